"""The twists of H's ground states: along the leg to a Landau level, round its torus, and back."""

from dataclasses import dataclass, field
from itertools import pairwise
from math import ceil

import numpy as np

from sweep.interacting.conventions import LEAST_OVERLAP, ON_LEVEL, Ending
from sweep.interacting.landau.level import Level, model_levels
from sweep.interacting.landau.orbitals import HEXAGONAL, SQUARE, Shape
from sweep.interacting.manybody.hamiltonian import Arrays
from sweep.interacting.manybody.probes import overlaps_from, probed, random_probes
from sweep.interacting.system import System
from sweep.interacting.walk.leg import Fit, Leg, LevelInBand, Target, leg_plan, target_plan
from sweep.interacting.walk.shear import TWIST_NODES, Shear, Torus, multiplet_plan
from sweep.interacting.walk.solves import (
    FINE,
    Link,
    Solves,
    followed,
    least_singular_value,
    solve_nodes,
)
from sweep.interacting.walk.spectra import Ground
from sweep.interacting.walk.steps import Bench, Plan, Result, Step, entry
from sweep.numerics.arrays import Array, dagger, unitary_part

_LONGEST_STRIDE = 0.5  # in x and ln w, from the cluster's shape to the square
_LEAST_LINK = 0.5  # a smaller one on the level means that another state has come down
_LARGEST_MISFIT = 0.01  # of two bases that should span the same states


@dataclass
class Route:
    ending: Ending
    fitted: Level | None = None
    target: Target | None = None
    is_model: bool = False  # or else the target is the fitted level
    rival_overlap: float = np.nan  # with the other model level, if there are two
    leg: Leg | None = None
    shear: Arrays = field(default_factory=dict)
    twists: Array | None = None  # [direction, node, row, column]: the links from H's end of the leg


@dataclass(frozen=True, eq=False)
class ProbeBand(Step):
    fit: Fit
    solves: Solves

    def run(self, bench: Bench) -> Result:
        orbitals = self.fit.orbitals(bench)
        probes = random_probes(orbitals.space, sum(solve.states for solve in self.solves))
        probes = probes @ dagger(orbitals.amplitudes)
        parts = [probed(orbitals.space, s.sector, probes, s.vectors(bench)) for s in self.solves]
        return Result({"probes": np.hstack(parts)})

    def __str__(self) -> str:
        return f"probing {self.solves[0].hamiltonian}"


def path_plan(system: System, ground: Ground) -> Plan[Route]:
    chern_number, fit = system.definition.chern_number, Fit(ground.project)
    if abs(chern_number) != 1:
        return Route(Ending.OTHER_CHERN_NUMBER)
    found = yield from entry(fit)
    if not found or found["chirality"] != chern_number:
        return Route(Ending.COARSE_MESH)
    fitted, states = Level.from_numbers(found["level"]), ground.multiplet.size
    if not ground.found:
        return Route(Ending.NOT_TRIED, fitted)
    room = system.space.first_band.sizes
    if states >= room.sum() or any(n > room[k] for k, n in ground.multiplet.counts.items()):
        return Route(Ending.NO_ROOM, fitted)
    models, targets = model_levels(fitted, system.filling, system.definition.bosons, states), []
    for level in models or [fitted.normalised()]:
        step = LevelInBand(fit, level, Shape(*found["shape"].tolist()))
        targets.append((yield from target_plan(ground, step)))
    # Equal overlaps differ by rounding, which must not choose.
    target, *rivals = sorted(targets, key=lambda each: -each.overlap + 1e-4 * each.step.level.holes)
    path = Route(Ending.OPEN, fitted, target, bool(models), rivals[0].overlap if rivals else np.nan)
    path.leg = yield from leg_plan(system, ground, target)
    path.ending = path.leg.ending
    if path.ending == Ending.OPEN and target.overlap < LEAST_OVERLAP:
        path.ending = Ending.SMALL_OVERLAP
    if path.ending == Ending.OPEN and target.step.level.contacts and fitted.pairs:
        path.ending = yield from _test_of_shapes(Torus.of(fitted.normalised(), system, states))
    if path.ending == Ending.OPEN:
        path.shear = yield from entry(Shear(Torus.of(target.step.level, system, states)))
        way_in = (yield from _to_the_square(target, path.shear)) if path.shear else None
        if way_in is None:
            path.ending, path.shear = Ending.SHEAR_CLOSES, {}
        else:
            path.leg.links[-1] = path.leg.links[-1] @ way_in
            path.shear, path.twists = _oriented(path.shear, int(found["chirality"]))
    return path


def _test_of_shapes(torus: Torus) -> Plan[Ending]:
    """A sea of composite fermions can have an open leg, but it moves with the torus's shape."""
    sectors = []
    for shape in (HEXAGONAL, SQUARE):
        multiplet = yield from multiplet_plan(torus, shape)
        sectors.append(multiplet.counts if multiplet else None)
    return Ending.OPEN if sectors[0] and sectors[0] == sectors[1] else Ending.MOVES_WITH_SHAPE


def _to_the_square(target: Target, shear: Arrays) -> Plan[Array | None]:
    """The unitary from the level's states on the cluster's shape to those that were sheared."""
    step, chain = target.step, [target.node.solves]
    shear_and_log = np.array([step.shape.shear, np.log(step.shape.width)])
    strides = ceil(np.linalg.norm(shear_and_log) / _LONGEST_STRIDE)
    for share in np.arange(strides)[::-1] / strides:
        x, log = (share * shear_and_log).tolist()
        level = LevelInBand(step.fit, step.level, Shape(x, float(np.exp(log))))
        chain.append(followed(chain[-1], level, step.level.gap_unit, FINE))
    yield from solve_nodes(chain[1:], [])
    *links, last = yield [
        *(Link(*pair) for pair in pairwise(chain)),
        ProbeBand(step.fit, chain[-1]),
    ]
    matrix, misfit = overlaps_from(shear["probes"], last["probes"])
    matrices = [*(each["link"] for each in links), dagger(matrix)]
    sound = all(least_singular_value(own) > _LEAST_LINK for own in (*matrices, *shear["links"]))
    if not sound or max(misfit, float(shear["misfit"])) > _LARGEST_MISFIT:
        return None
    return np.asarray(np.linalg.multi_dot([np.eye(len(matrix)), *map(unitary_part, matrices)]))


def _oriented(shear: Arrays, chirality: int) -> tuple[Arrays, Array]:
    """The links of T_y and T_x in the plane's own handedness, and the levels in their order.

    In right-handed orbitals, T_y lowers x. T_x is its inverse in the states turned by a right
    angle.
    """
    forward, turn = shear["links"], unitary_part(shear["turn"])
    backward = dagger(forward[::-1])
    y, x = (backward, forward.copy()) if chirality > 0 else (forward, backward.copy())
    x[0], x[-1] = turn @ x[0], x[-1] @ dagger(turn)
    up = np.append(np.arange(TWIST_NODES), 0)
    order = np.array([up[::-1], up] if chirality > 0 else [up, up[::-1]])
    nodes = {name: shear[name][order] for name in ("ground", "excited", "error")}
    nodes |= {
        "positions": ON_LEVEL + np.arange(len(up)) / TWIST_NODES,
        "phases": chirality * shear["phases"],
    }
    return shear | nodes, np.array([y, x])
