"""The dataset of results: every case's values, padded to common shapes, with coordinates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS, Status
from sweep.interacting.analysis.case import case_results, described
from sweep.interacting.analysis.holonomy import twists
from sweep.interacting.analysis.spectra import (
    Values,
    with_added,
    with_population_notes,
    with_sectors,
)
from sweep.interacting.analysis.stored import StoredCase, stored_cases
from sweep.interacting.analysis.variables import COORDINATES, EXTRAS, VARIABLES, Described
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import FITTED_MOMENTA, WIDTHS
from sweep.interacting.records.levels import SectorPart
from sweep.interacting.settings import Settings
from sweep.interacting.store import layout
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.numerics.arrays import Array

_NOT_ASKED = described(Judgement(Verdict.NOT_ASKED, "no sweep asked for this combination"))


def analyse(blocks: Iterable[dict[str, Array]], manifest: CaseManifest) -> xr.Dataset:
    """Over `point` and `cells`. One more point at the end stands for all that were never asked."""
    clusters = len(manifest.clusters)
    cases: list[Values] = []
    for block in blocks:
        stored = _trimmed(block)
        stored["twist"] = twists(stored)
        arrays = {str(name): array.values for name, array in stored.data_vars.items()}
        for place, case in stored_cases(arrays, len(cases) // clusters, manifest):
            cases.append(_results(case, manifest, place))
    cases += [_NOT_ASKED] * clusters

    coordinates = _coordinates(manifest)
    given = xr.Dataset(coords=coordinates).sizes
    wanted = VARIABLES | {name: EXTRAS[name] for name in _extras(manifest)}
    lengths = _used_lengths(cases, wanted) | {str(dim): size for dim, size in given.items()}
    variables = {}
    for name, (dims, unknown, text, units) in wanted.items():
        shape = [lengths.get(dim, 1) for dim in dims]
        values = np.array([_fitted(case.get(name, unknown), shape, unknown) for case in cases])
        values = values.reshape(-1, clusters, *shape)
        variables[name] = (("point", "cells", *dims), values, {"long_name": text, "units": units})
    results = xr.Dataset(variables, coordinates)
    if manifest.added:
        results = results.sortby("added")
    return _with_one_kind_of_cut(results, manifest) if manifest.cuts else results


def coordinate(name: str, dims: Any, values: Any) -> tuple[Any, Any, dict[str, str]]:
    text, units = COORDINATES[name]
    return dims, values, {"long_name": text, "units": units}


def momentum_coordinates(dims: Any, momenta: Array) -> dict[str, Any]:
    """From momenta in turns per cell."""
    return {
        name: coordinate(name, dims, 2 * np.pi * momenta[..., axis])
        for axis, name in enumerate(("kx", "ky"))
    }


def flux_coordinates(fluxes: Any) -> dict[str, Any]:
    return {
        name: coordinate(name, "boundary_flux", turns)
        for name, turns in zip(("flux_1", "flux_2"), np.transpose(fluxes), strict=True)
    }


def _results(case: StoredCase, manifest: CaseManifest, place: Place) -> Values:
    if not (requests := manifest.asked.get(place)):
        return _NOT_ASKED
    if filling := manifest.unfit_filling(place):
        reason = (
            f"the filling {filling} puts {float(filling * case.cluster.cells):.4g} particles on "
            f"{case.cluster} cells; it needs a multiple of {filling.denominator}"
        )
        return described(Judgement(Verdict.UNFIT, reason))
    if all(request.sectors is not None for request in requests):
        found = described(_judge_sectors(case, manifest, place, requests))
    else:
        spectrum_only = all(r.spectrum_only or r.sectors is not None for r in requests)
        found = case_results(case, manifest.settings.tolerance, spectrum_only)
    found = with_population_notes(found, case)
    found = with_added(found, case, manifest.added)
    return with_sectors(found, case)


def _judge_sectors(
    case: StoredCase, manifest: CaseManifest, place: Place, requests: list[Settings]
) -> Judgement:
    parts = {part for request in requests for part in request.parts}
    stored = case.arrays[SectorPart.status_array()]
    statuses = {stored[manifest.index(place, part)[len(place) :]] for part in parts}
    if Status.FAILED in statuses:
        return Judgement(Verdict.FAILED, "a task failed")
    if Status.MISSING in statuses:
        return Judgement(Verdict.MISSING, "not measured yet")
    count = len({sector for _, (_, sector) in parts})
    return Judgement(
        Verdict.SPECTRUM_ONLY,
        f"only `sectors` were asked for, {count} of the {case.cluster.cells}, and no ground "
        "states were looked for",
    )


def _extras(manifest: CaseManifest) -> list[str]:
    """The variables of `EXTRAS` that some sweep asked for."""
    keys = {"boundary_flux": manifest.fluxes, "cut": manifest.cuts, "added": manifest.added}
    # The only one without a dimension is the charge gap.
    return [name for name, (dims, *_) in EXTRAS.items() if keys[dims[0] if dims else "added"]]


def _with_one_kind_of_cut(results: xr.Dataset, manifest: CaseManifest) -> xr.Dataset:
    """A store may hold a cut of particles and of as many holes. The later request is shown."""
    requests = [*manifest.requests, manifest.request]
    latest = {abs(cut): cut for entry in requests for cut in entry.asked.cuts}
    shown = results.sel(cut=list(latest.values()))
    return shown.assign_coords(
        cut=coordinate("cut", "cut", list(latest)),
        cut_of_holes=coordinate("cut_of_holes", "cut", [cut < 0 for cut in latest.values()]),
    )


def _trimmed(block: dict[str, Array]) -> xr.Dataset:
    """Without the nodes and states that none of the block's paths has."""
    stored = xr.Dataset({name: (layout.VARIABLES[name].dims, a) for name, a in block.items()})
    nodes = max(1, int(stored["node-position"].count("node").max()))
    states = max(1, int(stored["node-ground"].count("row").max()))
    return stored.isel(node=slice(nodes), row=slice(states), column=slice(states))


