"""The Hall conductance and the Hall matrix, as Chern numbers of the d ground states over d.

The conductance is that over the two fluxes that all flavours feel together: Q. Niu, D. J. Thouless
and Y.-S. Wu, Phys. Rev. B 31, 3372 (1985). The entry σ_ab of the matrix is that over the first flux
of flavour a and the second of flavour b: D. N. Sheng, L. Balents and Z. Wang, Phys. Rev. Lett. 91,
116802 (2003).
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from sweep.interacting.conventions import FluxEnding
from sweep.interacting.engine.steps import Plan
from sweep.interacting.system import System
from sweep.interacting.walk.flux.flow import spectral_flow
from sweep.interacting.walk.flux.gap import search_gap
from sweep.interacting.walk.flux.mesh import Grid
from sweep.interacting.walk.flux.nodes import FluxNodes
from sweep.interacting.walk.flux.plane import FluxPlane, flux_axes
from sweep.interacting.walk.flux.winding import winding_plan
from sweep.interacting.walk.spectra import Ground
from sweep.numerics.arrays import Array

# Points on a turn of flux, the best first. Three is for arrays whose mesh allows no other.
_GRID_POINTS = 4, 5, 6, 7, 8, 3, 12, 16
_PLAQUETTES_PER_TURN = 2.5  # of Berry flux, so that each one's share is below 0.8π


@dataclass(frozen=True)
class Conductance:
    """What the fluxes say of the ground states. Conductances are in e²/h."""

    ending: FluxEnding  # of the flux that all flavours feel together
    value: float
    gap: float  # the least under any flux, over that without
    matrix: Array  # [flavour, flavour]; NaN where it was not measured
    flavour_ending: FluxEnding  # of the matrix
    # [period, step, level] against the common flux through each period: the next level, then the
    # ground states in ascending order.
    flow: Array = field(default_factory=lambda: np.zeros((2, 0, 0)))
    # The sector of each, or −1. It stays the same along a state until the turn is whole.
    flow_sectors: Array = field(default_factory=lambda: np.zeros((2, 0, 0), int))


@dataclass(frozen=True)
class _Response:
    """What one torus of fluxes gave."""

    ending: FluxEnding
    value: float = np.nan
    gap: float = np.nan


def conductance_plan(system: System, ground: Ground) -> Plan[Conductance]:
    """The matrix is measured only if the conductance is, since it must add up to that."""
    if not ground.found:
        matrix = _unmeasured_matrix(system)
        return Conductance(FluxEnding.NOT_TRIED, np.nan, np.nan, matrix, FluxEnding.NOT_TRIED)
    nodes = FluxNodes(system, ground)
    grid = flux_grid(system, ground.multiplet.size)
    flavours = tuple(range(len(system.populations)))
    axes = flux_axes(nodes, grid)
    plane = FluxPlane(nodes, axes, flavours, flavours)
    common = yield from _response_plan(plane, grid)

    occupied = np.flatnonzero(system.populations).tolist()
    responses = dict.fromkeys(product(occupied, occupied), common)
    if common.ending is FluxEnding.MEASURED and len(occupied) > 1:
        for a, b in responses:
            responses[a, b] = yield from _response_plan(FluxPlane(nodes, axes, (a,), (b,)), grid)
    matrix, flavour_ending = _checked_matrix(system, common, responses)
    gap = float(np.fmin.reduce([response.gap for response in (common, *responses.values())]))
    if not grid or len(plane.places) == 1:
        return Conductance(common.ending, common.value, gap, matrix, flavour_ending)
    flow, sectors = spectral_flow(plane, grid)
    return Conductance(common.ending, common.value, gap, matrix, flavour_ending, flow, sectors)


def flux_grid(system: System, states: int) -> Grid | None:
    """The points on each turn; None if the bands are not known at enough of them.

    A plaquette's Berry flux must not pass for one that is 2π less. So the grid is fine enough for
    the conductance Σ ν|C| of a liquid, which sets the grid and nothing else.
    """
    chern_numbers = [flavour.chern_number for flavour in system.definition.flavours]
    fillings = np.divide(system.populations, system.cluster.cells)
    turns = states * fillings @ np.nan_to_num(np.abs(chern_numbers), nan=1)
    choices = [points for points in _GRID_POINTS if points**2 > _PLAQUETTES_PER_TURN * turns]

    def points_along(axis: Array) -> int:
        for points in choices:
            if all(band.has(system.momenta(axis / points)) for band in system.bands):
                return points
        return 0

    first, second = map(points_along, np.eye(2))
    return (first, second) if first and second else None


def _response_plan(plane: FluxPlane, grid: Grid | None) -> Plan[_Response]:
    if not _keeps_the_sectors(plane):
        return _Response(FluxEnding.CLOSES, gap=0.0)
    if not grid:
        return _Response(FluxEnding.NOT_ON_THE_MESH)
    yield from search_gap(plane, grid)
    winding = None
    if plane.is_open:
        winding = yield from winding_plan(plane, grid)
    gap = max(0.0, plane.least_gap)
    if winding is None:
        return _Response(FluxEnding.TOO_ROUGH if plane.is_open else FluxEnding.CLOSES, gap=gap)
    value = -plane.orientation * winding / plane.nodes.ground.multiplet.size
    return _Response(FluxEnding.MEASURED, value, gap)


def _keeps_the_sectors(plane: FluxPlane) -> bool:
    """A whole turn of flux permutes the sectors. Levels must cross unless it keeps their set."""
    counts = plane.nodes.ground.multiplet.counts
    return all(
        {int(images[sector]): count for sector, count in counts.items()} == counts
        for images in map(plane.sectors_after, np.eye(2))
    )


def _unmeasured_matrix(system: System) -> Array:
    """A flavour with no particles carries no current."""
    occupied = np.array(system.populations) > 0
    return np.where(np.outer(occupied, occupied), np.nan, 0.0)


def _checked_matrix(
    system: System, common: _Response, entries: dict[tuple[int, int], _Response]
) -> tuple[Array, FluxEnding]:
    """The matrix of a gapped liquid is symmetric, and adds up to its conductance.

    Entries that break this are withdrawn. Either a plaquette hid a turn of Berry flux, or the gap
    closes at fluxes that no plane has met.
    """
    unmeasured = _unmeasured_matrix(system)
    matrix = unmeasured.copy()
    for pair, entry in entries.items():
        matrix[pair] = entry.value
    endings = {entry.ending for entry in entries.values()} - {FluxEnding.MEASURED}
    wrong = abs(matrix - matrix.T) > 1e-9
    if abs(matrix.sum() - common.value) > 1e-9:
        wrong = np.isnan(unmeasured)
    if wrong.any():
        endings.add(FluxEnding.TOO_ROUGH)
    return np.where(wrong, np.nan, matrix), min(endings, default=FluxEnding.MEASURED)
