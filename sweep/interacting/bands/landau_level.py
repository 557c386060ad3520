"""`sweep.LandauLevel`, and its magnetic Bloch states."""

from copy import copy

import numpy as np
from numpy.typing import ArrayLike

from sweep.inputs.scalars import whole_number
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.given_arrays import checked_basis
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array

MAX_INDEX = 20
_HEXAGONAL = ((1.0, 0.0), (0.5, 0.75**0.5))
_ROUNDING = 1e-9  # a momentum this far below a whole number is that number


class LandauLevel(Problem):
    """Landau level `index`, counted from 0, as a flat band with the Chern number +1.

    `cell` has two lattice vectors as rows, and is scaled to hold one flux quantum, so lengths are
    in magnetic lengths. It only sets the torus's shape: `cells=(4, 4)` is a hexagonal torus by
    default, and a square one with `cell=[(1, 0), (0, 1)]`.

    >>> laughlin = sweep.Interacting(sweep.LandauLevel(0), {1: 1.0}, "1/3")
    >>> int((sweep.spectrum(laughlin, (4, 3)).energy < 1e-9).sum())  # the zero modes
    3
    """

    _field: int = 1  # its sign, which time reversal changes

    def __init__(self, index: int = 0, cell: ArrayLike = _HEXAGONAL) -> None:
        self.index = index
        self.cell = cell

    @property
    def index(self) -> int:
        """Which level it is."""
        return self._index

    @index.setter
    def index(self, index: int) -> None:
        self._index = whole_number("index", index, 0, MAX_INDEX)

    @property
    def cell(self) -> Array:
        """The lattice vectors as rows, in magnetic lengths."""
        return self._cell

    @cell.setter
    def cell(self, cell: ArrayLike) -> None:
        vectors = checked_basis(cell, "cell")
        self._cell: Array = vectors * (2 * np.pi / abs(np.linalg.det(vectors))) ** 0.5
        self._cell.flags.writeable = False

    def __repr__(self) -> str:
        level = f"LandauLevel({self.index})"
        return level if self._field > 0 else f"time_reversed({level})"


def reversed_level(level: LandauLevel) -> LandauLevel:
    partner = copy(level)
    partner._field = -level._field
    return partner


class LandauBand(Band):
    """The states of the guiding centres. The cyclotron orbit's form factor is the interaction's."""

    index = 0
    count = 1

    def __init__(self, level: LandauLevel) -> None:
        self.orbit = level.index
        self.field = level._field  # its sign, which is the Chern number
        self.reciprocal = 2 * np.pi * np.linalg.inv(level.cell).T

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        return np.zeros((*momenta.shape[:-1], 1)), np.ones((*momenta.shape[:-1], 1, 1), complex)

    def overlaps(self, left: States, right: States) -> Array:
        """In a Landau gauge, with the jump at whole kx that makes the states periodic."""
        x, y = np.moveaxis(left.momenta, -1, 0)
        right_x, right_y = np.moveaxis(right.momenta, -1, 0)
        jumps = np.floor(x + _ROUNDING) * y - np.floor(right_x + _ROUNDING) * right_y
        turns = self.field * self.handedness * ((x + right_x) * (y - right_y) / 2 - jumps)
        squares = (((left.momenta - right.momenta) @ self.reciprocal) ** 2).sum(axis=-1)
        gauge = (left.vectors.conj() * right.vectors)[..., 0]
        return np.asarray(gauge * np.exp(2j * np.pi * turns - squares / 4))

    def signature(self, states: States) -> Array:
        return self.reciprocal if self.field > 0 else np.append(self.reciprocal, self.field)

    def basis_numbers(self) -> Array:
        return np.array([self.orbit, self.field])

    @property
    def metric(self) -> Array:
        return np.asarray(self.reciprocal @ self.reciprocal.T / 2)
