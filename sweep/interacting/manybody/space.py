"""Fock states by total momentum, numbered without a search.

A state is the ascending list of its particles' modes. Within a sector, states are ordered by their
last particle, then by the one before. So a state's index is a sum of counts, one for each particle:
the combinatorial number system, with a momentum (D. E. Knuth, TAOCP 4A, section 7.2.1.3).
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, product
from math import comb, prod

import numpy as np

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array, batches

MAX_MODES = 256  # a mode is one byte

Populations = tuple[int, ...]  # the particles of each flavour


@dataclass(frozen=True)
class FockSpace:
    """The states of given populations on a cluster. A sector is the index of a total momentum.

    Mode (flavour·bands + band)·cells + k is momentum k of that band and flavour.
    """

    cluster: Cluster
    populations: Populations
    bosons: bool
    bands: int = 1
    promoted: int | None = None  # the most particles of a flavour outside its first band

    @cached_property
    def cells(self) -> int:
        return self.cluster.cells

    @property
    def flavours(self) -> int:
        return len(self.populations)

    @property
    def particles(self) -> int:
        return sum(self.populations)

    @property
    def flavour_modes(self) -> int:
        """How many modes each flavour has."""
        return self.bands * self.cells

    @property
    def modes(self) -> int:
        return self.flavours * self.flavour_modes

    @cached_property
    def momenta(self) -> Array:
        """Of each mode."""
        return np.arange(self.modes) % self.cells

    @cached_property
    def mode_bands(self) -> Array:
        """Each mode's place among the bands that are kept."""
        return np.arange(self.modes) // self.cells % self.bands

    @cached_property
    def mode_flavours(self) -> Array:
        return np.arange(self.modes) // self.flavour_modes

    @cached_property
    def caps(self) -> Populations:
        """The most particles that each flavour can have outside its first band."""
        if self.bands == 1:
            return (0,) * self.flavours
        if self.promoted is None:
            return self.populations
        return tuple(min(self.promoted, count) for count in self.populations)

    @property
    def is_capped(self) -> bool:
        """Whether `promoted` leaves any state out."""
        return self.bands > 1 and self.caps != self.populations

    @property
    def dimension(self) -> int:
        """Of all sectors together. It never overflows, so it can be asked of any space."""

        def ways(modes: int, count: int) -> int:
            return comb(modes + count - 1 if self.bosons and count else modes, count)

        further = self.flavour_modes - self.cells
        return prod(
            sum(ways(self.cells, count - up) * ways(further, up) for up in range(cap + 1))
            for count, cap in zip(self.populations, self.caps, strict=True)
        )

    @cached_property
    def counts(self) -> Array:
        """[m, n, K]: in how many ways the first n particles lie below mode m, with momentum K."""
        return _counts(self)

    @property
    def sizes(self) -> Array:
        """The number of states in each sector."""
        return np.asarray(self.counts[-1, -1])

    def of(self, populations: Iterable[int]) -> "FockSpace":
        """The same modes, with other particles."""
        return replace(self, populations=tuple(map(int, populations)))

    def without(self, group: Populations) -> "FockSpace":
        """What remains when those particles are taken out."""
        return self.of(np.subtract(self.populations, group))

    def content(self, *flavours: int) -> Populations:
        """The populations of a group that has one particle for each flavour listed."""
        return tuple(flavours.count(flavour) for flavour in range(self.flavours))

    def holds(self, group: Populations) -> bool:
        return all(taken <= count for taken, count in zip(group, self.populations, strict=True))

    def groups(self, body: int) -> list[Populations]:
        """Every way to take that many particles from the flavours."""
        choices = product(*(range(min(body, count), -1, -1) for count in self.populations))
        return [content for content in choices if sum(content) == body]

    @property
    def first_band(self) -> "FockSpace":
        return replace(self, bands=1, promoted=None)

    def states(self, sector: int, part: slice = slice(None)) -> Array:
        """[state, particle]: the modes of a sector's states, or of a run of them."""
        first, stop, _ = part.indices(int(self.sizes[sector]))
        states = np.empty((stop - first, self.particles), np.uint8)
        _list_states(self.counts, self.momenta, self.cluster.differences, sector, first, states)
        return states

    def index(self, states: Array) -> Array:
        """The inverse of `states`."""
        counts, momenta = self.counts, self.momenta
        index = np.zeros(len(states), np.int64)
        total = np.zeros(len(states), np.int64)
        for place, modes in enumerate(states.T):
            total = self.cluster.sums[total, momenta[modes]]
            index += counts[modes, place + 1, total]
        return index

    def embed(self, subspace: "FockSpace", sector: int) -> Array:
        """Where the states of a space with fewer bands, or a lower cap, stand in this one."""
        modes = np.flatnonzero(self.mode_bands < subspace.bands)
        return self.index(modes[subspace.states(sector)])

    def taken_from(self, other: "FockSpace", sector: int, vectors: Array) -> Array:
        """Vectors [..., state] of a subspace, padded with zeros; or of a larger space, cut."""
        if other == self:
            return vectors
        if other.bands > self.bands:
            return vectors[..., other.embed(self, sector)]
        padded = np.zeros((*vectors.shape[:-1], self.sizes[sector]), vectors.dtype)
        padded[..., self.embed(other, sector)] = vectors
        return padded

    def total(self, values: Array, sector: int) -> Array:
        """For each state, the sum of its modes' values."""
        total = np.zeros(self.sizes[sector], values.dtype)
        for part in batches(len(total), 1):
            for modes in self.states(sector, part).T:
                total[part] += values[modes]
        return total

    @property
    def numbers(self) -> Array:
        """For a file. Further flavours come last, so files of one flavour never change."""
        first, *further = self.populations
        promoted = -1 if self.promoted is None else self.promoted
        return np.append(self.cluster.periods, (first, self.bosons, self.bands, promoted, *further))

    @classmethod
    def from_numbers(cls, numbers: Array) -> "FockSpace":
        a, b, c, d, first, bosons, bands, promoted, *further = map(int, numbers)
        cap = None if promoted < 0 else promoted
        return cls(Cluster(((a, b), (c, d))), (first, *further), bool(bosons), bands, cap)


