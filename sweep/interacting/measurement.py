"""One problem on one cluster, in this process and with no store."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sweep.conventions import WARNING
from sweep.errors import InputError, warn, warn_of_notes
from sweep.interacting.analysis.dataset import (
    analyse,
    coordinate,
    flux_coordinates,
    momentum_coordinates,
)
from sweep.interacting.analysis.names import VARIABLES
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import DEFAULT_TOLERANCE, KIND
from sweep.interacting.multiplet import lowest_states, resolution_note
from sweep.interacting.plan import limits
from sweep.interacting.problem import Interacting, definition_of
from sweep.interacting.settings import (
    argument,
    checked_flux,
    checked_states,
    checked_tolerance,
    is_list_of_fluxes,
    whole,
)
from sweep.interacting.states import GroundStates
from sweep.interacting.store.layout import CaseIdentity, CaseManifest, CaseRequest, facts
from sweep.interacting.store.records import CasePart, part_record
from sweep.interacting.system import System
from sweep.interacting.walk.case import Wanted, case_plan
from sweep.interacting.walk.solves import NO_FLUX, Flux, Project
from sweep.interacting.walk.spectra import (
    Ground,
    Keep,
    ground_of,
    levels_plan,
    lowest_levels_plan,
    solves_of,
)
from sweep.interacting.walk.steps import KeepOnly, Plan, Walk, walk_here
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.version import __version__
from sweep.waiting import waiting


def spectrum(
    problem: Interacting,
    cells: ArrayLike | str,
    levels: int = 2,
    flux: ArrayLike = (0, 0),
    particles: int | None = None,
    sectors: Iterable[int] | None = None,
) -> xr.Dataset:
    """The lowest `levels` of each momentum sector, as `energy`, for a band of any Chern number.

    `cells` is (Lx, Ly), or the two periods of a tilted cluster. `flux` is the turns through each
    period; a list of such pairs gives the levels against flux, along `boundary_flux`. `particles`
    overrides the filling, as for quasiholes and charge gaps. `sectors` lists the places along
    `momentum` to solve, and leaves the others NaN. `kx` and `ky` are the total momentum.
    """
    system, several = _system(problem, cells, particles), is_list_of_fluxes(flux)
    fluxes = [argument("flux", each, checked_flux) for each in (flux if several else [flux])]  # type: ignore[union-attr]
    count, cluster = argument("levels", levels, whole(1, 10**6, "levels")), system.cluster
    chosen = (
        list(range(cluster.cells))
        if sectors is None
        else argument("sectors", sectors, _sectors(cluster))
    )
    limits.check_fluxes(system, fluxes)
    limits.check_levels(system, count, chosen)
    limits.check_machine(system, count)
    warn_of_notes(problem.notes)
    counts = np.zeros(cluster.cells, int)
    # One level alone would not show whether it has converged.
    counts[chosen] = np.minimum(max(2, count), system.space.sizes[chosen])
    plan = _spectra_plan(fluxes, counts, count)
    energies, doubts = _walk(plan, system, "the spectrum").outcome
    warn_of_notes(doubts)
    dims, _, text, units = VARIABLES["energy"]
    totals = np.array([cluster.totals(system.particles, each) for each in fluxes])
    found = xr.Dataset(
        {"energy": (("boundary_flux", *dims), energies, {"long_name": text, "units": units})},
        {
            "cells": coordinate("cells", (), cluster.label),
            "cell_count": coordinate("cell_count", (), cluster.cells),
            **momentum_coordinates(("boundary_flux", "momentum"), totals),
            **flux_coordinates(fluxes),
        },
        _attributes(problem) | {"notes": "\n".join([*problem.notes, *doubts])},
    )
    own = system.definition
    for name, value in {
        "particles": system.particles,
        "statistics": own.statistics,
        "chern_number": own.chern_number,
    }.items():
        found[name] = (), value, dict(zip(("long_name", "units"), VARIABLES[name][2:], strict=True))
    return found if several else found.squeeze("boundary_flux")


def ground_states(
    problem: Interacting,
    cells: ArrayLike | str,
    states: int | None = None,
    flux: ArrayLike = (0, 0),
    particles: int | None = None,
) -> GroundStates:
    """The ground states, with their vectors and observables, for a band of any Chern number.

    `states` is their number, which is otherwise found from the spectrum as in `measure`. If no
    levels are isolated it gives the lowest, with a warning. The rest is as for `spectrum`.
    """
    system, own = _system(problem, cells, particles), argument("flux", flux, checked_flux)
    count = argument("states", states, checked_states)
    if count and count > system.space.dimension:
        raise InputError(
            f"states is {count}, but {system} have only {system.space.dimension}; ask for fewer"
        )
    limits.check_fluxes(system, [own])
    limits.check_machine(system)
    warn_of_notes(problem.notes)
    found = GroundStates(
        _walk(_states_plan(system, own, count), system, "the ground states").result
    )
    if not found.isolated and count and count < system.space.dimension:
        warn(
            f"states = {count} cuts through a degenerate level, so these are only some of its "
            "states"
        )
    elif not found.isolated and not count:
        warn(
            f"{system} have no isolated ground states, so this is the lowest level; `states` "
            "gives more"
        )
    return found


def measure(
    problem: Interacting, tolerance: float | None, cells: object, states: object
) -> xr.Dataset:
    system = _system(problem, cells, None)
    count = argument("states", states, checked_states)
    tolerance = argument(
        "tolerance", DEFAULT_TOLERANCE if tolerance is None else tolerance, checked_tolerance
    )
    limits.check_interacts(system)
    limits.check_fluxes(system, [NO_FLUX])
    limits.check_machine(system, whole=True)
    request = CaseRequest(
        {}, [], [system.cluster.plain], tolerance, [], [str(problem.filling)], system.space.bands
    )
    manifest = CaseManifest.first(CaseIdentity("", "", [], count), request)
    arrays = {name: manifest.layout.padded(name) for name in manifest.layout.variables}
    for each in _walk(case_plan(system, Wanted(count)), system, "measuring").finished:
        record = part_record(manifest, (0, 0), CasePart(each.group, each.key), each.values)
        for name, values in record.values.items():
            arrays[name][record.index] = values
    with one_thread():
        results = analyse([arrays], manifest).isel(point=0, cells=0)
    resolution = facts(arrays, "case-facts")["resolution"].item()
    if doubt := resolution_note(arrays["level-energy"], resolution):
        warn(doubt)
    notes = "\n".join([*problem.notes, *results.note.item().splitlines()])
    return results.assign_attrs(_attributes(problem), tolerance=tolerance, notes=notes)


def _system(problem: Interacting, cells: object, particles: object) -> System:
    own = definition_of(problem)
    if cells is None:
        suggested = limits.suggested_clusters(own, 12)
        raise InputError(f"an interacting problem needs a cluster; give cells, such as {suggested}")
    check = whole(0, limits.MAX_PARTICLES, "particles")
    count = None if particles is None else argument("particles", particles, check)
    return limits.checked_system(own, Cluster.of(cells), count)


def _sectors(cluster: Cluster) -> Any:
    def check(given: Any) -> list[int]:
        listed = given if isinstance(given, Sequence | np.ndarray | set) else [given]
        if not 0 < len(listed) <= cluster.cells:
            raise InputError(f"give from 1 to {cluster.cells} places along `momentum`, such as [0]")
        return list(map(whole(0, cluster.cells - 1, "places along `momentum`"), listed))

    return check


def _walk(plan: Plan[Any], system: System, what: str) -> Walk:
    with one_thread(), waiting(f"{what}: {system}") as tell:
        return walk_here(plan, system, tell=tell)


def _spectra_plan(fluxes: list[Flux], counts: Array, levels: int) -> Plan[tuple[Array, list[str]]]:
    """With a warning, if the solver fell short at any flux."""
    energies, doubt = np.full((len(fluxes), len(counts), levels), np.nan), ""
    for own, flux in zip(energies, fluxes, strict=True):
        found = yield from levels_plan(Project(flux), counts)
        own[:, : counts.max()] = found.energies[:, :levels]
        doubt = doubt or resolution_note(found.energies, found.resolution)
        yield KeepOnly([])
    return energies, [WARNING + doubt] if doubt else []


def _states_plan(system: System, flux: Flux, states: int | None) -> Plan[None]:
    project = Project(flux)
    levels = yield from lowest_levels_plan(system, project)
    ground = ground_of(system, project, levels, states)
    if states and not ground.found:
        asked = lowest_states(levels.energies, states)
        ground = Ground(project, levels, asked, False, solves_of(system, project, levels, asked))
    yield [Keep.of(ground)]


def _attributes(problem: Interacting) -> dict[str, str]:
    return {
        "kind": KIND,
        "model": "model",
        "parameters": "",
        "notes": "\n".join(problem.notes),
        "software": f"sweep {__version__}, numpy {np.__version__}",
    }