def _used_lengths(cases: list[Values], variables: Described) -> dict[str, int]:
    """Each dimension ends with the last number that any case has along it."""
    lengths = {"period": 2, "axis": 2}
    for name, (dims, *_) in variables.items():
        for values in (case[name] for case in cases if dims and name in case):
            ends = np.argwhere(~np.isnan(values)).max(axis=0, initial=0) + 1
            for dim, end in zip(dims, ends, strict=True):
                lengths[dim] = max(lengths.get(dim, 0), end)
    return lengths


def _fitted(value: Any, shape: list[int], unknown: Any) -> Any:
    """Cut or padded to that shape."""
    if not shape:
        return float(value) if isinstance(unknown, float) else value
    whole = np.full(shape, unknown)
    part = tuple(slice(min(pair)) for pair in zip(np.shape(value), shape, strict=False))
    whole[part] = value[part] if part else value
    return whole


def _coordinates(manifest: CaseManifest) -> dict[str, Any]:
    clusters = manifest.clusters
    most = max(cluster.cells for cluster in clusters)
    momenta = np.array([_fitted(cluster.momenta, [most, 2], np.nan) for cluster in clusters])
    axes: dict[str, Any] = {
        "width": WIDTHS,
        "relative_momentum": range(FITTED_MOMENTA),
        "body": [3, 4],
        "cells": [cluster.label for cluster in clusters],
        "flavour": manifest.flavours,
        "other_flavour": manifest.flavours,
        "cut": manifest.cuts,
        "added": manifest.added,
    }
    return {
        **{name: coordinate(name, name, list(values)) for name, values in axes.items() if values},
        "cell_count": coordinate("cell_count", "cells", [cluster.cells for cluster in clusters]),
        **momentum_coordinates(("cells", "momentum"), momenta),
        **(flux_coordinates(manifest.fluxes) if manifest.fluxes else {}),
        "direction": list(DIRECTIONS),
    }
