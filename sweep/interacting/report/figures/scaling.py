"""Finite-size scaling: each gap and the splitting against 1/N."""

import numpy as np
from matplotlib.figure import Figure

from sweep.interacting.report.figures.common import GAPS, energy_label
from sweep.interacting.report.point import Point
from sweep.report.figures.style import new_figure, series_style


def has_scaling(points: list[Point]) -> bool:
    """`points` are the clusters of one parameter point."""
    return len({point.cell_count for point in points if _has_a_gap(point)}) > 1


def scaling(points: list[Point]) -> Figure:
    """No line is fitted: on a few small clusters the shape matters as much as the size.

    A filled mark is a cluster on which the state has a name.
    """
    points = sorted(filter(_has_a_gap, points), key=lambda point: point.cell_count)
    figure, (gaps, splittings) = new_figure(2, sharex=True, height_ratios=[3, 2])
    figure.set_figheight(3.6)
    inverse = np.array([1 / point.cell_count for point in points])
    is_named = np.array([point.is_named for point in points])
    series = [(gaps, name, label) for name, label in GAPS.items()]
    for index, (axes, name, label) in enumerate([*series, (splittings, "splitting", "")]):
        values = np.array([p.number(name) if label else p.splitting for p in points])
        if np.isfinite(values).any():
            style = series_style(index)
            axes.plot(inverse, values, linestyle=":", fillstyle="none", label=label, **style)
            axes.plot(inverse[is_named], values[is_named], linestyle="none", **style)
    for axes in (gaps, splittings):
        low, high = axes.dataLim.intervaly
        if np.isfinite(high):
            margin = 0.08 * (max(high, 0) - min(low, 0)) or 1.0
            axes.set_ylim(min(low, 0) - margin / 2, max(high, 0) + margin)
    sizes = sorted({point.cell_count for point in points})
    top = gaps.secondary_xaxis("top")
    top.set_xticks(1 / np.array(sizes), map(str, sizes))
    top.set_xlabel("cells $N$")
    gaps.set_ylabel(energy_label(points[0].data, "gap"))
    splittings.set_ylabel(energy_label(points[0].data, "splitting"))
    splittings.set(xlabel="$1/N$", xlim=(0, 1.1 * inverse.max()))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _has_a_gap(point: Point) -> bool:
    return bool(np.isfinite([point.number(name) for name in GAPS]).any())
