"""The Hall conductance: the Chern number of the ground states over the torus of fluxes, over d."""

from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise, product

import numpy as np

from sweep.interacting.cluster import cross
from sweep.interacting.conventions import FLOW_STEPS, LEAST_FLUX_GAP, FluxEnding
from sweep.interacting.manybody.one_body import transformed, translated
from sweep.interacting.system import System, moved
from sweep.interacting.walk.solves import (
    Node,
    Project,
    Solve,
    Solves,
    least_singular_value,
    solve_nodes,
)
from sweep.interacting.walk.spectra import Ground
from sweep.interacting.walk.steps import Bench, Plan, Result, Step, entries
from sweep.numerics.arrays import Array

Place = tuple[Fraction, Fraction]  # a flux, in turns
Cell = tuple[Place, Place]  # a plaquette's first corner, and its sides

# A gap that closes inside a plaquette adds about π to its share of the phase, or else leaves a link
# below 1/√2. And a phase is known only modulo 2π.
_LARGEST_EXCESS, _LEAST_LINK, _LARGEST_PHASE = np.pi / 2, 0.8, 0.85 * np.pi
_MOST_HALVINGS, _MOST_PLACES = 4, 160
# The excited levels are most of the work. In large sectors they are solved at half turns, and at
# the other points of the grid only if the gap has narrowed there.
WATCHED_EVERYWHERE, _NARROWED = 5000, 0.7
STATE_RESIDUAL = 0.03  # in units of the gap; it moves no plaquette's phase by much


@dataclass(frozen=True)
class Conductance:
    ending: FluxEnding
    value: float = np.nan
    gap: float = np.nan  # the least, over that without flux
    flow: Array = field(
        default_factory=lambda: np.zeros((2, 0, 0))
    )  # [period, step, next level and states]


def carried(bench: Bench, solve: Solve, target: Project) -> tuple[int, Array]:
    """A state in the Bloch states of a nearby flux, normalised, and its sector there."""
    system, source = bench.system, solve.hamiltonian
    assert isinstance(source, Project)
    cluster, sector, vectors = system.cluster, solve.sector, solve.vectors(bench)
    modes = source.modes(bench)
    if (turns := np.rint(np.subtract(target.flux, source.flux))).any():
        offset = cluster.offset(turns)
        modes = moved(modes, cluster.sums[cluster.index(offset)], offset)
        sector, vectors = translated(system.space, sector, int(cluster.index(-offset)), vectors)
    matrices = system.definition.band.matrices(target.modes(bench), modes)
    vectors = transformed(system.space, sector, matrices, vectors)
    return sector, vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class SolveAtFlux(Solve):
    origin: Project = Project()  # noqa: RUF009

    def _guesses(self, bench: Bench) -> Array:
        assert self.start and isinstance(self.hamiltonian, Project)
        return carried(bench, self.start, self.hamiltonian)[1]


@dataclass(frozen=True, eq=False)
class FluxLink(Step):
    left: Solves
    right: Solves
    projects: tuple[Step, Step]

    def run(self, bench: Bench) -> Result:
        target, own = self.projects[0], {solve.sector: solve for solve in self.left}
        assert isinstance(target, Project)
        rows = np.repeat(list(own), [solve.states for solve in self.left])
        link = np.zeros((len(rows),) * 2, complex)
        for solve in self.right:
            sector, vectors = carried(bench, solve, target)
            link[np.ix_(rows == sector, rows == solve.sector)] = (
                own[sector].vectors(bench).conj() @ vectors.T
            )
        return Result(
            {"phase": np.angle(np.linalg.det(link)), "size": np.array(least_singular_value(link))}
        )

    def __str__(self) -> str:
        return f"a link to {self.projects[1]}"


def flux_grid(system: System, states: int) -> tuple[int, int] | None:
    """Points on each turn; None if the band is not known at enough of them."""
    own = system.definition
    expected = states * system.filling * np.nan_to_num(abs(own.chern_number), nan=1)
    # A plaquette's phase must not pass for one that is 2π less.
    choices = [n for n in (4, 5, 6, 7, 8, 3) if n**2 > 2.5 * expected]
    first, second = (
        next((n for n in choices if own.band.has(system.momenta(axis / n))), 0)
        for axis in np.eye(2)
    )
    return (first, second) if first and second else None


def conductance_plan(system: System, ground: Ground) -> Plan[Conductance]:
    if not ground.found:
        return Conductance(FluxEnding.NOT_TRIED)
    cluster, counts = system.cluster, ground.multiplet.counts
    for turn in cluster.index(system.particles * cluster.offset(np.eye(2)).T):
        # A whole turn of flux permutes the sectors, so levels must cross unless it keeps the set.
        if {int(cluster.sums[sector, turn]): n for sector, n in counts.items()} != counts:
            return Conductance(FluxEnding.CLOSES, gap=0.0)
    if not (grid := flux_grid(system, ground.multiplet.size)):
        return Conductance(FluxEnding.NOT_ON_THE_MESH)
    return (yield from _Plaquettes(system, ground, grid).measure())


