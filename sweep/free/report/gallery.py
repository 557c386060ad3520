"""Which figures fit what a store has swept."""

from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from sweep.free.analysis.points import has_defects, is_continuous, is_flattened
from sweep.free.analysis.transition import find_transitions
from sweep.free.report import of_points, of_scans
from sweep.points import Choice, chosen_places, each_point, label, swept, variable
from sweep.report.content import Exhibit
from sweep.results import open_overlaps

_MOST_POINTS_IN_DETAIL = 2
_LONGEST_DRAWN_PATH = 64
_NO_PHASE = 1e-6  # rad; symmetry leaves only noise to draw
_NOISE = 1e-10  # rad


def exhibits(results: xr.Dataset, at: Choice) -> Iterator[Exhibit]:
    """Of the first direction that has any phase. `at` is the user's choice of points, if any."""
    measured = results.theta.notnull().any(
        [dim for dim in results.theta.dims if dim != "direction"]
    )
    results = results.isel(direction=[int(measured.values.argmax())])
    results = results.squeeze([dim for dim in swept(results) if results.sizes[dim] == 1])
    yield from _of_disorder(results)
    clean = results.isel(seed=0, disorder=0, missing_dims="ignore")
    if clean.disorder == 0:
        places = {dim: p for dim, p in chosen_places(results, at).items() if dim in clean.dims}
        if at or clean.central_charge.size <= _MOST_POINTS_IN_DETAIL:
            yield from _of_points(clean.isel(places))
        yield from _of_scans(clean, places)


def _of_points(results: xr.Dataset) -> Iterator[Exhibit]:
    for index, (values, point) in enumerate(each_point(results, swept(results)), start=1):
        point = point.squeeze("direction")
        point = point.isel(L=(point.status != "skipped").any("sector").values)
        suffix, at = (f"-{index}", f" at {label(values)}") if values else ("", "")
        twist = f"the {point.direction.item()} twist"
        twist += (" of the flattened Hamiltonian" if is_flattened(point) else "") + at
        if abs(point.theta).max() < _NO_PHASE:
            continue
        if point.beta.notnull():
            caption = f"The Berry phase of {twist} against L², with the fit Θ = α + βL²."
            yield Exhibit(f"theta{suffix}", caption, of_points.area_figure(point))
            if (abs(point.alpha_at_size - point.alpha) > _NOISE).any():
                caption = f"α of {twist} at each size, and its distance from the best estimate."
                yield Exhibit(f"alpha{suffix}", caption, of_points.convergence_figure(point))
        elif point.theta.isel(L=0).notnull().any() and point.L[0] <= _LONGEST_DRAWN_PATH:
            if not Path(results.attrs.get("store", ""), "zarr.json").exists():
                continue  # saved results have no links
            overlaps = open_overlaps(results.store)
            place = {
                dim: point[dim].item()
                for dim in overlaps.dims
                if dim not in ("sector", "L", "link")
            }
            links = overlaps.sel(place).isel(L=0).compute(scheduler="synchronous")
            caption = (
                f"The overlap with the reference state, and the Berry connection, along {twist} "
                f"with L = {links.L.item()}. Both depend on the reference; the whole loop does not."
            )
            yield Exhibit(f"path{suffix}", caption, of_points.path_figure(links))


def _of_scans(results: xr.Dataset, places: dict[str, list[int]]) -> Iterator[Exhibit]:
    dims = sorted(swept(results), key=lambda dim: -results.sizes[dim])
    if not dims or results.central_charge.size <= _MOST_POINTS_IN_DETAIL:
        return
    drawn = dims[:2] if len(dims) > 1 and results.sizes[dims[1]] > 2 else dims[:1]
    further = [dim for dim in dims if dim not in drawn]
    chosen = results.isel({dim: places[dim] for dim in further if dim in places})
    fixed, data = next(each_point(chosen, further))
    at = f" at {label(fixed)}" if fixed else ""
    if data.central_charge.isnull().all():
        return
    if len(drawn) == 2:
        caption = f"The central charge{at}, beside half the Chern number."
        if has_defects(data):
            spins = f"The spin of the first generator's flux{at}."
            yield Exhibit("flux-diagram", spins, of_scans.spin_map_figure(data, *drawn))
        yield Exhibit("phase-diagram", caption, of_scans.map_figure(data, *drawn))
        return

    parameter, line = drawn[0], data.squeeze("direction")
    transitions = find_transitions(data, parameter)
    continuous = is_continuous(parameter)
    of_charge = transitions.critical_value[transitions.charge_before != transitions.charge_after]
    if has_defects(line) and variable(line, "defect_spin").notnull().any():
        caption = f"The spin of each generator's flux against {parameter}{at}, above c."
        jumps = list(transitions.critical_value.values) * continuous
        yield Exhibit("flux-spin", caption, of_scans.spin_figure(line, parameter, jumps))
        if not of_charge.size:
            return
    if of_charge.size and continuous:
        critical = of_charge.values[0]
        caption = f"Θ − β∞L² across the transition at {parameter} = {critical:.4f}{at}."
        yield Exhibit(
            "transition", caption, of_scans.transition_figure(line, parameter, critical, False)
        )
        if line.sizes["L"] > 1 and results.attrs["sizes"] == "given":
            caption = "The same curves against the distance from the transition times L."
            yield Exhibit(
                "collapse", caption, of_scans.transition_figure(line, parameter, critical, True)
            )
    elif continuous and line.hall_viscosity.count() > 1 and line.density.std() > 1e-9:
        caption = f"The Hall viscosity against the density, as {parameter} varies{at}."
        caption += " It is that of the flattened Hamiltonian." if is_flattened(line) else ""
        yield Exhibit("viscosity", caption, of_scans.viscosity_figure(line))
        if not (line.central_charge.std() > 0.01 or line.central_charge.isnull().any()):
            return
    caption = f"The central charge against {parameter}{at}, beside half the Chern number."
    yield Exhibit("central-charge", caption, of_scans.charge_figure(line, parameter))


def _of_disorder(results: xr.Dataset) -> Iterator[Exhibit]:
    if not (results.disorder > 0).any():
        return
    along = "disorder" if "disorder" in results.dims else "L"
    if along != "L":
        results = results.isel(L=-1)
    others = [dim for dim in swept(results) if dim not in ("disorder", "seed")]
    fixed, samples = next(each_point(results.squeeze("direction"), others))
    if samples.flux_twist.notnull().any():
        at = label(
            fixed | {name: samples[name].item() for name in ("disorder", "L") if name != along}
        )
        caption = f"The twist of the π flux in disordered samples, at {at}."
        yield Exhibit("disorder", caption, of_scans.disorder_figure(samples, along))
