"""Figures of one point's path: the levels on it, the phase of a twist, and the spins."""

from fractions import Fraction

import numpy as np
from matplotlib.figure import Figure

from sweep.interacting.analysis.modular import alignments
from sweep.interacting.conventions import END, LEAST_PATH_GAP, ON_LEVEL, START
from sweep.interacting.report.figures.common import EXACT, EXCITED, GROUND, energy_label
from sweep.interacting.report.point import Point, spins
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, new_figure, series_style
from sweep.report.numbers import with_error

_OVERLAPPING = 0.02  # turns: the width of a marker on the dial
_EQUAL = 1e-5  # turns: exact spins that differ only by rounding
_LEAST_RANGE = 1e-3  # turns, so that rounding does not look like a pattern
_STEP_INWARDS, _ROOM_INWARDS = 0.17, 0.8  # of the dial's radius


def levels_on_the_path(point: Point) -> Figure:
    figure, axes = new_figure()
    nodes = point.data.sel(direction="y").dropna("node", subset=["path_position"])
    position = nodes.path_position
    zero = nodes.path_ground.min("state")
    excited = axes.plot(position, nodes.path_excited - zero, "_", color=EXCITED, markersize=5)
    axes.plot(position, nodes.path_excited.min("momentum") - zero, ":", color=EXCITED)
    ground = axes.plot(position, nodes.path_ground - zero, "o-", color=GROUND, markersize=2.5)
    least = nodes.path_ground.max("state") - zero + LEAST_PATH_GAP * nodes.many_body_gap
    axes.plot(position, least, **GUIDE)
    axes.set_xticks([START, ON_LEVEL, END], ["$H$", "Landau level", "sheared"])
    axes.set_xlim(START - 0.1, END + 0.2)
    axes.set_ylabel(energy_label(nodes))
    names = ["ground states", "next level of each solved sector"]
    figure.legend([ground[0], excited[0]], names, loc="outside lower right", ncols=2)
    return figure


def has_theta(point: Point) -> bool:
    """On a fitted level the slope is too noisy to draw, and there is neither a shift nor c."""
    has_number = np.isfinite([point.number("shift"), point.anyons.central_charge]).any()
    return bool(has_number and point.data.theta.count())


def has_theorys_slope(point: Point) -> bool:
    return bool(np.isfinite(point.anyons.exact_shift))


def theta(point: Point) -> Figure:
    """Θ = α + βL² of each distinct state, above what is left once that line is taken off."""
    data = point.data
    figure, (whole, rest) = new_figure(2, sharex=True, height_ratios=[2, 1])
    figure.set_figheight(3.3)
    widths = data.width.values
    phases = data.theta.dropna("state").values
    on_square = phases[widths == 1][0]
    slope = _slope(point, widths, phases)
    orbitals = point.cell_count / abs(_chern_numbers(point)[point.population > 0]).max()
    squares_per_width = 2 * np.pi * orbitals  # L²/ℓ²
    squares = squares_per_width * widths
    ends = np.array([0, widths.max()])
    distinct = np.unique(on_square.round(4) % 1, return_index=True)[1]
    for index, state in enumerate(distinct):
        style = series_style(index)
        turns = np.round(on_square[state] - slope)
        alpha = on_square[state] - slope - turns
        measured = phases[:, state] - turns
        whole.plot(squares_per_width * ends, alpha + slope * ends, color=style["color"], lw=0.6)
        whole.plot(squares, measured, linestyle="none", **style)
        rest.plot(squares, measured - alpha - slope * widths, **style)
    whole.set_title(_shift_and_charge(point), loc="right")
    whole.set(ylabel="$\\Theta/2\\pi$", xlim=(0, None))
    rest.axhline(0, **GUIDE)
    low, high = rest.get_ylim()
    rest.set_ylim(min(low, -_LEAST_RANGE), max(high, _LEAST_RANGE))
    rest.set(xlabel="$L^2/\\ell^2$", ylabel="less $\\alpha + \\beta L^2$")
    return figure


def spin_circle(point: Point) -> Figure:
    """The spins as they are printed, with the theory's turned to meet them."""
    figure, axes = new_figure(subplot_kw={"projection": "polar"})
    measured = spins(point.data)
    error = float(point.data.spins_error)
    radii = _stacked(measured, _OVERLAPPING)
    if point.is_named:
        exact = np.angle(np.diagonal(point.anyons.exact_T.values)) / (2 * np.pi)
        common_shift = alignments(measured, exact)[0][1]
        exact = np.sort((exact + common_shift + _EQUAL / 10) % 1)  # so that 0 cannot turn into 1
        style = {"color": EXACT, "fillstyle": "none", "markersize": 8}
        axes.plot(2 * np.pi * exact, _stacked(exact, _EQUAL), "o", label=point.theory, **style)
    for spin, radius in zip(measured, radii, strict=True):
        error_bar = spin + np.linspace(-error, error)
        axes.plot(2 * np.pi * error_bar, np.full_like(error_bar, radius), color=GROUND)
    axes.plot(2 * np.pi * measured, radii, "o", color=GROUND, label="measured")
    has_thirds = not point.data.degeneracy % 3 and error < _OVERLAPPING / 2
    parts = 6 if has_thirds else 4
    ticks = [Fraction(part, parts) for part in range(parts)]
    axes.set_xticks(2 * np.pi * np.array(ticks, float), map(str, ticks))
    axes.set(ylim=(0, 1.12), yticks=[])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _chern_numbers(point: Point) -> Array:
    return np.atleast_1d(point.data.get("flavour_chern_number", point.data.chern_number).values)


def _slope(point: Point, widths: Array, phases: Array) -> float:
    """dΘ/d(width) in turns: (shift − 1) Σ sign(C) n / 8π. Without a theory's shift it is fitted."""
    if not has_theorys_slope(point):
        return float(np.polyfit(widths, phases.mean(axis=1), 1)[0])
    particles = np.nansum(np.sign(_chern_numbers(point)) * point.population)
    return float((point.anyons.exact_shift - 1) * particles / (8 * np.pi))


def _shift_and_charge(point: Point) -> str:
    parts = []
    if np.isfinite(shift := point.number("shift")):
        parts.append(f"shift {with_error(shift, point.number('shift_error'))}")
    if np.isfinite(charge := point.anyons.central_charge):
        parts.append(f"$c$ = {with_error(charge, point.anyons.central_charge_error)}")
    return ", ".join(parts)


def _stacked(turns: Array, close: float) -> Array:
    """The radius of each spin: those that would overlap step towards the centre."""
    apart = abs((turns[:, None] - turns + 0.5) % 1 - 0.5)
    steps = np.tril(apart < close, -1).sum(axis=1)
    return np.asarray(1 - min(_STEP_INWARDS, _ROOM_INWARDS / max(1, steps.max())) * steps)
