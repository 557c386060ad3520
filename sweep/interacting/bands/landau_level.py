"""`sweep.LandauLevel`, and its magnetic Bloch states."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.given_arrays import checked_basis
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array

MAX_INDEX = 20
_HEXAGONAL = ((1.0, 0.0), (0.5, 0.75**0.5))


class LandauLevel(Problem):
    """Landau level `index`, counted from 0, as a flat band with the Chern number +1.

    `cell` has two lattice vectors as rows, and is scaled to hold one flux quantum, so lengths are
    in magnetic lengths. It only sets the torus's shape: `cells=(4, 4)` is a hexagonal torus by
    default, and a square one with `cell=[(1, 0), (0, 1)]`.
    """

    index: int
    cell: Array

    def __init__(self, index: int = 0, cell: ArrayLike = _HEXAGONAL) -> None:
        if (
            isinstance(index, bool)
            or not isinstance(index, Real)
            or index not in range(MAX_INDEX + 1)
        ):
            raise InputError(f"index is {shown(index)}; give a whole number from 0 to {MAX_INDEX}")
        vectors = checked_basis(cell, "cell")
        self.index = int(float(index))
        self.cell = vectors * (2 * np.pi / abs(np.linalg.det(vectors))) ** 0.5
        self.cell.flags.writeable = False

    def __repr__(self) -> str:
        return f"LandauLevel({self.index})"


class LandauBand(Band):
    """The states of the guiding centres. The cyclotron orbit's form factor is the interaction's."""

    index, count = 0, 1

    def __init__(self, level: LandauLevel) -> None:
        self.orbit, self.reciprocal = level.index, 2 * np.pi * np.linalg.inv(level.cell).T

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        return np.zeros((*momenta.shape[:-1], 1)), np.ones((*momenta.shape[:-1], 1, 1), complex)

    def overlaps(self, left: States, right: States) -> Array:
        """In a Landau gauge, with the jump at whole kx that makes the states periodic."""
        (x, y), (right_x, right_y) = (np.moveaxis(own.momenta, -1, 0) for own in (left, right))
        jumps = np.floor(x + 1e-9) * y - np.floor(right_x + 1e-9) * right_y
        turns = self.handedness * ((x + right_x) * (y - right_y) / 2 - jumps)
        squares = (((left.momenta - right.momenta) @ self.reciprocal) ** 2).sum(axis=-1)
        gauge = (left.vectors.conj() * right.vectors)[..., 0]
        return np.asarray(gauge * np.exp(2j * np.pi * turns - squares / 4))

    def signature(self, states: States) -> Array:
        return self.reciprocal

    @property
    def metric(self) -> Array:
        return np.asarray(self.reciprocal @ self.reciprocal.T / 2)
