"""The content of `--json` and `--csv` for free fermions."""

from typing import Any

import xarray as xr

from sweep.free.analysis.anyons import find_anyons
from sweep.free.analysis.findings import findings
from sweep.free.analysis.points import each_point, swept
from sweep.free.analysis.transition import find_transitions


def document(results: xr.Dataset) -> dict[str, Any]:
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
    return {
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


def columns(results: xr.Dataset) -> dict[str, Any]:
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
    return {name: table[name].to_numpy() for name in dict.fromkeys([*first, *table])}


def _values(dataset: xr.Dataset) -> dict[str, Any]:
    return {str(name): dataset.variables[name].values for name in dataset.data_vars}
