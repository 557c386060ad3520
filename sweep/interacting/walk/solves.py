"""The steps that plans are made of: a Hamiltonian, its levels, its states and overlaps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from sweep.interacting.bands.band import States
from sweep.interacting.engine.steps import Arrays, Plan, Result, Step, entries
from sweep.interacting.manybody.eigensolver.solver import DOUBLE_ONLY, Levels, dense_size
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.observables import Mixture
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.interacting.manybody.symmetry import alike_sectors
from sweep.interacting.system import NO_FLUX, Flux, Fluxes, System
from sweep.interacting.walk.bench import Bench, Searches
from sweep.numerics.arrays import Array, unitary_part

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
    """H, and the Bloch states that all later work at those fluxes must share."""

    populations: Populations
    fluxes: Fluxes

    @classmethod
    def of(cls, system: System, flux: Flux = NO_FLUX) -> "Project":
        """With the same flux for every flavour."""
        return cls(system.populations, system.common(flux))

    def run(self, bench: Bench) -> Result:
        system = self.system(bench)
        modes = system.modes(self.fluxes)
        # Flavours may have different numbers of components.
        bloch = {f"bloch-{flavour}": states.vectors for flavour, states in enumerate(modes)}
        bare = np.array([states.energies for states in modes])
        return built(system.hamiltonian(modes), system.steps, bare=bare, **bloch)

    def system(self, bench: Bench) -> System:
        return bench.system.with_populations(self.populations)

    def modes(self, bench: Bench) -> list[States]:
        """Each flavour's states [band, k]."""
        arrays = bench.arrays(self)
        modes = []
        for flavour, (flux, energies) in enumerate(zip(self.fluxes, arrays["bare"], strict=True)):
            momenta = np.broadcast_to(bench.system.momenta(flux), (*energies.shape, 2))
            modes.append(States(momenta, energies, arrays[f"bloch-{flavour}"]))
        return modes

    def __str__(self) -> str:
        text = f"H of {self.populations}" if self.populations[1:] else "H"
        fluxes = " and ".join("({:g}, {:g})".format(*flux) for flux in self.fluxes)
        return f"{text} at the flux {fluxes}" if np.any(self.fluxes) else text


@dataclass(frozen=True, eq=False)
class Spectrum(Step):
    """A sector's lowest levels. Their "error" is 0 if they reached their goal, and else a bound."""

    hamiltonian: Step
    sector: int
    levels: int  # two or more, since their range tells when they have converged

    def run(self, bench: Bench) -> Result:
        hamiltonian = bench.hamiltonian(self.hamiltonian)
        factor = _SMALL_SECTOR_FACTOR if hamiltonian.space.sizes[self.sector] <= DOUBLE_ONLY else 1
        searches = Searches(bench, self, hamiltonian, self.sector)
        found = searches.lowest(
            self.levels,
            relative=factor * _OF_THE_WIDTH,
            spread=factor * _OF_THE_RANGE,
            patience=_PATIENCE,
            with_states=False,
        )
        entry = {
            "energies": found.energies,
            "residuals": found.residuals,
            "beyond": np.array(found.beyond),
            "resolution": np.array(found.resolution),
            "error": np.array(0.0 if found.converged else found.resolution),
        }
        return Result(entry | searches.work)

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
        hamiltonian = bench.hamiltonian(self.hamiltonian)
        size = int(hamiltonian.space.sizes[self.sector])
        goals = [self.residual] * self.states
        if self.next_level:
            goals.append(NEXT_LEVEL)
        searches = Searches(bench, self, hamiltonian, self.sector)
        guesses = self._guesses(bench) if size > dense_size(1) else None
        found = self._lowest(searches, self.gap * np.array(goals), guesses)
        missing = len(goals) - len(found.energies)  # a tiny sector may not have so many
        entry = searches.work | {
            "energies": np.append(found.energies, [np.inf] * missing),
            "residuals": np.append(found.residuals, [0.0] * missing),
        }
        if not self.states:
            return Result(entry)
        # A solver may return any basis. This one is the same on every machine.
        states = found.vectors[: self.states]
        turn = unitary_part(states.conj() @ random_vectors(len(states), size).T)
        precision = np.complex64 if size > DOUBLE_ONLY else complex
        states = (turn.T @ states).astype(precision)
        return Result(entry, {"states": states, "turn": turn, "space": hamiltonian.space.numbers})

    def _lowest(self, searches: Searches, goals: Array, guesses: Array | None) -> Levels:
        """The next level starts from a random vector, so that one of any symmetry can come down."""
        if guesses is not None and self.next_level and guesses.shape[1] > _LEAST_APART:
            # Good guesses converge long before that vector does, so it goes on alone.
            states = searches.lowest(self.states, absolute=goals[:-1], guesses=guesses)
            above = searches.lowest(1, absolute=goals[-1], known=states.vectors)
            if above.energies[0] > states.energies[-1]:
                return states.joined(above)
            guesses = np.vstack([states.vectors, above.vectors])
        return searches.lowest(
            len(goals), absolute=goals, guesses=guesses, with_states=self.states > 0
        )

    def space(self, bench: Bench) -> FockSpace:
        return FockSpace.from_numbers(bench.arrays(self)["space"])

    def vectors(self, bench: Bench, space: FockSpace | None = None) -> Array:
        """[state, configuration]; if `space` has more bands or fewer, as they are in that."""
        vectors = bench.arrays(self)["states"].astype(complex)
        return space.taken_from(self.space(bench), self.sector, vectors) if space else vectors

    def _guesses(self, bench: Bench) -> Array | None:
        if not self.start:
            return None
        return self.start.vectors(bench, bench.hamiltonian(self.hamiltonian).space)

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
        for left, right in zip(self.left, self.right, strict=True):
            blocks.append(left.vectors(bench, right.space(bench)).conj() @ right.vectors(bench).T)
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
    error: float  # a bound on the angle between the solver's ground states and the true ones

    @property
    def energies(self) -> Array:
        return np.concatenate(list(self.ground.values()))

    @property
    def gap(self) -> float:
        return float(np.fmin.reduce(self.excited) - self.energies.max())


