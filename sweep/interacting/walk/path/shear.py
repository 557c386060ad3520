"""The Dehn twists of a Landau level: its ground states are carried as the shear x goes from 0 to 1.

N. Read and E. H. Rezayi, Phys. Rev. B 84, 085316 (2011). The twists depend on a `Torus` alone, so
all points of a sweep share them.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from sweep.interacting.engine.steps import Arrays, KeepOnly, Plan, Result, Step, entries
from sweep.interacting.landau.translations import SQUARE, Shape
from sweep.interacting.manybody.probes import overlaps_from
from sweep.interacting.walk.bench import Bench, walk_here
from sweep.interacting.walk.path.torus import ProbeLevel, Sheared, Torus, multiplet_plan
from sweep.interacting.walk.path.twist_phases import SIDES, tracked_phases
from sweep.interacting.walk.solves import FINE, Solve, Solves, followed, solve_nodes
from sweep.numerics.arrays import Array

TWIST_NODES = 4  # with Richardson's rule, more would move c by less than the torus's size does
_PHASE_RESIDUAL = 1e-3  # at the other widths, where only Θ is wanted
_REMEMBERED = 256  # twists that a process keeps; each is a few kilobytes


@dataclass(frozen=True, eq=False)
class Loop(Step):
    """One sector's links [copy, node, row, column] round a twist. The last closes the loop.

    "fine" goes through all nodes, and "coarse" through every second one.
    """

    torus: Torus
    solves: Solves  # one sector, at each node

    def run(self, bench: Bench) -> Result:
        states = [solve.vectors(bench) for solve in self.solves]
        ends = [states[0] * self._closing_phases(copy) for copy in range(self.torus.copies)]

        def links(nodes: list[Array]) -> Array:
            within = [left.conj() @ right.T for left, right in pairwise(nodes)]
            return np.array([[*within, nodes[-1].conj() @ end.T] for end in ends])

        return Result({"fine": links(states), "coarse": links(states[::2])})

    def _closing_phases(self, copy: int) -> Array:
        """At x = 1 the torus is that of x = 0 again, and each orbital j has only gained a phase."""
        count = self.torus.orbitals
        # The constant gives T its true phase, which holds c.
        chirp = np.pi * ((np.arange(count) - count / 2) ** 2 / count - count / 12)
        by_mode = self.torus.moved(np.outer(self.torus.signs, chirp).ravel(), copy)
        return np.exp(-1j * self.torus.space.total(by_mode, self.solves[0].sector))

    def __str__(self) -> str:
        return f"the twist from {self.solves[0]}"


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


def on_the_square(torus: Torus, sectors: Array) -> Solves:
    """The ground states on the square torus, which lie in those of the distinct sectors."""
    square = Sheared(torus, SQUARE)
    counts = zip(*(each.tolist() for each in np.unique(sectors, return_counts=True)), strict=True)
    return tuple(Solve(square, k, count, torus.level.gap_unit, FINE) for k, count in counts)


def shear_plan(torus: Torus) -> Plan[Arrays]:
    """Nothing, unless the level has that many isolated states all the way round."""
    multiplet = None if torus.states % torus.copies else (yield from multiplet_plan(torus, SQUARE))
    if not multiplet:
        return {}
    base = on_the_square(torus, multiplet.sectors)
    chain = _round_the_twist(torus, base, SQUARE.width)
    nodes = yield from solve_nodes(chain, range(torus.distinct))
    if any(node.gap <= max(np.nanmax(node.margins), np.ptp(node.energies)) for node in nodes):
        return {}
    plain, turned = yield [ProbeLevel(torus, base), ProbeLevel(torus, base, turned=True)]
    turn, misfit = overlaps_from(plain["probes"], turned["probes"])
    loops = {SQUARE.width: (yield _loops(torus, chain))}
    yield KeepOnly(base)
    loops |= yield from _other_widths_plan(torus, base)
    phases, errors = tracked_phases(loops)
    blocks = [links for loop in loops[SQUARE.width] for links in loop["fine"]]
    return {
        "sectors": multiplet.sectors,
        "links": np.array([block_diag(*at_node) for at_node in zip(*blocks, strict=True)]),
        "ground": np.array([np.repeat(node.energies, torus.copies) for node in nodes]),
        "excited": np.array([np.nanmin(node.excited) for node in nodes]),
        "error": np.array([node.error for node in nodes]),
        "probes": plain["probes"],
        "turn": turn,
        "misfit": np.array(misfit),
        "phases": phases,
        "phase-errors": errors,
    }


def _other_widths_plan(torus: Torus, base: Solves) -> Plan[dict[float, list[Arrays]]]:
    """Two chains of guesses, one to either side of the square."""
    steps: dict[tuple[float, int], Loop] = {}
    for side in SIDES:
        start = base
        for width in side:
            unsheared = Sheared(torus, Shape(0.0, width))
            start = followed(start, unsheared, torus.level.gap_unit, _PHASE_RESIDUAL, False)
            for place, loop in enumerate(_loops(torus, _round_the_twist(torus, start, width))):
                steps[width, place] = loop
    found = yield from entries(steps)
    return {width: [found[width, place] for place in range(len(base))] for width, _ in steps}


def _round_the_twist(torus: Torus, start: Solves, width: float) -> list[Solves]:
    """The states at each node, solved as closely as those at x = 0."""
    chain = [start]
    for node in range(1, TWIST_NODES):
        sheared = Sheared(torus, Shape(node / TWIST_NODES, width))
        like = start[0]
        chain.append(followed(chain[-1], sheared, like.gap, like.residual, like.next_level))
    return chain


def _loops(torus: Torus, chain: list[Solves]) -> list[Loop]:
    return [Loop(torus, one_sector) for one_sector in zip(*chain, strict=True)]
