"""The leg: from H to a Landau level along a straight line, proven open between its nodes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sweep.interacting.conventions import LEAST_PATH_GAP, MAX_NODES, ON_LEVEL, START, Ending
from sweep.interacting.landau.level import Level, fitted_level
from sweep.interacting.landau.orbitals import Orbitals, Shape, find_orbitals
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.system import System
from sweep.interacting.walk.gap_bound import Span, gap_bounds
from sweep.interacting.walk.solves import (
    FINE,
    Link,
    Node,
    Project,
    Solve,
    Solves,
    built,
    followed,
    least_singular_value,
    solve_nodes,
)
from sweep.interacting.walk.spectra import Ground
from sweep.interacting.walk.steps import Bench, Plan, Result, Step, entries, entry
from sweep.numerics.arrays import Array

_MOST_NODES = MAX_NODES - 8  # the rest is for a twist
_RESIDUAL = 1e-3  # of the states on the leg, in units of the gap
_PENALTY = 3  # gaps by which the other bands end above the level's chemical potential


@dataclass(frozen=True, eq=False)
class Fit(Step):
    """The band's Landau orbitals, and the level that is nearest to its interaction."""

    project: Project

    def run(self, bench: Bench) -> Result:
        system, modes = bench.system, self.project.modes(bench)
        orbitals = find_orbitals(system.definition.band, modes.taken(0), system.space)
        if not orbitals:
            return Result()
        kernels = {
            body: kernel[groups_of(system.space, body).in_first_band]
            for body, kernel in bench.hamiltonian(self.project).kernels.items()
        }
        found = {"shape": np.array(orbitals.shape), "chirality": np.array(orbitals.chirality)}
        found["level"] = fitted_level(orbitals, kernels).numbers
        return Result(found, {"amplitudes": orbitals.amplitudes, "steps": orbitals.steps})

    def orbitals(self, bench: Bench, removed: int = 0) -> Orbitals:
        space, arrays = bench.system.space.first_band, bench.arrays(self)
        return Orbitals(space.of(space.particles - removed), arrays["amplitudes"], arrays["steps"])

    def __str__(self) -> str:
        return "the band's Landau orbitals"


@dataclass(frozen=True, eq=False)
class LevelInBand(Step):
    fit: Fit
    level: Level
    shape: Shape
    removed: int = 0  # particles

    def run(self, bench: Bench) -> Result:
        orbitals = self.fit.orbitals(bench, self.removed)
        return built(self.level.hamiltonian(orbitals, self.shape), bench.system.steps)

    def __str__(self) -> str:
        return f"the level with {self.level}"


@dataclass(frozen=True, eq=False)
class OnLeg(Step):
    project: Project
    level: LevelInBand
    scale: float
    penalty: float  # the other bands' energy, in the level's units
    position: float

    def run(self, bench: Bench) -> Result:
        start = bench.hamiltonian(self.project)
        end = bench.hamiltonian(self.level).among(start.space, self.penalty)
        mixed = start.mixed(1 - self.position, end, self.position * self.scale)
        return built(mixed, bench.system.steps)

    def __str__(self) -> str:
        return f"the leg at {self.position:.4g}"


@dataclass(frozen=True)
class Target:
    """A level's lowest states in the sectors of H's ground states."""

    step: LevelInBand
    node: Node
    link: Array  # ⟨H's|the level's⟩

    @property
    def overlap(self) -> float:
        return least_singular_value(self.link)


@dataclass(frozen=True)
class Leg:
    ending: Ending
    nodes: dict[float, Node]  # ascending, in the units of H
    links: list[Array]
    scale: float  # of the level
    bound: float = 0.0  # on the gap, over that of H


def target_plan(ground: Ground, step: LevelInBand) -> Plan[Target]:
    # Not from H's states as a guess: those of a crystal may be orthogonal to the level's.
    solves = tuple(
        Solve(step, s.sector, s.states, step.level.gap_unit, FINE) for s in ground.solves
    )
    (node,) = yield from solve_nodes([solves])
    return Target(step, node, (yield from entry(Link(ground.solves, solves)))["link"])


def leg_plan(system: System, ground: Ground, target: Target) -> Plan[Leg]:
    gap, own = ground.multiplet.gap, target.node
    is_open = own.gap > np.nanmax(own.margins) + 1e-6
    scale = gap / (own.gap if is_open else target.step.level.gap_unit)
    last = replace(own, ground={k: scale * e for k, e in own.ground.items()})
    nodes = {
        START: ground.node,
        ON_LEVEL: replace(last, excited=scale * own.excited, margins=scale * own.margins),
    }
    if not is_open:
        return Leg(Ending.LEG_CLOSES, nodes, [target.link], scale)
    end = OnLeg(ground.project, target.step, scale, 0.0, ON_LEVEL)
    if system.space.bands > 1:
        potential = yield from _chemical_potential(target)
        end = replace(end, penalty=max(0.0, potential) + _PENALTY * own.gap)
        (node,) = yield from solve_nodes([followed(own.solves, end, gap, _RESIDUAL)])
        nodes[ON_LEVEL] = replace(node, solves=own.solves)
    ending, bound = yield from _proof(nodes, end, gap)
    nodes = dict(sorted(nodes.items()))
    links = yield [Link(left.solves, right.solves) for left, right in pairwise(nodes.values())]
    return Leg(ending, nodes, [link["link"] for link in links], scale, max(0.0, bound))


def _chemical_potential(target: Target) -> Plan[float]:
    fewer = replace(target.step, removed=1)
    sectors = sorted({*(yield from entry(fewer))["alike"].tolist()} - {-1})
    found = yield [Solve(fewer, sector, 0, fewer.level.gap_unit) for sector in sectors]
    return float(target.node.energies.max() - min(own["energies"][0] for own in found))


def _proof(nodes: dict[float, Node], end: OnLeg, gap: float) -> Plan[tuple[Ending, float]]:
    """Where the bound is too weak, it adds a node with the sectors that are to blame."""
    while True:
        if min(node.gap for node in nodes.values()) < LEAST_PATH_GAP * gap:
            return Ending.LEG_CLOSES, 0.0
        intervals = list(pairwise(sorted(nodes)))
        spans = yield from entries(
            {
                (left, a.sector): Span(a, b, (end.project, end))
                for left, right in intervals
                for a, b in zip(nodes[left].solves, nodes[right].solves, strict=True)
            }
        )
        bound, added, weak = np.inf, dict[float, Solves](), set[int]()
        for left, right in intervals:
            own = {sector: spans[left, sector] for sector in nodes[left].ground}
            middles, bounds = gap_bounds(nodes, left, right, own)
            bound = min(bound, bounds.min() / gap)
            if (blamed := bounds.min(axis=0) < LEAST_PATH_GAP * gap).any():
                position = _inside(float(middles[bounds.min(axis=1).argmin()]), left, right)
                nearer = nodes[left if position - left < right - position else right]
                added[position] = followed(
                    nearer.solves, replace(end, position=position), gap, _RESIDUAL
                )
                weak.update(np.flatnonzero(blamed).tolist())
        if not added:
            return Ending.OPEN, bound
        if len(nodes) + len(added) > _MOST_NODES:
            return Ending.LEG_UNPROVEN, bound
        nodes.update(
            zip(added, (yield from solve_nodes(list(added.values()), sorted(weak))), strict=True)
        )


def _inside(position: float, left: float, right: float) -> float:
    """A node on top of another would say nothing new. Towards the level, scales may differ."""
    margin = (right - left) / 16
    return min(max(position, left + margin), right - (margin if right < ON_LEVEL else margin / 256))
