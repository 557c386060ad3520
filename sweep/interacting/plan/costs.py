"""What a case costs, from counting alone. Nominal seconds are those of one reference core."""

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from math import factorial, sqrt
from timeit import repeat

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.conventions import LEVELS, START
from sweep.interacting.manybody.lanczos import basis_size, dense_size
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.manybody.tables import ENTRY_BYTES, KEPT_BYTES, entry_count, slot_counts
from sweep.interacting.problem import band_count
from sweep.interacting.shear.path import System
from sweep.interacting.walk.route import FIRST_POSITIONS, Route, first_levels
from sweep.interacting.walk.steps import (
    STATE_TYPE,
    Build,
    Close,
    Node,
    Smooth,
    Solve,
    Spectrum,
    Step,
)

_PROCESS_BYTES = 330 << 20  # Python, Numba and a Dask worker
_STATE_BYTES = np.dtype(STATE_TYPE).itemsize
_ADDED_NODES = 1.2  # the path refines itself by about this factor
_REFERENCE_SECONDS = 0.0078  # of `_trial` on the reference core


@dataclass(frozen=True, eq=False)
class Costs:
    space: FockSpace
    bodies: tuple[int, ...]
    ground: tuple[int, int]  # a guess: how many sectors have ground states, and how many each
    rows: tuple[int, ...]  # Ly of each twist
    band_dimension: int  # of a continuum; 0 for a lattice
    terms: int

    @cached_property
    def size(self) -> int:
        """Of the largest sector."""
        return int(self.space.sizes().max())

    @cached_property
    def entries(self) -> int:
        sector = int(self.space.sizes().argmax())
        return sum(entry_count(self.space, body, sector) for body in self.bodies)

    @cached_property
    def product_seconds(self) -> float:
        slots, multiplications = np.sum(
            [slot_counts(self.space, b, 0) for b in self.bodies], axis=0
        )
        misses = np.interp(np.log10(self.size), (4.5, 6, 7.5), (1, 1.2, 2))  # of the caches
        return float(
            2e-5 + 4e-9 * misses * self.entries + 4e-10 * slots + 1.2e-10 * multiplications
        )

    def step_seconds(self, step: Step) -> float:
        if isinstance(step, Spectrum):
            return self._eigenproblem(step.levels, 75 * step.levels)
        if isinstance(step, Solve):
            return self._eigenproblem(step.states + 1, 40 * (step.states + 1))
        cells = self.space.modes
        if isinstance(step, Close):
            rows = self.rows[DIRECTIONS.index(step.direction)]
            return 3e-8 * self.size * cells / rows * cells**2 / rows / 2 * sqrt(self.ground[0])
        if isinstance(step, Smooth):
            return 0.01 + 800 * (4e-4 + 4e-10 * self.band_dimension**3) * bool(self.band_dimension)
        if isinstance(step, Build) and step.node.position > START:
            orders = sum(self.space.sizes(b).sum() * factorial(b) * b for b in self.bodies)
            return float(
                3e-3 + 3e-9 * cells**5 * bool(self.band_dimension) + 2e-7 * self.terms * orders
            )
        return 3e-3

    def seconds_ahead(self, route: Route) -> float:
        """Of the steps that are not ready yet."""
        if not route.ready and route.energies is not None:
            return 0.0
        node = route.nodes_ahead * _ADDED_NODES * self._node_seconds
        waiting = not any(isinstance(step, Spectrum) for step in route.ready)
        return node + self._spectrum_seconds * (route.energies is None and waiting)

    def seconds_left(self, route: Route) -> float:
        fixed = sum(self.step_seconds(s) for d in DIRECTIONS for s in (Smooth(d), Close(d, ())))
        ready = sum(map(self.step_seconds, route.ready))
        return self.seconds_ahead(route) + ready + fixed * (route.energies is None)

    @property
    def longest_seconds(self) -> float:
        return self._eigenproblem(self._most_levels, 75 * self._most_levels)

    @property
    def eigenproblems(self) -> int:
        return self.space.modes * (1 + 2 * len(FIRST_POSITIONS))

    def peak_bytes(self, levels: int = 0) -> int:
        """Of a worker, with that many levels in a sector or else the most that are likely."""
        levels, (sectors, each), cells = levels or self._most_levels, self.ground, self.space.modes
        weights = 8 * sum(self.space.sizes(self.space.particles - b).sum() for b in self.bodies)
        table = ENTRY_BYTES * self.entries + int(weights) * self.space.bosons
        tables = table * min(cells, max(1, KEPT_BYTES // max(1, table)))
        solving = 16 * self.size * (basis_size(levels) + levels + 3)
        wide = self.size * cells / min(self.rows)
        closing = wide * (self.space.particles + _STATE_BYTES * (1 + sectors * each))
        closing += self.size * sectors * (8 + 4 * _STATE_BYTES * each)
        kernels = 16 * 8 * sum(int((self.space.sizes(body) ** 2).sum()) for body in self.bodies)
        return int(_PROCESS_BYTES + tables + kernels + max(solving, closing))

    @property
    def saved_bytes(self) -> int:
        """The ground states at the start, and at about four nodes of each path."""
        kernels = 16 * sum(int((self.space.sizes(body) ** 2).sum()) for body in self.bodies)
        return 9 * self.ground[0] * self.ground[1] * self.size * _STATE_BYTES + 16 * kernels + 2**20

    @property
    def _most_levels(self) -> int:
        levels = first_levels(self.space.modes)
        return min(LEVELS, levels * (4 if self.ground[1] >= 2 * levels else 2))

    @cached_property
    def _spectrum_seconds(self) -> float:
        levels, cells = first_levels(self.space.modes), self.space.modes
        again = cells / 6 * self.step_seconds(Spectrum(0, 2 * levels))
        return cells * self.step_seconds(Spectrum(0, levels)) + again

    @cached_property
    def _node_seconds(self) -> float:
        (sectors, each), node = self.ground, Node("y", 1.0)
        ground, other = (self.step_seconds(Solve(node, 0, states, 1.0)) for states in (each, 0))
        return (
            sectors * ground + (self.space.modes - sectors) * other + self.step_seconds(Build(node))
        )

    def _eigenproblem(self, levels: int, products: float) -> float:
        if self.size <= dense_size(levels):
            return self.size * self.product_seconds + 1.2e-9 * self.size**3 + 5e-4
        # The spectrum widens with the particles, and with those in a group; its gap does not.
        products *= (self.space.particles / 8) ** 1.3 * (1.4 if self.space.bosons else 1)
        products *= 1.5 ** (self.bodies[-1] - 2)
        orthogonal = 8e-5 + 1.6e-9 * self.size * basis_size(levels)
        rebuilt = ENTRY_BYTES * self.entries * self.space.modes > KEPT_BYTES
        return float(products * (self.product_seconds + orthogonal) + 1e-7 * self.entries * rebuilt)


def costs_of(system: System) -> Costs:
    problem, cluster = system.problem, system.cluster
    states = max(problem.filling.denominator, 3 * (system.bodies[-1] > 2))
    # Giving every particle one more momentum leads from a ground state to the others' sectors.
    sectors = len(set(cluster.index(system.particles * cluster.momenta).tolist()))
    continuum = isinstance(problem.model, Continuum)
    terms = 0 if continuum else len(problem._interaction.numbers(problem._band)) // 7
    rows = tuple(system.frame(direction).rows for direction in DIRECTIONS)
    ground = sectors, -(-states // sectors)
    return _costs(
        system.carriers,
        tuple(system.bodies),
        ground,
        rows,
        band_count(problem.model) * continuum,
        terms,
    )


_costs = lru_cache(maxsize=256)(Costs)


@cache
def machine_slowness() -> float:
    """Real over nominal seconds. It needs no compiled code, so that a plan comes at once."""
    return min(repeat(_trial, number=1, repeat=7)) / _REFERENCE_SECONDS


def _trial() -> None:
    """What a product does: gather, multiply by small blocks, and pass over vectors."""
    vector, block = np.ones(2**15, complex), np.ones((24, 24))
    places = np.arange(12 * 2**9) * 7919 % len(vector)
    for _ in range(200):
        np.vdot(vector, vector)
        vector.take(places).view(float).reshape(-1, 24) @ block
