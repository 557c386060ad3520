"""Where the name changes along a swept parameter."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from sweep.interacting.analysis.anyons import find_anyons
from sweep.interacting.analysis.names import readable
from sweep.interacting.report.point import NOT_JUDGED
from sweep.points import check_swept, each_point, swept, users_name

# Between two values of these there is no model, and so no boundary to place.
_DISCRETE = ("filling", "flux", "index", "band", "mixing", "promoted", "valleys", "flips", "flat")
_SIDES = {"theory": "theory", "charge": "central_charge", "verdict": "verdict"}  # column: variable


def find_boundaries(results: xr.Dataset, parameter: str | None = None) -> xr.Dataset:
    """`sweep.find_transitions` for an interacting problem."""
    results = readable(results, "transitions")
    dims = swept(results)
    parameters = {users_name(dim): dim for dim in dims if dim != "cells"}
    check_swept(parameter, list(parameters))
    if parameter:
        directions = [parameters[parameter]]
    else:
        directions = [dim for dim in parameters.values() if is_continuous(results, dim)]

    names = _names(results)
    rows = []
    for along in directions:
        for others, line in each_point(names, [dim for dim in dims if dim != along]):
            for row in _along(line, along):
                where = others | {along: row["critical_value"]}
                rows.append(row | {_column(dim, dims): where[dim] for dim in dims})
    columns = ["parameter", "critical_value", "error"]
    columns += [f"{name}_{side}" for name in _SIDES for side in ("before", "after")]
    columns += [_column(dim, dims) for dim in dims]
    variables = {name: ("transition", [row[name] for row in rows]) for name in columns}
    return xr.Dataset(variables, {"transition": np.arange(len(rows))})


def is_continuous(results: xr.Dataset, dim: str) -> bool:
    """Whether it is a real parameter, with enough values to be called a scan."""
    return dim != "cells" and users_name(dim) not in _DISCRETE and results.sizes[dim] > 2


def _column(dim: str, dims: list[str]) -> str:
    """The clusters give way to a parameter that is called `cells`, as they do in the results."""
    is_displaced = dim == "cells" and [users_name(each) for each in dims].count("cells") > 1
    return "at_cells_" if is_displaced else f"at_{users_name(dim)}"


def _names(results: xr.Dataset) -> xr.Dataset:
    """The status and `_SIDES` at each point. What an earlier release did not save is found here."""
    if "theory" not in results:
        found = [find_anyons(point) for _, point in each_point(results, swept(results))]
        for name in ("theory", "central_charge"):
            values = np.reshape([anyons.attrs[name] for anyons in found], results.status.shape)
            results = results.assign({name: (results.status.dims, values)})
    if "verdict" not in results:
        results = results.assign(verdict=results.status)
    return results[["status", *_SIDES.values()]].compute()


def _along(line: xr.Dataset, dim: str) -> Iterator[dict[str, Any]]:
    line = line.sortby(dim)
    values = line[dim].values.astype(float)
    theories = line.theory.values
    judged = [i for i, status in enumerate(line.status.values) if status not in NOT_JUDGED]
    for before, after in pairwise(judged):
        if theories[before] == theories[after]:
            continue
        row = {
            "parameter": users_name(dim),
            "critical_value": (values[before] + values[after]) / 2,
            "error": (values[after] - values[before]) / 2,
        }
        for column, name in _SIDES.items():
            row[f"{column}_before"] = line[name].values[before]
            row[f"{column}_after"] = line[name].values[after]
        yield row
