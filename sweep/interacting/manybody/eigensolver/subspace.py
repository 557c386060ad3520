"""A growing orthonormal basis, in which an iterative solver looks for the lowest levels."""

from abc import ABC, abstractmethod

import numpy as np

from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody.products.operator import Operator
from sweep.numerics.arrays import Array, batches

# The share of a vector that is only rounding.
_ROUNDING = {np.dtype(complex): 1e-13, np.dtype(np.complex64): 3e-7}
# A vector that keeps this share of its length in a pass of Gram and Schmidt needs no other
# (J. W. Daniel, W. B. Gragg, L. Kaufman and G. W. Stewart, Math. Comp. 30, 772 (1976)).
_ENOUGH_LEFT = 0.7


def random_vectors(count: int, size: int) -> Array:
    """The same on every machine: NumPy never changes a bit generator's raw stream."""
    return _random(np.random.PCG64(0), count * size).reshape(count, size)


def _random(bits: np.random.PCG64, size: int) -> Array:
    return np.asarray(np.asarray(bits.random_raw(2 * size)).view(np.int64) / 2.0**63).view(complex)


class Subspace(ABC):
    """The Ritz values are those of H within the first `count` vectors of the basis."""

    def __init__(self, operator: Operator, block: int, room: int, known: Array | None) -> None:
        """It holds `room` vectors, all orthogonal to the `known` states."""
        self.operator = operator
        self.crew = operator.crew
        self.block = block
        self.known = None if known is None else np.ascontiguousarray(known, operator.dtype)
        self.basis = np.empty((room, operator.size), operator.dtype)
        self.projected = np.zeros((room, room), complex)  # only its upper triangle counts
        self.count = 0
        self.products = 0
        self.values = np.zeros(0)
        self.ritz = np.zeros((0, 0))  # [vector of the basis, level]
        self.residuals = np.zeros(0)  # of the first `block` levels at least
        self.highest = -np.inf  # of all Ritz values so far

    def start(self, guesses: Array | None) -> None:
        """Random vectors fill up the block."""
        for place in range(self.block):
            if guesses is not None and place < len(guesses):
                self.basis[place] = guesses[place]
            else:
                self._randomise(place)
        self.orthonormalise(0, self.block)

    @abstractmethod
    def grow(self) -> None:
        """Afterwards the Ritz values and residuals are up to date."""

    @property
    @abstractmethod
    def is_full(self) -> bool:
        """Whether it must restart to grow."""

    @abstractmethod
    def state(self) -> Arrays:
        """All that `resume` needs, when it is full. The arrays are valid until it grows."""

    @abstractmethod
    def resume(self, state: Arrays) -> None:
        """In place of `start`."""

    def unsettled(self, allowed: Array) -> Array:
        """The levels whose residuals are above those allowed."""
        return np.flatnonzero(~(self.residuals[: len(allowed)] <= allowed))

    def vectors(self, levels: int) -> Array:
        """[level, state]"""
        vectors = np.empty((levels, self.operator.size), self.operator.dtype)
        self.crew.combine(self.ritz[:, :levels].T, self.basis[: self.count], vectors)
        return vectors

    def diagonalise(self) -> None:
        self.values, self.ritz = np.linalg.eigh(self.projected[: self.count, : self.count], "U")
        self.highest = max(self.highest, self.values[-1])

    def orthonormalise(self, first: int, stop: int, recent: int = 0) -> Array:
        """Those rows of the basis, in place. [row, vector]: the components that they had.

        Most of them lies along the rows from `recent` on, so one pass over the whole usually does.
        """
        vectors = self.basis[first:stop]
        components = np.zeros((stop, len(vectors)), complex)
        components[recent:first], before = self.crew.take_off(self.basis[recent:first], vectors)
        lengths = np.hypot(np.linalg.norm(components, axis=0), before)
        left = before
        if first:
            # Most of these parts are below the last digit, and their rows need no second reading.
            negligible = np.finfo(vectors.dtype).eps * before
            along, left = self.crew.take_off(self.basis[:first], vectors, negligible)
            components[:first] += along
        for vector, place in enumerate(range(first, stop)):
            rounding = _ROUNDING[vectors.dtype] * lengths[vector]
            column = components[:, vector]
            norm = self._take_off(first, place, column) if place > first else left[vector]
            previous = before[vector]
            while rounding < norm < _ENOUGH_LEFT * previous:
                previous = norm
                norm = self._take_off(0, place, column)
            if self.known is not None:  # last, or rounding would grow back along them
                norm = self.crew.take_off(self.known, self.basis[place : place + 1])[1][0]
            if norm > rounding:
                column[place] = norm
                self.crew.scale(self.basis[place], 1 / norm)
            else:  # the space is invariant; go on outside it
                self._randomise(place)
                self.orthonormalise(place, place + 1)
        return components

    def _take_off(self, first: int, place: int, components: Array) -> float:
        """From one row, those from `first` up to it. The norm that is left."""
        along, norms = self.crew.take_off(self.basis[first:place], self.basis[place : place + 1])
        components[first:place] += along[:, 0]
        return float(norms[0])

    def _randomise(self, place: int) -> None:
        """The numbers depend only on how far the solve is, so they are the same after a resume."""
        known = 0 if self.known is None else len(self.known)
        bits = np.random.PCG64([1, self.products, place, known])
        for states in batches(self.operator.size, 1):
            self.basis[place, states] = _random(bits, states.stop - states.start)
