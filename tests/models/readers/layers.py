"""One Chern layer, laid into three dimensions in any way."""

import numpy as np

from sweep.models import haldane
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import bulk_gap

HALDANE = haldane(mass=0.3)  # c = −1


def layer(x=1, y=2, energy=0.0, model=HALDANE):
    """H(R), with the model's x along R`x` and its y along R`y`."""
    matrices = {(0, 0, 0): model.onsite + energy * np.eye(model.orbitals)}
    for d, matrix in model.hoppings.items():
        offset = d @ np.eye(3, dtype=int)[[x - 1, y - 1]]
        for sign, term in ((1, matrix), (-1, matrix.conj().T)):
            key = tuple((sign * offset).tolist())
            matrices[key] = matrices.get(key, 0) + term
    return matrices


def chirality(model):
    """c, from the Chern number."""
    parts = components(model, "y")
    return sum(copies * bulk_gap(blocks).chern_number for blocks, copies in parts) / 2


def assert_same_bloch(first, second, atol=1e-7):
    momenta = np.random.default_rng(0).uniform(-3, 3, (2, 5))
    np.testing.assert_allclose(first.bloch(*momenta), second.bloch(*momenta), rtol=0, atol=atol)
