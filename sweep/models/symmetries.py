"""A model in the basis where its on-site symmetries are diagonal."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sweep.errors import InputError
from sweep.models.generators import eigenbasis
from sweep.models.invariance import EXACT, symmetric_part
from sweep.models.model import Model
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class SymmetryFrame:
    """A model in the common eigenbasis of its symmetries.

    Generator g multiplies orbital i of `model` by exp(2πi·charges[i, g]/orders[g]). Elements that
    break a symmetry are exactly zero there, which moves no band by more than `violation`.
    """

    names: tuple[str, ...]
    orders: tuple[int, ...]
    charges: Array
    model: Model
    violation: float


@lru_cache(maxsize=16)
def symmetry_frame(model: Model) -> SymmetryFrame:
    basis = eigenbasis(model.symmetries, model.orbitals)
    if model.disorder and abs(basis.vectors - np.eye(model.orbitals)).max() > EXACT:
        raise InputError(
            "disorder on the orbitals breaks a symmetry that mixes them; "
            "write the model in a basis where its symmetries are diagonal"
        )
    terms, violation = symmetric_part(model, basis)
    basis.charges.flags.writeable = False
    kept = Model(
        terms.onsite, terms.hoppings, terms.pairings, disorder=model.disorder, seed=model.seed
    )
    return SymmetryFrame(tuple(model.symmetries), basis.orders, basis.charges, kept, violation)
