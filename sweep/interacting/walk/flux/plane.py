"""A torus of two fluxes, each of which some of the flavours feel."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sweep.interacting.cluster import cross, reduced_basis
from sweep.interacting.engine.steps import Plan
from sweep.interacting.system import Fluxes
from sweep.interacting.walk.flux.mesh import ORIGIN, Grid, Place, centred, wrapped
from sweep.interacting.walk.flux.nodes import FluxNode, FluxNodes, Watch
from sweep.interacting.walk.flux.steps import FluxLink
from sweep.numerics.arrays import Array


def flux_axes(nodes: FluxNodes, grid: Grid | None) -> Array:
    """[axis, period]: the whole turns that span the torus of fluxes and change the states least.

    Skewed periods would give long, thin plaquettes. A square grid has the same points whichever
    axes span it, while any other may be all that the bands' mesh allows.
    """
    given = np.eye(2, dtype=int)
    if not grid or grid[0] != grid[1]:
        return given
    shortest = reduced_basis(given, nodes.metric)
    return given if np.count_nonzero(shortest) == 2 else shortest


@dataclass
class FluxPlane:
    """The flavours in `first` feel the flux along the first axis, and likewise `second`."""

    nodes: FluxNodes
    axes: Array  # [axis, period]
    first: tuple[int, ...]
    second: tuple[int, ...]
    places: dict[Place, Fluxes] = field(init=False)  # that have been solved

    def __post_init__(self) -> None:
        self.places = {ORIGIN: self.fluxes(ORIGIN)}

    @property
    def orientation(self) -> int:
        """+1 if the axes turn anticlockwise in real space, and otherwise −1."""
        system = self.nodes.system
        signs = np.sign([cross(*system.cluster.periods), cross(*self.axes)])
        return system.definition.band.handedness * int(signs.prod())

    def fluxes(self, place: Place) -> Fluxes:
        """At which that place is solved: within half a turn of zero along each axis."""
        return tuple((float(x), float(y)) for x, y in self._felt(centred(place)))

    def _felt(self, place: Place | Array) -> Array:
        """[flavour, period]: the fluxes at so many turns along each axis."""
        # Adding zero leaves no −0.0, which would give one flux two names.
        return np.asarray(self._feels * np.array(place, float) @ self.axes + 0.0)

    @cached_property
    def _feels(self) -> Array:
        """[flavour, axis]"""
        flavours = range(len(self.nodes.system.populations))
        return np.array([(flavour in self.first, flavour in self.second) for flavour in flavours])

    def has(self, places: Iterable[Place]) -> bool:
        """Whether the bands are known there. Those given as arrays are so only on their mesh."""
        system = self.nodes.system
        return all(
            band.has(system.momenta(flux))
            for place in places
            for band, flux in zip(system.bands, self.fluxes(place), strict=True)
        )

    def sectors_after(self, turns: Place | Array) -> Array:
        """[sector]: what it becomes when so many whole turns along each axis are renumbered."""
        system = self.nodes.system
        added = system.cluster.offset(system.populations @ self._felt(turns))
        return np.asarray(system.cluster.sums[system.cluster.index(added)])

    def solve(self, places: Iterable[Place], watch: Watch) -> Plan[None]:
        wanted = {place: self.places.get(place) or self.fluxes(place) for place in places}
        yield from self.nodes.solve(wanted.values(), watch)
        self.places |= wanted

    def node(self, place: Place) -> FluxNode:
        return self.nodes.solved[self.places[wrapped(place)]]

    def gap(self, place: Place) -> float:
        return self.nodes.gap(self.node(place))

    @property
    def least_gap(self) -> float:
        return float(np.nanmin([self.gap(place) for place in self.places]))

    @property
    def is_open(self) -> bool:
        """Whether the gap is, at all places so far."""
        return self.least_gap >= self.nodes.closed_below

    def link(self, start: Place, end: Place) -> FluxLink:
        left = self.node(start)
        right = self.node(end)
        step = self._felt(end) - self._felt(start)
        turns = np.rint(left.project.fluxes + step - right.project.fluxes).astype(int)
        return FluxLink(
            left.project,
            left.levels.solves,
            right.project,
            right.levels.solves,
            tuple(map(tuple, turns.tolist())),
        )