def multiplicities(states: Array) -> Array:
    """The product of the factorials of each state's occupations."""
    factorials = np.ones(len(states))
    run = np.ones(len(states))
    for place in range(1, states.shape[1]):
        run = np.where(states[:, place] == states[:, place - 1], run + 1, 1)
        factorials *= run
    return factorials


def in_order(states: Array) -> tuple[Array, Array]:
    """[state, particle] with each state's modes ascending, and the sign that fermions get by it."""
    is_odd = np.zeros(len(states), bool)
    for left, right in combinations(np.ascontiguousarray(states.T), 2):
        is_odd ^= left > right
    return np.sort(states, axis=1), np.where(is_odd, -1, 1)


@lru_cache(maxsize=256)
def _counts(space: FockSpace) -> Array:
    """A flavour fills a run of a state's places, and its promoted particles end that run.

    So the populations and the caps are only a rule of which places each mode may take.
    """
    counts = np.zeros((space.modes + 1, space.particles + 1, space.cells), np.int64)
    counts[:, 0, 0] = 1
    ends = np.cumsum(space.populations)
    labels = zip(space.mode_flavours, space.mode_bands, space.momenta, strict=True)
    for mode, (flavour, band, momentum) in enumerate(labels):
        counts[mode + 1] = counts[mode]
        before = space.cluster.differences[:, momentum]
        places = space.caps[flavour] if band else space.populations[flavour]
        for n in range(ends[flavour] - places + 1, ends[flavour] + 1):
            counts[mode + 1, n] += counts[mode + space.bosons, n - 1, before]
    return counts


@compiled
def _list_states(
    counts: Array, momenta: Array, differences: Array, sector: int, first: int, states: Array
) -> None:
    """From the last particle down, each takes the mode whose states hold what is left of the index.

    The search for it goes on from the state before, unless a later particle has moved.
    """
    particles = states.shape[1]
    modes = np.zeros(particles, np.uint8)
    for row in range(len(states)):
        left = first + row
        total = np.uint8(sector)
        has_moved = False
        for place in range(particles - 1, -1, -1):
            mode = np.int64(0 if has_moved else modes[place])
            while counts[mode + 1, place + 1, total] <= left:
                mode += 1
            has_moved |= mode != modes[place]
            states[row, place] = modes[place] = mode
            left -= counts[mode, place + 1, total]
            total = np.uint8(differences[total, momenta[mode]])
