"""A Hamiltonian's product with vectors of one sector, without its matrix.

It takes a group of particles out of each state, multiplies by the kernel's block, and puts a group
back. Only the small kernel differs between Hamiltonians.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.products.real_blocks import RealBlocks
from sweep.interacting.manybody.products.row_products import LANES, add_product
from sweep.interacting.manybody.products.tables import GroupTable
from sweep.interacting.manybody.products.threads import Crew
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Operator:
    """H = diagonal + Σ weights · (a table's rows with their kernel's blocks) · weights."""

    size: int
    dtype: np.dtype[Any]
    diagonal: Array  # [state], or empty if it is zero
    weights: Array  # [state]: for bosons, the roots of their occupations' factorials; else empty
    terms: Sequence[tuple[GroupTable, RealBlocks]]
    crew: Crew = field(default_factory=Crew)

    def __call__(self, vectors: Array, images: Array | None = None) -> Array:
        """[vector, state]. The result is written to `images`, if they are given."""
        vectors = np.ascontiguousarray(vectors, self.dtype)
        if images is None:
            images = np.empty_like(vectors)
        for first in range(0, len(vectors), LANES):
            self._multiply(vectors[first : first + LANES], images[first : first + LANES])
        return images

    def _multiply(self, vectors: Array, images: Array) -> None:
        """Each thread adds into a window of its own, from the first state that its tiles reach."""
        lanes = len(vectors)
        given = self._given[: lanes * self.size].reshape(-1, lanes)
        windows = [room[: len(room) // LANES * lanes].reshape(-1, lanes) for room in self._windows]

        def spread(states: slice) -> None:
            _side_by_side(vectors, self.weights, states.start, states.stop, given)

        def multiply(thread: int) -> None:
            window = windows[thread]
            window.view(np.uint8).fill(0)
            for table, blocks in self.terms:
                for tile in table.share(thread, len(windows)):
                    add_product(tile, blocks, given, window, self.size - len(window))

        def collect(states: slice) -> None:
            total = windows[0]
            for window in windows[1:]:
                first = self.size - len(window)
                start = max(first, states.start)
                stop = max(first, states.stop)
                total[start:stop] += window[start - first : stop - first]
            _apart(total, self.weights, self.diagonal, vectors, states.start, states.stop, images)

        self.crew.along(spread, self.size)
        self.crew.map(multiply, range(len(windows)))
        self.crew.along(collect, self.size)

    @cached_property
    def _given(self) -> Array:
        return np.empty(LANES * self.size, self.dtype)

    @cached_property
    def _windows(self) -> list[Array]:
        """The first thread's is whole, and takes the others' sums."""
        threads = self.crew.threads
        firsts = [
            min((table.first_state(thread, threads) for table, _ in self.terms), default=self.size)
            for thread in range(1, threads)
        ]
        return [np.empty(LANES * (self.size - first), self.dtype) for first in [0, *firsts]]


@compiled
def _side_by_side(vectors: Array, weights: Array, start: int, stop: int, given: Array) -> None:
    for lane in range(len(vectors)):
        source = vectors[lane, start:stop]
        target = given[start:stop, lane]
        if len(weights):
            for state, weight in enumerate(weights[start:stop]):
                target[state] = _scaled(source[state], weight)
        else:
            for state in range(stop - start):
                target[state] = source[state]


@compiled
def _apart(
    sums: Array,
    weights: Array,
    diagonal: Array,
    vectors: Array,
    start: int,
    stop: int,
    images: Array,
) -> None:
    for lane in range(len(vectors)):
        source = sums[start:stop, lane]
        vector = vectors[lane, start:stop]
        image = images[lane, start:stop]
        for state in range(stop - start):
            image[state] = source[state]
        for state, weight in enumerate(weights[start:stop]):
            image[state] = _scaled(image[state], weight)
        for state, energy in enumerate(diagonal[start:stop]):
            image[state] += _scaled(vector[state], energy)


@compiled
def _scaled(number: complex, factor: float) -> complex:
    """Numba would make the factor complex first, which doubles the work."""
    return complex(number.real * factor, number.imag * factor)
