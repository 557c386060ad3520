"""The levels and ground states at the fluxes that have been solved."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from sweep.interacting.conventions import LEAST_FLUX_GAP
from sweep.interacting.engine.steps import Plan
from sweep.interacting.system import Fluxes, System
from sweep.interacting.walk.flux.steps import SolveAtFlux
from sweep.interacting.walk.flux.symmetry import likenesses_plan
from sweep.interacting.walk.solves import Node, Project, Solves, solve_nodes
from sweep.interacting.walk.spectra import Ground
from sweep.numerics.arrays import Array

# In units of the gap, so it bounds the angle to the true states. Their errors move phase between
# neighbouring plaquettes, far less than the π that could change the total.
STATE_RESIDUAL = 0.03
# In place of LEAST_FLUX_GAP, for given states that are split by more than their gap. Their levels
# move under flux by about that splitting, and a name then needs a large overlap instead.
_LEAST_GAP_OF_SPLIT_STATES = 0.1


class Watch(IntEnum):
    """Where the level above the ground states is solved."""

    NOWHERE = 0
    GROUND_SECTORS = 1
    ALL_SECTORS = 2


@dataclass(frozen=True)
class FluxNode:
    """What is known at one flux for each flavour."""

    project: Project
    levels: Node
    watch: Watch


class FluxNodes:
    """All that have been solved. Planes that share an axis share its nodes."""

    def __init__(self, system: System, ground: Ground) -> None:
        self.system = system
        self.ground = ground
        turns = system.cluster.offset(np.eye(2))
        self.metric = turns.T @ system.definition.metric @ turns  # the bands', for fluxes in turns
        self.solved = {
            ground.project.fluxes: FluxNode(ground.project, ground.node, Watch.ALL_SECTORS)
        }

    @property
    def closed_below(self) -> float:
        """A gap below this share of its size without flux counts as closed."""
        return LEAST_FLUX_GAP if self.ground.multiplet.isolated else _LEAST_GAP_OF_SPLIT_STATES

    def gap(self, node: FluxNode) -> float:
        """Over that without flux; NaN if it was not watched."""
        if np.isinf(self.ground.multiplet.gap):  # full bands have no other state
            return 1.0
        return node.levels.gap / self.ground.multiplet.gap

    def solve(self, wanted: Iterable[Fluxes], watch: Watch) -> Plan[None]:
        """Those that are not yet watched so closely, once for all that a symmetry makes alike."""
        enough = {key: node for key, node in self.solved.items() if node.watch >= watch}
        new = [Project(self.system.populations, key) for key in wanted if key not in enough]
        if not new:
            return
        sources = [node.project for node in enough.values()]
        likenesses = yield from likenesses_plan(sources, new, self.ground.multiplet.counts)
        projects = [project for project in new if project.fluxes not in likenesses]
        made = yield projects
        solves = [
            self._solves(project, entry["alike"], watch)
            for project, entry in zip(projects, made, strict=True)
        ]
        if solves:
            found = yield from solve_nodes(solves, None if watch is Watch.ALL_SECTORS else [])
            for project, levels in zip(projects, found, strict=True):
                self.solved[project.fluxes] = FluxNode(project, levels, watch)
        for fluxes, likeness in likenesses.items():
            source = self.solved[likeness.step.source.fluxes]
            levels = likeness.image(source.levels)
            self.solved[fluxes] = FluxNode(likeness.step.target, levels, source.watch)

    def _solves(self, project: Project, alike: Array, watch: Watch) -> Solves:
        """From the states of the nearest flux. Sectors that are alike share their next level."""
        nearest = self._nearest(project.fluxes)
        solves = []
        seen = set()
        for start in nearest.levels.solves:
            kind = alike[start.sector], start.states
            solves.append(
                SolveAtFlux(
                    project,
                    start.sector,
                    start.states,
                    start.gap,
                    STATE_RESIDUAL,
                    start,
                    next_level=watch > Watch.NOWHERE and kind not in seen,
                    start_project=nearest.project,
                )
            )
            seen.add(kind)
        return tuple(solves)

    def _nearest(self, fluxes: Fluxes) -> FluxNode:
        steps = np.subtract([*self.solved], fluxes)
        squares = np.einsum("nfi,ij,nfj->n", steps, self.metric, steps)
        # Of those that are equally near, rounding must not choose.
        return [*self.solved.values()][int(np.argmax(squares <= 1.001 * squares.min()))]
