"""The steps that plans are made of: a Hamiltonian, its levels, its states and overlaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import block_diag

from sweep.interacting.bands.band import States
from sweep.interacting.manybody.hamiltonian import Arrays, FockHamiltonian
from sweep.interacting.manybody.lanczos import DOUBLE_ONLY, Levels, dense_size, random_vectors
from sweep.interacting.manybody.observables import Mixture
from sweep.interacting.manybody.symmetry import alike_sectors
from sweep.interacting.walk.steps import Bench, Plan, Result, Step, entries
from sweep.numerics.arrays import Array, unitary_part

Flux = tuple[float, float]
NO_FLUX = (0.0, 0.0)

# Residuals of a spectrum: of its width, and of the range of the levels. An energy's error is about
# the square of a residual over the distance to the next level.
_OF_THE_WIDTH, _OF_THE_RANGE = 1e-5, 1e-4
_SMALL_SECTOR_FACTOR = 1e-2  # a small sector gets more digits, since they cost nothing
_PATIENCE = 3000  # products for each level of a spectrum; only crowded levels need more
# Residuals of states, in units of the gap above them.
FINE, ROUGH, NEXT_LEVEL = 3e-5, 0.01, 0.08
_LEAST_APART = 300  # states in a sector; in a smaller one a single search is quicker


def built(hamiltonian: FockHamiltonian, steps: Array, **more: Array) -> Result:
    """What a step that makes a Hamiltonian gives. Tiny sectors are not worth a search."""
    space = hamiltonian.space
    search = space.sizes.max() > dense_size(1)
    alike = alike_sectors(hamiltonian, steps) if search else np.arange(space.cells)
    return Result({"alike": np.where(space.sizes > 0, alike, -1)}, hamiltonian.arrays | more)


@dataclass(frozen=True, eq=False)
class Project(Step):
    """H, and the Bloch states that all later work at that flux must share."""

    flux: Flux = NO_FLUX

    def run(self, bench: Bench) -> Result:
        system = bench.system
        modes = system.modes(self.flux)
        return built(system.hamiltonian(modes), system.steps, bloch=modes.vectors)

    def modes(self, bench: Bench) -> States:
        arrays = bench.arrays(self)
        shape = arrays["bloch"].shape[:2]
        momenta = np.broadcast_to(bench.system.momenta(self.flux), (*shape, 2))
        return States(momenta, arrays["energies"].reshape(shape), arrays["bloch"])

    def __str__(self) -> str:
        return "H at the flux ({:g}, {:g})".format(*self.flux) if any(self.flux) else "H"


@dataclass(frozen=True, eq=False)
class Spectrum(Step):
    hamiltonian: Step
    sector: int
    levels: int  # two or more, since their range tells when they have converged

    def run(self, bench: Bench) -> Result:
        own = bench.hamiltonian(self.hamiltonian)
        factor = _SMALL_SECTOR_FACTOR if own.space.sizes[self.sector] <= DOUBLE_ONLY else 1
        goals = {"relative": factor * _OF_THE_WIDTH, "spread": factor * _OF_THE_RANGE}
        found = own.lowest(
            self.sector,
            self.levels,
            bench.threads,
            patience=_PATIENCE,
            report=bench.report(self),
            **goals,
        )
        return Result({"energies": found.energies, "resolution": np.array(found.resolution)})

    def __str__(self) -> str:
        return f"{self.levels} levels of sector {self.sector} of {self.hamiltonian}"


@dataclass(frozen=True, eq=False)
class Solve(Step):
    """A sector's lowest states, if any, and roughly its next level."""

    hamiltonian: Step
    sector: int
    states: int
    gap: float  # the unit of the residuals
    residual: float = FINE
    start: "Solve | None" = None  # whose states are the first guess
    next_level: bool = True

    def run(self, bench: Bench) -> Result:
        own = bench.hamiltonian(self.hamiltonian)
        size = int(own.space.sizes[self.sector])
        goals = self.gap * np.array(
            [self.residual] * self.states + ([NEXT_LEVEL] if self.next_level else [])
        )
        found = self._lowest(own, goals, bench)
        missing = len(goals) - len(found.energies)  # a tiny sector may not have so many
        entry = {
            "energies": np.append(found.energies, [np.inf] * missing),
            "residuals": np.append(found.residuals, [0.0] * missing),
        }
        if not self.states:
            return Result(entry)
        # A solver may return any basis. This one is the same on every machine.
        states = found.vectors[: self.states]
        turn = unitary_part(states.conj() @ random_vectors(len(states), size).T)
        precision = np.complex64 if size > DOUBLE_ONLY else complex
        return Result(entry, {"states": (turn.T @ states).astype(precision), "turn": turn})

    def _lowest(self, own: FockHamiltonian, goals: Array, bench: Bench) -> Levels:
        """The next level starts from a random vector, so that one of any symmetry can come down."""
        solve = partial(own.lowest, self.sector, threads=bench.threads, report=bench.report(self))
        guesses = self._guesses(bench)
        if guesses is not None and self.next_level and guesses.shape[1] > _LEAST_APART:
            # Good guesses converge long before that vector does, so it goes on alone.
            states = solve(self.states, absolute=goals[:-1], guesses=guesses)
            above = solve(1, absolute=goals[-1], known=states.vectors)
            if above.energies[0] > states.energies[-1]:
                return states.joined(above)
            guesses = np.vstack([states.vectors, above.vectors])
        return solve(len(goals), absolute=goals, guesses=guesses)

    def vectors(self, bench: Bench) -> Array:
        return bench.arrays(self)["states"].astype(complex)

    def _guesses(self, bench: Bench) -> Array | None:
        """The states of the first band come first, so those of more bands or fewer fit."""
        if not self.start:
            return None
        size = int(bench.hamiltonian(self.hamiltonian).space.sizes[self.sector])
        guesses = self.start.vectors(bench)[:, :size]
        return np.pad(guesses, ((0, 0), (0, size - guesses.shape[1])))

    def __str__(self) -> str:
        return f"sector {self.sector} of {self.hamiltonian}"


