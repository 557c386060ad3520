"""Figures of one parameter point and one direction."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.conventions import twisted_sector, wrap
from sweep.points import each_point
from sweep.report.figures.style import GUIDE, new_figure

SECTOR_STYLE: dict[str, dict[str, Any]] = {
    "00": {"color": "#D55E00", "marker": "o", "markerfacecolor": "none", "markersize": 5},
    "01": {"color": "#009E73", "marker": "s", "markerfacecolor": "none", "markersize": 5},
    "11": {"color": "#0072B2", "marker": "x"},
    "10": {"color": "#333333", "marker": "+"},
}

ALPHA_UNIT = np.pi / 24
ALPHA_LABEL = r"$24\,\alpha/\pi$"


def alpha_near(path: xr.Dataset, nearby: xr.DataArray) -> xr.DataArray:
    """Θ − β∞L² of one sector. If the twist changes the sector, that can jump by π with L."""
    sector = path.sector.item()
    period = 2 * np.pi if twisted_sector(sector, path.direction.item()) == sector else np.pi
    alpha: xr.DataArray = nearby + wrap(path.alpha_at_size - nearby, period)
    return alpha


def path_figure(links: xr.Dataset) -> Figure:
    figure, (above, below) = new_figure(2, sharex=True)
    size, n = links.L.item(), links.points_per_step
    for values, path in each_point(links, ["sector"]):
        path = path.isel(link=(path.flux_removal | (path.lam < size)).values)
        style = {"color": SECTOR_STYLE[str(values["sector"])]["color"], "label": values["sector"]}
        above.plot(path.lam, np.exp(path.log_reference_overlap), **style)
        below.plot(path.lam + 0.5 / n, n * path.link_phase, **style)
    if links.flux_removal.any():
        for axes in (above, below):
            axes.axvspan(size, size + 1, color="0.9", zorder=0)
        above.annotate(
            "flux removal", (size + 1, 1.02), xycoords=("data", "axes fraction"), ha="right", size=7
        )
    above.set(ylabel=r"$|\langle\Psi_\mathrm{ref}|\Psi(\lambda)\rangle|$")
    if links.log_reference_overlap.min() < np.log(0.01):
        above.set(yscale="log")
    else:
        above.set(ylim=(0, 1.05))
    above.legend(title="sector", ncols=2)
    below.axhline(0, **GUIDE)
    below.set(xlabel=r"$\lambda$ (lattice steps)", ylabel=r"$\mathrm{d}\Theta/\mathrm{d}\lambda$")
    below.margins(x=0)
    return figure


def area_figure(point: xr.Dataset) -> Figure:
    figure, axes = new_figure()
    area = np.array([0, point.L.max().item() ** 2])
    for values, path in each_point(point, ["sector"]):
        style = SECTOR_STYLE[str(values["sector"])]
        axes.plot(path.L**2, path.theta, linestyle="", label=values["sector"], **style)
        axes.plot(area, path.alpha.item() + path.beta.item() * area, color=style["color"], lw=0.6)
    axes.set(xlabel="$L^2$", ylabel=r"$\Theta$ (rad)")
    axes.legend(title=rf"$\beta = {point.beta.item():.8f}$", ncols=2)
    return figure


def convergence_figure(point: xr.Dataset) -> Figure:
    figure, (above, below) = new_figure(2, sharex=True)
    for values, path in each_point(point, ["sector"]):
        style = SECTOR_STYLE[str(values["sector"])]
        alpha = alpha_near(path, path.alpha.fillna(0))
        above.plot(path.L, alpha / ALPHA_UNIT, lw=0.6, label=values["sector"], **style)
        above.axhline(path.alpha.item() / ALPHA_UNIT, **GUIDE)
        distance = abs(alpha - path.alpha)
        below.plot(path.L, distance.where(distance > 0), linestyle="", **style)
    bound = point.alpha_at_size_error.max("sector")
    below.plot(point.L, bound, color="0.4", label="stated error")
    above.set(ylabel=r"$24\,(\Theta - \beta_\infty L^2)/\pi$")
    above.legend(title="sector", ncols=2)
    below.set(xlabel="$L$", ylabel=r"$|\Theta - \beta_\infty L^2 - \alpha|$ (rad)")
    if point.attrs["sizes"] == "chosen":  # they double
        below.set_xscale("log")
        ticks = point.L.values[:: 1 + point.sizes["L"] // 7]
        below.set_xticks(ticks, map(str, ticks))
        below.set_xticks([], minor=True)
    if bound.notnull().any():
        below.set(yscale="log")
        below.legend()
    return figure
