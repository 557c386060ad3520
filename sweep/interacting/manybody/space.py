"""Fock states by total momentum, numbered without a search.

A state is the ascending list of its particles' modes. Within a sector, states are ordered by their
last particle, then by the one before. So a state's index is a sum of counts, one for each particle,
and the states of the first band alone come first.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import comb

import numpy as np

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array

MAX_MODES = 256  # a mode is one byte


@dataclass(frozen=True)
class FockSpace:
    """Mode b·cells + k is momentum k of band b. A sector is the index of a total momentum."""

    cluster: Cluster
    particles: int
    bosons: bool
    bands: int = 1
    promoted: int | None = None  # the most particles outside the first band

    @property
    def cells(self) -> int:
        return self.cluster.cells

    @property
    def modes(self) -> int:
        return self.bands * self.cells

    @property
    def momenta(self) -> Array:
        """Of each mode."""
        return np.arange(self.modes) % self.cells

    @property
    def cap(self) -> int:
        if self.bands == 1:
            return 0
        return self.particles if self.promoted is None else min(self.promoted, self.particles)

    @property
    def dimension(self) -> int:
        """Of all sectors together. It never overflows, so it can be asked of any space."""

        def ways(modes: int, count: int) -> int:
            return comb(modes + count - 1 if self.bosons and count else modes, count)

        return sum(
            ways(self.cells, self.particles - up) * ways(self.modes - self.cells, up)
            for up in range(self.cap + 1)
        )

    @property
    def counts(self) -> Array:
        """[m, n, K]: in how many ways the first n particles lie below mode m, with momentum K."""
        return _counts(self)

    @property
    def sizes(self) -> Array:
        """The number of states in each sector."""
        return np.asarray(self.counts[-1, -1])

    def of(self, particles: int) -> "FockSpace":
        return replace(self, particles=particles)

    @property
    def first_band(self) -> "FockSpace":
        return replace(self, bands=1, promoted=None)

    def states(self, sector: int) -> Array:
        """[state, particle]"""
        states = np.empty((self.sizes[sector], self.particles), np.uint8)
        _list_states(self.counts, self.momenta, self.cluster.differences, sector, states)
        return states

    def total(self, values: Array, sector: int) -> Array:
        """For each state, the sum of its modes' values."""
        total = np.zeros(self.sizes[sector], values.dtype)
        for modes in self.states(sector).T:
            total += values[modes]
        return total


def multiplicities(states: Array) -> Array:
    """The product of the factorials of each state's occupations."""
    product, run = np.ones((2, len(states)))
    for place in range(1, states.shape[1]):
        run = np.where(states[:, place] == states[:, place - 1], run + 1, 1)
        product *= run
    return np.asarray(product)


@lru_cache(maxsize=256)
def _counts(space: FockSpace) -> Array:
    counts = np.zeros((space.modes + 1, space.particles + 1, space.cells), np.int64)
    counts[:, 0, 0] = 1
    for mode, momentum in enumerate(space.momenta):
        counts[mode + 1], before = counts[mode], space.cluster.differences[:, momentum]
        # Promoted particles are the last of a state, so the cap is a rule for each place.
        first = 1 if mode < space.cells else space.particles - space.cap + 1
        for n in range(first, space.particles + 1):
            counts[mode + 1, n] += counts[mode + space.bosons, n - 1, before]
    return counts


@compiled
def _list_states(
    counts: Array, momenta: Array, differences: Array, sector: int, states: Array
) -> None:
    for index in range(len(states)):
        left, total, mode = index, sector, len(momenta) - 1
        for n in range(states.shape[1], 0, -1):
            while counts[mode, n, total] > left:
                mode -= 1
            states[index, n - 1] = mode
            left -= counts[mode, n, total]
            total = differences[total, momenta[mode]]
