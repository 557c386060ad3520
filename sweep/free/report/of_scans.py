"""Figures along swept parameters, for one direction."""

from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sweep.free.analysis.defects import SPIN_VARIABLES
from sweep.free.analysis.points import is_flattened
from sweep.free.report.of_points import ALPHA_LABEL, ALPHA_UNIT, alpha_near
from sweep.points import each_point, variable
from sweep.report.figures.style import GUIDE, new_figure, series_style, symbol

_MOST_CHOSEN_SIZES = 3
_COLLAPSE_WINDOW = 16  # in (parameter − critical value) × L
_BLANKS = {"metal": "0.65", "gap closes": "0.35", "no result": "#E8D98A"}  # why there is no value
_CROSS: dict[str, Any] = {"marker": "x", "color": "0.5", "linestyle": ""}


def transition_figure(line: xr.Dataset, parameter: str, critical: float, collapse: bool) -> Figure:
    """α at each size, against the parameter or against its distance from `critical` times L."""
    figure, axes = new_figure()
    sectors = [s for s in ("00", "01") if s in line.sector] or list(line.sector.values[:2])
    if line.attrs["sizes"] == "chosen":  # the largest are needed at a few points only
        line = line.isel(L=slice(_MOST_CHOSEN_SIZES))
    handles = []
    for index, (values, size) in enumerate(each_point(line, ["L"])):
        style: dict[str, Any] = series_style(index) | {"markersize": 2.8, "linewidth": 0.7}
        x = (size[parameter] - critical) * size.L if collapse else size[parameter]
        for sector, fill in zip(sectors, (style["color"], "white"), strict=False):
            path = size.sel(sector=sector)
            alpha = alpha_near(path, path.alpha.fillna(0)).transpose(parameter) / ALPHA_UNIT
            known = alpha.notnull().values
            axes.plot(x[known], alpha[known], markerfacecolor=fill, **style)
        handles.append(Line2D([], [], label=f"$L = {values['L']}$", **style))
    handles += [
        Line2D(
            [], [], color="0.4", marker="o", markerfacecolor=fill, ls="", label=f"sector {sector}"
        )
        for sector, fill in zip(sectors, ("0.4", "white"), strict=False)
    ]
    axes.axvline(0 if collapse else critical, **GUIDE)
    name = symbol(parameter)
    axes.set(xlabel=f"({name} − {name}$_c$) $L$" if collapse else name, ylabel=ALPHA_LABEL)
    if collapse:
        reach = abs(line[parameter] - critical).max().item() * line.L.min().item()
        window = min(reach, max(_COLLAPSE_WINDOW, reach / 2))
        axes.set(xlim=(-window, window))
    axes.legend(handles=handles)
    return figure


def charge_figure(line: xr.Dataset, parameter: str) -> Figure:
    figure, axes = new_figure()
    x, ring = line[parameter], {"markerfacecolor": "none", "markersize": 6, "color": "0.5"}
    axes.plot(x, line.chern_number / 2, "o", label=r"Chern number $\nu/2$", **ring)
    measured = {"fmt": ".", "color": "#D55E00", "label": "from overlaps", "linewidth": 0.7}
    axes.errorbar(x, line.central_charge, line.central_charge_error, **measured)
    known = np.concatenate([line.central_charge.values, line.chern_number.values / 2])
    axes.set(xlabel=symbol(parameter), ylabel="central charge $c$")
    axes.set_ylim(np.nanmin(known) - 0.4, np.nanmax(known) + 0.4)  # not stretched by an error bar
    if x.dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return figure


def spin_figure(line: xr.Dataset, parameter: str, critical: list[float]) -> Figure:
    """The spin of each generator's flux, above the central charge."""
    figure, (above, below) = new_figure(2, sharex=True, height_ratios=[2, 1])
    x, labels = line[parameter], list(variable(line, "defect").values)
    for index, name in enumerate(variable(line, "defect_a").values):
        spin, error, period = (
            variable(line, quantity).values[:, labels.index(name)] for quantity in SPIN_VARIABLES
        )
        label = f"{name}, modulo 1/{1 / np.fmin.reduce(period, initial=1):.0f}"
        above.errorbar(x, spin, error, linestyle="", label=label, **series_style(index + 1))
    below.errorbar(x, line.central_charge, line.central_charge_error, fmt=".", color="#D55E00")
    for axes, position in product((above, below), critical):
        axes.axvline(position, **GUIDE)
    above.set(ylabel="spin $h$ of the flux")
    above.set_ylim(-0.02, max(0.15, above.get_ylim()[1]))
    above.legend()
    reach = abs(line.central_charge).fillna(0).max().item() + 0.4
    below.set(xlabel=symbol(parameter), ylabel="$c$", ylim=(-reach, reach))
    below.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5]))
    if x.dtype.kind == "i":
        below.xaxis.set_major_locator(MaxNLocator(integer=True))
    return figure


