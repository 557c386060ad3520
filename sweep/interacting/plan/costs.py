"""What a case costs, from counting alone. Nominal seconds are those of one reference core."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from math import ceil, factorial, gcd
from timeit import repeat

import numpy as np

from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.conventions import LEVELS, WIDTHS
from sweep.interacting.manybody.group_tables import ENTRY_BYTES, KEPT_BYTES, table_counts
from sweep.interacting.manybody.hamiltonian import carriers
from sweep.interacting.manybody.lanczos import DOUBLE_ONLY, basis_size, dense_size
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.manybody.symmetry import alike_sectors
from sweep.interacting.system import System
from sweep.interacting.walk.case import Wanted
from sweep.interacting.walk.flux import STATE_RESIDUAL, WATCHED_EVERYWHERE
from sweep.interacting.walk.leg import LevelInBand
from sweep.interacting.walk.shear import TWIST_NODES, Sheared
from sweep.interacting.walk.solves import FINE, NO_FLUX, ROUGH, Project, Solve, Spectrum
from sweep.interacting.walk.spectra import Entangle, Observe, first_levels
from sweep.interacting.walk.steps import Step

_PROCESS_BYTES = 330 << 20  # Python, Numba and a Dask worker
_STATE_BYTES = 8
_REFERENCE_SECONDS = 0.0070  # of `_trial` on the reference core
_FLUXES = 16
# Products for each vector of a block, counted for 8 fermions on 24 cells.
_SPECTRUM, _NEXT_LEVEL = 72, 34
_SEARCHED_FROM = 3000  # states in a sector; for fewer, symmetries save less than a search costs


@dataclass(frozen=True, eq=False)
class Costs:
    space: FockSpace
    bodies: tuple[int, ...]
    ground: tuple[int, int]  # a guess: how many sectors have ground states, and how many each
    distinct: int  # sectors, of which the others are copies
    band_seconds: float  # for the Bloch states of a cluster
    has_path: bool = True

    @cached_property
    def size(self) -> int:
        """Of the largest sector."""
        return int(self.space.sizes.max())

    @cached_property
    def level(self) -> "Costs":
        """Of the Landau level at the end of the leg."""
        space, distinct = self.space.first_band, gcd(self.space.cells, self.space.particles)
        # At this filling a liquid is paired, and its level has three bodies even if H has two.
        paired = space.cells == (1 if space.bosons else 2) * space.particles
        bodies = max(self.bodies[-1:], (3,) if paired and space.particles > 2 else ())
        return replace(self, space=space, bodies=bodies, distinct=distinct // 2 + 1)

    @cached_property
    def _counts(self) -> tuple[int, int, int]:
        space = carriers(self.space, list(self.bodies))
        counts = [table_counts(space, body, int(space.sizes.argmax())) for body in self.bodies]
        entries, slots, multiplications = np.sum([(0, 0, 0), *counts], axis=0, dtype=float)
        return int(entries), int(slots), int(multiplications)

    @cached_property
    def product_seconds(self) -> float:
        entries, slots, multiplications = self._counts
        if self.space.bosons or self.bodies[-1:] > (2,):  # contact terms have few states in a block
            multiplications = min(multiplications, 24 * slots)
        misses = np.interp(np.log10(max(1, self.size)), (4.5, 6, 7.5), (1, 1.2, 2))  # of the caches
        seconds = 1.7e-9 * misses * entries + 2e-10 * slots + 6.5e-11 * multiplications
        return float(1.5e-5 + seconds * (2 if self.size <= DOUBLE_ONLY else 1))

    def step_seconds(self, step: Step) -> float:
        if isinstance(step, Spectrum):
            return self._eigenproblem(step.levels, _SPECTRUM)
        if isinstance(step, Solve):
            own = self.level if isinstance(step.hamiltonian, LevelInBand | Sheared) else self
            return own._solve(step.states, step.residual, step.next_level)
        if isinstance(step, Project):
            return self._build_seconds
        if isinstance(step, Observe | Entangle):
            return self._density_seconds(step.particles if isinstance(step, Entangle) else 2)
        return 2e-3 + 1e-6 * self.size

    def seconds(self, wanted: Wanted) -> float:
        sectors, each = self.ground
        levels = max(wanted.levels, first_levels(self.space.cells))
        spectrum = self._build_seconds + self.distinct * self._eigenproblem(levels, _SPECTRUM)
        total = len(wanted.fluxes) * spectrum * self.space.cells / self.distinct
        if wanted.needs_ground:
            total += spectrum + self.distinct / 6 * self._eigenproblem(2 * levels, _SPECTRUM)
        if wanted.whole or wanted.cuts or wanted.keep:
            total += sectors * self._solve(each, FINE, False) + sum(
                map(self._density_seconds, wanted.cuts)
            )
        if wanted.whole:
            total += self._density_seconds(2) + self._flux_seconds + self.shear_seconds
            total += self._leg_seconds if self.has_path else 0
        return total

    def longest_seconds(self, wanted: Wanted) -> float:
        solving = self._eigenproblem(max(wanted.levels, self._most_levels), _SPECTRUM)
        return max([solving, *map(self._density_seconds, wanted.cuts)])

    def eigenproblems(self, wanted: Wanted) -> int:
        count = self.distinct + len(wanted.fluxes) * self.space.cells
        if wanted.whole:
            count += (
                _FLUXES * self.ground[0]
                + self._watched
                + TWIST_NODES * (len(WIDTHS) + self.level.distinct)
            )
        return count

    def peak_bytes(self, levels: int = 0, whole: bool = False) -> int:
        """Of a worker, with that many levels in a sector or else the most that are likely.

        With `whole`, also on the leg, which has the terms of H and of the level together.
        """
        if whole and self.has_path and (more := {*self.level.bodies} - {*self.bodies}):
            return replace(self, bodies=(*self.bodies, *more)).peak_bytes(levels)
        levels, space = levels or self._most_levels, self.space
        rests = sum(space.of(space.particles - body).sizes.sum(dtype=float) for body in self.bodies)
        table = ENTRY_BYTES * self._counts[0] + (int(16 * rests) if space.bosons else 0)
        tables = table * min(space.cells, max(1, KEPT_BYTES // max(1, table)))
        # A solver that goes on in double precision has a basis of twice the size.
        solving = self.size * (16 * (basis_size(levels) + 2 * levels) + 60)
        if self.size <= dense_size(levels):
            solving = 64 * self.size**2
        return int(_PROCESS_BYTES + tables + 12 * self._kernel_bytes + solving)

    @property
    def kept_bytes(self) -> int:
        return self.ground[0] * self.ground[1] * self.size * _STATE_BYTES

    @property
    def saved_bytes(self) -> int:
        """The ground states at every flux of the grid."""
        return (_FLUXES + 1) * (self.kept_bytes + self._kernel_bytes) + 2**20

    @property
    def _kernel_bytes(self) -> int:
        whole = replace(self.space, promoted=None)
        return 16 * sum(int((whole.of(body).sizes ** 2).sum()) for body in self.bodies)

    @property
    def _most_levels(self) -> int:
        levels = first_levels(self.space.cells)
        return min(LEVELS, levels * (4 if self.ground[1] >= 2 * levels else 2))

    @property
    def _build_seconds(self) -> float:
        terms = sum(factorial(body) for body in self.bodies)
        return (
            self.band_seconds + 2e-3 + 3e-4 * self.space.cells + 1e-8 * terms * self._kernel_bytes
        )

    @property
    def _watched(self) -> int:
        """Eigenproblems under flux in sectors with no ground state."""
        others = max(0, self.space.cells - self.ground[0])
        at_half_turns = 3 * ceil(others * self.distinct / self.space.cells)
        return at_half_turns + (12 * others if self.size <= WATCHED_EVERYWHERE else 0)

    @property
    def _flux_seconds(self) -> float:
        sectors, each = self.ground
        carrying = sectors * (
            3e-4 * self.space.modes
            + 2.5e-8 * self.size * self.space.modes * (self.space.bands - 1) * each
        )
        watched = _FLUXES - 1 if self.size <= WATCHED_EVERYWHERE else 3
        point = (
            self._build_seconds + sectors * self._solve(each, STATE_RESIDUAL, False) + 3 * carrying
        )
        return (_FLUXES - 1) * point + (self._watched + watched * sectors) * self._solve(0, 0, True)

    @property
    def _leg_seconds(self) -> float:
        level, (sectors, each) = self.level, self.ground
        leg = 2 * sectors * level._solve(each, FINE, True) + 2 * level.distinct * level._solve(
            0, 0, True
        )
        if self.space.bands > 1:
            leg += 2 * (
                sectors * self._solve(each, ROUGH, True) + self.distinct * self._solve(0, 0, True)
            )
        return leg + self._probe_seconds

    @property
    def shear_seconds(self) -> float:
        """All points of a sweep share it."""
        level, (sectors, each) = self.level, self.ground
        count = max(
            1, sectors * each * gcd(self.space.cells, self.space.particles) // self.space.cells
        )
        building = level._build_seconds - self.band_seconds
        twist = 2 * self._probe_seconds
        twist += level.distinct * level._solve(count, ROUGH, True) if count > 1 else 0
        twist += TWIST_NODES * (
            level._solve(count, FINE, True) + level.distinct * level._solve(0, 0, True)
        )
        twist += TWIST_NODES * len(WIDTHS) * (level._solve(count, ROUGH, False) + building)
        return twist if self.has_path else 0.0

    @property
    def _probe_seconds(self) -> float:
        (sectors, each), particles = self.ground, self.space.particles
        operations = particles if self.space.bosons else particles**2
        return 4e-9 * (sectors * each + 4) * sectors * self.level.size * operations

    def _density_seconds(self, particles: int) -> float:
        if particles >= self.space.particles:
            return 0.0
        sectors, each = self.ground
        entries, slots, multiplications = table_counts(self.space, particles, 0)
        diagonalising = 1.5e-9 * float((self.space.of(particles).sizes.astype(float) ** 3).sum())
        return (
            sectors * (5e-8 * entries + each * (1e-8 * slots + 2e-10 * multiplications))
            + diagonalising
        )

    def _solve(self, states: int, residual: float, next_level: bool) -> float:
        products = _NEXT_LEVEL * (
            1 if not states else 1.4 if residual <= FINE else 1 if next_level else 0.6
        )
        return self._eigenproblem(states + next_level, products)

    def _eigenproblem(self, levels: int, products_each: float) -> float:
        space = self.space
        if self.size <= dense_size(levels):
            return self.size * self.product_seconds + 1e-9 * self.size**3 + 5e-4
        # The spectrum widens with the particles, with those in a group, and with further bands.
        particles = space.particles
        if not space.bosons:  # a nearly full band has few holes to move
            particles = min(particles, abs(space.cells - particles) + space.cap)
        products = levels * products_each * max(0.6, particles / 8) * (1.3 if space.bosons else 1)
        products *= max(1.0, self.size / 3e4) ** 0.12  # the levels above the gap crowd
        products *= 1.1 ** (max(self.bodies, default=2) - 2) * (
            1 + 0.05 * min(space.cap, 4) + (1 if space.bosons and space.cap else 0)
        )
        orthogonal = 4e-5 + 6e-10 * self.size * basis_size(levels)
        rebuilt = ENTRY_BYTES * self._counts[0] * space.cells > KEPT_BYTES
        return float(
            products * (self.product_seconds + orthogonal)
            + (4e-8 * self._counts[0] if rebuilt else 0)
        )


def entanglement_bytes(space: FockSpace, particles: int) -> int:
    """The density matrix, and what diagonalising its largest block takes."""
    groups = replace(space, particles=particles, promoted=None).dimension
    return _PROCESS_BYTES + 16 * (space.cells + 5) * (groups // space.cells + 1) ** 2


def costs_of(system: System, search: bool = False) -> Costs:
    """With `search`, H is built to see which sectors are alike."""
    own, cluster, space = system.definition, system.cluster, system.space
    states = max(system.filling.denominator, 3 if max(system.bodies, default=0) > 2 else 1)
    # Giving every particle one more momentum leads from a ground state to the others' sectors.
    sectors = len(set(cluster.index(system.particles * cluster.momenta).tolist()))
    distinct, band_seconds = cluster.cells, 0.0
    if search and space.sizes.max() >= _SEARCHED_FROM:
        distinct = len(set(alike_sectors(system.hamiltonian(system.modes(NO_FLUX)), system.steps)))
    if isinstance(own.band, PlaneWaveBand):
        band_seconds = cluster.cells * (
            1e-3 + 4e-10 * own.band.count**3 + 5e-5 * space.modes * space.bands
        )
    ground = sectors, -(-states // sectors)
    return _costs(
        space, tuple(system.bodies), ground, distinct, band_seconds, abs(own.chern_number) == 1
    )


_costs = lru_cache(maxsize=256)(Costs)


@cache
def machine_slowness() -> float:
    """Real over nominal seconds. It needs no compiled code, so that a plan comes at once."""
    return min(repeat(_trial, number=1, repeat=7)) / _REFERENCE_SECONDS


def _trial() -> None:
    """What a product does: gather, multiply by small blocks, and pass over vectors."""
    vector, block = np.ones(2**15, complex), np.ones((24, 24))
    places = np.arange(12 * 2**9) * 7919 % len(vector)
    for _ in range(200):
        np.vdot(vector, vector)
        vector.take(places).view(float).reshape(-1, 24) @ block
