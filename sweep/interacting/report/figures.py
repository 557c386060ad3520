"""Figures of one point, and of a scan."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sweep.interacting.analysis.anyons import NO_MATCH
from sweep.interacting.conventions import END, LEAST_PATH_GAP, LEAST_SMOOTH_OVERLAP, SMOOTH, START
from sweep.interacting.report.tables import UNNAMED_PHASES, Point, spins
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, SERIES_COLOURS, new_figure, series_style, symbol

_GROUND, _EXCITED, _EXACT = SERIES_COLOURS[:3]
_NAMED_COLOURS = [colour for colour in SERIES_COLOURS if colour != _EXACT]
_UNNAMED_COLOURS = ["0.85", "0.35", "0.62", "#D55E00", "black", "white"]


def spectrum(point: Point) -> Figure:
    data = point.data.isel(momentum=slice(int(point.data.cell_count)))
    figure, axes = new_figure()
    energies = data.energy.values - np.nanmin(data.energy)
    ground = energies <= (data.splitting + data.many_body_gap / 2).item()
    sectors = np.broadcast_to(np.arange(len(energies))[:, None], energies.shape)
    axes.plot(sectors[~ground], energies[~ground], "_", color=_EXCITED, markersize=6)
    if ground.any():
        label = f"{ground.sum()} ground states"
        axes.plot(
            sectors[ground], energies[ground], "o", color=_GROUND, fillstyle="none", label=label
        )
        figure.legend(loc="outside upper right")
    count = len(energies)
    numerators = np.rint(np.array([data.kx, data.ky]) * count / (2 * np.pi)).astype(int)
    units = np.array([np.gcd.reduce(np.append(row, count)) for row in numerators])
    ticks = range(0, count, -(-count // 18))
    axes.set_xticks(ticks, ["{},{}".format(*numerators[:, i] // units) for i in ticks], rotation=90)
    axes.set_xlabel("momentum, in units of (2π/{}, 2π/{})".format(*count // units))
    axes.set_ylabel("$E - E_0$")
    return figure


def path(point: Point) -> Figure:
    figure, panels = new_figure(1, 2, sharey=True)
    for axes, direction in zip(panels, point.data.direction.values, strict=True):
        own = point.data.sel(direction=direction)
        zero, position = own.path_ground.min("state"), own.path_position
        lines = axes.plot(position, (own.path_excited - zero), color=_EXCITED, linewidth=0.4)
        ground = axes.plot(position, (own.path_ground - zero), "o-", color=_GROUND, markersize=2.5)
        axes.axvline(SMOOTH, **GUIDE)
        axes.set_xticks([START, SMOOTH, END], ["$H$", r"smooth $\bar H$", "sheared"])
        axes.set_title(f"{direction} twist", loc="left")
    panels[0].set_ylabel("energy above the lowest ground state")
    names = ["ground states", "next level of each sector"]
    figure.legend([ground[0], lines[0]], names, loc="outside upper right", ncols=2)
    return figure


def spin_circle(point: Point) -> Figure:
    figure, axes = new_figure(subplot_kw={"projection": "polar"})
    measured, error = spins(point.data), float(point.data.spins_error)
    if point.anyons.theory != NO_MATCH:
        measured, exact = (
            np.angle(np.diagonal(point.anyons[name].values)) / (2 * np.pi)
            for name in ("T", "exact_T")
        )
        order = np.lexsort((measured, exact.round(6) % 1))
        measured, exact, radii = measured[order], exact[order], _stacked(exact[order], 1e-6)
        style = {"color": _EXACT, "fillstyle": "none", "markersize": 8}
        axes.plot(2 * np.pi * exact, radii, "o", label=point.anyons.theory, **style)
    else:
        radii = _stacked(measured, 0.02)
    for spin, radius in zip(measured, radii, strict=True):
        axes.plot(
            2 * np.pi * (spin + np.linspace(-error, error)), np.full(50, radius), color=_GROUND
        )
    axes.plot(2 * np.pi * measured, radii, "o", color=_GROUND, label="measured")
    axes.set_xticks(np.arange(4) * np.pi / 2, ["0", "1/4", "1/2", "3/4"])
    axes.set(ylim=(0, 1.12), yticks=[])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _stacked(turns: Array, close: float) -> Array:
    """Equal spins step towards the centre."""
    apart = abs((turns[:, None] - turns + 0.5) % 1 - 0.5)
    return np.asarray(1 - 0.17 * np.tril(apart < close, -1).sum(axis=1))


def scan(results: xr.Dataset, phases: xr.DataArray, along: str) -> Figure:
    """Both are over `along` and `cells`."""
    figure, (strips, gaps, checks) = new_figure(3, sharex=True, height_ratios=[2, 4, 4])
    figure.set_figheight(4.6)
    _paint(strips, phases.transpose("cells", along))
    strips.set_yticks(range(results.sizes["cells"]), results.cells.values)
    for index in range(results.sizes["cells"]):
        own, style = results.isel(cells=index), series_style(index)
        hollow = {"fillstyle": "none", "linestyle": ":", **style}
        gaps.plot(own[along], own.many_body_gap, label=own.cells.item(), **style)
        gaps.plot(own[along], own.splitting, **hollow)
        checks.plot(own[along], own.path_gap, **style)
        checks.plot(own[along], own.smooth_overlap, **hollow)
    for least in (LEAST_PATH_GAP, LEAST_SMOOTH_OVERLAP):
        checks.axhline(least, **GUIDE)
    gaps.legend()
    checks.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    gaps.set(ylabel="gap (filled),\nsplitting (open)", ylim=(0, None))
    checks.set(
        xlabel=symbol(along), ylabel="path gap (filled),\noverlap (open)", ylim=(-0.05, None)
    )
    return figure


def phase_diagram(phases: xr.DataArray) -> Figure:
    figure, axes = new_figure()
    figure.set_figheight(3.2)
    _paint(axes, phases)
    axes.set(ylabel=symbol(str(phases.dims[0])), xlabel=symbol(str(phases.dims[1])))
    axes.xaxis.set_major_locator(MaxNLocator(6))
    return figure


def _paint(axes: Axes, phases: xr.DataArray) -> None:
    """A cell for each point: colours for names, and greys for what has none."""
    names, codes = np.unique(phases.values, return_inverse=True)
    colours = dict(zip(UNNAMED_PHASES.values(), _UNNAMED_COLOURS, strict=True))
    named = [name for name in names if name not in colours]
    colours |= {name: _NAMED_COLOURS[i % len(_NAMED_COLOURS)] for i, name in enumerate(named)}
    rows, columns = (_edges(phases[dim].values) for dim in phases.dims)
    palette = ListedColormap([colours[name] for name in names])
    limits = {"vmin": -0.5, "vmax": len(names) - 0.5}
    axes.pcolormesh(columns, rows, codes.reshape(phases.shape), cmap=palette, **limits)  # type: ignore[arg-type]
    patches = [Patch(facecolor=colours[name], edgecolor="0.5", label=name) for name in names]
    axes.figure.legend(handles=patches, loc="outside upper center", ncols=2)


def _edges(values: Array) -> Array:
    centres = values if values.dtype.kind in "fi" else np.arange(len(values))
    if len(centres) == 1:
        return np.asarray(centres + np.array([-0.5, 0.5]))
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return np.asarray((padded[1:] + padded[:-1]) / 2)
