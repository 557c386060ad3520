"""The dataset of results."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS
from sweep.interacting.analysis.case import Values, case_results, described
from sweep.interacting.analysis.holonomy import twists
from sweep.interacting.analysis.names import COORDINATES, EXTRAS, VARIABLES
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import FITTED_MOMENTA, WIDTHS
from sweep.interacting.store import layout
from sweep.interacting.store.layout import CaseManifest
from sweep.numerics.arrays import Array


def analyse(blocks: Iterable[dict[str, Array]], manifest: CaseManifest) -> xr.Dataset:
    """Over `point` and `cells`, with one more point at the end that was not measured."""
    clusters, cases = manifest.clusters, list[Values]()
    for block in blocks:
        stored, first = _trimmed(block), len(cases) // len(clusters)
        stored["twist"] = twists(stored)
        arrays = {str(name): array.values for name, array in stored.data_vars.items()}
        for point, cluster in product(range(stored.sizes["point"]), range(len(clusters))):
            own = {name: array[point, cluster] for name, array in arrays.items()}
            case = StoredCase(own, clusters[cluster], manifest.identity.states)
            cases.append(_results(case, manifest, first + point, cluster))
    cases += [{}] * len(clusters)

    coordinates = _coordinates(manifest)
    fixed = xr.Dataset(coords=coordinates).sizes
    extras = {n: v for n, v in EXTRAS.items() if v[0][0] in fixed}
    lengths = {"period": 2, "axis": 2}
    for name, (dims, *_) in (VARIABLES | extras).items():
        for case_values in (each[name] for each in cases if dims and name in each):
            ends = np.argwhere(~np.isnan(case_values)).max(axis=0, initial=0) + 1
            lengths |= {
                dim: max(lengths.get(dim, 0), end) for dim, end in zip(dims, ends, strict=True)
            }
    variables = {}
    for name, (dims, unknown, text, units) in (VARIABLES | extras).items():
        shape = [fixed.get(dim) or lengths.get(dim, 1) for dim in dims]
        values = np.array([_fitted(each.get(name, unknown), shape, unknown) for each in cases])
        values = values.reshape(-1, len(clusters), *shape)
        variables[name] = (("point", "cells", *dims), values, {"long_name": text, "units": units})
    return xr.Dataset(variables, coordinates)


def coordinate(name: str, dims: Any, values: Any) -> tuple[Any, Any, dict[str, str]]:
    text, units = COORDINATES[name]
    return dims, values, {"long_name": text, "units": units}


def momentum_coordinates(dims: Any, momenta: Array) -> dict[str, Any]:
    """From momenta in turns per cell."""
    return {
        name: coordinate(name, dims, 2 * np.pi * momenta[..., i])
        for i, name in enumerate(("kx", "ky"))
    }


def flux_coordinates(fluxes: Any) -> dict[str, Any]:
    return {
        name: coordinate(name, "boundary_flux", own)
        for name, own in zip(("flux_1", "flux_2"), np.transpose(fluxes), strict=True)
    }


def _results(case: StoredCase, manifest: CaseManifest, point: int, cluster: int) -> Values:
    if manifest.fits(point, cluster):
        return case_results(case, manifest.request.tolerance, manifest.spectra_only[point, cluster])
    filling, own = manifest.fillings[point], case.cluster
    reason = f"the filling {filling} puts {float(filling * own.cells):.4g} particles on {own} cells"
    return described(
        Judgement(Verdict.UNFIT, f"{reason}; it needs a multiple of {filling.denominator}")
    )


def _trimmed(block: dict[str, Array]) -> xr.Dataset:
    stored = xr.Dataset({name: (layout.VARIABLES[name].dims, a) for name, a in block.items()})
    nodes = max(1, int(stored["node-position"].count("node").max()))
    states = max(1, int(stored["node-ground"].count("row").max()))
    return stored.isel(node=slice(nodes), row=slice(states), column=slice(states))


def _fitted(value: Any, shape: list[int], unknown: Any) -> Any:
    if not shape:
        return float(value) if isinstance(unknown, float) else value
    whole = np.full(shape, unknown)
    part = tuple(slice(min(pair)) for pair in zip(np.shape(value), shape, strict=False))
    whole[part] = value[part] if part else value
    return whole


def _coordinates(manifest: CaseManifest) -> dict[str, Any]:
    clusters: list[Cluster] = manifest.clusters
    most = max(each.cells for each in clusters)
    momenta = np.array([_fitted(each.momenta, [most, 2], np.nan) for each in clusters])
    axes: dict[str, Any] = {
        "width": list(WIDTHS),
        "relative_momentum": range(FITTED_MOMENTA),
        "body": [3, 4],
    }
    axes |= {"cells": [each.label for each in clusters], "cut": manifest.cuts}
    return {
        **{name: coordinate(name, name, list(values)) for name, values in axes.items() if values},
        "cell_count": coordinate("cell_count", "cells", [each.cells for each in clusters]),
        **momentum_coordinates(("cells", "momentum"), momenta),
        **(flux_coordinates(manifest.fluxes) if manifest.fluxes else {}),
        "direction": list(DIRECTIONS),
    }
