"""Figures of a scan over one parameter, or two.

Their `results` have the variables `PHASE`, `IS_NAMED` and `POLARISATION` beside the usual ones.
"""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sweep.interacting.conventions import LEAST_OVERLAP, LEAST_PATH_GAP
from sweep.interacting.report.figures.common import EXACT, GAPS, energy_label
from sweep.interacting.report.units import parameter_unit, with_unit
from sweep.numerics.arrays import Array
from sweep.points import users_name
from sweep.report.figures.style import GUIDE, SERIES_COLOURS, new_figure, series_style, symbol

Marks = dict[str, dict[str, Any]]  # by phase

# No result has a hyphen in its name.
PHASE, IS_NAMED, POLARISATION = "phase-name", "is-named", "its-polarisation"
_NAMED_COLOURS = [colour for colour in SERIES_COLOURS if colour != EXACT]
_UNNAMED_COLOURS = ["0.85", "0.35", "0.62", "white", "black", "#E8D8C3", "#8C7B6B"]
_NAMED_MARKERS, _UNNAMED_MARKERS = "osD^v<>ph", "x+1.23|_"
_LINES: tuple[Any, ...] = ("-", "--", ":", "-.")  # by cluster
_LETTERS_IN_HALF_A_COLUMN = 26
_INCHES_PER_ROW = 0.14  # of a legend


def scan(results: xr.Dataset, along: str) -> Figure:
    """The phases, above the gap and two of the checks. `results` is over `along` and `cells`."""
    figure, (strips, gaps, checks) = new_figure(3, sharex=True, height_ratios=[2, 4, 4])
    figure.set_figheight(4.4)
    _paint_phases(strips, results, along)
    for index in range(results.sizes["cells"]):
        line = results.isel(cells=index)
        filled = series_style(index)
        hollow = {"fillstyle": "none", "linestyle": ":", **filled}
        gaps.plot(line[along], line.many_body_gap, label=line.cells.item(), **filled)
        gaps.plot(line[along], line.splitting, **hollow)
        checks.plot(line[along], line.flux_gap, **filled)
        checks.plot(line[along], line.smooth_overlap, **hollow)
    for least in (LEAST_PATH_GAP, LEAST_OVERLAP):
        checks.axhline(least, **GUIDE)
    gaps.legend()
    gaps.set(ylabel=energy_label(results, "gap (filled),\nsplitting (open)"), ylim=(0, None))
    checks.set(ylabel="gap under flux (filled),\noverlap (open)", ylim=(-0.05, 1.1))
    _label_scan(checks, results, along)
    return figure


def measured_gaps(results: xr.Dataset) -> list[str]:
    return [name for name in GAPS if name in results and results[name].count()]


def gaps(results: xr.Dataset, along: str) -> Figure:
    """Each kind of gap has its colour, and each cluster its line."""
    figure, axes = new_figure()
    clusters = list(zip(results.cells.values, cycle(_LINES), strict=False))
    handles = []
    for name in measured_gaps(results):
        style = series_style(list(GAPS).index(name))
        handles.append(Line2D([], [], label=GAPS[name], **style))
        for cells, line in clusters:
            axes.plot(results[along], results[name].sel(cells=cells), linestyle=line, **style)
    handles += [Line2D([], [], color="0.4", linestyle=line, label=c) for c, line in clusters]
    axes.axhline(0, **GUIDE)
    axes.set_ylabel(energy_label(results, "gap"))
    _label_scan(axes, results, along)
    _legend_below(figure, handles)
    return figure


def polarisation(results: xr.Dataset, along: str) -> Figure:
    figure, axes = new_figure()
    for index, cells in enumerate(results.cells.values):
        values = results[POLARISATION].sel(cells=cells)
        axes.plot(results[along], values, fillstyle="none", label=cells, **series_style(index))
    axes.set(ylabel="$(n_\\mathrm{max} - n_\\mathrm{min})/n$", ylim=(-0.05, 1.05))
    _label_scan(axes, results, along)
    _legend_below(figure, axes.get_legend_handles_labels()[0])
    return figure