def viscosity_figure(line: xr.Dataset) -> Figure:
    figure, axes = new_figure()
    label = "flattened lattice" if is_flattened(line) else "lattice"
    axes.plot(line.density, line.hall_viscosity, "o", color="#0072B2", label=label)
    if line.attrs["model"] == "p+ip" and not is_flattened(line):
        ends = np.array([0, 1.05 * line.density.max().item()])
        axes.plot(ends, ends / 4, color="0.4", label=r"continuum, $\bar n/4$", zorder=0)
        axes.set(xlim=ends, ylim=(min(0, line.hall_viscosity.min().item()), None))
    axes.set(
        xlabel=r"density $\bar n$ (per cell)", ylabel=r"Hall viscosity $\eta_H$ ($\hbar$ per cell)"
    )
    axes.legend()
    return figure


def map_figure(plane: xr.Dataset, across: str, up: str) -> Figure:
    figure, panels = new_figure(1, 2, sharey=True)
    maps = {
        "$c$ from overlaps": plane.central_charge,
        r"Chern number $\nu/2$": plane.chern_number / 2,
    }
    trusted = plane.central_charge.where(plane.central_charge_error <= 0.1), plane.chern_number / 2
    limit = max(0.5, *(abs(values).fillna(0).max().item() for values in trusted))
    colours = {"cmap": colormaps["RdBu_r"].with_extremes(bad="none"), "vmin": -limit, "vmax": limit}
    key: dict[str, Any] = {}
    for axes, (title, values) in zip(panels, maps.items(), strict=True):
        key |= _draw_blanks(axes, plane, values, across, up)
        mesh = axes.pcolormesh(plane[across], plane[up], values.transpose(up, across), **colours)
        axes.set(title=title, xlabel=symbol(across))
    rows, columns = np.nonzero((plane.central_charge_error > 0.1).transpose(up, across).values)
    panels[0].plot(plane[across].values[columns], plane[up].values[rows], **_CROSS)
    if rows.size:
        key["error above 0.1"] = Line2D([], [], **_CROSS)
    _add_key(figure, key)
    panels[0].set(ylabel=symbol(up))
    figure.colorbar(mesh, ax=panels, label="central charge")
    return figure


def spin_map_figure(plane: xr.Dataset, across: str, up: str) -> Figure:
    figure, axes = new_figure()
    name = variable(plane, "defect_a").values[0]
    place = {variable(plane, "defect").dims[0]: name}
    spin, period = (variable(plane, f"defect_{key}").sel(place) for key in ("spin", "period"))
    colours = colormaps["viridis"].with_extremes(bad="none")
    _add_key(figure, _draw_blanks(axes, plane, spin, across, up))
    top = period.fillna(0).max().item() or 0.5
    mesh = axes.pcolormesh(
        plane[across], plane[up], spin.transpose(up, across), cmap=colours, vmin=0, vmax=top
    )
    axes.set(xlabel=symbol(across), ylabel=symbol(up))
    figure.colorbar(mesh, ax=axes, label=f"spin $h$ of the flux of {name}")
    return figure


def _draw_blanks(
    axes: Axes, plane: xr.Dataset, values: xr.DataArray, across: str, up: str
) -> dict[str, Any]:
    """Colour the points that have no value by the cause. Returns their entries in the key."""
    reasons = plane.reason.str.contains("metal")
    metal = reasons.any([dim for dim in reasons.dims if dim not in (across, up)])
    closed = plane.bulk_gap == 0
    causes = (2 - closed.astype(int) - (closed & metal)).where(values.isnull())
    colours = ListedColormap(list(_BLANKS.values()))
    axes.pcolormesh(
        plane[across], plane[up], causes.transpose(up, across), cmap=colours, vmin=-0.5, vmax=2.5
    )
    return {
        name: Patch(facecolor=colour)
        for index, (name, colour) in enumerate(_BLANKS.items())
        if (causes == index).any()
    }


def _add_key(figure: Figure, key: dict[str, Any]) -> None:
    if key:
        figure.legend(key.values(), key.keys(), loc="outside lower center", ncols=len(key))


def disorder_figure(samples: xr.Dataset, along: str) -> Figure:
    figure, axes = new_figure()
    unit = np.pi / 8
    x, twists = xr.broadcast(samples[along], samples.flux_twist / unit)
    axes.plot(x.values.ravel(), twists.values.ravel(), ".", color="0.6", label="samples")
    mean, error = samples.flux_twist_mean / unit, samples.flux_twist_error.fillna(0) / unit
    axes.errorbar(
        samples[along],
        mean,
        error,
        fmt="_",
        markersize=10,
        color="#D55E00",
        capsize=2,
        label="mean, standard error",
    )
    if (clean := samples.chern_number.max()).notnull():
        axes.axhline(clean.item(), label=r"clean limit, $\nu$", **GUIDE)
    axes.set(xlabel="$L$" if along == "L" else along, ylabel=r"twist of the $\pi$ flux ($\pi/8$)")
    axes.margins(x=0.15, y=0.12)
    axes.autoscale_view()
    if along == "L":
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.legend()
    return figure
