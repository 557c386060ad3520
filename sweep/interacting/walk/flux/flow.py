"""The spectral flow: the lowest levels against the flux through each period."""

from fractions import Fraction
from math import ceil

import numpy as np

from sweep.interacting.conventions import FLOW_STEPS
from sweep.interacting.walk.flux.mesh import Grid, centred, wrapped
from sweep.interacting.walk.flux.plane import FluxPlane
from sweep.numerics.arrays import Array

_TIED = 1e-4  # of the gap; rounding in single precision must not order degenerate levels


def spectral_flow(plane: FluxPlane, grid: Grid) -> tuple[Array, Array]:
    """The energies and the sectors [period, step, level], as `Conductance` describes them."""
    ground = plane.nodes.ground
    shape = 2, FLOW_STEPS, ground.multiplet.size + 1
    energies = np.full(shape, np.nan)
    sectors = np.full(shape, -1)
    periods = np.rint(np.linalg.inv(plane.axes)).astype(int).tolist()  # along the plane's axes
    tie = _TIED * ground.solves[0].gap
    for period, points in enumerate(grid):
        steps = points // ceil(points / FLOW_STEPS)
        for step in range(steps):
            first, second = (Fraction(step, steps) * turns for turns in periods[period])
            place = first, second
            if wrapped(place) not in plane.places:
                continue
            node = plane.node(place).levels
            # The flux may have been solved whole turns away, where the sectors have other numbers.
            labels = plane.sectors_after(np.array(centred(place)) - np.array(place))
            counts = [len(levels) for levels in node.ground.values()]
            found = _ascending(node.energies, labels[np.repeat([*node.ground], counts)], tie)
            energies[period, step, 1:], sectors[period, step, 1:] = found
            is_known = np.isfinite(node.excited)
            if is_known.any():
                above, above_sectors = _ascending(node.excited[is_known], labels[is_known], tie)
                energies[period, step, 0] = above[0]
                sectors[period, step, 0] = above_sectors[0]
    return energies, sectors


def _ascending(energies: Array, sectors: Array, tie: float) -> tuple[Array, Array]:
    """Levels that are closer than `tie` have their sectors in ascending order."""
    order = np.argsort(energies)
    energies = energies[order]
    sectors = sectors[order]
    groups = np.cumsum(np.diff(energies, prepend=energies[0]) > tie)
    return energies, sectors[np.lexsort((sectors, groups))]
