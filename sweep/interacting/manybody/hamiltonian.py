"""A many-body Hamiltonian on a cluster: the modes' energies, and kernels."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import frexp
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.group_tables import shared_table
from sweep.interacting.manybody.kernels import Kernels, antinormal, groups_of, weighted_sum
from sweep.interacting.manybody.lanczos import DOUBLE_ONLY, Levels, lowest
from sweep.interacting.manybody.operator import Operator, RealBlocks
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

Arrays = dict[str, Array]

_OF_THE_DISPERSION = 0.01  # the largest residual


@dataclass(frozen=True, eq=False)
class FockHamiltonian:
    space: FockSpace
    kernels: Kernels  # of two particles or more
    energies: Array
    constant: float = 0.0
    _blocks: dict[tuple[int, bytes], RealBlocks] = field(
        default_factory=dict, init=False, repr=False
    )

    @classmethod
    def of(cls, space: FockSpace, kernels: Kernels) -> "FockHamiltonian":
        """In one band, from kernels of any number of particles, such as `antinormal` gives."""
        energies = kernels[1].real if 1 in kernels else np.zeros(space.modes)
        many = {body: kernel for body, kernel in kernels.items() if 2 <= body <= space.particles}
        return cls(space, many, energies, float(kernels[0].real[0]) if 0 in kernels else 0.0)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "FockHamiltonian":
        kernels = {body: arrays[name] for body in (2, 3, 4) if (name := f"kernel-{body}") in arrays}
        return cls(
            space_from(arrays["space"]), kernels, arrays["energies"], float(arrays["constant"])
        )

    @property
    def arrays(self) -> Arrays:
        return {f"kernel-{body}": kernel for body, kernel in self.kernels.items()} | {
            "space": space_numbers(self.space),
            "energies": self.energies,
            "constant": np.array(self.constant),
        }

    @cached_property
    def scale(self) -> float:
        """The largest element of a kernel, or the range of the modes' energies."""
        return float(max([np.ptp(self.energies), *(abs(k).max() for k in self.kernels.values())]))

    def mixed(
        self, share: float, other: "FockHamiltonian", other_share: float
    ) -> "FockHamiltonian":
        return FockHamiltonian(
            self.space,
            weighted_sum([(share, self.kernels), (other_share, other.kernels)]),
            share * self.energies + other_share * other.energies,
            share * self.constant + other_share * other.constant,
        )

    def among(self, space: FockSpace, energy: float) -> "FockHamiltonian":
        """Beside further bands, which have that energy and do not interact."""
        kernels = {}
        for body, kernel in self.kernels.items():
            own = groups_of(space, body).in_first_band
            kernels[body] = np.zeros(len(own), complex)
            kernels[body][own] = kernel
        energies = np.append(self.energies, np.full(space.modes - space.cells, energy))
        return FockHamiltonian(space, kernels, energies, self.constant)

    def lowest(
        self, sector: int, levels: int, threads: int = 1, absolute: ArrayLike = 0.0, **goals: Any
    ) -> Levels:
        # Single precision has no range for energies in joules, and no digits for a constant.
        unit, own = self._in_own_unit
        diagonal = own._diagonal(sector)
        centre = float(diagonal.min() + diagonal.max()) / 2
        exact = own._operator(sector, diagonal - centre, complex, threads)
        if exact.size > DOUBLE_ONLY:
            goals["quick"] = own._operator(sector, diagonal - centre, np.complex64, threads)
        # A spectrum has no gap to go by yet. However strong the interaction, the dispersion shows.
        if "spread" in goals and (dispersion := np.ptp(own.energies)):
            goals["at_most"] = _OF_THE_DISPERSION * dispersion
        found = lowest(exact, levels, absolute=np.divide(absolute, unit), offset=centre, **goals)
        return replace(
            found,
            energies=unit * (found.energies + centre),
            residuals=unit * found.residuals,
            resolution=unit * found.resolution,
        )

    def operator(self, sector: int, dtype: Any = complex, threads: int = 1) -> Operator:
        return self._operator(sector, self._diagonal(sector), dtype, threads)

    @cached_property
    def _in_own_unit(self) -> tuple[float, "FockHamiltonian"]:
        """The unit is a power of 2, so that no digit changes."""
        unit = 2.0 ** frexp(self.scale)[1]
        return unit, self.mixed(1 / unit, self, 0)

    @cached_property
    def _carriers(self) -> "FockHamiltonian":
        """The same Hamiltonian, of the holes if they are fewer.

        With c_k = (−1)^k b†_k, the states of the holes are those of the particles in reverse order.
        """
        if (space := carriers(self.space, [*self.kernels])) == self.space:
            return self
        kernels, pairs = antinormal(space, 2, self.kernels[2].conj()), groups_of(space, 2)
        signs = (-1) ** pairs.joined.sum(axis=1)
        kernel = kernels[2] * signs[pairs.elements[0]] * signs[pairs.elements[1]]
        constant = self.constant + self.energies.sum() + kernels[0].real[0]
        return FockHamiltonian(space, {2: kernel}, kernels[1].real - self.energies, constant)

    def _carrier_sector(self, sector: int) -> int:
        cluster = self.space.cluster
        full = cluster.index(cluster.momenta.sum(axis=0))
        return sector if self._carriers is self else int(cluster.differences[full, sector])

    def _diagonal(self, sector: int) -> Array:
        own, sector = self._carriers, self._carrier_sector(sector)
        if np.ptp(own.energies):
            total = own.space.total(own.energies, sector)[:: 1 if own is self else -1]
        else:
            total = np.full(own.space.sizes[sector], own.space.particles * own.energies[0])
        return np.asarray(total + own.constant)

    def _operator(self, sector: int, diagonal: Array, dtype: Any, threads: int) -> Operator:
        own, sector, parts = self._carriers, self._carrier_sector(sector), []
        for body, kernel in own.kernels.items():
            table = shared_table(own.space, body, sector)
            if (key := (body, table.blocks.tobytes())) not in self._blocks:
                whole = groups_of(own.space, body).split(kernel)
                self._blocks[key] = RealBlocks.of([whole[k][:w, :w] for k, w in table.blocks])
            parts.append((table, self._blocks[key]))
        return Operator(diagonal, parts, dtype, threads, reverse=own is not self)


def carriers(space: FockSpace, bodies: list[int]) -> FockSpace:
    """A product costs far less in the fewer of the particles and their holes."""
    holes = space.cells - space.particles
    fewer = not space.bosons and space.bands == 1 and bodies == [2] and 2 <= holes < space.particles
    return space.of(holes) if fewer else space


def space_numbers(space: FockSpace) -> Array:
    promoted = -1 if space.promoted is None else space.promoted
    return np.append(space.cluster.periods, (space.particles, space.bosons, space.bands, promoted))


def space_from(numbers: Array) -> FockSpace:
    a, b, c, d, particles, bosons, bands, promoted = map(int, numbers)
    cap = None if promoted < 0 else promoted
    return FockSpace(Cluster(((a, b), (c, d))), particles, bool(bosons), bands, cap)