class _Plaquettes:
    """Plaquettes of fluxes, each halved until its phase is small."""

    def __init__(self, system: System, ground: Ground, grid: tuple[int, int]) -> None:
        self._system, self._ground, self._grid = system, ground, grid
        sides = Fraction(1, grid[0]), Fraction(1, grid[1])
        self._cells = [((i * sides[0], j * sides[1]), sides) for i, j in np.ndindex(grid)]
        self._nodes: dict[Place, Node] = {self._cells[0][0]: ground.node}

    def measure(self) -> Plan[Conductance]:
        places, system = [corner for corner, _ in self._cells[1:]], self._system
        halves = [p for p in places if all(x.denominator <= 2 for x in p)]
        yield from self._solve(halves, True)
        if self._gap >= LEAST_FLUX_GAP:
            small = int(system.space.sizes.max()) <= WATCHED_EVERYWHERE
            watched = small or len(halves) < 3 or self._gap < _NARROWED
            yield from self._solve([p for p in places if p not in halves], watched, watched)
        for halvings in range(_MOST_HALVINGS + 1):
            if self._gap < LEAST_FLUX_GAP:
                return self._result(FluxEnding.CLOSES)
            phases, sizes = yield from self._plaquettes()
            shares = phases.sum() * np.array([float(a * b) for _, (a, b) in self._cells])
            rough = (abs(phases - shares) > _LARGEST_EXCESS) | (abs(phases) > _LARGEST_PHASE)
            rough |= sizes < _LEAST_LINK
            if not rough.any():
                orientation = system.definition.band.handedness * np.sign(
                    cross(*system.cluster.periods)
                )
                winding = -orientation * round(phases.sum() / (2 * np.pi))  # whole by construction
                return replace(
                    self._result(FluxEnding.MEASURED), value=winding / self._ground.multiplet.size
                )
            self._cells = [
                part
                for cell, halve in zip(self._cells, rough, strict=True)
                for part in (_quarters(cell) if halve else [cell])
            ]
            new = sorted(
                {_wrapped(p) for cell in self._cells for p in _corners(cell)} - self._nodes.keys()
            )
            known = all(system.definition.band.has(system.momenta(_flux(p))) for p in new)
            if (
                not known
                or halvings == _MOST_HALVINGS
                or len(self._nodes) + len(new) > _MOST_PLACES
            ):
                break
            yield from self._solve(new, False)
        return self._result(FluxEnding.TOO_ROUGH)

    @property
    def _gap(self) -> float:
        return (
            float(np.fmin.reduce([node.gap for node in self._nodes.values()]))
            / self._ground.multiplet.gap
        )

    def _solve(self, places: list[Place], all_sectors: bool, next_level: bool = True) -> Plan[None]:
        starts, gap = self._ground.solves, self._ground.multiplet.gap
        solves = [
            tuple(
                SolveAtFlux(project, s.sector, s.states, gap, STATE_RESIDUAL, s, next_level)
                for s in starts
            )
            for project in (Project(_flux(place)) for place in places)
        ]
        nodes = yield from solve_nodes(solves, None if all_sectors else [])
        self._nodes.update(zip(places, nodes, strict=True))

    def _plaquettes(self) -> Plan[tuple[Array, Array]]:
        """Each one's phase and least link. Neighbours of any size share their links."""
        loops = [list(pairwise(self._boundary(cell))) for cell in self._cells]
        links = yield from entries(
            {(a, b): self._link(a, b) for loop in loops for a, b in map(sorted, loop)}
        )
        phases = [
            sum((1 if a < b else -1) * links[min(a, b), max(a, b)]["phase"] for a, b in loop)
            for loop in loops
        ]
        sizes = [min(links[min(edge), max(edge)]["size"] for edge in loop) for loop in loops]
        return np.angle(np.exp(1j * np.array(phases))), np.array(sizes)

    def _boundary(self, cell: Cell) -> list[Place]:
        """Anticlockwise, through every place that has been solved."""
        corners = _corners(cell)
        return [
            corners[0],
            *(p for a, b in pairwise([*corners, corners[0]]) for p in self._along(a, b)),
        ]

    def _along(self, start: Place, end: Place) -> list[Place]:
        middle = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if _wrapped(middle) not in self._nodes:
            return [end]
        return self._along(start, middle) + self._along(middle, end)

    def _link(self, *places: Place) -> FluxLink:
        left, right = (self._nodes[_wrapped(place)].solves for place in places)
        return FluxLink(left, right, (left[0].hamiltonian, right[0].hamiltonian))

    def _result(self, ending: FluxEnding) -> Conductance:
        flow = np.full((2, FLOW_STEPS, self._ground.multiplet.size + 1), np.nan)
        for axis, count in enumerate(self._grid):
            for step in range(count):
                place = [Fraction(0), Fraction(0)]
                place[axis] = Fraction(step, count)
                if node := self._nodes.get((place[0], place[1])):
                    flow[axis, step] = np.fmin.reduce(node.excited), *np.sort(node.energies)
        return Conductance(ending, gap=max(0.0, self._gap), flow=flow)


def _corners(cell: Cell) -> list[Place]:
    (x, y), (width, height) = cell
    return [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]


def _quarters(cell: Cell) -> list[Cell]:
    (x, y), (width, height) = cell
    sides = width / 2, height / 2
    return [((x + i * sides[0], y + j * sides[1]), sides) for i, j in product((0, 1), repeat=2)]


def _wrapped(place: Place) -> Place:
    return place[0] % 1, place[1] % 1


def _flux(place: Place) -> tuple[float, float]:
    """Within half a turn of zero, from where the ground states are carried as a first guess."""
    first, second = (float(x - (2 * x > 1)) for x in place)
    return first, second
