"""`sweep show --brief` for free fermions."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.free.analysis.anyons import NO_MATCH, find_anyons
from sweep.free.analysis.findings import Topic, findings
from sweep.free.analysis.points import has_defects, is_flattened
from sweep.free.analysis.transition import find_transitions
from sweep.free.notes import FINITE_SIZE
from sweep.free.report.flux_tables import spin_fraction
from sweep.points import Finding, each_point, label, swept, variable
from sweep.report.content import TIE
from sweep.report.numbers import with_error

_DETAILED_POINTS = 3
_BRIEF_TRANSITIONS = 3


def brief_lines(results: xr.Dataset) -> Iterator[str]:
    dims, count = swept(results), results.central_charge.size
    if count > _DETAILED_POINTS or "seed" in dims:
        numbers = _numbers(results) or ["no result"]
        yield f"{count:,} points in {', '.join(dims)}: {numbers[0]}"
        yield from (*numbers[1:], *_of_scan(results))
    else:
        for values, point in each_point(results, dims):
            parts = [*_theories(point), *_numbers(point), *_beta(point)] or ["no result"]
            yield (f"{label(values)}: " if values else "") + ", ".join(parts)
    yield from _caveats(results)


def _caveats(results: xr.Dataset) -> Iterator[str]:
    intended, warnings = {}, []
    for finding in findings(results):
        points = f"{int(finding.where.sum()):,} of {results.central_charge.size:,} points"
        count = f" ({points})" if finding.where.ndim else ""
        if words := _as_intended(finding, results):
            intended[words] = count
        else:
            cause = finding.message.partition("; ")[0]  # the remedy is in the full summary
            warnings.append(f"warning: {cause}{count}")
    if intended:
        yield "finite sizes, as intended: " + ", ".join(map("".join, intended.items()))
    yield from warnings


def _as_intended(finding: Finding, results: xr.Dataset) -> str:
    """A few words in place of a warning, if a study of finite sizes is bound to meet it."""
    if FINITE_SIZE not in results.attrs["notes"].splitlines():
        return ""
    if finding.topic is Topic.SMALL_SIZES:
        return "not converged"
    if finding.topic is Topic.GAPLESS_BULK and not finding.where.all():
        return "gapless"
    covered = abs(results.central_charge - results.chern_number / 2) <= results.central_charge_error
    if finding.topic is Topic.OFF_THE_CHERN_NUMBER and not (finding.where & ~covered).any():
        return "c off its limit within its error"
    return ""


def _numbers(results: xr.Dataset) -> list[str]:
    """c, the spin of each generator's flux, and the π flux's twist in disordered samples."""
    spans = [_span("c", results.central_charge, results.central_charge_error)]
    if has_defects(results):
        spin, error, period = (
            variable(results, f"defect_{name}") for name in ("spin", "spin_error", "period")
        )
        for name in variable(results, "defect_a").values:
            flux = {variable(results, "defect").name: name}
            if text := _span(f"h of {name}", spin.sel(flux), error.sel(flux)):
                spans.append(f"{text} mod 1/{1 / period.sel(flux).min().item():.0f}")
    samples = results[["flux_twist_mean", "flux_twist_error"]].isel(L=-1)
    twist = samples.flux_twist_mean.where(samples.disorder > 0)
    spans.append(
        _span(f"at L = {twist.L.item()}, the π flux's mean twist", twist, samples.flux_twist_error)
    )
    return list(filter(None, spans))


def _span(name: str, values: xr.DataArray, errors: xr.DataArray) -> str:
    """The two extremes, or the least certain value if all agree within their errors."""
    value, error = (array.values.ravel() for array in xr.broadcast(values, errors))
    value, error = value[~np.isnan(value)], np.nan_to_num(error[~np.isnan(value)])
    if not value.size:
        return ""
    if (value - error).max() <= (value + error).min():
        return f"{name} = {with_error(value[error.argmax()], error.max())}"
    low, high = (with_error(value[i], error[i]) for i in (value.argmin(), value.argmax()))
    return f"{name} from {low} to {high}"


def _of_scan(results: xr.Dataset) -> Iterator[str]:
    found = find_transitions(results)
    for _, row in each_point(found.isel(transition=slice(_BRIEF_TRANSITIONS)), ["transition"]):
        along = row.parameter.item()
        others = [dim for dim in swept(results) if dim not in (along, "seed")]
        where = f"{along} = {with_error(row.critical_value.item(), row.error.item())}"
        jump = f"c = {row.charge_before.item():g} → {row.charge_after.item():g}"
        if row.charge_before == row.charge_after:
            before, after = (spin_fraction(row[f"spin_{w}"].item()) for w in ("before", "after"))
            jump = f"h of {row.defect.item()} = {before} → {after}"
        fixed = label({dim: row[f"at_{dim}"].item() for dim in others})
        yield f"transition at {', '.join(filter(None, [where, fixed]))}: {jump}"
    if (more := found.sizes["transition"] - _BRIEF_TRANSITIONS) > 0:
        yield f"and {more:,} more transition{'s' if more > 1 else ''}"
    if theories := _theories(results):
        yield f"{len(theories)} theories: {', '.join(theories)}" if theories[1:] else theories[0]
    elif not found.sizes["transition"] and not is_flattened(results):
        ratio = results.hall_viscosity / results.density.where(results.density > 0)
        if ratio.notnull().any():
            yield f"η_H/n̄ from {ratio.min().item():.5f} to {ratio.max().item():.5f}"


def _theories(results: xr.Dataset) -> list[str]:
    """Of the most certain point on each plateau of c, so that a long scan costs no more."""
    error = results.central_charge_error.where(results.S.notnull().all(["row", "column"]))
    order = np.argsort(error.values.ravel())[: int(error.count())]
    _, firsts = np.unique(np.rint(2 * results.central_charge.values.ravel()[order]), True)
    places = (np.unravel_index(index, error.shape) for index in order[firsts])
    points = (results.isel(dict(zip(error.dims, place, strict=True))) for place in places)
    names = dict.fromkeys(find_anyons(point).theory for point in points)
    return [name.replace(" ", TIE) for name in names if name != NO_MATCH]


def _beta(point: xr.Dataset) -> list[str]:
    """A flattened one would need a sentence beside it, so it is left to the full summary."""
    first = point.isel(direction=0)
    if first.beta.isnull() or is_flattened(first):
        return []
    return [f"β = {with_error(first.beta.item(), first.beta_error.item())}"]
