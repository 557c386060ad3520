"""What a case costs, from counting alone: solves × products × the time of a product.

The time of a product is the solver's own estimate. The numbers of solves and of products are
averages, counted on the cases of `python -m benchmarks.costs`, which also checks the result.
Nominal seconds are those of one reference core.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import comb
from time import thread_time
from timeit import repeat

import numpy as np

from sweep.interacting.conventions import LEVELS
from sweep.interacting.engine.steps import Step
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.interacting.manybody.symmetry import alike_sectors
from sweep.interacting.multiplet import degeneracy_step
from sweep.interacting.plan.eigenproblems import (
    Eigenproblem,
    density_seconds,
    eigenproblem,
    entanglement_bytes,
)
from sweep.interacting.settings import Settings
from sweep.interacting.system import System
from sweep.interacting.walk.observing import Entangle, Observe
from sweep.interacting.walk.populations import added_populations, related_populations
from sweep.interacting.walk.solves import Project, Solve, Spectrum
from sweep.interacting.walk.spectra import first_levels

_STATE_BYTES = 8  # single precision
_REFERENCE_SECONDS = 0.0070  # of `_trial` on the reference core
_SEARCHED_FROM = 300  # states in a sector; for fewer, symmetries save less than a search costs

# Products for each level, with 8 particles and 30,000 states in a sector. A spectrum needs more,
# since it has no first guess and no gap to aim at.
_SPECTRUM_PRODUCTS = 72
_SOLVE_PRODUCTS = 34
_MORE_LEVELS = 1.1  # the few sectors with the lowest levels are solved again, for twice as many
_SAVED_FLUXES = 17  # whose ground states are on disk together


@dataclass(frozen=True)
class _Stage:
    """How much a part of a whole measurement solves, on average."""

    hamiltonians: int
    ground_solves: float  # in each sector that has ground states
    other_solves: int  # of one level, in each sector that differs from the rest


_FLUX_PLANE = _Stage(hamiltonians=16, ground_solves=12, other_solves=3)
_LEG = _Stage(hamiltonians=2, ground_solves=4, other_solves=1)
_TWISTS = _Stage(hamiltonians=24, ground_solves=7, other_solves=1)


@dataclass(frozen=True)
class Costs:
    """Of one problem on one cluster. Those of a sweep's points are equal if they cost the same."""

    system: System = field(compare=False)
    ground: Eigenproblem  # with the populations that the ground states are likeliest to have
    solved: tuple[Populations, ...]  # all that are searched, without those that are alike
    distinct: int  # sectors, of which the others are copies
    band_seconds: float  # for the Bloch states of the cluster, and their form factors
    has_path: bool

    @cached_property
    def largest(self) -> Eigenproblem:
        return max(map(self._eigenproblem, self.solved), key=lambda problem: problem.size)

    @property
    def space(self) -> FockSpace:
        """The largest."""
        return self.largest.space

    @property
    def size(self) -> int:
        """Of the largest sector."""
        return self.largest.size

    def seconds(self, request: Settings) -> float:
        """Of all the parts that the request has."""
        levels = self._levels(request)
        total = 0.0
        if request.needs_ground:
            total += self.spectrum_seconds(request)
        for _ in request.keys("flux"):  # a flux mostly breaks the symmetries
            total += self._spectra([self.system.populations], levels, self.space.cells)
        if sectors := request.keys("sector"):
            total += self._spectra(self.solved, levels, len(sectors))
        for added in request.added:
            total += self._spectra(self._with_added(added), levels, self.distinct)
        if request.whole or request.cuts or request.keep:
            total += self._stage_seconds(_Stage(0, 1, 0), self.ground)
            total += sum(map(self._density_seconds, request.cuts))
        if request.whole:
            total += self._density_seconds(2)
            total += self._stage_seconds(self._fluxes, self.ground)
            total += self.has_path * self._stage_seconds(_LEG, self.ground) + self.shear_seconds
        return total

    def spectrum_seconds(self, request: Settings) -> float:
        """Of the levels of all populations, with no flux."""
        searching = self._spectra(self.solved, self._levels(request), self.distinct)
        again = self._spectra([self.system.populations], self._levels(request), self.distinct)
        return searching + (_MORE_LEVELS - 1) * again

    @property
    def shear_seconds(self) -> float:
        """Of the level's twists, which all points of a sweep share."""
        return self.has_path * self._stage_seconds(_TWISTS, self._level)

    def step_seconds(self, step: Step) -> float:
        if isinstance(step, Spectrum):
            return self._solved_in(step.hamiltonian).seconds(step.levels, _SPECTRUM_PRODUCTS)
        if isinstance(step, Solve):
            levels = step.states + step.next_level
            return self._solved_in(step.hamiltonian).seconds(levels, _SOLVE_PRODUCTS)
        if isinstance(step, Project):
            return self._solved_in(step).build_seconds + self.band_seconds
        if isinstance(step, Entangle):
            return self._density_seconds(-step.particles if step.holes else step.particles)
        if isinstance(step, Observe):
            return self._density_seconds(2)
        return 2e-3 + 1e-6 * self.ground.size  # a few passes over the ground states

    def longest_seconds(self, request: Settings) -> float:
        """Of one step."""
        levels = self._most_levels(request)
        solving = [each.seconds(levels, _SPECTRUM_PRODUCTS) for each in self._all(request.added)]
        return max([*solving, *map(self._density_seconds, request.cuts)])

    def unsaved_seconds(self, request: Settings) -> float:
        """The longest stretch of work that cannot be resumed, beside the wait between two saves."""
        levels = self._most_levels(request)
        starts = [each.unsaved_seconds(levels) for each in self._all(request.added)]
        cuts = [*request.cuts, 2] if request.whole else request.cuts
        return max([*starts, *map(self._density_seconds, cuts)])

    def eigenproblems(self, request: Settings) -> int:
        """About how many sectors are solved, in all Hamiltonians together."""
        count: float = request.needs_ground * len(self.solved) * self.distinct
        count += len(request.keys("flux")) * self.space.cells + len(request.keys("sector"))
        count += self.distinct * sum(len(self._with_added(added)) for added in request.added)
        stages = [self._fluxes, _LEG, _TWISTS] if self.has_path else [self._fluxes]
        for stage in stages if request.whole else ():
            count += stage.ground_solves * self._ground_sectors + stage.other_solves * self.distinct
        return round(count)

    def peak_bytes(self, request: Settings, threads: int = 1, memory: int | None = None) -> int:
        """Of a worker that has those threads and that memory, by default this machine's."""
        problems = self._all(request.added)
        if request.whole and self.has_path:  # the leg has the terms of H and of the level together
            contents = tuple(sorted({*self.ground.contents, *self._level.contents}))
            problems.append(replace(self.ground, contents=contents))
        return max(each.bytes(self._most_levels(request), threads, memory) for each in problems)

    def cut_bytes(self, cut: int) -> int:
        """Of an entanglement spectrum of that many particles, or holes if it is negative."""
        return max(entanglement_bytes(self.space.of(each), cut) for each in self.solved)

    @property
    def kept_bytes(self) -> int:
        return self._ground_sectors * self._states_each * self.ground.size * _STATE_BYTES

    @property
    def saved_bytes(self) -> int:
        """On disk, or in memory if there is no store, while the fluxes are measured."""
        return _SAVED_FLUXES * (self.kept_bytes + self.ground.kernel_bytes) + 2**20

    def _eigenproblem(self, populations: Populations) -> Eigenproblem:
        system = self.system.with_populations(populations)
        return eigenproblem(system.space, tuple(system.contents))

    @cached_property
    def _level(self) -> Eigenproblem:
        """The Landau level at the end of the leg."""
        if not self.has_path:  # one band may not even hold the particles
            return self.ground
        space = self.ground.space.first_band
        # At this filling a liquid of one flavour is paired, and its parent has three bodies.
        is_paired = space.cells == (1 if space.bosons else 2) * space.particles
        is_paired &= max(space.populations) == space.particles > 2
        body = max(self.ground.body, 3 if is_paired else 2)
        return eigenproblem(space, tuple(space.groups(body)))

    def _solved_in(self, hamiltonian: Step) -> Eigenproblem:
        if isinstance(hamiltonian, Project):
            return self._eigenproblem(hamiltonian.populations)
        return self._level

    def _with_added(self, added: int) -> list[Populations]:
        """Those to be solved. Flavours that are alike at this filling are taken to stay so."""
        populations = added_populations(self.system, added)
        if len(self.solved) < len(self.system.definition.populations_on(self.system.cluster)):
            return list({tuple(sorted(each)): each for each in populations}.values())
        return populations

    def _all(self, added: Sequence[int]) -> list[Eigenproblem]:
        """Of every population that is solved, with and without added particles."""
        further = [populations for each in added for populations in self._with_added(each)]
        return [self._eigenproblem(populations) for populations in (*self.solved, *further)]

    @cached_property
    def _ground_sectors(self) -> int:
        """Giving a flavour's particles one more momentum leads to another ground state's sector."""
        cluster = self.system.cluster
        return len(set(cluster.index(np.gcd.reduce(self.system.populations) * cluster.momenta)))

    @cached_property
    def _states_each(self) -> int:
        """A guess at the ground states in each of their sectors."""
        states = degeneracy_step(self.system.populations, self.space.cells)
        if states > 1 and np.count_nonzero(self.system.populations) > 1:
            states *= 2  # Halperin's states have from one to three times the fewest
        if self.ground.body > 2:  # a paired liquid
            states = max(states, 3)
        return -(-states // self._ground_sectors)

    @property
    def _fluxes(self) -> _Stage:
        """A plane for the common flux, and one for each pair of the flavours' own."""
        occupied = int(np.count_nonzero(self.system.populations))
        planes = 1 + comb(occupied + 1, 2) if occupied > 1 else 1
        # The symmetries that make sectors alike do as much for fluxes.
        solved = planes * self.distinct / self.space.cells
        return _Stage(
            planes * _FLUX_PLANE.hamiltonians,
            solved * _FLUX_PLANE.ground_solves,
            _FLUX_PLANE.other_solves,
        )

    def _levels(self, request: Settings) -> int:
        return max(request.least_levels, 2 if request.sectors else first_levels(self.space.cells))

    def _most_levels(self, request: Settings) -> int:
        """In a sector, once those with the lowest levels have been given more."""
        levels = self._levels(request)
        if request.sectors or request.least_levels:
            return levels
        return min(LEVELS, levels * (4 if self._states_each >= 2 * levels else 2))

    def _spectra(self, populations: Sequence[Populations], levels: int, sectors: int) -> float:
        return sum(
            self.band_seconds
            + problem.build_seconds
            + sectors * problem.seconds(levels, _SPECTRUM_PRODUCTS)
            for problem in map(self._eigenproblem, populations)
        )

    def _stage_seconds(self, stage: _Stage, problem: Eigenproblem) -> float:
        bands = 0.0 if stage is _TWISTS else self.band_seconds  # a level has no Bloch states
        in_ground = self._ground_sectors * problem.seconds(self._states_each, _SOLVE_PRODUCTS)
        in_others = self.distinct * problem.seconds(1, _SOLVE_PRODUCTS)
        return (
            stage.hamiltonians * (bands + problem.build_seconds)
            + stage.ground_solves * in_ground
            + stage.other_solves * in_others
        )

    def _density_seconds(self, cut: int) -> float:
        return self._ground_sectors * density_seconds(self.ground.space, cut, self._states_each)


def costs_of(system: System, search: bool = False) -> Costs:
    """With `search`, H is built to see which sectors and populations are alike."""
    populations = list(system.definition.populations_on(system.cluster))
    # Exchange polarises the fermions of a narrow band. Bosons and Hubbard's insulators mostly mix.
    is_insulator = system.filling.denominator == 1 and system.space.bands > 1
    is_polarised = not (system.definition.bosons or is_insulator)
    system = system.with_populations(populations[0 if is_polarised else -1])
    largest = max(map(system.with_populations, populations), key=lambda each: each.space.dimension)
    distinct = system.cluster.cells
    if search and populations[1:]:
        sources = related_populations(system, populations, system.common())[0]
        populations = [populations[source] for source in np.unique(sources)]
    if search and largest.space.sizes.max() >= _SEARCHED_FROM:
        hamiltonian = largest.hamiltonian(largest.modes(largest.common()))
        distinct = len(set(alike_sectors(hamiltonian, largest.steps)))
    ground = eigenproblem(system.space, tuple(system.contents))
    space = system.space
    band_seconds = sum(band.projection_seconds(space.cells, space.bands) for band in system.bands)
    return Costs(system, ground, tuple(populations), distinct, band_seconds, _has_path(system))


def _has_path(system: System) -> bool:
    """A band with no Chern number has no Landau level, and a full one has no anyons."""
    flavours = zip(system.definition.flavours, system.populations, strict=True)
    are_chern_bands = all(abs(each.chern_number) >= 1 for each, count in flavours if count)
    return are_chern_bands and system.space.first_band.dimension > 1


@cache
def machine_slowness() -> float:
    """Real over nominal seconds. It needs no compiled code, so that a plan comes at once."""
    # In processor time, which others on a login node do not stretch.
    return min(repeat(_trial, timer=thread_time, number=1, repeat=7)) / _REFERENCE_SECONDS


def _trial() -> None:
    """What a product does: gather, multiply by small blocks, and pass over vectors."""
    vector = np.ones(2**15, complex)
    block = np.ones((24, 24))
    places = np.arange(12 * 2**9) * 7919 % len(vector)
    for _ in range(200):
        np.vdot(vector, vector)
        vector.take(places).view(float).reshape(-1, 24) @ block
