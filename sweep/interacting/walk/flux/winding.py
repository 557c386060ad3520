"""The Chern number of the ground states over a torus of fluxes.

It is the sum of the plaquettes' Berry fluxes, each of which is known only modulo 2π. So a
plaquette is halved until its flux is clearly small.
"""

import numpy as np

from sweep.interacting.engine.steps import Plan, entries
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
from sweep.numerics.berry_flux import loop_flux, winding

# A gap that closes inside a plaquette adds about π to its share of the flux. If it closes near an
# edge, it leaves that link below 1/√2 instead.
_LARGEST_EXCESS = np.pi / 2
_LEAST_LINK = 0.8
_LARGEST_FLUX = 0.85 * np.pi  # nearer to π, the states' errors could change its sign
_MOST_PLACES = 300  # enough to halve the whole of a 4 × 4 grid twice


def winding_plan(plane: FluxPlane, grid: Grid) -> Plan[int | None]:
    """None if the gap closes, or if the plaquettes stay rough."""
    plaquettes = tiling(grid)
    yield from plane.solve(places_of(plaquettes), Watch.NOWHERE)
    while plane.is_open:
        fluxes, least_links = yield from _berry_fluxes(plane, plaquettes)
        shares = fluxes.sum() * np.array([plaquette.area for plaquette in plaquettes])
        is_rough = abs(fluxes - shares) > _LARGEST_EXCESS
        is_rough |= abs(fluxes) > _LARGEST_FLUX
        is_rough |= least_links < _LEAST_LINK
        rough = {plaquettes[index] for index in np.flatnonzero(is_rough)}
        if not rough:
            return winding(fluxes)
        if any(plaquette.halvings == MOST_HALVINGS for plaquette in rough):
            break
        plaquettes = halved(plaquettes, rough)
        new = [place for place in places_of(plaquettes) if place not in plane.places]
        if not plane.has(new) or len(plane.places) + len(new) > _MOST_PLACES:
            break
        # Only a level of the ground states' own sectors can make them change quickly.
        yield from plane.solve(new, Watch.GROUND_SECTORS)
    return None


def _berry_fluxes(plane: FluxPlane, plaquettes: list[Plaquette]) -> Plan[tuple[Array, Array]]:
    """Each one's flux, and the least singular value of its links."""
    loops = [plaquette.edges(plane.places) for plaquette in plaquettes]
    # A link is computed towards larger flux, and serves the plaquettes on both of its sides.
    forwards = [[(start, end) for start, end in loop if start < end] for loop in loops]
    backwards = [[(end, start) for start, end in loop if start > end] for loop in loops]
    edges = sorted({edge for part in (*forwards, *backwards) for edge in part})
    links = yield from entries({edge: plane.link(*edge) for edge in edges})
    fluxes = []
    least_links = []
    for along, against in zip(forwards, backwards, strict=True):
        fluxes.append(
            loop_flux(
                [links[edge]["determinant"] for edge in along],
                [links[edge]["determinant"] for edge in against],
            )
        )
        least_links.append(min(links[edge]["size"] for edge in along + against))
    return np.array(fluxes), np.array(least_links)
