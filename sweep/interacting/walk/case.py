"""All that is asked of one problem on one cluster, as the parts that a store holds."""

from dataclasses import replace

import numpy as np

from sweep.interacting.engine.steps import Begin, Finished, KeepOnly, Plan, entry
from sweep.interacting.engine.together import together
from sweep.interacting.records.levels import AddedPart, FluxPart, SectorPart, SpectrumPart
from sweep.interacting.records.states import CutPart, KeptPart, StatePart
from sweep.interacting.settings import Settings
from sweep.interacting.system import Flux, System
from sweep.interacting.walk.flux import conductance_plan
from sweep.interacting.walk.observing import Entangle, Observe
from sweep.interacting.walk.path.record import path_values
from sweep.interacting.walk.path.route import path_plan
from sweep.interacting.walk.populations import Search, added_plan, search_plan
from sweep.interacting.walk.solves import Project, Spectrum
from sweep.interacting.walk.spectra import (
    Ground,
    first_levels,
    level_counts,
    levels_plan,
    multiplet_of,
    solved_plan,
)
from sweep.numerics.arrays import Array


def case_plan(system: System, request: Settings) -> Plan[None]:
    """Each of the request's parts is `Finished` as soon as it is known."""
    if keys := request.keys("sector"):
        yield from together({key: _sector_plan(system, key, request.least_levels) for key in keys})
        return
    # Even the levels under flux are those of the ground states' population.
    if request.needs_ground or len(system.definition.populations_on(system.cluster)) > 1:
        search = yield from search_plan(system, request.least_levels, request.states)
        system = search.system
        yield Finished(_spectrum(search, request))
        yield from _ground_plan(search, request)
        for added in request.keys("added"):
            yield KeepOnly([])
            yield from _added_plan(search, added, request.least_levels)
    for flux in request.keys("flux"):
        yield KeepOnly([])
        yield from _flux_plan(system, flux, request.least_levels)


def _ground_plan(search: Search, request: Settings) -> Plan[None]:
    """The parts that need the ground states' vectors."""
    if not (request.whole or request.cuts or request.keep):
        return
    system = search.system
    yield KeepOnly([search.ground.project])
    ground = yield from solved_plan(search.ground)
    cuts = {cut: Entangle(ground.solves, abs(cut), holes=cut < 0) for cut in request.cuts}
    yield Begin(list(cuts.values()))
    for cut, step in cuts.items():
        found = yield from entry(step)
        yield Finished(CutPart(key=cut, energies=found["levels"]))
    if request.keep:
        yield [ground.keep]
        yield Finished(KeptPart())
    if request.whole:
        yield from _whole_plan(system, ground)


def _whole_plan(system: System, ground: Ground) -> Plan[None]:
    observe = Observe(ground.project, ground.solves)
    yield Begin([observe])
    hall = yield from conductance_plan(system, ground)
    observed = yield from entry(observe)
    state = StatePart(
        occupation=observed["occupation"].sum(axis=0),
        flavour_occupation=observed["occupation"].sum(axis=1),
        structure=observed["structure"],
        flavour_structure=observed["flavour_structure"],
        form_factor=observed["form"],
        flow=hall.flow,
        flow_sectors=np.where(hall.flow_sectors < 0, np.nan, hall.flow_sectors),
        hall_matrix=hall.matrix,
        flux_ending=hall.ending,
        hall_conductance=hall.value,
        flux_gap=hall.gap,
        flavour_ending=hall.flavour_ending,
    )
    yield Finished(state)
    yield KeepOnly([ground.project, *ground.solves])
    route = yield from path_plan(system, ground, hall)
    yield Finished(path_values(route))


def _sector_plan(system: System, key: tuple[Flux, int], levels: int) -> Plan[None]:
    flux, sector = key
    part = SectorPart(
        key=key,
        populations=np.array(system.populations),
        chern_numbers=np.array(system.definition.chern_numbers),
        levels=levels,
        bosons=system.definition.bosons,
    )
    # A small space may have no state of that momentum.
    if count := int(level_counts(system.space, levels)[sector]):
        project = Project.of(system, flux)
        alike = (yield from entry(project))["alike"]
        # Sectors that a symmetry makes alike then ask for the same step.
        solved = yield from entry(Spectrum(project, int(alike[sector]), max(2, count)))
        part = replace(
            part,
            energies=solved["energies"][:count],
            residuals=solved["residuals"][:count],
            resolution=float(solved["resolution"]),
            error=float(solved["error"]),
            products=float(solved["products"]),
            resumed=float(solved["resumed"]),
        )
    yield Finished(part)


def _flux_plan(system: System, flux: Flux, levels: int) -> Plan[None]:
    counts = level_counts(system.space, levels or first_levels(system.cluster.cells))
    found = yield from levels_plan(Project.of(system, flux), counts)
    yield Finished(FluxPart(key=flux, energies=found.energies, levels=levels))


def _added_plan(search: Search, added: int, levels: int) -> Plan[None]:
    count = levels or first_levels(search.system.cluster.cells)
    found = yield from added_plan(search, added, count)
    part = AddedPart(
        key=added,
        energies=found.levels.energies,
        populations=np.array(found.populations),
        levels=levels,
        resolution=found.levels.resolution,
        error=found.levels.error,
    )
    yield Finished(part)


def _spectrum(search: Search, request: Settings) -> SpectrumPart:
    system = search.system
    definition = system.definition
    ground = search.ground
    unforced = multiplet_of(system, ground.levels, None)
    return SpectrumPart(
        energies=ground.levels.energies,
        populations=np.array(system.populations),
        chern_numbers=np.array(system.definition.chern_numbers),
        solved_populations=np.array(list(search.levels)),
        population_energies=_stacked([levels.energies for levels in search.levels.values()]),
        metric=definition.metric,
        reciprocal=definition.band.reciprocal,
        particles=system.particles,
        bosons=definition.bosons,
        chern_number=definition.chern_numbers[np.argmax(np.array(system.populations) > 0)],
        states=ground.multiplet.size if ground.found else 0,
        resolution=ground.levels.resolution,
        levels=request.least_levels,
        states_found=unforced.size if unforced else 0,
        aspect_ratio=system.cluster.aspect_ratio(definition.metric),
        error=max(levels.error for levels in search.levels.values()),
        flavour_gap=search.flavour_gap,
        lacks_charging=definition.lacks_charging,
    )


def _stacked(tables: list[Array]) -> Array:
    """Tables [sector, level] with different numbers of levels."""
    most = max(table.shape[1] for table in tables)
    stacked = np.full((len(tables), len(tables[0]), most), np.nan)
    for padded, table in zip(stacked, tables, strict=True):
        padded[:, : table.shape[1]] = table
    return stacked
