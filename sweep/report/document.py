"""The parts of `--json` that every kind of problem has."""

from collections.abc import Collection, Mapping
from typing import Any

import xarray as xr


def legend(results: xr.Dataset, swept: Collection[str]) -> dict[str, Any]:
    """The coordinates and variables of one point."""
    inner = [name for name in results.coords if set(results[name].dims).isdisjoint(swept)]
    return {
        "coordinates": {name: results[name].values for name in inner},
        "variables": {
            name: {"dims": [dim for dim in array.dims if dim not in swept], **array.attrs}
            for name, array in results.data_vars.items()
        },
    }


def point_entry(
    parameters: Mapping[str, Any], point: xr.Dataset, anyons: xr.Dataset
) -> dict[str, Any]:
    names = list(anyons.indexes.get("anyon", []))
    described = {**anyons.attrs, "names": names, **values_of(anyons)}
    return {"parameters": parameters, **values_of(point), "anyons": described}


def values_of(dataset: xr.Dataset) -> dict[str, Any]:
    return {str(name): dataset.variables[name].values for name in dataset.data_vars}