Solves = tuple[Solve, ...]  # of each sector that has ground states, ascending


@dataclass(frozen=True, eq=False)
class Link(Step):
    """⟨left|right⟩, where one of them may have further bands."""

    left: Solves
    right: Solves

    def run(self, bench: Bench) -> Result:
        blocks = []
        for pair in zip(self.left, self.right, strict=True):
            left, right = (solve.vectors(bench) for solve in pair)
            size = min(left.shape[1], right.shape[1])
            blocks.append(left[:, :size].conj() @ right[:, :size].T)
        return Result({"link": block_diag(*blocks)})

    def __str__(self) -> str:
        return f"the overlap with {self.right[0].hamiltonian}"


@dataclass(frozen=True)
class Node:
    """The lowest levels of one Hamiltonian, in the sectors that were solved."""

    solves: Solves
    ground: dict[int, Array]  # by sector
    excited: Array  # [sector]: the next level; NaN where it was not solved
    margins: Array  # by how much the true one may be lower
    error: float = 0.0  # a bound on the angle between the solver's ground states and the true ones

    @property
    def energies(self) -> Array:
        return np.concatenate(list(self.ground.values()))

    @property
    def gap(self) -> float:
        return float(np.fmin.reduce(self.excited) - self.energies.max())


def solve_nodes(nodes: Sequence[Solves], sectors: Sequence[int] | None = None) -> Plan[list[Node]]:
    """With the lowest level of the other `sectors`, by default all; once for those alike."""
    made, wanted = (yield [solves[0].hamiltonian for solves in nodes]), []
    for solves, alike in zip(nodes, (each["alike"].tolist() for each in made), strict=True):
        first, others = solves[0], range(len(alike)) if sectors is None else sectors
        own = {k: Solve(first.hamiltonian, alike[k], 0, first.gap) for k in others if alike[k] >= 0}
        wanted.append(own | {solve.sector: solve for solve in solves})
    found = yield from entries({step.name: step for own in wanted for step in own.values()})
    return [
        _node(solves, {k: found[step.name] for k, step in own.items()}, len(made[0]["alike"]))
        for solves, own in zip(nodes, wanted, strict=True)
    ]


def _node(solves: Solves, found: Mapping[int, Arrays], sectors: int) -> Node:
    excited, margins = np.full((2, sectors), np.nan)
    for sector, own in found.items():
        excited[sector], margins[sector] = own["energies"][-1], own["residuals"][-1]
    ground, angles = {}, [0.0]
    for solve in solves:
        own = found[solve.sector]
        if not solve.next_level:
            excited[solve.sector] = margins[solve.sector] = np.nan
        ground[solve.sector] = own["energies"][: solve.states]
        residual = float(np.linalg.norm(own["residuals"][: solve.states]))
        angles.append(residual and residual / max(np.diff(own["energies"][-2:]).sum(), residual))
    return Node(solves, ground, excited, margins, max(angles))


def followed(
    solves: Solves, hamiltonian: Step, gap: float, residual: float, next_level: bool = True
) -> Solves:
    """The same states of another Hamiltonian."""
    return tuple(
        Solve(hamiltonian, s.sector, s.states, gap, residual, s, next_level) for s in solves
    )


def mixture(solves: Solves, bench: Bench) -> Mixture:
    return Mixture(bench.system.space, {solve.sector: solve.vectors(bench) for solve in solves})


def least_singular_value(matrix: Array) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False).min())
