"""Results for other programs."""

import json
from typing import Any

import numpy as np
import xarray as xr

from sweep.free.analysis.anyons import find_anyons
from sweep.free.analysis.findings import findings
from sweep.free.analysis.points import each_point, swept
from sweep.free.analysis.transition import find_transitions


def to_json(results: xr.Dataset) -> str:
    """Strict JSON: NaN is null, and a complex number is [real, imaginary]."""
    points = []
    for values, point in each_point(results, swept(results)):
        anyons = find_anyons(point)
        described = {
            **anyons.attrs,
            "names": list(anyons.indexes.get("anyon", [])),
            **_values(anyons),
        }
        points.append({"parameters": values, **_values(point), "anyons": described})
    transitions = each_point(find_transitions(results), ["transition"])
    inner = [name for name in results.coords if name not in swept(results)]
    document = {
        **results.attrs,
        "coordinates": {name: results[name].values for name in inner},
        "variables": {
            name: {"dims": [d for d in array.dims if d not in swept(results)], **array.attrs}
            for name, array in results.data_vars.items()
        },
        "points": points,
        "transitions": [_values(row) for _, row in transitions],
        "warnings": [str(finding) for finding in findings(results)],
    }
    return json.dumps(_plain(document), allow_nan=False)


def to_csv(results: xr.Dataset) -> str:
    """One row per parameter point, direction, sector and size. Matrices and fluxes are left out."""
    order = [*swept(results), "direction", "sector", "L"]
    table = (
        results.drop_dims([dim for dim in results.dims if dim not in order])
        .to_dataframe(order)
        .reset_index()
    )
    # Text here is ours but for the parameters' names, and those are identifiers: nothing that a
    # spreadsheet would run as a formula.
    first = [*results.attrs["parameters"].split(), *order[-3:]]
    return str(table[first + [name for name in table if name not in first]].to_csv(index=False))


def _values(dataset: xr.Dataset) -> dict[str, Any]:
    return {str(name): dataset.variables[name].values for name in dataset.data_vars}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, complex):
        return None if np.isnan(value) else [value.real, value.imag]
    return None if isinstance(value, float) and not np.isfinite(value) else value
