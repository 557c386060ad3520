"""Threads that share the work on long vectors."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from typing import TypeVar

import numpy as np

from sweep.interacting.manybody.products.gram_schmidt import overlaps_within, subtract_within
from sweep.numerics.arrays import Array

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_STRETCH = 2**15  # states; that much of a whole basis stays in the last cache


@dataclass(frozen=True)
class Crew:
    """Sums are always taken in the same order, so the same crew gives the same digits."""

    threads: int = 1

    def map(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """This thread takes the first item."""
        if self.threads == 1 or len(items) < 2:
            return [work(item) for item in items]
        others = self._pool.map(work, items[1:])
        return [work(items[0]), *others]

    def along(self, work: Callable[[slice], Outcome], size: int) -> list[Outcome]:
        """On each stretch of the states."""
        if size <= _STRETCH:
            return [work(slice(0, size))]
        each = -(-size // (_STRETCH * self.threads))
        edges = np.linspace(0, size, each * self.threads + 1).astype(int).tolist()
        stretches = [slice(*ends) for ends in pairwise(edges)]
        shares = [stretches[first : first + each] for first in range(0, len(stretches), each)]
        done = self.map(lambda share: [work(stretch) for stretch in share], shares)
        return [outcome for share in done for outcome in share]

    def overlaps(self, rows: Array, vectors: Array) -> Array:
        """[row, vector]: ⟨row|vector⟩."""

        def part(states: slice) -> Array:
            return overlaps_within(rows, vectors, states.start, states.stop)

        return reduce(np.add, self.along(part, rows.shape[1]))

    def take_off(
        self, rows: Array, vectors: Array, negligible: Array | float = 0.0
    ) -> tuple[Array, Array]:
        """It removes the vectors' parts along orthonormal rows, and gives them and the norms.

        Parts below `negligible` [vector] are left, and count as zero.
        """
        along = self.overlaps(rows, vectors)
        along[abs(along) < negligible] = 0
        factors = along.astype(vectors.dtype)

        def subtract(states: slice) -> Array:
            return subtract_within(factors, rows, vectors, states.start, states.stop)

        return along, np.sqrt(reduce(np.add, self.along(subtract, rows.shape[1])))

    def norms(self, vectors: Array) -> Array:
        squares = self.along(lambda states: _squares(vectors[:, states]), vectors.shape[1])
        return np.asarray(np.sqrt(reduce(np.add, squares)))

    def scale(self, vector: Array, factor: float) -> None:
        reals = vector.view(vector.real.dtype).reshape(-1, 2)
        self.along(lambda states: np.multiply(reals[states], factor, reals[states]), len(vector))

    def combine(self, factors: Array, rows: Array, out: Array) -> None:
        """out = factors @ rows, where `out` may be some of those rows."""
        factors = np.ascontiguousarray(factors, out.dtype)

        def part(states: slice) -> None:
            out[:, states] = _times(factors, rows[:, states])

        self.along(part, rows.shape[1])

    @cached_property
    def _pool(self) -> ThreadPoolExecutor:
        """Its threads end when the crew is dropped."""
        return ThreadPoolExecutor(self.threads - 1)


def _times(left: Array, right: Array) -> Array:
    """For so few rows, BLAS's product of matrices would spend its time copying `right`."""
    return np.asarray(left @ right if len(left) > 3 else np.matmul(left[:, None], right)[:, 0])


def _squares(vectors: Array) -> Array:
    return np.array([np.vdot(vector, vector).real for vector in vectors], float)
