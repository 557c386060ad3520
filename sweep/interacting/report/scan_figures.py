"""Figures of a scan over one parameter, or two."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sweep.interacting.analysis.names import users_name
from sweep.interacting.conventions import LEAST_OVERLAP, LEAST_PATH_GAP
from sweep.interacting.report.figures import EXACT
from sweep.interacting.report.units import energy_unit, parameter_unit, with_unit
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, SERIES_COLOURS, new_figure, series_style, symbol

Marks = dict[str, dict[str, Any]]  # by phase

PHASE, IS_NAMED = "phase-name", "is-named"  # no parameter has a hyphen
_NAMED_COLOURS = [colour for colour in SERIES_COLOURS if colour != EXACT]
_UNNAMED_COLOURS = ["0.85", "0.35", "0.62", "white", "black", "#E8D8C3", "#8C7B6B"]
_NAMED_MARKERS, _UNNAMED_MARKERS = "osD^v", "x+1.23|_"


def scan(results: xr.Dataset, along: str) -> Figure:
    """`results` is over `along` and `cells`, with PHASE and IS_NAMED."""
    figure, (strips, gaps, checks) = new_figure(3, sharex=True, height_ratios=[2, 4, 4])
    figure.set_figheight(4.6)
    _paint(strips, results, along)
    for index in range(results.sizes["cells"]):
        own, style = results.isel(cells=index), series_style(index)
        hollow = {"fillstyle": "none", "linestyle": ":", **style}
        gaps.plot(own[along], own.many_body_gap, label=own.cells.item(), **style)
        gaps.plot(own[along], own.splitting, **hollow)
        checks.plot(own[along], own.flux_gap, **style)
        checks.plot(own[along], own.smooth_overlap, **hollow)
    for least in (LEAST_PATH_GAP, LEAST_OVERLAP):
        checks.axhline(least, **GUIDE)
    gaps.legend()
    checks.xaxis.set_major_locator(_ticks(results[along].values))
    gaps.set(
        ylabel=with_unit("gap (filled),\nsplitting (open)", energy_unit(results)), ylim=(0, None)
    )
    checks.set(
        xlabel=_axis(results, along),
        ylabel="gap under flux (filled),\noverlap (open)",
        ylim=(-0.05, 1.1),
    )
    return figure


def phase_marks(results: xr.Dataset) -> Marks:
    """For all maps of one store, so that a mark means the same in each."""
    styles = (
        (True, _NAMED_MARKERS, {"color": "black", "markerfacecolor": "white"}),
        (False, _UNNAMED_MARKERS, {"color": "#D55E00"}),
    )
    marks, computed = {}, _computed(results)
    for named, markers, colours in styles:
        phases = results[PHASE].values[computed & (results[IS_NAMED].values == named)]
        for name, marker in zip(np.unique(phases), cycle(markers), strict=False):
            marks[name] = {"marker": marker, **colours}
    return marks


def phase_map(results: xr.Dataset, across: str, up: str, marks: Marks) -> Figure:
    """The gap as a colour, and a mark at each point that was computed."""
    figure, axes = new_figure()
    figure.set_figheight(3.3)
    results = results.transpose(up, across, ...)
    edges = _edges(results[across].values), _edges(results[up].values)
    mesh = axes.pcolormesh(*edges, results.many_body_gap, cmap="YlGnBu", vmin=0)
    figure.colorbar(mesh, ax=axes, label=with_unit("gap", energy_unit(results)))
    x, y = np.meshgrid(results[across], results[up])
    computed = _computed(results)
    for name in np.unique(results[PHASE].values[computed]):
        own = computed & (results[PHASE].values == name)
        axes.plot(x[own], y[own], linestyle="none", markersize=4, label=name, **marks[name])
    if computed.any():
        figure.legend(loc="outside lower center", ncols=2)
    axes.set(xlabel=_axis(results, across), ylabel=_axis(results, up))
    axes.xaxis.set_major_locator(_ticks(results[across].values))
    axes.yaxis.set_major_locator(_ticks(results[up].values))
    return figure


def _computed(results: xr.Dataset) -> Array:
    has_levels = results.energy.notnull().any(["momentum", "level"])
    return np.asarray(~results.status.isin(["missing", "skipped"]) | has_levels)


def _paint(axes: Axes, results: xr.Dataset, along: str) -> None:
    """A cell for each point: colours for names, and greys for what has none."""
    phases, is_named = (
        results[name].transpose("cells", along).values for name in (PHASE, IS_NAMED)
    )
    colours: dict[str, str] = {}
    for chosen, palette in ((is_named, _NAMED_COLOURS), (~is_named, _UNNAMED_COLOURS)):
        colours |= {
            name: palette[i % len(palette)] for i, name in enumerate(np.unique(phases[chosen]))
        }
    codes = np.vectorize(list(colours).index)(phases)
    rows, limits = np.arange(len(phases)), {"vmin": -0.5, "vmax": len(colours) - 0.5}
    palette_map = ListedColormap(list(colours.values()))
    axes.pcolormesh(_edges(results[along].values), _edges(rows), codes, cmap=palette_map, **limits)  # type: ignore[arg-type]
    axes.plot(*np.meshgrid(results[along], rows), ".", color="black", markersize=1.5)
    axes.set_yticks(rows, results.cells.values)
    patches = [
        Patch(facecolor=colour, edgecolor="0.5", label=name) for name, colour in colours.items()
    ]
    axes.figure.legend(handles=patches, loc="outside lower center", ncols=2)


def _axis(results: xr.Dataset, name: str) -> str:
    return with_unit(symbol(users_name(name)), parameter_unit(results, users_name(name)))


def _ticks(values: Array) -> MaxNLocator:
    return MaxNLocator(6, steps=[1, 2, 5, 10], integer=not (values % 1).any())


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)
