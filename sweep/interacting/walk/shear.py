"""The Dehn twists of a Landau level. They depend on the level and the numbers of particles and
orbitals alone, so all points of a sweep share them."""

from dataclasses import dataclass
from math import gcd

import numpy as np
from scipy.linalg import block_diag

from sweep.conventions import wrap
from sweep.errors import RunError
from sweep.interacting.conventions import WIDTHS
from sweep.interacting.landau.level import Level
from sweep.interacting.landau.orbitals import SQUARE, Orbitals, Shape
from sweep.interacting.manybody.hamiltonian import Arrays
from sweep.interacting.manybody.probes import overlaps_from, probed, random_probes
from sweep.interacting.manybody.symmetry import is_symmetry
from sweep.interacting.multiplet import Multiplet, lowest_states
from sweep.interacting.system import System
from sweep.interacting.walk.solves import FINE, ROUGH, Solve, Solves, built, followed, solve_nodes
from sweep.interacting.walk.steps import (
    Bench,
    KeepOnly,
    Plan,
    Result,
    Step,
    entries,
    entry,
    walk_here,
)
from sweep.numerics.arrays import Array, unitary_part

TWIST_NODES = 4
_PHASE_RESIDUAL = 1e-3  # at the other widths, where only Θ is wanted
_REMEMBERED = 256
# The widths to either side of the square, the nearest first.
_SIDES = [w for w in WIDTHS[::-1] if w < 1], [w for w in WIDTHS if w > 1]


@dataclass(frozen=True)
class Torus:
    """A level, with its particles and ground states."""

    level: Level
    orbitals: int
    particles: int
    bosons: bool
    states: int

    @classmethod
    def of(cls, level: Level, system: System, states: int) -> "Torus":
        return cls(level, system.cluster.cells, system.particles, system.definition.bosons, states)

    @property
    def basis(self) -> Orbitals:
        return Orbitals.plain(self.orbitals, self.particles, self.bosons)

    @property
    def distinct(self) -> int:
        """Moving each particle to the next orbital leads from these sectors to all the others."""
        return gcd(self.orbitals, self.particles)

    @property
    def copies(self) -> int:
        return self.orbitals // self.distinct


@dataclass(frozen=True, eq=False)
class Sheared(Step):
    torus: Torus
    shape: Shape

    def run(self, bench: Bench) -> Result:
        basis = self.torus.basis
        own = self.torus.level.hamiltonian(basis, self.shape)
        if not is_symmetry(own, np.roll(np.arange(self.torus.orbitals), -1), plain=True):
            raise RunError(f"{self} has lost its translations; please report this")
        return built(own, basis.steps)

    def __str__(self) -> str:
        return "the level with {} at x = {:g}, w = {:.3g}".format(self.torus.level, *self.shape)


@dataclass(frozen=True, eq=False)
class Loop(Step):
    """One sector's links round a twist, for each of its copies. The last closes the loop."""

    torus: Torus
    solves: Solves

    def run(self, bench: Bench) -> Result:
        count, space = self.torus.orbitals, self.torus.basis.space
        states, links = [solve.vectors(bench) for solve in self.solves], {}
        # The constant gives T its true phase.
        chirp = np.pi * ((np.arange(count) - count / 2) ** 2 / count - count / 12)
        ends = [
            states[0] * np.exp(-1j * space.total(np.roll(chirp, -copy), self.solves[0].sector))
            for copy in range(self.torus.copies)
        ]
        for name, own in (("fine", states), ("coarse", states[::2])):
            pairs = [zip(own, [*own[1:], end], strict=True) for end in ends]
            links[name] = np.array([[a.conj() @ b.T for a, b in each] for each in pairs])
        return Result(links)

    def __str__(self) -> str:
        return f"the twist from {self.solves[0]}"


@dataclass(frozen=True, eq=False)
class ProbeLevel(Step):
    """What the probes give for the level's states, and for those states turned by a right angle."""

    torus: Torus
    solves: Solves

    def run(self, bench: Bench) -> Result:
        space, found = self.torus.basis.space, {}
        probes = random_probes(space, self.torus.states)
        for name, own in (("plain", probes), ("turned", np.fft.fft(probes, norm="ortho"))):
            found[name] = np.hstack(
                [
                    probed(space, solve.sector, np.roll(own, -copy, axis=-1), solve.vectors(bench))
                    for solve in self.solves
                    for copy in range(self.torus.copies)
                ]
            )
        return Result(found)

    def __str__(self) -> str:
        return f"probing {self.solves[0].hamiltonian}"


@dataclass(frozen=True, eq=False)
class Shear(Step):
    """The whole of `shear_plan`. A sweep runs it once, with a task for each of its own steps."""

    torus: Torus

    def run(self, bench: Bench) -> Result:
        if self.name not in known_shears:
            if len(known_shears) >= _REMEMBERED:
                known_shears.clear()
            walk = walk_here(shear_plan(self.torus), bench.system, bench.threads, bench.tell)
            known_shears[self.name] = walk.outcome
        return Result(known_shears[self.name])

    def __str__(self) -> str:
        return f"the twists of the level with {self.torus.level}"


known_shears: dict[str, Arrays] = {}


