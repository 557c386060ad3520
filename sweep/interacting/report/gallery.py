"""Which figures fit what a store has swept."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.interacting.analysis.names import swept
from sweep.interacting.report import figures, observable_figures, scan_figures
from sweep.interacting.report.tables import Point, parameters_text, particles_text
from sweep.points import each_point
from sweep.report.content import Exhibit

_MOST_POINTS, _MOST_SCANS = 4, 4


def exhibits(results: xr.Dataset, points: list[Point]) -> Iterator[Exhibit]:
    yield from _of_scans(results, points)
    for index, point in enumerate(_typical(points)):
        title = _title(results, {**point.values, "cells": point.data.cells.item()}, [point])
        for name, caption, figure in _of_one(point):
            yield Exhibit(name + _ending(index), caption, figures.titled(figure, title))


def _of_one(point: Point) -> Iterator[tuple[str, str, Figure]]:
    data = point.data
    yield (
        "spectrum",
        f"The lowest levels of each momentum sector: {point.phase}.",
        figures.spectrum(point),
    )
    if figures.has_fluxes(data) or data.flow_excited.count():
        yield (
            "flow",
            "The spectral flow: the lowest levels against flux.",
            figures.spectral_flow(point),
        )
    if data.occupation.count():
        caption = "The occupation and the projected structure factor, in the first Brillouin zone."
        yield "zone", caption, observable_figures.in_the_zone(point)
    for cut in data.cut.values[data.entanglement_count.values > 0] if "cut" in data.dims else ():
        caption = f"The entanglement spectrum of {cut} particles."
        yield f"entanglement-of-{cut}", caption, observable_figures.entanglement(data.sel(cut=cut))
    if data.path_gap >= 0:
        caption = "The levels on the way to a Landau level, and while that is sheared once round."
        yield (
            "path",
            f"{caption} The next level must stay above the dashed line.",
            figures.path(point),
        )
    if data["shift"].notnull():
        slope = "theory's" if point.is_named else "measured"
        caption = f"Θ = α + βL² for the model level's states. The lines have the {slope} shift."
        yield "theta", caption, figures.theta(point)
    if data.spins_error >= 0:
        caption = "The eigenphases of T in turns, with their error; equal ones step inwards."
        yield "spins", caption, figures.spin_circle(point)


def _title(results: xr.Dataset, values: dict[str, Any], points: list[Point]) -> str:
    parts = [str(results.attrs["model"]), parameters_text(values)]
    particles = {particles_text(point.data) for point in points} - {""}
    return "; ".join(filter(None, [*parts, *(particles if len(particles) == 1 else ())]))


def _typical(points: list[Point]) -> list[Point]:
    """For each phase, the middle one of its points on its largest cluster."""
    phases: dict[str, list[Point]] = {}
    for point in (point for point in points if point.data.particles > 0):
        phases.setdefault(point.phase, []).append(point)
    chosen = []
    for members in phases.values():
        most = max(int(point.data.cell_count) for point in members)
        largest = [point for point in members if point.data.cell_count == most]
        chosen.append(largest[len(largest) // 2])
    return sorted(chosen, key=lambda point: point.data.status.item() != "ok")[:_MOST_POINTS]


def _of_scans(results: xr.Dataset, points: list[Point]) -> Iterator[Exhibit]:
    for name, field in {scan_figures.PHASE: "phase", scan_figures.IS_NAMED: "is_named"}.items():
        values = np.reshape([getattr(point, field) for point in points], results.status.shape)
        results = results.assign({name: results.status.copy(data=values)})
    axes = [dim for dim in swept(results) if dim != "cells" and results.sizes[dim] > 1]
    axes.sort(key=lambda dim: -results.sizes[dim])
    single = {dim: results[dim].item() for dim in swept(results) if dim not in (*axes, "cells")}
    results = results.squeeze(list(single))
    if len(axes) == 1:
        caption = "The phases, the gap, and two of the checks with their thresholds."
        yield Exhibit(
            "phases",
            caption,
            figures.titled(scan_figures.scan(results, axes[0]), _title(results, single, points)),
        )
    slices = each_point(results, [*axes[2:], "cells"]) if len(axes) > 1 else ()
    marks = scan_figures.phase_marks(results)
    for index, (where, data) in zip(range(_MOST_SCANS), slices, strict=False):
        figure = figures.titled(
            scan_figures.phase_map(data, axes[0], axes[1], marks),
            _title(results, single | where, points),
        )
        caption = f"The phases at {parameters_text(where)}. White has no isolated ground states."
        yield Exhibit(f"phases{_ending(index)}", caption, figure)


def _ending(index: int) -> str:
    return f"-{index + 1}" if index else ""
