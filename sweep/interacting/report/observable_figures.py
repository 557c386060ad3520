"""Figures of what the ground states hold."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.interacting.bands.band import nearest_vectors, shortest_vectors
from sweep.interacting.report.figures import by_momentum
from sweep.interacting.report.tables import Point
from sweep.interacting.report.units import length_unit, with_unit
from sweep.report.figures.of_zones import ZoneMap, paint_zone
from sweep.report.figures.style import new_figure


def in_the_zone(point: Point) -> Figure:
    data = point.data.isel(momentum=slice(int(point.data.cell_count)))
    figure, panels = new_figure(1, 2)
    reciprocal, turns = data.reciprocal.values, np.transpose([data.kx, data.ky]) / (2 * np.pi)
    shortest, unit = shortest_vectors(reciprocal), length_unit(data)
    turns = turns - nearest_vectors(turns, reciprocal, shortest)
    for axes, name, letter in zip(panels, ("occupation", "structure_factor"), "kq", strict=True):
        title = "$n(k)$" if letter == "k" else "$S(q)$"
        paint_zone(
            axes, ZoneMap(title, shortest @ reciprocal, turns @ reciprocal, data[name].values)
        )
        labels = (with_unit(f"${letter}_{axis}$", f"1/{unit}" if unit else "") for axis in "xy")
        axes.set(**dict(zip(("xlabel", "ylabel"), labels, strict=True)))
    return figure


def entanglement(data: xr.Dataset) -> Figure:
    """For one cut."""
    figure, axes = new_figure()
    levels, count = data.entanglement_energy.values, int(data.entanglement_count)
    below = levels <= np.sort(levels, axis=None)[count - 1]
    by_momentum(
        axes,
        data,
        np.where(np.isinf(levels), np.nan, levels),
        below,
        f"{count} levels below the gap",
    )
    axes.set_ylabel(f"$\\xi$ of {int(data.cut)} particles")
    return figure