def multiplet_plan(torus: Torus, shape: Shape) -> Plan[Multiplet | None]:
    """The level's lowest states among the distinct sectors, unless the next is as low."""
    hamiltonian, count = Sheared(torus, shape), torus.states // torus.copies
    alike = (yield from entry(hamiltonian))["alike"][: torus.distinct].tolist()
    # One state needs only each sector's lowest level. Its own sector's next is solved with it
    # later.
    states, unit = 0 if count == 1 and torus.distinct > 1 else count, torus.level.gap_unit
    steps = {
        k: Solve(hamiltonian, k, states, unit, ROUGH if states else FINE) for k in alike if k >= 0
    }
    found = yield from entries(steps)
    energies = np.array(
        [found[k]["energies"] if k >= 0 else [np.inf] * (states + 1) for k in alike]
    )
    multiplet = lowest_states(np.where(np.isfinite(energies), energies, np.nan), count)
    return multiplet if multiplet.gap > 2 * ROUGH * unit else None


def shear_plan(torus: Torus) -> Plan[Arrays]:
    """Nothing, unless the level has that many isolated states all the way round."""
    multiplet = None if torus.states % torus.copies else (yield from multiplet_plan(torus, SQUARE))
    if not multiplet:
        return {}
    square, unit = Sheared(torus, SQUARE), torus.level.gap_unit
    base = tuple(Solve(square, k, n, unit, FINE) for k, n in multiplet.counts.items())
    chain = _chain(torus, base, SQUARE.width, FINE, True)
    nodes = yield from solve_nodes(chain, range(torus.distinct))
    if any(node.gap <= max(np.nanmax(node.margins), np.ptp(node.energies)) for node in nodes):
        return {}
    probes = yield from entry(ProbeLevel(torus, base))
    turn, misfit = overlaps_from(probes["plain"], probes["turned"])
    loops = {SQUARE.width: (yield _loops(torus, chain))}
    yield KeepOnly(base)
    # Two chains of guesses, one to either side of the square.
    steps = {}
    for side in _SIDES:
        start = base
        for width in side:
            start = followed(start, Sheared(torus, Shape(0.0, width)), unit, _PHASE_RESIDUAL, False)
            steps[width] = _loops(torus, _chain(torus, start, width, _PHASE_RESIDUAL, False))
    found = iter((yield [step for own in steps.values() for step in own]))
    loops |= {width: [next(found) for _ in base] for width in steps}
    phases, errors = _tracked(loops)
    copies = [links for own in loops[SQUARE.width] for links in own["fine"]]
    return {
        "links": np.array([block_diag(*(own[i] for own in copies)) for i in range(TWIST_NODES)]),
        "ground": np.array([np.repeat(node.energies, torus.copies) for node in nodes]),
        "excited": np.array([np.nanmin(node.excited) for node in nodes]),
        "error": np.array([node.error for node in nodes]),
        "probes": probes["plain"],
        "turn": turn,
        "misfit": np.array(misfit),
        "phases": phases,
        "phase-errors": errors,
    }


def _chain(torus: Torus, start: Solves, width: float, residual: float, watch: bool) -> list[Solves]:
    chain = [start]
    for node in range(1, TWIST_NODES):
        hamiltonian = Sheared(torus, Shape(node / TWIST_NODES, width))
        chain.append(followed(chain[-1], hamiltonian, torus.level.gap_unit, residual, watch))
    return chain


def _loops(torus: Torus, chain: list[Solves]) -> list[Loop]:
    return [Loop(torus, solves) for solves in zip(*chain, strict=True)]


def _eigenphases(fine: Array, coarse: Array) -> tuple[Array, float]:
    """In turns, with the steps' error taken out by Richardson's rule; and how large that was."""
    values, rough = (
        np.linalg.eigvals(np.linalg.multi_dot([unitary_part(link) for link in own]))
        for own in (fine, coarse)
    )
    change = np.angle(values / rough[abs(values[:, None] - rough).argmin(axis=1)]) / 3
    return np.sort((np.angle(values) + change) / (2 * np.pi)), float(
        abs(change).max() / (2 * np.pi)
    )


def _tracked(loops: dict[float, list[Arrays]]) -> tuple[Array, Array]:
    """Θ [width, state], each followed continuously from the square; and each width's step error."""
    blocks = {
        width: [
            _eigenphases(*pair)
            for own in entries
            for pair in zip(own["fine"], own["coarse"], strict=True)
        ]
        for width, entries in loops.items()
    }
    phases = {SQUARE.width: [own for own, _ in blocks[SQUARE.width]]}
    for side in _SIDES:
        last, slope = SQUARE.width, 0.0
        for width in side:
            expected = [own + slope * (width - last) for own in phases[last]]
            phases[width] = [
                _nearest(own, near) for (own, _), near in zip(blocks[width], expected, strict=True)
            ]
            slope = float(np.mean(np.hstack(phases[width]) - np.hstack(phases[last]))) / (
                width - last
            )
            last = width
    errors = [max(error for _, error in blocks[width]) for width in WIDTHS]
    return np.array([np.hstack(phases[width]) for width in WIDTHS]), np.array(errors)


def _nearest(phases: Array, expected: Array) -> Array:
    """In the order, and with the whole turns, that bring them nearest."""
    order = np.argsort(expected % 1)
    ascending = np.sort(phases % 1)
    changes = [wrap(np.roll(ascending, turn) - expected[order], 1) for turn in range(len(order))]
    return np.asarray(
        expected + min(changes, key=lambda change: abs(change).sum())[np.argsort(order)]
    )
