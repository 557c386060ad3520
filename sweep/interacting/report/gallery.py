"""Which figures fit what a store has swept."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.interacting.analysis.dataset import swept
from sweep.interacting.report import figures
from sweep.interacting.report.tables import Point, parameters_text
from sweep.points import each_point
from sweep.report.content import Exhibit

_MOST_POINTS, _MOST_SCANS = 4, 4


def exhibits(results: xr.Dataset, points: list[Point]) -> Iterator[Exhibit]:
    yield from _of_scans(results, points)
    for index, point in enumerate(_typical(points)):
        ending, where = _ending(index), f" At {point.label}." * bool(point.label)
        caption = f"The lowest levels of each momentum sector: {point.phase}.{where}"
        yield Exhibit(f"spectrum{ending}", caption, figures.spectrum(point))
        if point.data.path_gap >= 0:
            caption = "The levels while the interaction is smoothed, and then sheared once round."
            yield Exhibit(f"path{ending}", caption + where, figures.path(point))
        if point.data.spins_error >= 0:
            caption = "The eigenphases of T in turns, with their error; equal ones step inwards."
            yield Exhibit(f"spins{ending}", caption + where, figures.spin_circle(point))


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
    names = np.reshape([point.phase for point in points], results.status.shape)
    results = results.assign(phase=results.status.copy(data=names))
    axes = [dim for dim in swept(results) if dim != "cells" and results.sizes[dim] > 1]
    axes.sort(key=lambda dim: -results.sizes[dim])
    results = results.squeeze([dim for dim in swept(results) if dim not in (*axes, "cells")])
    if len(axes) == 1:
        caption = "The phases, the gap, and the checks of the path with their thresholds."
        yield Exhibit("phases", caption, figures.scan(results, results.phase, axes[0]))
    slices = each_point(results, [*axes[2:], "cells"]) if len(axes) > 1 else ()
    for index, (values, data) in zip(range(_MOST_SCANS), slices, strict=False):
        diagram = figures.phase_diagram(data.phase.transpose(axes[1], axes[0]))
        yield Exhibit(
            f"phases{_ending(index)}", f"The phases at {parameters_text(values)}.", diagram
        )


def _ending(index: int) -> str:
    return f"-{index + 1}" * bool(index)
