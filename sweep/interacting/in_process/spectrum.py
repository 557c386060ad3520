"""`sweep.spectrum`: the lowest levels of one problem on one cluster, in this process."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sweep.conventions import WARNING
from sweep.errors import warn_of_notes
from sweep.inputs.scalars import argument, whole
from sweep.interacting.analysis.dataset import coordinate, momentum_coordinates
from sweep.interacting.analysis.variables import VARIABLES
from sweep.interacting.engine.steps import KeepOnly, Plan
from sweep.interacting.in_process.shared import (
    FluxArgument,
    attributes,
    checked_case,
    checked_fluxes,
    walked,
)
from sweep.interacting.multiplet import (
    complete_up_to,
    degeneracy_step,
    lowest_states,
    population_notes,
    resolution_note,
)
from sweep.interacting.plan import limits
from sweep.interacting.problem import Interacting
from sweep.interacting.records.part import ENERGY
from sweep.interacting.report.units import with_units
from sweep.interacting.system import Fluxes, System
from sweep.interacting.walk.populations import Survey, search_plan, survey_plan
from sweep.interacting.walk.spectra import first_levels
from sweep.numerics.arrays import Array

_MOST_LEVELS = 10**6  # no dense matrix of that size fits any memory
_FLUX = "boundary_flux"


def spectrum(
    problem: Interacting,
    cells: ArrayLike | str,
    levels: int | None = 2,
    flux: FluxArgument | Sequence[FluxArgument] = (0, 0),
    particles: int | Mapping[str, int] | None = None,
    sectors: Iterable[int] | None = None,
) -> xr.Dataset:
    """The lowest `levels` of each momentum sector, as `energy`, for a band of any Chern number.

    `problem` is an `Interacting`, and `cells` is (Lx, Ly), or the two periods of a tilted cluster.
    `levels=None` gives enough to show all ground states and a level above them. `flux` is the turns
    through each period; a list of such pairs gives the levels against flux, along `boundary_flux`.
    `particles` overrides the filling, as for quasiholes. `sectors` lists the places along
    `momentum` to solve, and leaves the others NaN. `kx` and `ky` are the total momentum. Above
    `complete_up_to`, a sector may have levels that were not asked for.

    With `Flavours`, `particles` and a flux may be given by each flavour's name. `energy` belongs to
    the `population` with the lowest level at the first flux, `population_energy` has all that were
    searched, and `flavour_gap` is the distance to the lowest level of another.

    >>> levels = sweep.spectrum(sweep.models.checkerboard_fermions(), (4, 3), flux=(0.25, 0.1))
    >>> print(np.sort(levels.energy, axis=None)[:4].round(5))
    [0.11336 0.11835 0.12312 0.19193]
    """
    system, request = checked_case(
        problem, cells, particles=particles, sectors=sectors, spectrum_only=True
    )
    fluxes, are_listed = checked_fluxes(system, flux)
    count = None if levels is None else argument("levels", levels, whole(1, _MOST_LEVELS, "levels"))
    limits.check_fluxes(system, fluxes)
    limits.check_levels(system, count or 0, request.sectors)
    if request.sectors:
        limits.check_has_states(system, request.sectors)
    limits.check_machine(system, request, count or 0)
    warn_of_notes(problem.notes)
    plan = _surveys_plan(system, fluxes, count, request.sectors)
    surveys, count = walked(plan, system, "the spectrum").outcome
    doubts = _doubts(surveys)
    warn_of_notes(doubts)
    system = system.with_populations(surveys[0].lowest)
    found = _dataset(system, fluxes, surveys, count)
    if system.populations[1:]:
        found = _with_flavours(found, system, surveys, all_sectors=request.sectors is None)
    notes = population_notes(system.populations, list(surveys[0].levels), gap=np.nan)
    found.attrs = attributes(problem, [*doubts, *notes])
    return with_units(found if are_listed else found.squeeze(_FLUX))


def _surveys_plan(
    system: System, fluxes: list[Fluxes], levels: int | None, sectors: list[int] | None
) -> Plan[tuple[list[Survey], int]]:
    """At each flux; and the levels of a sector, which are chosen here if they are not given."""
    populations = system.definition.populations_on(system.cluster)
    solved = shown = levels or 2
    if levels is None and sectors is None:
        shown = yield from _levels_to_show(system, fluxes[0])
        solved = max(shown, first_levels(system.cluster.cells))  # which that has solved already
    surveys = []
    for flux in fluxes:
        surveys.append((yield from survey_plan(system, populations, solved, sectors, flux)))
        solved = shown
        yield KeepOnly([])
    return surveys, shown


def _levels_to_show(system: System, fluxes: Fluxes) -> Plan[int]:
    """One more than any sector has of the ground states, or of as many as a liquid would have."""
    search = yield from search_plan(system, fluxes=fluxes)
    ground = search.ground
    step = degeneracy_step(search.system.populations, system.cluster.cells)
    count = min(max(ground.multiplet.size, step), int(np.isfinite(ground.levels.energies).sum()))
    return 1 + max(lowest_states(ground.levels.energies, count).counts.values())


def _doubts(surveys: list[Survey]) -> list[str]:
    """One warning, if the solver fell short anywhere."""
    tables = [levels for survey in surveys for levels in survey.levels.values()]
    tables = sorted((each for each in tables if each.error), key=lambda each: -each.error)
    notes = [resolution_note(each.energies, each.resolution, each.error) for each in tables]
    return [WARNING + note for note in notes if note][:1]


def _dataset(system: System, fluxes: list[Fluxes], surveys: list[Survey], count: int) -> xr.Dataset:
    cluster = system.cluster
    energies = [_cut_to(survey.levels[system.populations].energies, count) for survey in surveys]
    complete = [complete_up_to(table, system.space.sizes) for table in energies]
    totals = np.array([cluster.totals(1, np.dot(system.populations, flux)) for flux in fluxes])
    turns = np.array(fluxes)  # [flux, flavour, period]
    flux_dims: tuple[str, ...] = (_FLUX, "flavour")
    if not np.ptp(turns, axis=1).any():
        turns = turns[:, 0]
        flux_dims = (_FLUX,)
    occupied = np.flatnonzero(system.populations)
    first = system.definition.flavours[occupied[0] if len(occupied) else 0]
    variables = {
        "energy": _variable("energy", (_FLUX, "momentum", "level"), energies),
        "complete_up_to": _described(
            _FLUX, complete, "below this, `energy` has every level of its sectors", ENERGY
        ),
        "particles": _variable("particles", (), system.particles),
        "statistics": _variable("statistics", (), system.definition.statistics),
        "chern_number": _variable("chern_number", (), first.chern_number),
    }
    coordinates = {
        "cells": coordinate("cells", (), cluster.label),
        "cell_count": coordinate("cell_count", (), cluster.cells),
        **momentum_coordinates((_FLUX, "momentum"), totals),
        "flux_1": coordinate("flux_1", flux_dims, turns[..., 0]),
        "flux_2": coordinate("flux_2", flux_dims, turns[..., 1]),
    }
    return xr.Dataset(variables, coordinates)


def _with_flavours(
    found: xr.Dataset, system: System, surveys: list[Survey], all_sectors: bool
) -> xr.Dataset:
    count = found.sizes["level"]
    energies = [[_cut_to(each.energies, count) for each in s.levels.values()] for s in surveys]
    gaps = [survey.gap_above(system.populations) if all_sectors else np.nan for survey in surveys]
    dims = (_FLUX, "solved_population", "momentum", "level")
    return found.assign(
        population=_variable("population", "flavour", list(system.populations)),
        population_particles=_variable(
            "population_particles", ("solved_population", "flavour"), list(surveys[0].levels)
        ),
        population_energy=_variable("population_energy", dims, energies),
        flavour_gap=_variable("flavour_gap", _FLUX, gaps),
    ).assign_coords(
        flavour=coordinate("flavour", "flavour", list(system.definition.flavour_names)),
        solved_population=[",".join(map(str, populations)) for populations in surveys[0].levels],
    )


def _cut_to(energies: Array, count: int) -> Array:
    """With exactly that many levels in each sector; NaN stands for those that it lacks."""
    return np.pad(energies, ((0, 0), (0, count)), constant_values=np.nan)[:, :count]


def _variable(name: str, dims: Any, values: Any) -> tuple[Any, Any, dict[str, str]]:
    """Described as in a sweep's results."""
    return _described(dims, values, *VARIABLES[name][2:])


def _described(dims: Any, values: Any, text: str, units: str) -> tuple[Any, Any, dict[str, str]]:
    return dims, values, {"long_name": text, "units": units}
