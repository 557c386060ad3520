"""The number by which a store knows the model of a point."""

import numpy as np

from sweep.models import Model
from sweep.models.model import fingerprint


def stored_fingerprint(model: Model) -> float:
    """A product: in a sum, symmetries of order 1 would hide any change of a tiny Hamiltonian."""
    if not model.symmetries:
        return fingerprint(model)
    hamiltonian = fingerprint(model._replace(symmetries={}))
    return hamiltonian * fingerprint(Model(0)._replace(symmetries=model.symmetries))


def has_fingerprint(model: Model, stored: float) -> bool:
    """Stores of earlier releases hold the sum."""
    return any(np.isclose(of(model), stored, 1e-12, 0) for of in (stored_fingerprint, fingerprint))
