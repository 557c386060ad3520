"""Fock states by total momentum, numbered without a search.

A state is the ascending list of its particles' modes. Within a sector, states are ordered by their
last particle, then by the one before. So a state's index is a sum of counts, one for each particle.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class FockSpace:
    """States of up to `particles` particles. Momenta are indices into a group; 0 is zero."""

    momenta: Array  # of each mode
    sums: Array  # the group's table
    particles: int
    bosons: bool

    @property
    def modes(self) -> int:
        return len(self.momenta)

    @property
    def sectors(self) -> int:
        return len(self.sums)

    @cached_property
    def differences(self) -> Array:
        """[a, b]: a − b."""
        return np.ascontiguousarray(np.argsort(self.sums, axis=1).T)

    @cached_property
    def counts(self) -> Array:
        """[m, n, K]: how many states have n particles, all in modes below m, and momentum K."""
        counts = np.zeros((self.modes + 1, self.particles + 1, self.sectors), np.int64)
        counts[:, 0, 0] = 1
        for mode, momentum in enumerate(self.momenta):
            before = self.differences[:, momentum]
            for n in range(1, self.particles + 1):
                counts[mode + 1, n] = counts[mode, n] + counts[mode + self.bosons, n - 1, before]
        return counts

    def sizes(self, particles: int | None = None) -> Array:
        """The number of states in each sector."""
        return np.asarray(self.counts[-1, self.particles if particles is None else particles])

    def states(self, sector: int, particles: int | None = None) -> Array:
        """[state, particle]"""
        n = self.particles if particles is None else particles
        states = np.empty((self.sizes(n)[sector], n), np.uint8)
        _list_states(self.counts, self.momenta, self.differences, sector, states)
        return states

    def indices(self, states: Array) -> Array:
        """The place of each state in its sector."""
        total, index = np.zeros((2, len(states)), np.int64)
        for place, modes in enumerate(states.T):
            total = self.sums[total, self.momenta[modes]]
            index += self.counts[modes, place + 1, total]
        return np.asarray(index)


def multiplicities(states: Array) -> Array:
    """The product of the factorials of each state's occupations."""
    product, run = np.ones((2, len(states)))
    for place in range(1, states.shape[1]):
        run = np.where(states[:, place] == states[:, place - 1], run + 1, 1)
        product *= run
    return np.asarray(product)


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