def solve_nodes(nodes: Sequence[Solves], sectors: Sequence[int] | None = None) -> Plan[list[Node]]:
    """With the lowest level of the other `sectors`, by default all; once for those alike."""
    made = yield [solves[0].hamiltonian for solves in nodes]
    wanted = [
        _by_sector(solves, each["alike"], sectors) for solves, each in zip(nodes, made, strict=True)
    ]
    found = yield from entries({step.name: step for steps in wanted for step in steps.values()})
    return [
        _node(solves, {k: found[step.name] for k, step in steps.items()}, len(made[0]["alike"]))
        for solves, steps in zip(nodes, wanted, strict=True)
    ]


def _by_sector(solves: Solves, alike: Array, sectors: Sequence[int] | None) -> dict[int, Solve]:
    """The step that gives each sector's levels."""
    first = solves[0]
    steps = {
        sector: Solve(first.hamiltonian, int(alike[sector]), 0, first.gap)
        for sector in (range(len(alike)) if sectors is None else sectors)
        if alike[sector] >= 0
    }
    return steps | {solve.sector: solve for solve in solves}


def _node(solves: Solves, found: Mapping[int, Arrays], sectors: int) -> Node:
    excited = np.full(sectors, np.nan)
    margins = np.full(sectors, np.nan)
    for sector, entry in found.items():
        excited[sector] = entry["energies"][-1]
        margins[sector] = entry["residuals"][-1]
    ground = {}
    for solve in solves:
        if not solve.next_level:
            excited[solve.sector] = margins[solve.sector] = np.nan
        ground[solve.sector] = found[solve.sector]["energies"][: solve.states]
    error = max(_angle(solve, found[solve.sector]) for solve in solves)
    return Node(solves, ground, excited, margins, error)


def states_error(solves: Solves) -> Plan[float]:
    """`Node.error` of those states alone. No other sector is solved for it."""
    found = yield list(solves)
    return max(map(_angle, solves, found))


def _angle(solve: Solve, entry: Arrays) -> float:
    """The sine of the angle to the true states is at most their residual over the gap.

    C. Davis and W. M. Kahan, SIAM J. Numer. Anal. 7, 1 (1970).
    """
    residual = float(np.linalg.norm(entry["residuals"][: solve.states]))
    if not residual:
        return 0.0
    gap = solve.gap
    if solve.next_level:
        gap = float(entry["energies"][-1] - entry["residuals"][-1] - entry["energies"][-2])
    return residual / max(gap, residual)


def followed(
    solves: Solves, hamiltonian: Step, gap: float, residual: float, next_level: bool = True
) -> Solves:
    """The same states of another Hamiltonian."""
    return tuple(
        Solve(hamiltonian, s.sector, s.states, gap, residual, s, next_level) for s in solves
    )


def mixture(solves: Solves, bench: Bench) -> Mixture:
    """Of all their states, with equal weights."""
    return Mixture(solves[0].space(bench), {solve.sector: solve.vectors(bench) for solve in solves})


def least_singular_value(matrix: Array) -> float:
    return float(np.linalg.svd(matrix, compute_uv=False).min())
