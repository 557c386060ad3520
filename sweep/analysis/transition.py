"""Where α jumps along a swept parameter."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.analysis.modular import charge_per_radian
from sweep.analysis.points import each_point, is_continuous, swept
from sweep.errors import InputError, did_you_mean

_ON_PLATEAU = 0.05  # in c; plateaus are 1/2 apart

Line = NDArray[Any]


def find_transitions(results: xr.Dataset, parameter: str | None = None) -> xr.Dataset:
    """The transitions along `parameter`, or along every real one with three values or more.

    A transition lies where the central charge at the largest size is halfway between two plateaus.
    Along the dimension `transition` are `parameter`, `critical_value`, its `error`, the plateaus
    `charge_before` and `charge_after`, the size `L`, and `at_<name>` for each swept parameter.
    """
    dims = [dim for dim in swept(results) if dim != "seed"]
    if parameter is not None and parameter not in dims:
        remedy = did_you_mean(parameter, dims) if dims else "give it as a list in the sweep file"
        raise InputError(f"{parameter!r} was not swept; {remedy}")
    data = xr.Dataset({"at_size": charge_at_size(results), "charge": results.central_charge})
    data["error"] = results.central_charge_error
    data = data.isel(seed=0, missing_dims="ignore")
    rows = []
    continuous = [dim for dim in dims if is_continuous(dim) and results.sizes[dim] > 2]
    for along in [parameter] if parameter else continuous:
        for others, line in each_point(data, [dim for dim in dims if dim != along]):
            for row in _along(line, along):
                where = others | {along: row["critical_value"]}
                rows.append({"parameter": along, **row, **{f"at_{d}": where[d] for d in dims}})
    names = ["parameter", "critical_value", "error", "charge_before", "charge_after", "L"]
    names += [f"at_{dim}" for dim in dims]
    columns = {name: ("transition", [row[name] for row in rows]) for name in names}
    return xr.Dataset(columns, {"transition": np.arange(len(rows))})


def charge_at_size(results: xr.Dataset) -> xr.DataArray:
    """c from Θ − β∞L² of one kind of path, so that a curve has no seams.

    The first sector with the fewest gaps is used. Sectors that the twist exchanges are known only
    modulo π, which is c modulo 12 as well.
    """
    phase = results.alpha_at_size.where(
        results.engine.isin(["chains", "dense"]) | (results.points_per_step == 1)
    )
    charge = (charge_per_radian(phase) * phase + 6) % 12 - 6
    paths = charge.stack(path=("direction", "sector"), create_index=False)
    counts = paths.count([dim for dim in paths.dims if dim != "path"])
    chosen: xr.DataArray = paths.isel(path=int(np.argmax(counts.values)), drop=True)
    return chosen


def _along(line: xr.Dataset, parameter: str) -> Iterator[dict[str, float]]:
    values, charge = line[parameter].values.astype(float), line.charge.values
    measured = np.flatnonzero(~np.isnan(charge))
    if len(measured) < 2:
        return
    levels = np.round(2 * charge) / 2
    settled = (abs(charge - levels) < _ON_PLATEAU) & (line.error.values < 4 * _ON_PLATEAU)
    # The ends of a narrow scan count too, if they are nearer to a plateau than to the middle.
    ends = measured[[0, -1]]
    settled[ends] |= abs(charge - levels)[ends] < 0.125
    curves = line.at_size.transpose("L", parameter).values
    for first, last in pairwise(np.flatnonzero(settled)):
        if levels[first] == levels[last]:
            continue
        window = slice(first, last + 1)
        step = levels[last] - levels[first]
        crossings = [
            (size, *crossing)
            for size, curve in zip(line.L.values, curves, strict=True)
            if (crossing := _crossing(values[window], (curve[window] - levels[first]) / step))
        ]
        if not crossings:
            continue
        size, position, error, width = crossings[-1]
        if len(crossings) > 1:  # the drift still to come, were it as slow as 1/L
            smaller, earlier, _, _ = crossings[-2]
            error += abs(position - earlier) * max(1, smaller / (size - smaller))
        else:
            error += 2 * width / size
        yield {
            "critical_value": position,
            "error": min(error, max(values[last] - position, position - values[first])),
            "charge_before": levels[first] + 0.0,
            "charge_after": levels[last] + 0.0,
            "L": size,
        }


def _crossing(values: Line, progress: Line) -> tuple[float, float, float] | None:
    """Where `progress` passes 1/2, the error of interpolating there, and the width of the step."""
    known = ~np.isnan(progress)
    values, progress = values[known], progress[known] - 0.5
    passes = np.flatnonzero((progress[:-1] < 0) != (progress[1:] < 0))
    if not passes.size:
        return None
    i = passes[0]
    spacing, rise = values[i + 1] - values[i], progress[i + 1] - progress[i]
    position = values[i] - progress[i] * spacing / rise
    if len(passes) > 1:
        return position, values[passes[-1] + 1] - values[i], 0.0
    # The true crossing is inside the bracket. If the grid resolves the step, the slope within the
    # bracket varies by about the share of the step that it spans.
    nearest, farthest = sorted((position - values[i], values[i + 1] - position))
    error = farthest if abs(rise) > 0.45 else 2 * abs(rise) * nearest
    return position, error, abs(spacing / rise)