def phase_marks(results: xr.Dataset) -> Marks:
    """For all maps of one store, so that a mark means the same in each."""
    styles = (
        (True, _NAMED_MARKERS, {"color": "black", "markerfacecolor": "white"}),
        (False, _UNNAMED_MARKERS, {"color": "#D55E00"}),
    )
    computed = _computed(results)
    marks = {}
    for named, markers, colours in styles:
        phases = results[PHASE].values[computed & (results[IS_NAMED].values == named)]
        for name, marker in zip(np.unique(phases), cycle(markers), strict=False):
            marks[name] = {"marker": marker, **colours}
    return marks


def phase_map(results: xr.Dataset, across: str, up: str, marks: Marks, colour: str) -> Figure:
    """A mark for the phase at each point that was computed, on the variable `colour`."""
    figure, axes = new_figure()
    figure.set_figheight(3.0)
    results = results.transpose(up, across, ...)
    is_gap = colour != POLARISATION
    edges = [_edges(results[name].values) for name in (across, up)]
    mesh = axes.pcolormesh(
        *edges, results[colour], cmap="YlGnBu", vmin=0, vmax=None if is_gap else 1
    )
    figure.colorbar(mesh, ax=axes, label=energy_label(results, "gap") if is_gap else "polarisation")
    x, y = np.meshgrid(results[across], results[up])
    computed = _computed(results)
    for name in np.unique(results[PHASE].values[computed]):
        here = computed & (results[PHASE].values == name)
        axes.plot(x[here], y[here], linestyle="none", markersize=4, label=name, **marks[name])
    _legend_below(figure, axes.get_legend_handles_labels()[0])
    _label_scan(axes, results, across)
    axes.set_ylabel(_parameter_label(results, up))
    axes.yaxis.set_major_locator(_ticks(results[up].values))
    return figure


def _computed(results: xr.Dataset) -> Array:
    has_levels = results.energy.notnull().any(["momentum", "level"])
    return np.asarray(~results.status.isin(["missing", "skipped"]) | has_levels)


def _paint_phases(axes: Axes, results: xr.Dataset, along: str) -> None:
    """A cell for each point: colours for names, and greys for what has none."""
    phases = results[PHASE].transpose("cells", along).values
    is_named = results[IS_NAMED].transpose("cells", along).values
    colours: dict[str, str] = {}
    for chosen, palette in ((is_named, _NAMED_COLOURS), (~is_named, _UNNAMED_COLOURS)):
        colours.update(zip(np.unique(phases[chosen]), cycle(palette), strict=False))
    codes = np.vectorize(list(colours).index)(phases)
    rows = np.arange(len(phases))
    axes.pcolormesh(
        _edges(results[along].values),
        _edges(rows),
        codes,
        cmap=ListedColormap(list(colours.values())),
        vmin=-0.5,
        vmax=len(colours) - 0.5,
    )
    axes.plot(*np.meshgrid(results[along], rows), ".", color="black", markersize=1.5)
    axes.set_yticks(rows, results.cells.values)
    patches = [Patch(facecolor=c, edgecolor="0.5", label=name) for name, c in colours.items()]
    _legend_below(axes.figure, patches)


def _legend_below(figure: Any, handles: list[Any]) -> None:
    """In two columns, unless a name is too long for that. The figure grows to hold it."""
    if handles:
        longest = max(len(handle.get_label()) for handle in handles)
        columns = 2 if longest <= _LETTERS_IN_HALF_A_COLUMN else 1
        figure.legend(handles=handles, loc="outside lower center", ncols=columns)
        figure.set_figheight(figure.get_figheight() + _INCHES_PER_ROW * len(handles) / columns)


def _label_scan(axes: Axes, results: xr.Dataset, along: str) -> None:
    axes.set_xlabel(_parameter_label(results, along))
    axes.xaxis.set_major_locator(_ticks(results[along].values))


def _parameter_label(results: xr.Dataset, name: str) -> str:
    return with_unit(symbol(users_name(name)), parameter_unit(results, users_name(name)))


def _ticks(values: Array) -> MaxNLocator:
    return MaxNLocator(6, steps=[1, 2, 5, 10], integer=not (values % 1).any())


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)
