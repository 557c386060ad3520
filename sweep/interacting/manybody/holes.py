"""Fermions that fill more than half of their flavour's modes, described by their holes.

A product costs far less in the fewer of the two. The hole of mode (band, k) is the carrier of mode
(band, −k), so that the momenta of holes and particles add up: b†(band, −k) = c(band, k).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.interacting.manybody.kernels import Kernels, antinormal, groups_of, weighted_sum
from sweep.interacting.manybody.space import FockSpace, Populations, in_order
from sweep.numerics.arrays import Array, batches


def hole_flavours(space: FockSpace) -> list[int]:
    """Those that have fewer holes than particles. A cap on promotions is no such rule for holes."""
    if space.bosons or space.is_capped:
        return []
    return [f for f, count in enumerate(space.populations) if 2 * count > space.flavour_modes]


def carriers(space: FockSpace) -> FockSpace:
    """The space of each flavour's particles, or of its holes if they are fewer."""
    populations = list(space.populations)
    for flavour in hole_flavours(space):
        populations[flavour] = space.flavour_modes - populations[flavour]
    return space.of(populations)


def carrier_contents(space: FockSpace, contents: list[Populations]) -> list[Populations]:
    """The groups that act among the carriers, if those act among the particles."""
    found = {content for content in contents if space.holds(content)}
    for flavour in hole_flavours(space):
        found = {
            (*content[:flavour], count, *content[flavour + 1 :])
            for content in found
            for count in range(content[flavour] + 1)
        }
    fewest = 1 if space.bands > 1 else 2  # in one band, the terms of one particle are diagonal
    return sorted(c for c in found if sum(c) >= fewest and carriers(space).holds(c))


def carrier_kernels(space: FockSpace, kernels: Kernels) -> Kernels:
    """The same operator among the carriers, with terms of fewer of them down to a constant."""
    for flavour in hole_flavours(space):
        terms = [
            antinormal(space, content, _exchanged(space, content, kernel, flavour), flavour)
            for content, kernel in kernels.items()
        ]
        kernels = weighted_sum((1, term) for term in terms)
    return kernels


def opposite_modes(space: FockSpace) -> Array:
    """For each mode, the one of the same flavour and band at −k."""
    return np.asarray(
        np.arange(space.modes) - space.momenta + space.cluster.differences[0, space.momenta]
    )


def _exchanged(space: FockSpace, content: Populations, kernel: Array, flavour: int) -> Array:
    """To create that flavour's particles is to remove its holes, so their indices change sides."""
    groups = groups_of(space, content)
    created, removed = (groups.joined[side] for side in groups.elements)
    is_hole = space.mode_flavours[created] == flavour
    opposite = opposite_modes(space)
    rows, row_signs = in_order(np.where(is_hole, opposite[removed], created))
    columns, column_signs = in_order(np.where(is_hole, opposite[created], removed))
    exchanged = np.empty_like(kernel)
    places = groups.element_places(groups.places(rows), groups.places(columns))
    exchanged[places] = row_signs * column_signs * kernel
    return exchanged


@dataclass(frozen=True)
class CarrierBasis:
    """A sector's states as those of the carriers: the same but for their order and signs."""

    space: FockSpace  # of the particles
    sector: int

    @property
    def carrier_sector(self) -> int:
        """The momentum that is left when that of the full flavours is taken off."""
        cluster = self.space.cluster
        full_bands = len(hole_flavours(self.space)) * self.space.bands
        full = cluster.index(full_bands * cluster.momenta.sum(axis=0))
        return int(cluster.differences[self.sector, full])

    def to_carriers(self, vectors: Array) -> Array:
        """[..., state]"""
        if not hole_flavours(self.space):
            return vectors
        places, signs = self._places_and_signs
        return np.asarray(vectors[..., places] * signs)

    def to_particles(self, vectors: Array) -> Array:
        """[..., state]"""
        if not hole_flavours(self.space):
            return vectors
        places, signs = self._places_and_signs
        turned = np.empty_like(vectors)
        turned[..., places] = vectors * signs
        return turned

    @cached_property
    def _places_and_signs(self) -> tuple[Array, Array]:
        """For each state of the carriers, its index among those of the particles, and its sign."""
        space = self.space
        is_hole = np.isin(space.mode_flavours, hole_flavours(space))
        particle_modes = np.where(is_hole, opposite_modes(space), np.arange(space.modes))
        size = int(space.sizes[self.sector])
        places = np.empty(size, np.int64)
        signs = np.empty(size, np.int8)
        for part in batches(size, space.particles):
            states = carriers(space).states(self.carrier_sector, part)
            modes, order_signs = in_order(particle_modes[states])
            # On its way to mode m of a full flavour, an annihilator passes the m before it.
            passed = (modes * is_hole[modes]).sum(axis=1)
            signs[part] = np.where(passed % 2, -order_signs, order_signs)
            occupied = np.tile(is_hole, (len(modes), 1))
            np.put_along_axis(occupied, modes, ~is_hole[modes], axis=1)
            places[part] = space.index(np.nonzero(occupied)[1].reshape(len(modes), -1))
        return places, signs
