"""The spectral flow: the levels against flux, each state followed until it returns to itself.

A whole turn of flux through one period moves every particle to the next momentum. So it adds n
steps of the mesh to the total momentum K of n particles, and

    E(K, flux + 1) = E(K + n steps, flux).

One turn is solved, and this identity continues it. The ground states of a liquid at p/q then take
each other's places, and return after q turns.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sweep.interacting.cluster import Cluster
from sweep.interacting.report.figures.common import energy_label
from sweep.interacting.report.point import Point
from sweep.numerics.arrays import Array
from sweep.report.figures.style import GUIDE, new_figure, series_style

_EXCITED_LEVELS = 24
_RESOLVED = 1e-5  # of the gap; a smaller spread is the error of the levels under flux
_MOST_TICKS = 6
_PERIODS = ("first", "second")


@dataclass(frozen=True)
class Flow:
    """Levels against the flux through one period. A column of `ground` is one state."""

    period: int
    fluxes: Array
    ground: Array  # [flux, state]
    excited: Array  # [flux, level]


def has_flow(point: Point) -> bool:
    return _has_fluxes(point.data) or bool(point.data.flow_excited.count())


def follows_states(point: Point) -> bool:
    """An earlier format has only the sorted energies."""
    return _has_fluxes(point.data) or _has_sectors(point.data)


def spectral_flow(point: Point) -> Figure:
    """At the fluxes that the sweep asked for, or else on the Hall conductance's grid.

    The splitting is far below the gap, so a second panel has the ground states alone, unless
    they stay degenerate.
    """
    data = point.data
    as_asked = _has_fluxes(data)
    if as_asked:
        data = data.dropna("boundary_flux", how="all", subset=["flux_energy"])
    flow = flow_as_asked(data) if as_asked else flow_on_the_grid(data)
    spread = np.ptp(flow.ground, axis=1).max() if flow.ground.size else 0
    is_split = bool(spread > _RESOLVED * data.many_body_gap)
    figure, panels = new_figure(1 + is_split, sharex=True, squeeze=False)
    figure.set_figheight(2.5 + 0.9 * is_split)
    zero = np.nanmin(data.energy)
    style = {"linewidth": 0.5} if as_asked else {"linestyle": "none", "marker": "_"}
    panels[0, 0].plot(flow.fluxes, flow.excited - zero, color="0.5", **style)
    for axes in panels[:, 0]:
        for index, state in enumerate(flow.ground.T):
            axes.plot(flow.fluxes, state - zero, markersize=2.5, **series_style(index))
        axes.set_ylabel(energy_label(data))
    if is_split:
        panels[1, 0].set_title("the ground states alone", loc="right")
    _label_fluxes(panels[:, 0], flow, data)
    return figure


def next_sectors(data: xr.Dataset, period: int) -> Array:
    """[sector]: the one whose levels continue it after a whole turn through that period."""
    cluster = Cluster.of(data.cells.item())
    added = int(data.particles) * cluster.offset(np.eye(2)[period])
    return np.asarray(cluster.sums[:, cluster.index(added)])


def flow_on_the_grid(data: xr.Dataset) -> Flow:
    """Through the period whose flux exchanges most states."""
    has_sectors = _has_sectors(data)
    period = max(range(2), key=lambda p: _turns(next_sectors(data, p))) if has_sectors else 0
    line = data.isel(period=period, state=slice(int(data.degeneracy)))
    solved = np.flatnonzero(line.flow_ground.notnull().all("state"))
    fluxes = solved / (solved.max(initial=0) + 1)
    energies = line.flow_ground.values[solved]
    excited = line.flow_excited.values[solved, None]
    # An earlier format has no sectors. There the states are in the order of their energies.
    sectors = line.flow_sector.values[solved].astype(int) if has_sectors else 0 * energies
    following = next_sectors(data, period) if has_sectors else np.zeros(1, int)
    by_sector = np.full((len(solved), len(following), energies.shape[1]), np.nan)
    for step, sector in np.ndindex(by_sector.shape[:2]):
        levels = energies[step, sectors[step] == sector]
        by_sector[step, sector, : len(levels)] = levels
    fluxes, by_sector = _continued(fluxes, by_sector, following)
    ground = by_sector[:, np.isfinite(by_sector[0])]
    return Flow(period, fluxes, ground, np.resize(excited, (len(fluxes), 1)))


def flow_as_asked(data: xr.Dataset) -> Flow:
    """Fluxes that vary in both periods are taken in their order, and `period` is then −1."""
    varied = [p for p in range(2) if np.ptp(data[f"flux_{p + 1}"].values)]
    period = varied[0] if len(varied) == 1 else -1
    if period >= 0:
        data = data.sortby(f"flux_{period + 1}")
    levels = data.flux_energy.values[:, : int(data.cell_count)]
    fluxes = data[f"flux_{period + 1}"].values if period >= 0 else np.arange(len(levels))
    # Only fluxes that fill one turn are continued; a line must not bridge what was not solved.
    if period >= 0 and 1 - np.diff(fluxes).max() - 1e-9 <= np.ptp(fluxes) <= 1 + 1e-9:
        within = fluxes < fluxes[0] + 1 - 1e-9
        fluxes, levels = _continued(fluxes[within], levels[within], next_sectors(data, period))
    levels = levels.reshape(len(fluxes), -1)
    order = np.argsort(np.nan_to_num(levels, nan=np.inf).mean(axis=0), kind="stable")
    count = int(np.nan_to_num(data.degeneracy))
    excited = order[count : count + _EXCITED_LEVELS]
    return Flow(period, fluxes, levels[:, order[:count]], levels[:, excited])


def _has_fluxes(data: xr.Dataset) -> bool:
    if "flux_energy" not in data:
        return False
    return bool(data.flux_energy.notnull().any(["momentum", "flux_level"]).sum() > 1)


def _has_sectors(data: xr.Dataset) -> bool:
    return "flow_sector" in data and bool((data.flow_sector >= 0).any())


def _turns(following: Array) -> int:
    """After so many turns each sector is itself again."""
    sector = following[0]
    turns = 1
    while sector:
        sector = following[sector]
        turns += 1
    return turns


def _continued(fluxes: Array, levels: Array, following: Array) -> tuple[Array, Array]:
    """Levels [flux, sector, level] of one turn, carried on until each sector is itself again."""
    turns = _turns(following)
    pieces = [levels]
    for _ in range(turns):
        pieces.append(pieces[-1][:, following])
    continued = np.concatenate([fluxes + turn for turn in range(turns + 1)])
    count = turns * len(fluxes) + 1
    return continued[:count], np.concatenate(pieces)[:count]


def _label_fluxes(panels: list[Axes], flow: Flow, data: xr.Dataset) -> None:
    lowest = panels[-1]
    if flow.period < 0:
        ticks = flow.fluxes[:: -(-len(flow.fluxes) // _MOST_TICKS)]
        lowest.set_xticks(ticks, [f"{data.flux_1[i]:.2g}, {data.flux_2[i]:.2g}" for i in ticks])
        lowest.set_xlabel("fluxes through the two periods (turns)")
        return
    lowest.set_xlabel(f"flux through the {_PERIODS[flow.period]} period (turns)")
    for turn in np.arange(np.floor(flow.fluxes[0]) + 1, flow.fluxes[-1]):
        for axes in panels:
            axes.axvline(turn, **GUIDE)
