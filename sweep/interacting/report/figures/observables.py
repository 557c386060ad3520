"""Figures of what the ground states hold."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.interacting.bands.band import nearest_vectors, shortest_vectors
from sweep.interacting.report.figures.common import by_momentum, literal
from sweep.interacting.report.point import Cut, Point
from sweep.interacting.report.units import length_unit, with_unit
from sweep.numerics.arrays import Array
from sweep.report.figures.of_zones import ZoneMap, paint_zone
from sweep.report.figures.style import new_figure

Panel = tuple[str, str, Array]  # its title, the letter of its momentum, and its values


def in_the_zone(point: Point) -> Figure:
    """n(k) and S(q) of all particles."""
    data = point.data
    panels = [
        ("$n(k)$", "k", data.occupation.values),
        ("$S(q)$", "q", data.structure_factor.values),
    ]
    return _painted(data, panels)


def flavours_in_the_zone(point: Point) -> Figure:
    """n(k) of each flavour that has particles, and S(q) of their differences."""
    data = point.data
    names = list(map(literal, point.flavours))
    panels = [
        (f"$n(k)$ of {names[flavour]}", "k", data.flavour_occupation.values[flavour])
        for flavour in np.flatnonzero(point.population)
    ]
    difference = data.difference_structure_factor.values
    title = f"$S(q)$ of {' − '.join(names) if len(names) == 2 else 'the differences'}"
    return _painted(data, [*panels, (title, "q", difference)])


def entanglement(cut: Cut) -> Figure:
    figure, axes = new_figure()
    levels = cut.data.entanglement_energy.values
    count = int(cut.data.entanglement_count)
    below = levels <= np.sort(levels, axis=None)[count - 1]
    finite = np.where(np.isinf(levels), np.nan, levels)
    by_momentum(axes, cut.data, finite, below, f"{count} levels below the gap")
    axes.set_ylabel(f"$\\xi$ of {cut}")
    figure.legend(loc="outside lower right")
    return figure


def _painted(data: xr.Dataset, panels: list[Panel]) -> Figure:
    """Two panels to a row."""
    rows = -(-len(panels) // 2)
    figure, grid = new_figure(rows, 2, squeeze=False)
    figure.set_figheight(2.5 * rows)
    figure.set_layout_engine("compressed")  # the usual one cuts labels off beside a fixed aspect
    cells = int(data.cell_count)
    reciprocal = data.reciprocal.values
    shortest = shortest_vectors(reciprocal)
    turns = np.transpose([data.kx, data.ky])[:cells] / (2 * np.pi)
    momenta = (turns - nearest_vectors(turns, reciprocal, shortest)) @ reciprocal
    unit = f"1/{length_unit(data)}" if length_unit(data) else ""
    for axes, (title, letter, values) in zip(grid.flat, panels, strict=False):
        paint_zone(axes, ZoneMap(title, shortest @ reciprocal, momenta, values[:cells]))
        axes.set_xlabel(with_unit(f"${letter}_x$", unit))
        axes.set_ylabel(with_unit(f"${letter}_y$", unit))
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    return figure
