"""The dataset of results, and the names of its variables."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS
from sweep.conventions.variables import attributes, free_name
from sweep.interacting.analysis.case import Case
from sweep.interacting.analysis.holonomy import twists
from sweep.interacting.cluster import Cluster
from sweep.interacting.store.layout import PATH, SPECTRUM
from sweep.numerics.arrays import Array

_ENERGY, _MATRIX, _NODES = "model units", ("row", "column"), ("direction", "node")
# name: further dimensions, the value where it is not known, its meaning and its units
VARIABLES: dict[str, tuple[tuple[str, ...], Any, str, str]] = {
    "status": ((), "missing", "ok, gapless, unresolved, failed or missing", "1"),
    "reason": ((), "not measured yet", "why it is not converged", "1"),
    "converged": (
        (),
        False,
        "whether all checks pass, and the spins are within the tolerance",
        "1",
    ),
    "statistics": ((), "", "fermions or bosons", "1"),
    "particles": ((), np.nan, "number of particles", "1"),
    "chern_number": ((), np.nan, "Chern number c of the band", "1"),
    "degeneracy": ((), np.nan, "number d of ground states", "1"),
    "splitting": ((), np.nan, "width of the d lowest levels", _ENERGY),
    "many_body_gap": ((), np.nan, "gap above the d lowest levels", _ENERGY),
    "spins_error": ((), np.nan, "bound on the error of any difference of two spins", "turns"),
    "modular_residual": ((), np.nan, "norm of T_y T_x⁻¹ T_y − T_x⁻¹ T_y T_x⁻¹", "1"),
    "path_gap": ((), np.nan, "least gap on the paths, in any sector, over many_body_gap", "1"),
    "smooth_overlap": ((), np.nan, "least overlap of the ground states of H and of smooth H̄", "1"),
    "spins": (("state",), np.nan, "eigenphases of T_y, up to a common shift", "turns"),
    "T_y": (_MATRIX, np.nan + 0j, "Dehn twist along y, up to a phase", "1"),
    "T_x": (_MATRIX, np.nan + 0j, "Dehn twist along x, up to a phase", "1"),
    "S": (_MATRIX, np.nan + 0j, "T_y T_x⁻¹ T_y, up to a phase", "1"),
    "energy": (("momentum", "level"), np.nan, "lowest levels of each momentum sector", _ENERGY),
    "path_position": (_NODES, np.nan, "0 to 1 smooths the interaction, and 1 to 2 shears it", "1"),
    "path_ground": ((*_NODES, "state"), np.nan, "the ground states' energies on the path", _ENERGY),
    "path_excited": (
        (*_NODES, "momentum"),
        np.nan,
        "each sector's next level on the path",
        _ENERGY,
    ),
}
_COORDINATES = {
    "cells": ("the cluster", "1"),
    "cell_count": ("number of cells", "1"),
    "kx": ("total momentum along the first lattice vector", "rad per cell"),
    "ky": ("total momentum along the second lattice vector", "rad per cell"),
}
_NAMES = {*VARIABLES, *_COORDINATES, *(dim for dims, *_ in VARIABLES.values() for dim in dims)}
_ASIDE = "model."


def analyse(
    blocks: Iterable[dict[str, Array]], clusters: list[Cluster], tolerance: float
) -> xr.Dataset:
    """Over `point` and `cells`, with one more point at the end that was not measured."""
    cases: list[dict[str, Any]] = []
    for block in blocks:
        stored = _trimmed(block)
        stored["twist"] = twists(stored)
        arrays = {str(name): array.values for name, array in stored.data_vars.items()}
        for place in product(range(stored.sizes["point"]), range(len(clusters))):
            own = {name: array[place] for name, array in arrays.items()}
            cases.append(Case(own, clusters[place[1]].cells).results(tolerance))
    cases += [{}] * len(clusters)

    lengths = {"direction": len(DIRECTIONS), "momentum": max(each.cells for each in clusters)}
    for name, (dims, *_) in VARIABLES.items():
        for case in (case for case in cases if dims and name in case):
            for dim, used in zip(
                dims, np.argwhere(~np.isnan(case[name])).max(axis=0) + 1, strict=True
            ):
                lengths[dim] = max(lengths.get(dim, 0), used)
    variables = {}
    for name, (dims, unknown, text, units) in VARIABLES.items():
        shape = [lengths.get(dim, 1) for dim in dims]
        values = np.array([_fitted(case.get(name, unknown), shape, unknown) for case in cases])
        described = {"long_name": text, "units": units}
        variables[name] = (
            ("point", "cells", *dims),
            values.reshape(-1, len(clusters), *shape),
            described,
        )
    return xr.Dataset(variables, _coordinates(clusters, lengths["momentum"]))


def with_parameters(
    results: xr.Dataset, index: Array, axes: dict[str, list[float]], fixed: dict[str, float]
) -> xr.Dataset:
    """The grid of parameters in place of `point`. A parameter keeps its name."""
    taken = {*axes, *fixed}
    places = xr.DataArray(index, dims=[_ASIDE + name for name in axes])
    results = results.isel(point=places).rename({n: free_name(n, taken) for n in _NAMES & taken})
    results = results.rename({_ASIDE + name: name for name in axes})
    for name, values in {**axes, **fixed}.items():
        dims = [name] * (name in axes)
        results.coords[name] = xr.Variable(dims, values, attributes(name, parameter=True))
    return results


def with_own_names(results: xr.Dataset) -> xr.Dataset:
    """For our own reading: a parameter that took a result's name steps aside."""
    parameters = results.attrs.get("parameters", "").split()
    if not (taken := _NAMES & {*parameters}):
        return results
    results = results.rename({name: _ASIDE + name for name in taken if name in results.coords})
    present = {*results.variables, *results.dims}
    names = {free_name(name, parameters): name for name in taken}
    results = results.rename({new: name for new, name in names.items() if new in present})
    return results.assign_attrs(parameters=" ".join(_ASIDE * (n in taken) + n for n in parameters))


def swept(results: xr.Dataset) -> list[str]:
    """The parameters that are dimensions, and `cells` if it is one."""
    return [str(dim) for dim in results.status.dims]


def _trimmed(block: dict[str, Array]) -> xr.Dataset:
    stored = xr.Dataset({name: ((SPECTRUM | PATH)[name].dims, a) for name, a in block.items()})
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


def _coordinates(clusters: list[Cluster], most: int) -> dict[str, Any]:
    momenta = np.array([_fitted(2 * np.pi * each.momenta, [most, 2], np.nan) for each in clusters])
    values = {
        "cells": ("cells", [each.label for each in clusters]),
        "cell_count": ("cells", [each.cells for each in clusters]),
        "kx": (("cells", "momentum"), momenta[..., 0]),
        "ky": (("cells", "momentum"), momenta[..., 1]),
    }
    described = {
        name: (*values[name], {"long_name": text, "units": units})
        for name, (text, units) in _COORDINATES.items()
    }
    return described | {"direction": list(DIRECTIONS)}
