"""What to do next, as a function of the journal of finished steps.

A run in one process and a run on a cluster ask the same questions here, so they take the same
steps, and a run that was killed needs only its journal to go on.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import ceil

import numpy as np
from scipy.linalg import block_diag

from sweep.conventions import DIRECTIONS
from sweep.interacting.conventions import END, LEAST_PATH_GAP, LEVELS, MAX_NODES, SMOOTH, START
from sweep.interacting.multiplet import Multiplet, ground_states
from sweep.interacting.shear.path import System
from sweep.interacting.shear.projection import Arrays
from sweep.interacting.walk.steps import Build, Close, Node, Project, Smooth, Solve, Spectrum, Step
from sweep.numerics.arrays import Array

Journal = Mapping[str, Arrays]

FIRST_POSITIONS = (0.5, SMOOTH, 1.25, 1.5, 1.75, END)
# An interval is halved if its link is smaller than this, or if the gap changes by this factor.
_GOOD_LINK, _GAP_FACTOR = 0.9, 1.7
_SHORTEST_INTERVAL = 2.0**-8
_ORIGIN = Node.at("", START)


@dataclass
class Route:
    """The state of one problem on one cluster."""

    ready: list[Step] = field(default_factory=list)
    needed: set[str] = field(default_factory=set)  # saved arrays that later steps may read
    energies: Array | None = None  # [sector, level], once they are all known
    resolution: float = 0.0  # of those energies
    multiplet: Multiplet | None = None
    paths: dict[str, Arrays] = field(default_factory=dict)  # of the twists that are finished
    nodes_ahead: int = 2 * len(FIRST_POSITIONS)  # if no more are added


def first_levels(cells: int) -> int:
    return max(2, ceil(2 * LEVELS / cells))


def find_route(system: System, states: int | None, journal: Journal) -> Route:
    """It is finished when nothing is ready."""
    route = Route(needed={Project().name, Build(_ORIGIN).name})
    if not _done(route, journal, [Project()]) or not _done(route, journal, [Build(_ORIGIN)]):
        return route
    route.energies = _spectrum(route, system, journal)
    if route.energies is None:
        return route
    particles = system.problem.filling, system.bosons, system.dimension
    route.multiplet = ground_states(route.energies, route.resolution, *particles, states)
    route.nodes_ahead = 0
    for direction in DIRECTIONS if route.multiplet else ():
        _Walk(route, system, journal, direction).go()
    route.ready = list(dict.fromkeys(route.ready))
    route.needed |= {name for step in route.ready for name in step.needs}
    return route


def _done(route: Route, journal: Journal, steps: Sequence[Step]) -> bool:
    """Asks for those that are not."""
    missing = [step for step in steps if step.name not in journal]
    route.ready += missing
    return not missing


def _spectrum(route: Route, system: System, journal: Journal) -> Array | None:
    """A sector gets more levels until its last lies above the LEVELS lowest of all."""
    sizes = system.space.sizes()
    counts = np.minimum(first_levels(len(sizes)), np.minimum(sizes, LEVELS))
    while True:
        steps = [Spectrum(sector, n) for sector, n in enumerate(counts.tolist()) if n]
        if not _done(route, journal, steps):
            return None
        energies = np.full((len(sizes), LEVELS), np.nan)
        for step in steps:
            energies[step.sector, : step.levels] = journal[step.name]["energies"]
        last = np.fmax.reduce(energies, axis=1)
        route.resolution = max(float(journal[step.name]["resolution"]) for step in steps)
        highest = np.nan_to_num(np.sort(energies, axis=None)[LEVELS - 1], nan=np.inf)
        low = last < highest - route.resolution
        more = np.where(low, np.minimum(2 * counts, np.minimum(sizes, LEVELS)), counts)
        if (more == counts).all():
            return energies
        counts = more


class _Walk:
    """Along one twist's path. A node that is too far ahead waits, while one between is solved."""

    def __init__(self, route: Route, system: System, journal: Journal, direction: str) -> None:
        assert route.multiplet is not None and route.energies is not None
        self._route, self._journal, self._direction = route, journal, direction
        self._multiplet, self._energies = route.multiplet, route.energies
        counts = np.bincount(self._multiplet.sectors, minlength=system.cluster.cells)
        self._counts = {int(k): int(counts[k]) for k in np.flatnonzero(system.space.sizes())}
        self._occupied = np.flatnonzero(counts).tolist()
        self._passed = [_ORIGIN]
        self._ahead = [Node(direction, position) for position in reversed(FIRST_POSITIONS)]

    def go(self) -> None:
        route, journal, smooth = self._route, self._journal, Node(self._direction, SMOOTH)
        closing = Close(self._direction, tuple(self._multiplet.sectors.tolist()))
        if self._advance() and _done(route, journal, [closing]):
            route.paths[self._direction] = self._record(journal[closing.name]["link"])
            return
        route.nodes_ahead += len(self._ahead)
        held = [self._passed[-1], smooth, *self._ahead, *[_ORIGIN] * (smooth not in self._passed)]
        route.needed |= {node.states(sector) for node in held for sector in self._occupied}
        route.needed |= {Smooth(self._direction).name, *(Build(node).name for node in self._ahead)}

    def _advance(self) -> bool:
        route, journal, gap = self._route, self._journal, self._multiplet.gap
        starts = [Solve(_ORIGIN, sector, self._counts[sector], gap) for sector in self._occupied]
        built = _done(route, journal, [Smooth(self._direction)])
        built = built and _done(route, journal, [Build(node) for node in self._ahead])
        if not (_done(route, journal, starts) and built):
            return False
        solved, closed = set[Node](), False
        while self._ahead:
            here, there = self._passed[-1], self._ahead[-1]
            if there not in solved:
                others = [node for node in self._ahead[-2:-1] if node in solved]
                others += [_ORIGIN] * (there.position == SMOOTH)
                steps = [Solve(there, k, n, gap, (here, *others)) for k, n in self._counts.items()]
                steps.sort(key=lambda step: -step.states)  # the longest first
                if not (_done(route, journal, [Build(there)]) and _done(route, journal, steps)):
                    return False
                solved.add(there)
            closed = closed or self._gap(there) < LEAST_PATH_GAP / 10 * gap
            if not closed and self._is_rough(here, there):
                self._ahead.append(Node(self._direction, (here.position + there.position) / 2))
            else:
                self._passed.append(self._ahead.pop())
        return True

    def _is_rough(self, here: Node, there: Node) -> bool:
        crowded = len(self._passed) + len(self._ahead) >= MAX_NODES
        if crowded or there.position - here.position <= _SHORTEST_INTERVAL:
            return False
        low, high = sorted((self._gap(here), self._gap(there)))
        link = np.linalg.svd(self._link(here, there), compute_uv=False).min()
        return bool(link < _GOOD_LINK or high > _GAP_FACTOR * low)

    def _link(self, left: Node, right: Node) -> Array:
        """The later of the two to be solved has it."""
        blocks = []
        for sector in self._occupied:
            own = self._journal[right.states(sector)].get(f"from-{left.name}")
            if own is None:
                own = self._journal[left.states(sector)][f"from-{right.name}"].conj().T
            blocks.append(own)
        return np.asarray(block_diag(*blocks))

    def _levels(self, node: Node) -> tuple[Array, Array]:
        """The ground states' energies, and each sector's next level."""
        ground, excited = [], np.full(len(self._energies), np.nan)
        for sector, count in self._counts.items():
            at_start = node == _ORIGIN
            own = (
                self._energies[sector]
                if at_start
                else self._journal[node.states(sector)]["energies"]
            )
            ground += own[:count].tolist()
            excited[sector] = own[count] if count < len(own) else np.nan
        return np.array(ground), excited

    def _gap(self, node: Node) -> float:
        ground, excited = self._levels(node)
        return float(np.nanmin(excited) - ground.max())

    def _error(self, node: Node) -> float:
        """A bound on the angle between the solver's ground states and the true ones."""
        angles = [0.0]
        for sector in self._occupied:
            entry, count = self._journal[node.states(sector)], self._counts[sector]
            gap = np.diff(entry["energies"][count - 1 :]).sum()
            residual = float(np.linalg.norm(entry["residuals"][:count]))
            angles.append(residual and residual / max(gap, residual))
        return max(angles)

    def _record(self, closing: Array) -> Arrays:
        nodes = self._passed
        ground, excited = zip(*map(self._levels, nodes), strict=True)
        return {
            "node-position": np.array([node.position for node in nodes]),
            "node-ground": np.array(ground),
            "node-excited": np.array(excited),
            "node-error": np.array([self._error(node) for node in nodes]),
            "link-overlap": np.array([*map(self._link, nodes, nodes[1:]), closing]),
            "smooth-overlap": self._link(_ORIGIN, Node(self._direction, SMOOTH)),
        }
