"""Where α, or the spin of a symmetry flux, jumps along a swept parameter."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.conventions import DIRECTIONS, SECTORS, wrap
from sweep.errors import InputError
from sweep.free.analysis.anyons import find_anyons
from sweep.free.analysis.defects import SPIN_VARIABLES
from sweep.free.analysis.modular import CHARGE_PER_RADIAN, CHARGE_PERIOD
from sweep.free.analysis.points import has_defects, is_continuous, is_quantised
from sweep.points import check_swept, each_point, result_name, swept, variable

_ON_PLATEAU = 0.05  # in c; plateaus are 1/2 apart
_NEAR_PLATEAU = 0.125  # enough at the ends of a narrow scan
_LARGEST_ERROR = 0.25  # of a c that can tell two plateaus apart
_AT_SIZE, _PATH, _THEORY = "charge at size", "direction and sector", "name of the theory"

Line = NDArray[Any]


def find_transitions(results: xr.Dataset, parameter: str | None = None) -> xr.Dataset:
    """Where c or a flux's spin jumps; see `sweep.find_transitions`."""
    if "central_charge" not in results.data_vars or "alpha_at_size" not in results.data_vars:
        raise InputError("find_transitions needs the results of a sweep of free fermions")
    dims = [dim for dim in swept(results) if dim != "seed"]
    check_swept(parameter, dims)
    names = ["parameter", "critical_value", "error", "charge_before", "charge_after", "L"]
    names += ["defect", "spin_before", "spin_after"] * has_defects(results)
    names += [f"at_{dim}" for dim in dims]
    names += ["theory_before", "theory_after"]
    rows = []
    continuous = [dim for dim in dims if is_continuous(dim) and results.sizes[dim] > 2]
    for along in [parameter] if parameter else continuous:
        # Parameters may have any name, so ours is not an identifier.
        data = results.assign({_AT_SIZE: charge_at_size(results)}).isel(
            seed=0, missing_dims="ignore"
        )
        data = data.assign({_THEORY: _theories(data)})
        needed = ["central_charge", "central_charge_error", "bulk_gap", _AT_SIZE, _THEORY]
        data = data[
            needed + [result_name(results, name) for name in SPIN_VARIABLES * has_defects(results)]
        ].compute()
        for others, line in each_point(data, [dim for dim in dims if dim != along]):
            found = [*_along(line, along), *_spin_jumps(line, along)]
            for row in sorted(found, key=lambda row: row["critical_value"]):
                where = others | {along: row["critical_value"]}
                rows.append({"parameter": along, **row, **{f"at_{d}": where[d] for d in dims}})
    columns = {name: ("transition", [row[name] for row in rows]) for name in names}
    return xr.Dataset(columns, {"transition": np.arange(len(rows))})


def charge_at_size(results: xr.Dataset) -> xr.DataArray:
    """c from Θ − β∞L² of one kind of path, so that a curve has no seams.

    The first sector with the fewest gaps is used. Sectors that the twist exchanges are known only
    modulo π, which is c modulo 12 as well.
    """
    phase = results.alpha_at_size.where(is_quantised(results))
    factor = xr.DataArray(
        CHARGE_PER_RADIAN, {"direction": list(DIRECTIONS), "sector": list(SECTORS)}
    )
    nearby = results.central_charge.fillna(results.central_charge.mean()).fillna(0)
    charge = nearby + wrap(factor * phase - nearby, CHARGE_PERIOD)
    paths = charge.stack({_PATH: ("direction", "sector")}, create_index=False)
    counts = paths.count([dim for dim in paths.dims if dim != _PATH])
    chosen: xr.DataArray = paths.isel({_PATH: int(np.argmax(counts.values))}, drop=True)
    return chosen


def _theories(results: xr.Dataset) -> xr.DataArray:
    """Results that an earlier release saved have no `theory`, so it is found at each point."""
    if result_name(results, "theory") in results:
        return variable(results, "theory")
    names = [find_anyons(point).theory for _, point in each_point(results, swept(results))]
    return results["central_charge"].copy(data=np.reshape(names, results.central_charge.shape))


def _names(line: xr.Dataset, first: int, last: int) -> dict[str, str]:
    names = line[_THEORY].values
    return {"theory_before": str(names[first]), "theory_after": str(names[last])}


def _spin_jumps(line: xr.Dataset, parameter: str) -> Iterator[dict[str, Any]]:
    """Where c stays. The gap closes linearly, which places the jump within its bracket."""
    if not has_defects(line):
        return
    values, charge, gap = line[parameter].values, line.central_charge.values, line.bulk_gap.values
    measured = np.flatnonzero(variable(line, "defect_spin").notnull().values.any(axis=1))
    for first, last in pairwise(measured.tolist()):
        jump = _first_jump(line, first, last)
        doubt = line.central_charge_error.values[[first, last]].max()
        stays = abs(charge[last] - charge[first]) < 0.25 and doubt < _LARGEST_ERROR
        if jump["defect"] and stays and not _gapless_region(line, first, last):
            between = values[first + 1 : last][gap[first + 1 : last] == 0]
            share = gap[first] / (gap[first] + gap[last])
            position = values[first] + share * (values[last] - values[first])
            position = between.mean() if between.size else position
            sizes = line.L.values[line[_AT_SIZE].notnull().any(parameter).values]
            yield {
                "critical_value": position,
                "error": max(values[last] - position, position - values[first]),
                **dict.fromkeys(("charge_before", "charge_after"), round(2 * charge[first]) / 2),
                "L": sizes.max(initial=0),
                **jump,
                **_names(line, first, last),
            }


def _gapless_region(line: xr.Dataset, first: int, last: int) -> bool:
    """A scan can hit a critical point once, but not twice in a row."""
    closed = line.bulk_gap.values[first:last] == 0
    return bool((closed[:-1] & closed[1:]).any())


def _first_jump(line: xr.Dataset, first: int, last: int) -> dict[str, Any]:
    if has_defects(line):
        spin, error, period = (
            variable(line, name).values[[first, last]] for name in SPIN_VARIABLES
        )
        change = abs(wrap(spin[1] - spin[0], period.min(axis=0)))
        for index in np.flatnonzero(change > 2 * error.sum(axis=0))[:1]:
            name = str(variable(line, "defect").values[index])
            return {"defect": name, "spin_before": spin[0, index], "spin_after": spin[1, index]}
    return {"defect": "", "spin_before": np.nan, "spin_after": np.nan}


def _along(line: xr.Dataset, parameter: str) -> Iterator[dict[str, Any]]:
    values, charge = line[parameter].values.astype(float), line.central_charge.values
    measured = np.flatnonzero(~np.isnan(charge))
    if len(measured) < 2:
        return
    levels = np.round(2 * charge) / 2
    distance, errors = abs(charge - levels), line.central_charge_error.values
    settled = (distance < _ON_PLATEAU) & (errors < 4 * _ON_PLATEAU)
    ends = measured[[0, -1]]
    settled[ends] |= ((distance < _NEAR_PLATEAU) & (errors < _LARGEST_ERROR))[ends]
    curves = line[_AT_SIZE].transpose("L", parameter).values
    for first, last in pairwise(np.flatnonzero(settled).tolist()):
        if levels[first] == levels[last] or _gapless_region(line, first, last):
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
            **_first_jump(line, first, last),
            **_names(line, first, last),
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
