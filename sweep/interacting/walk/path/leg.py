"""The leg: the straight line (1 − μ)H + μH′ from the user's H to a theory's parent H′.

If the gap stays open all along it, H is in the parent's phase. The leg is solved at a few values of
μ, its nodes, and `gap_bound` proves it open between them.
"""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sweep.interacting.conventions import LEAST_PATH_GAP, MAX_NODES, ON_LEVEL, START, Ending
from sweep.interacting.engine.steps import Plan, Result, Step, entries
from sweep.interacting.system import System
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.path.gap_bound import Span, gap_bounds
from sweep.interacting.walk.path.parents import LevelInBand, Target, chemical_potential_plan
from sweep.interacting.walk.solves import Link, Node, Project, Solves, built, followed, solve_nodes
from sweep.interacting.walk.spectra import Ground
from sweep.numerics.arrays import Array

_MOST_NODES = MAX_NODES - 8  # a store keeps the rest for a twist
_RESIDUAL = 1e-3  # of the states on the leg, in units of the gap; its square enters the bound
_PENALTY = 3  # gaps above the parent's chemical potential, so that other bands never limit the gap
_NO_GAP = 1e-6  # in the parent's units: what rounding leaves between its degenerate levels


@dataclass(frozen=True, eq=False)
class OnLeg(Step):
    """The Hamiltonian at μ = `position`."""

    project: Project
    parent: LevelInBand
    scale: float  # it gives the parent the gap of H
    penalty: float  # the energy of the other bands in the parent, in its units
    position: float

    def run(self, bench: Bench) -> Result:
        start = bench.hamiltonian(self.project)
        end = bench.hamiltonian(self.parent).among(start.space, self.penalty)
        mixed = start.mixed(1 - self.position, end, self.position * self.scale)
        return built(mixed, bench.system.steps)

    def __str__(self) -> str:
        return f"the leg at {self.position:.4g}"


@dataclass(frozen=True)
class Leg:
    """The nodes that were solved, and what they prove."""

    ending: Ending
    nodes: dict[float, Node]  # by μ, ascending, in the units of H
    links: list[Array]  # between each node's ground states and the next one's
    scale: float  # of the parent
    bound: float = 0.0  # on the gap all along the leg, over that of H


def leg_plan(system: System, ground: Ground, target: Target) -> Plan[Leg]:
    gap = ground.multiplet.gap
    parent = target.node
    if parent.gap <= np.nanmax(parent.margins) + _NO_GAP:
        # The parent's ground states lie in other sectors than those of H, or it has more of them.
        scale = gap / target.step.level.gap_unit
        ends = {START: ground.node, ON_LEVEL: _scaled(parent, scale)}
        return Leg(Ending.LEG_CLOSES, ends, [target.link], scale)

    end = OnLeg(ground.project, target.step, gap / parent.gap, 0.0, ON_LEVEL)
    last = _scaled(parent, end.scale)
    if system.space.bands > 1:
        potential = yield from chemical_potential_plan(target)
        end = replace(end, penalty=max(0.0, potential) + _PENALTY * parent.gap)
        (in_all_bands,) = yield from solve_nodes([followed(parent.solves, end, gap, _RESIDUAL)])
        last = replace(in_all_bands, solves=parent.solves)

    nodes = {START: ground.node, ON_LEVEL: last}
    ending, bound = yield from _proof_plan(nodes, end, gap)
    nodes = dict(sorted(nodes.items()))
    links = yield [Link(left.solves, right.solves) for left, right in pairwise(nodes.values())]
    return Leg(ending, nodes, [each["link"] for each in links], end.scale, max(0.0, bound))


def _scaled(node: Node, scale: float) -> Node:
    ground = {sector: scale * energies for sector, energies in node.ground.items()}
    return replace(node, ground=ground, excited=scale * node.excited, margins=scale * node.margins)


def _proof_plan(nodes: dict[float, Node], end: OnLeg, gap: float) -> Plan[tuple[Ending, float]]:
    """Add to `nodes` until the gap is proven open, or seen to close. It gives the bound too."""
    least_gap = LEAST_PATH_GAP * gap
    while min(node.gap for node in nodes.values()) >= least_gap:
        intervals = list(pairwise(sorted(nodes)))
        spans = yield from entries(
            {
                (left, first.sector): Span(first, second, (end.project, end))
                for left, right in intervals
                for first, second in zip(nodes[left].solves, nodes[right].solves, strict=True)
            }
        )
        bound = np.inf
        new_nodes: dict[float, Solves] = {}
        weak_sectors: set[int] = set()
        for left, right in intervals:
            by_sector = {sector: spans[left, sector] for sector in nodes[left].ground}
            middles, bounds = gap_bounds(nodes, left, right, by_sector)
            bound = min(bound, bounds.min() / gap)
            if bounds.min() >= least_gap:
                continue
            weak_sectors.update(np.flatnonzero(bounds.min(axis=0) < least_gap).tolist())
            weakest = float(middles[bounds.min(axis=1).argmin()])
            position = _inside(weakest, left, right)
            nearer = nodes[left if position - left < right - position else right]
            there = replace(end, position=position)
            new_nodes[position] = followed(nearer.solves, there, gap, _RESIDUAL)
        if not new_nodes:
            return Ending.OPEN, bound
        if len(nodes) + len(new_nodes) > _MOST_NODES:
            return Ending.LEG_UNPROVEN, bound
        solved = yield from solve_nodes(list(new_nodes.values()), sorted(weak_sectors))
        nodes.update(zip(new_nodes, solved, strict=True))
    return Ending.LEG_CLOSES, 0.0


def _inside(position: float, left: float, right: float) -> float:
    """A node on top of another would say nothing new.

    It may come much nearer to the parent: there a huge U of H is only just dying out.
    """
    margin = (right - left) / 16
    right_margin = margin if right < ON_LEVEL else margin / 256
    return float(np.clip(position, left + margin, right - right_margin))
