"""What several figures share: titles, axis labels, and levels drawn by momentum."""

from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.interacting.report.units import energy_unit, with_unit
from sweep.numerics.arrays import Array
from sweep.report.figures.style import SERIES_COLOURS

GROUND, EXCITED, EXACT = SERIES_COLOURS[:3]
# The gaps that a sweep may have measured, with their names in a legend.
GAPS = {"many_body_gap": "neutral gap", "flavour_gap": "flavour gap", "charge_gap": "charge gap"}

_LETTERS_PER_INCH, _INCHES_PER_LINE = 18, 0.13  # of a title
_MOST_CIRCLES, _MOST_TICKS = 16, 18  # more would overlap in a column's width


def titled(figure: Figure, title: str) -> Figure:
    """The title may hold a user's names, so it is never read as mathematics."""
    wrapped = fill(title, int(_LETTERS_PER_INCH * figure.get_figwidth()))
    figure.suptitle(wrapped, x=0.01, ha="left", fontsize=7, parse_math=False)
    figure.set_figheight(figure.get_figheight() + _INCHES_PER_LINE * (1 + wrapped.count("\n")))
    return figure


def literal(text: str) -> str:
    """A user's text for a label, in which a dollar sign would start mathematics."""
    return text.replace("$", r"\$")


def energy_label(data: xr.Dataset, label: str = "$E - E_0$") -> str:
    return with_unit(label, energy_unit(data))


def by_momentum(axes: Axes, data: xr.Dataset, levels: Array, marked: Array, label: str) -> None:
    """Levels [momentum, level], of which those `marked` stand out, with that label."""
    count = int(data.cell_count)
    levels = levels[:count]
    marked = marked[:count]
    sectors = np.broadcast_to(np.arange(count)[:, None], levels.shape)
    axes.plot(sectors[~marked], levels[~marked], "_", color=EXCITED, markersize=6)
    if marked.any():
        marker = "o" if marked.sum() <= _MOST_CIRCLES else "_"
        (marks,) = axes.plot(sectors[marked], levels[marked], marker, color=GROUND, label=label)
        marks.set(fillstyle="none", markersize=5)
    label_momenta(axes, data)


def label_momenta(axes: Axes, data: xr.Dataset) -> None:
    """As whole numbers, in the largest unit that each component allows."""
    count = int(data.cell_count)
    momenta = np.array([data.kx, data.ky])[:, :count]
    numerators = np.rint(momenta * count / (2 * np.pi)).astype(int)
    units = np.array([np.gcd.reduce(np.append(row, count)) for row in numerators])
    ticks = range(0, count, -(-count // _MOST_TICKS))
    axes.set_xticks(ticks, ["{},{}".format(*numerators[:, i] // units) for i in ticks], rotation=90)
    axes.set_xlabel("momentum, in units of (2π/{}, 2π/{})".format(*count // units))
