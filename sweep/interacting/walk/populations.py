"""The search for the ground states' populations, and the levels with particles added."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sweep.interacting.engine.steps import Plan, Result, Step, entry
from sweep.interacting.engine.together import together
from sweep.interacting.manybody.space import Populations
from sweep.interacting.manybody.symmetry import alike_populations
from sweep.interacting.multiplet import flavour_gap, lowest_level, lowest_table
from sweep.interacting.system import Fluxes, System
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import Project
from sweep.interacting.walk.spectra import (
    Ground,
    SectorLevels,
    first_levels,
    given_ground,
    ground_of,
    level_counts,
    levels_plan,
    lowest_levels_plan,
)
from sweep.numerics.arrays import Array


@dataclass(frozen=True)
class Survey:
    """The levels of several populations."""

    levels: dict[Populations, SectorLevels]  # in the order in which they were asked for
    alike: dict[Populations, Populations]  # for each, the one that was solved in its place

    @property
    def lowest(self) -> Populations:
        """Of degenerate ones the first, which is the most polarised."""
        tables = list(self.levels.values())
        error = max(levels.error for levels in tables)
        return list(self.levels)[lowest_table([levels.energies for levels in tables], error)]

    def gap_above(self, populations: Populations) -> float:
        """To the lowest level of the populations that no symmetry makes of these."""
        source = self.alike[populations]
        others = [self.levels[each] for each in self.levels if self.alike[each] != source]
        error = max(levels.error for levels in self.levels.values())
        tables = [levels.energies for levels in others]
        return flavour_gap(self.levels[populations].energies, tables, error)


@dataclass(frozen=True)
class Search:
    """The ground states among all populations that were tried."""

    system: System  # with their populations
    ground: Ground
    levels: dict[Populations, SectorLevels]  # of every population, the most polarised first
    flavour_gap: float  # NaN if there is no other population, or only some sectors were solved
    alike: dict[Populations, Populations]  # for each, the one that was solved in its place


@dataclass(frozen=True)
class AddedLevels:
    """The levels with particles added or taken away, in the populations that have the lowest."""

    populations: Populations
    levels: SectorLevels


@dataclass(frozen=True, eq=False)
class Relate(Step):
    """Which populations have the same levels, by symmetries that are checked on the kernels.

    "sources" has for each the place of the first that is alike, and "sectors" [population, sector]
    the sector of that one with the same levels.
    """

    populations: tuple[Populations, ...]
    fluxes: Fluxes

    def run(self, bench: Bench) -> Result:
        sources, sectors = related_populations(bench.system, self.populations, self.fluxes)
        return Result({"sources": sources, "sectors": sectors})

    def __str__(self) -> str:
        return "the symmetries between the flavours"


def related_populations(
    system: System, populations: Sequence[Populations], fluxes: Fluxes
) -> tuple[Array, Array]:
    """The work of `Relate`."""
    # A kernel does not depend on the populations, so these have all that any of them needs.
    with_all_kernels = system.with_populations(np.max(populations, axis=0))
    hamiltonian = with_all_kernels.hamiltonian(system.modes(fluxes))
    return alike_populations(hamiltonian, system.steps, populations)


def survey_plan(
    system: System,
    populations: Sequence[Populations],
    levels: int,
    sectors: Sequence[int] | None = None,
    fluxes: Fluxes | None = None,
) -> Plan[Survey]:
    """That many levels in those sectors, with the steps of all populations side by side."""
    fluxes = fluxes or system.common()
    if populations[1:]:
        related = yield from entry(Relate(tuple(populations), fluxes))
    else:
        related = {"sources": np.zeros(1, int), "sectors": np.arange(system.cluster.cells)[None]}
    alike = {each: populations[i] for each, i in zip(populations, related["sources"], strict=True)}
    images = dict(zip(populations, related["sectors"], strict=True))
    wanted = {each: level_counts(system.space.of(each), levels, sectors) for each in populations}
    counts = {source: np.zeros(system.cluster.cells, int) for source in alike.values()}
    for each, source in alike.items():
        np.maximum.at(counts[source], images[each], wanted[each])
    solved = yield from together(
        {source: levels_plan(Project(source, fluxes), counts[source]) for source in counts}
    )
    found = {each: _copied(solved[alike[each]], images[each], wanted[each]) for each in populations}
    return Survey(found, alike)


def search_plan(
    system: System,
    levels: int = 0,
    states: int | None = None,
    sectors: Sequence[int] | None = None,
    fluxes: Fluxes | None = None,
) -> Plan[Search]:
    """The ground states among all the populations that the problem allows.

    Each sector gets at least `levels`. With `sectors`, the others may hold lower levels, so the
    lowest that is found never counts as isolated.
    """
    populations = system.definition.populations_on(system.cluster)
    fluxes = fluxes or system.common()
    first = levels if sectors is not None else max(levels, first_levels(system.cluster.cells))
    survey = yield from survey_plan(system, populations, first, sectors, fluxes)
    system = system.with_populations(survey.lowest)
    project = Project(system.populations, fluxes)
    if sectors is not None:
        table = survey.levels[system.populations]
        lowest = lowest_level(table.energies, table.resolution)
        ground = given_ground(system, project, table, lowest, found=False)
        return Search(system, ground, survey.levels, np.nan, survey.alike)
    table = yield from lowest_levels_plan(system, project, levels)
    ground = ground_of(system, project, table, states)
    tables = survey.levels | {system.populations: table}
    return Search(system, ground, tables, survey.gap_above(system.populations), survey.alike)


def added_plan(search: Search, added: int, levels: int = 0) -> Plan[AddedLevels]:
    """With that many particles more than the ground states have, or fewer if it is negative."""
    system = search.system
    populations = added_populations(system, added)
    survey = yield from survey_plan(system, populations, levels, None, search.ground.project.fluxes)
    return AddedLevels(survey.lowest, survey.levels[survey.lowest])


def added_populations(system: System, added: int) -> list[Populations]:
    """All to be solved with that many particles more; none if the modes have no room.

    Populations that were searched are searched again. To given ones, the particles are added in
    every way, or taken from them.
    """
    space = system.space
    if system.particles + added < 0:
        return []
    if system.definition.fillings is None:
        found = system.definition.populations_on(system.cluster, system.particles + added)
    else:
        changes = np.sign(added) * np.array(
            space.of([abs(added)] * space.flavours).groups(abs(added))
        )
        found = [tuple(changed) for changed in (space.populations + changes).tolist()]
    return [each for each in found if min(each) >= 0 and space.of(each).dimension]


def _copied(source: SectorLevels, images: Array, counts: Array) -> SectorLevels:
    """The levels of a population that is alike, whose sectors are the source's `images`."""
    energies = source.energies[images, : counts.max(initial=1)]
    energies[np.arange(energies.shape[1]) >= counts[:, None]] = np.nan
    return SectorLevels(energies, source.resolution, source.error)
