"""`sweep.measure` and `sweep.ground_states` of one problem on one cluster, with no store."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from sweep.errors import InputError, warn, warn_of_notes
from sweep.interacting.engine.steps import Finished, Plan
from sweep.interacting.in_process.shared import (
    FluxArgument,
    attributes,
    checked_case,
    flavour_fluxes,
    walked,
)
from sweep.interacting.multiplet import lowest_states, population_notes, resolution_note
from sweep.interacting.plan import limits
from sweep.interacting.plan.costs import costs_of, machine_slowness
from sweep.interacting.problem import Interacting
from sweep.interacting.records.levels import SpectrumPart
from sweep.interacting.report.levels import lowest_levels_text
from sweep.interacting.report.units import with_units
from sweep.interacting.results import measured
from sweep.interacting.settings import Settings
from sweep.interacting.states import GroundStates
from sweep.interacting.system import Fluxes, System
from sweep.interacting.walk.case import case_plan
from sweep.interacting.walk.populations import Search, search_plan
from sweep.interacting.walk.spectra import given_ground
from sweep.numerics.process import one_thread
from sweep.report.numbers import duration
from sweep.waiting import is_hushed, say

LONG_SECONDS = 20.0  # from here on a user wants to know how long, and to see something early


def measure(problem: Interacting, tolerance: float | None, **options: Any) -> xr.Dataset:
    """`options` are those of `sweep.measure`."""
    cells = options.pop("cells", None)
    system, request = checked_case(problem, cells, tolerance=tolerance, **options)
    limits.check_request(system, request)
    limits.check_machine(system, request)
    is_long = _announce(system, request)
    plan = _showing_the_spectrum(case_plan(system, request), is_long)
    finished = walked(plan, system, "measuring").finished
    levels = next(part for part in finished if isinstance(part, SpectrumPart))
    if doubt := resolution_note(levels.energies, levels.resolution, levels.error):
        warn(doubt)
    results = measured(system, request, finished)
    notes = results.note.item().splitlines()
    results = results.assign_attrs(attributes(problem, notes), tolerance=request.tolerance)
    return with_units(results)


def ground_states(
    problem: Interacting,
    cells: ArrayLike | str,
    states: int | None = None,
    flux: FluxArgument = (0, 0),
    particles: int | Mapping[str, int] | None = None,
) -> GroundStates:
    """The ground states, with their vectors and observables, for a band of any Chern number.

    `states` is their number, which is otherwise found from the spectrum as in `measure`. If no
    levels are isolated it gives the lowest, with a warning. `problem`, `cells`, `flux` and
    `particles` are as for `spectrum`. If populations are searched, the states are of the one with
    the lowest level.

    >>> sweep.ground_states(sweep.models.checkerboard_fermions(), cells=(4, 3))
    GroundStates(3 of 4 fermions on 4 × 3 cells)
    """
    system, request = checked_case(
        problem, cells, states=states, particles=particles, spectrum_only=True
    )
    fluxes = flavour_fluxes(system, flux)
    count = request.states
    populations = system.definition.populations_on(system.cluster)
    _check_room(count, max(map(system.with_populations, populations), key=_dimension))
    limits.check_fluxes(system, [fluxes])
    limits.check_machine(system, request)
    warn_of_notes(problem.notes)
    walk = walked(_states_plan(system, fluxes, count), system, "the ground states")
    for doubt in _doubts(walk.outcome, count):
        warn(doubt)
    return GroundStates(walk.result)


def _doubts(search: Search, states: int | None) -> list[str]:
    """Of ground states, which carry no notes."""
    system = search.system
    ground = search.ground
    levels = ground.levels
    doubts = population_notes(
        system.populations, list(search.levels), search.flavour_gap, ground.multiplet.splitting
    )
    if doubt := resolution_note(levels.energies, levels.resolution, levels.error):
        doubts.append(doubt)
    if not ground.found and not states:
        doubts.append(
            f"{system} have no isolated ground states, so this is the lowest level; `states` "
            "gives more"
        )
    elif not ground.found and states and states < system.space.dimension:
        doubts.append(
            f"states = {states} cuts through a degenerate level, so these are only some of its "
            "states"
        )
    return doubts


def _states_plan(system: System, fluxes: Fluxes, states: int | None) -> Plan[Search]:
    search = yield from search_plan(system, states=states, fluxes=fluxes)
    ground = search.ground
    if states and not ground.found:
        _check_room(states, search.system)
        asked = lowest_states(ground.levels.energies, states)
        ground = given_ground(search.system, ground.project, ground.levels, asked, found=False)
    yield [ground.keep]
    return replace(search, ground=ground)


def _dimension(system: System) -> int:
    return system.space.dimension


def _check_room(states: int | None, system: System) -> None:
    if states and states > (most := system.space.dimension):
        raise InputError(f"states is {states}, but {system} have only {most}; ask for fewer")


def _announce(system: System, request: Settings) -> bool:
    """Says how long it will take, if that is long."""
    # The first estimate knows of no symmetry, but is free. Only a long one is worth improving.
    if is_hushed() or costs_of(system).seconds(request) < LONG_SECONDS / 2:
        return False
    with one_thread():
        costs = costs_of(system, search=True)
        slowness = machine_slowness()
    if (seconds := slowness * costs.seconds(request)) < LONG_SECONDS:
        return False
    first = slowness * costs.spectrum_seconds(request)
    say(
        f"Measuring {limits.subject(system)} will take about {duration(seconds)}, of which the "
        f"spectrum takes {duration(first)}. `sweep run` can use more cores, and can be resumed."
    )
    return True


def _showing_the_spectrum(plan: Plan[None], is_long: bool) -> Plan[None]:
    """The same plan. If it is long, or turns out to be, its levels are shown once it has them."""
    start = time.monotonic()
    answer = None
    while True:
        try:
            asked = plan.send(answer)
        except StopIteration:
            return
        has_spectrum = isinstance(asked, Finished) and isinstance(asked.part, SpectrumPart)
        if has_spectrum and (is_long or time.monotonic() - start > LONG_SECONDS / 2):
            say(lowest_levels_text(asked.part))  # type: ignore[union-attr]
        answer = yield asked
