"""Figures of one point: its levels, and its twists."""

from fractions import Fraction
from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.interacting.analysis.modular import alignments
from sweep.interacting.conventions import END, LEAST_PATH_GAP, ON_LEVEL, START
from sweep.interacting.report.tables import Point, spins
from sweep.interacting.report.units import energy_unit, with_unit
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, SERIES_COLOURS, new_figure, series_style
from sweep.report.numbers import with_error

GROUND, EXCITED, EXACT = SERIES_COLOURS[:3]
_LETTERS_PER_INCH = 18
_FLOW_LEVELS = 24


def titled(figure: Figure, title: str) -> Figure:
    wrapped = fill(title, int(_LETTERS_PER_INCH * figure.get_figwidth()))
    figure.suptitle(wrapped, x=0.01, ha="left", fontsize=7, parse_math=False)
    figure.set_figheight(figure.get_figheight() + 0.13 * (1 + wrapped.count("\n")))
    return figure


def by_momentum(axes: Axes, data: xr.Dataset, levels: Array, marked: Array, label: str) -> None:
    """Levels [momentum, level], of which some are marked."""
    count = int(data.cell_count)
    levels, marked = levels[:count], marked[:count]
    sectors = np.broadcast_to(np.arange(count)[:, None], levels.shape)
    axes.plot(sectors[~marked], levels[~marked], "_", color=EXCITED, markersize=6)
    if marked.any():
        marker = "o" if marked.sum() <= 16 else "_"
        axes.plot(
            sectors[marked],
            levels[marked],
            marker,
            color=GROUND,
            fillstyle="none",
            markersize=5,
            label=label,
        )
        axes.figure.legend(loc="outside lower right")
    momenta = np.array([data.kx, data.ky])[:, :count]
    numerators = np.rint(momenta * count / (2 * np.pi)).astype(int)
    units = np.array([np.gcd.reduce(np.append(row, count)) for row in numerators])
    ticks = range(0, count, -(-count // 18))
    axes.set_xticks(ticks, ["{},{}".format(*numerators[:, i] // units) for i in ticks], rotation=90)
    axes.set_xlabel("momentum, in units of (2π/{}, 2π/{})".format(*count // units))


def spectrum(point: Point) -> Figure:
    figure, axes = new_figure()
    data, energies = point.data, point.data.energy.values - np.nanmin(point.data.energy)
    ground = energies <= (data.splitting + data.many_body_gap / 2).item()
    by_momentum(axes, data, energies, ground, f"{ground.sum()} ground states")
    axes.set_ylabel(with_unit("$E - E_0$", energy_unit(data)))
    return figure


def spectral_flow(point: Point) -> Figure:
    """At the fluxes that the sweep asked for, or else on the Hall conductance's grid."""
    figure, axes = new_figure()
    data, zero = point.data, float(point.data.energy.min())
    if has_fluxes(data):
        _flow_as_asked(axes, data.dropna("boundary_flux", how="all", subset=["flux_energy"]), zero)
    else:
        own = data.isel(period=0).dropna("flow_step", how="all", subset=["flow_ground"])
        own = own.isel(flow_step=[*range(own.sizes["flow_step"]), 0])
        turns = np.linspace(0, 1, own.sizes["flow_step"])
        excited = axes.plot(turns, own.flow_excited - zero, "s", color=EXCITED)
        ground = axes.plot(turns, own.flow_ground - zero, "o:", color=GROUND, fillstyle="none")
        figure.legend(
            [ground[0], excited[0]],
            ["ground states", "next level"],
            loc="outside lower right",
            ncols=2,
        )
        axes.set_xlabel("flux through the first period (turns)")
    axes.set_ylabel(with_unit("$E - E_0$", energy_unit(data)))
    return figure


def has_fluxes(data: xr.Dataset) -> bool:
    return (
        "flux_energy" in data
        and data.flux_energy.notnull().any(["momentum", "flux_level"]).sum().item() > 1
    )


def _flow_as_asked(axes: Axes, data: xr.Dataset, zero: float) -> None:
    varied = [name for name in ("flux_1", "flux_2") if np.ptp(data[name].values)]
    if len(varied) == 1:
        data, period = data.sortby(varied[0]), "first" if varied == ["flux_1"] else "second"
        places = data[varied[0]].values
        axes.set_xlabel(f"flux through the {period} period (turns)")
    else:
        places = np.arange(data.sizes["boundary_flux"])
        ticks = places[:: -(-len(places) // 6)]
        axes.set_xticks(ticks, [f"{data.flux_1[i]:.2g}, {data.flux_2[i]:.2g}" for i in ticks])
        axes.set_xlabel("fluxes through the two periods (turns)")
    levels = data.flux_energy.values.reshape(len(places), -1) - zero
    order = np.argsort(np.nan_to_num(levels, nan=np.inf).mean(axis=0), kind="stable")
    count = int(np.nan_to_num(data.degeneracy))
    axes.plot(places, levels[:, order[count : count + _FLOW_LEVELS]], color="0.6", linewidth=0.5)
    for index, column in enumerate(order[:count]):
        axes.plot(places, levels[:, column], **series_style(index))


def path(point: Point) -> Figure:
    figure, axes = new_figure()
    own = point.data.sel(direction="y").dropna("node", subset=["path_position"])
    top, position = own.path_ground.max("state"), own.path_position
    zero = own.path_ground.min("state")
    others = axes.plot(position, own.path_excited - zero, "_", color=EXCITED, markersize=5)
    axes.plot(position, own.path_excited.min("momentum") - zero, ":", color=EXCITED)
    ground = axes.plot(position, own.path_ground - zero, "o-", color=GROUND, markersize=2.5)
    axes.plot(position, top - zero + LEAST_PATH_GAP * own.many_body_gap, **GUIDE)
    axes.set_xticks([START, ON_LEVEL, END], ["$H$", "Landau level", "sheared"])
    axes.set_xlim(START - 0.1, END + 0.2)
    axes.set_ylabel(with_unit("$E - E_0$", energy_unit(own)))
    names = ["ground states", "next level of each solved sector"]
    figure.legend([ground[0], others[0]], names, loc="outside lower right", ncols=2)
    return figure


def theta(point: Point) -> Figure:
    """With what is left of each phase once the straight line is taken off."""
    data, anyons = point.data, point.anyons
    figure, (whole, rest) = new_figure(2, sharex=True, height_ratios=[2, 1])
    figure.set_figheight(3.3)
    squares = 2 * np.pi * int(data.cell_count) * data.width.values
    phases = data.theta.dropna("state").values
    at_square = phases[data.width.values == 1][0]
    distinct = np.unique((at_square % 1).round(4), return_index=True)[1]
    exact = np.isfinite(anyons.exact_shift)
    shift = anyons.exact_shift if exact else float(data["shift"])
    beta = float(data.chern_number * (shift - 1) * data.particles / data.cell_count) / (
        16 * np.pi**2
    )
    for index, state in enumerate(distinct):
        alpha, style = (
            at_square[state] - beta * 2 * np.pi * int(data.cell_count),
            series_style(index),
        )
        own = phases[:, state] - np.round(alpha)
        line = alpha - np.round(alpha) + beta * np.array([0, squares.max()])
        whole.plot([0, squares.max()], line, color=style["color"], linewidth=0.6)
        whole.plot(squares, own, linestyle="none", **style)
        rest.plot(squares, own - line[0] - beta * squares, **style)
    text = f"shift {with_error(float(data['shift']), float(data.shift_error))}"
    if exact:
        text += f", $c$ = {with_error(anyons.central_charge, anyons.central_charge_error)}"
    whole.set_title(text, loc="right")
    whole.set(ylabel="$\\Theta/2\\pi$", xlim=(0, None))
    rest.axhline(0, **GUIDE)
    rest.set(xlabel="$L^2/\\ell^2$", ylabel="less $\\alpha + \\beta L^2$")
    return figure


def spin_circle(point: Point) -> Figure:
    """The spins as they are printed, with the theory's turned to meet them."""
    figure, axes = new_figure(subplot_kw={"projection": "polar"})
    measured, error = spins(point.data), float(point.data.spins_error)
    radii = _stacked(measured, 0.02)
    if point.is_named:
        exact = np.angle(np.diagonal(point.anyons.exact_T.values)) / (2 * np.pi)
        exact = np.sort((exact + alignments(measured, exact)[0][1] + 1e-6) % 1)
        style = {"color": EXACT, "fillstyle": "none", "markersize": 8}
        axes.plot(2 * np.pi * exact, _stacked(exact, 1e-5), "o", label=point.anyons.theory, **style)
    for spin, radius in zip(measured, radii, strict=True):
        axes.plot(
            2 * np.pi * (spin + np.linspace(-error, error)), np.full(50, radius), color=GROUND
        )
    axes.plot(2 * np.pi * measured, radii, "o", color=GROUND, label="measured")
    parts = 6 if not point.data.degeneracy % 3 and point.data.spins_error < 0.01 else 4
    axes.set_xticks(
        2 * np.pi * np.arange(parts) / parts, [str(Fraction(i, parts)) for i in range(parts)]
    )
    axes.set(ylim=(0, 1.12), yticks=[])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _stacked(turns: Array, close: float) -> Array:
    """Equal spins step towards the centre."""
    apart = abs((turns[:, None] - turns + 0.5) % 1 - 0.5)
    return np.asarray(1 - 0.17 * np.tril(apart < close, -1).sum(axis=1))
