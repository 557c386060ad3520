"""The search for the least gap on a torus of fluxes.

Where two levels meet, the gap is a cone, whose tip a grid will miss. If the gap changes by at most
L for each turn, it cannot be lower inside a plaquette than its corners less L times the distance.
So the plaquettes that could hide a much smaller gap are halved: branch and bound, as in B. O.
Shubert, SIAM J. Numer. Anal. 9, 379 (1972). L is estimated from the samples, so this is no proof.
"""

import numpy as np

from sweep.interacting.engine.steps import Plan
from sweep.interacting.walk.flux.mesh import (
    MOST_HALVINGS,
    Grid,
    Plaquette,
    halved,
    places_of,
    tiling,
)
from sweep.interacting.walk.flux.nodes import Watch
from sweep.interacting.walk.flux.plane import FluxPlane
from sweep.numerics.arrays import Array

# The excited levels are most of the work. With more states than this in a sector, where levels
# move little with flux, the search starts from the half turns alone.
WATCHED_EVERYWHERE = 5000
_NARROWED = 0.7  # a gap that falls below this at a half turn is watched on the whole grid
# Times the least gap so far. Far from a closing, its digits are not worth more solves.
_MUCH_SMALLER = 0.7
_GAP_ERROR = 0.01  # the solver's, so that of equal gaps none is taken for the only least
_AT_ONCE = 4  # plaquettes; the most suspect go first, since a closing ends the search
_MOST_PLACES = 120  # only a gap that is steep and near the limit almost everywhere takes so many


def search_gap(plane: FluxPlane, grid: Grid) -> Plan[None]:
    """Solves the plane until its `least_gap` is found, or closes."""
    plaquettes = yield from _first_tiling(plane, grid)
    while plane.is_open and len(plane.places) < _MOST_PLACES:
        suspects = _suspects(plane, plaquettes)[:_AT_ONCE]
        if not suspects:
            return
        plaquettes = halved(plaquettes, suspects)
        yield from plane.solve(places_of(plaquettes), Watch.ALL_SECTORS)


def _first_tiling(plane: FluxPlane, grid: Grid) -> Plan[list[Plaquette]]:
    """The half turns come first, as most gaps that close do so there."""
    if not any(points % 2 for points in grid):
        halves = tiling((2, 2))
        yield from plane.solve(places_of(halves), Watch.ALL_SECTORS)
        is_large = plane.nodes.system.space.sizes.max() > WATCHED_EVERYWHERE
        if not plane.is_open or (is_large and plane.least_gap >= _NARROWED):
            return halves
    plaquettes = tiling(grid)
    yield from plane.solve(places_of(plaquettes), Watch.ALL_SECTORS)
    return plaquettes


def _suspects(plane: FluxPlane, plaquettes: list[Plaquette]) -> list[Plaquette]:
    """Those that could hide a closing, or a much smaller gap beside the least. Likeliest first."""
    gaps = np.array([[plane.gap(corner) for corner in each.corners] for each in plaquettes])
    floors = _floors(plaquettes, gaps)
    is_beside_least = gaps.min(axis=1) <= gaps.min() + _GAP_ERROR
    is_suspect = floors < plane.nodes.closed_below
    is_suspect |= is_beside_least & (floors < _MUCH_SMALLER * gaps.min())
    # Rounded, so that noise does not order those that a symmetry makes equal.
    order = np.argsort(floors.round(2), kind="stable")
    return [
        plaquette
        for plaquette in (plaquettes[index] for index in order[is_suspect[order]])
        if plaquette.halvings < MOST_HALVINGS and plane.has(places_of(plaquette.quarters))
    ]


def _floors(plaquettes: list[Plaquette], gaps: Array) -> Array:
    """The least gap of each plaquette, if it is no steeper than those that it touches.

    `gaps` is [plaquette, corner]. The gap is taken to vary as quickly as the first grid can show,
    like a cosine with two samples to a period. Those show only 2/π of its steepest slope, and
    samples that are 2ⁿ times closer show sinc(½/2ⁿ) of it.
    """
    sides = np.array([plaquette.sides for plaquette in plaquettes], float)
    shown = np.sinc([[0.5 / 2**plaquette.halvings] for plaquette in plaquettes])
    # Anticlockwise, the edges run along the first flux, the second, the first and the second.
    changes = abs(gaps - np.roll(gaps, -1, axis=1)).reshape(-1, 2, 2).max(axis=1)
    slopes = changes / sides / shown
    # A cone in the middle of a plaquette leaves its corners level, but not those of its neighbours.
    centres = np.array([plaquette.corner for plaquette in plaquettes], float) + sides / 2
    apart = abs((centres[:, None] - centres + 0.5) % 1 - 0.5)
    touch = (apart <= (sides[:, None] + sides) / 2 + 1e-9).all(axis=-1, keepdims=True)
    slopes = (touch * slopes).max(axis=1)
    to_the_centre = np.linalg.norm(slopes * sides / 2, axis=1)
    return np.asarray(gaps.mean(axis=1) - to_the_centre)
