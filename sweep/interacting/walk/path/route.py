"""The twists of H's ground states: along the leg to a parent, round its torus, and back."""

from dataclasses import dataclass, field

import numpy as np

from sweep.interacting.conventions import LEAST_OVERLAP, ON_LEVEL, Ending
from sweep.interacting.engine.steps import Arrays, Plan, entry
from sweep.interacting.landau.translations import HEXAGONAL, SQUARE
from sweep.interacting.system import System
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.theories.theory import Theory
from sweep.interacting.walk.flux import Conductance
from sweep.interacting.walk.path.flux_removal import way_in_plan
from sweep.interacting.walk.path.leg import Leg, leg_plan
from sweep.interacting.walk.path.parents import Fit, Target, target_plan
from sweep.interacting.walk.path.shear import TWIST_NODES, Shear
from sweep.interacting.walk.path.torus import Torus, multiplet_plan
from sweep.interacting.walk.spectra import Ground
from sweep.numerics.arrays import Array, dagger, unitary_part

_EQUAL_OVERLAPS = 1e-4  # a state and its conjugate can tie, and then rounding must not choose


@dataclass
class Route:
    """How far the path got, and what it measured on the way."""

    ending: Ending
    fitted: LandauInteraction | None = None  # if one flavour with |C| = 1 has all the particles
    theory: Theory | None = None  # whose parent the target is; else it is the fitted level
    target: Target | None = None
    rival_overlap: float = np.nan  # with the next best parent, if several theories fit
    leg: Leg | None = None
    shear: Arrays = field(default_factory=dict)
    twists: Array | None = None  # [direction, node, row, column]: the links from the leg's end


def path_plan(system: System, ground: Ground, conductance: Conductance) -> Plan[Route]:
    liquid = Liquid.of(
        system.cluster.cells,
        system.definition.bosons,
        ground.multiplet.size if ground.found else 0,
        np.array(system.populations),
        np.array([flavour.chern_number for flavour in system.definition.flavours]),
        conductance.matrix,
    )
    fit = (yield from entry(Fit(ground.project))) if liquid.colours else {}
    fits = list(map(LandauInteraction.from_fit, fit.get("fits", [])))
    route = Route(_obstacle(system, ground, liquid, fit), fits[0] if len(fits) == 1 else None)
    if route.ending == Ending.OPEN:
        route.ending = yield from _leg_plan(route, system, ground, liquid)
    if route.ending == Ending.OPEN and route.theory:
        route.ending = yield from _test_of_shapes(route.theory, liquid, fits)
    if route.ending == Ending.OPEN:
        route.ending = yield from _twists_plan(route, liquid, fit)
    return route


def _obstacle(system: System, ground: Ground, liquid: Liquid, fit: Arrays) -> Ending:
    """Why there can be no leg; OPEN if there can."""
    if liquid.is_insulator:
        return Ending.INSULATOR
    if not liquid.colours:
        return Ending.OTHER_CHERN_NUMBER
    if not np.array_equal(fit.get("chern_numbers", []), liquid.chern_numbers):
        return Ending.COARSE_MESH
    if not ground.found:
        return Ending.NOT_TRIED
    room = system.space.first_band.sizes
    overfull = any(count > room[sector] for sector, count in ground.multiplet.counts.items())
    return Ending.NO_ROOM if overfull or liquid.states >= room.sum() else Ending.OPEN


def _leg_plan(route: Route, system: System, ground: Ground, liquid: Liquid) -> Plan[Ending]:
    """To the parent that overlaps most. If no theory fits, to the fitted level."""
    choices: list[tuple[Target, Theory | None]] = []
    for theory in liquid.theories():
        if theory.parent:
            choices.append(((yield from target_plan(ground, theory.parent)), theory))
    if not choices and route.fitted and route.fitted.strengths:
        choices.append(((yield from target_plan(ground, route.fitted.normalised())), None))
    if not choices:
        return Ending.NO_THEORY

    def merit(target: Target) -> float:
        return target.overlap - _EQUAL_OVERLAPS * len(target.step.level.holes)

    (route.target, route.theory), *rivals = sorted(choices, key=lambda pair: -merit(pair[0]))
    if rivals:
        route.rival_overlap = rivals[0][0].overlap
    route.leg = yield from leg_plan(system, ground, route.target)
    if route.leg.ending == Ending.OPEN and route.target.overlap < LEAST_OVERLAP:
        return Ending.SMALL_OVERLAP
    return route.leg.ending


def _test_of_shapes(theory: Theory, liquid: Liquid, fits: list[LandauInteraction]) -> Plan[Ending]:
    """A sea of composite fermions can have an open leg to a paired state's parent.

    But the momenta of its ground states move with the torus's shape, and a liquid's do not.
    """
    assert theory.parent
    for flavour, _, _ in theory.parent.contacts:
        if not fits[flavour].pairs:
            continue
        particles = liquid.populations[flavour]
        states = theory.fluids[flavour].states
        level = fits[flavour].normalised()
        torus = Torus(level, liquid.cells, (particles,), (1,), liquid.bosons, states)
        hexagonal = yield from multiplet_plan(torus, HEXAGONAL)
        square = yield from multiplet_plan(torus, SQUARE)
        if not (hexagonal and square and hexagonal.counts == square.counts):
            return Ending.MOVES_WITH_SHAPE
    return Ending.OPEN


def _twists_plan(route: Route, liquid: Liquid, fit: Arrays) -> Plan[Ending]:
    assert route.target and route.leg
    if liquid.cells % liquid.colours:
        return Ending.NO_ORDINARY_LEVEL
    torus = Torus.of(route.target.step.level, liquid)
    shear = yield from entry(Shear(torus))
    way_in = (yield from way_in_plan(route.target, torus, fit, shear)) if shear else None
    if way_in is None:
        return Ending.SHEAR_CLOSES
    route.leg.links[-1] = route.leg.links[-1] @ way_in
    route.shear, route.twists = _oriented(shear, liquid.signs[0])
    return Ending.OPEN


def _oriented(shear: Arrays, chirality: int) -> tuple[Arrays, Array]:
    """The levels in the order of T_y's and T_x's nodes, and those twists' links.

    If the first component has C > 0, its orbitals are right-handed, and T_y lowers x. T_x is T_y's
    inverse in the states that are turned by a right angle.
    """
    raising = shear["links"]
    lowering = dagger(raising[::-1])
    ascending = np.append(np.arange(TWIST_NODES), 0)
    order = np.array([ascending[::-1], ascending])[::chirality]
    along_y, along_x = np.array([lowering, raising])[::chirality]
    turn = unitary_part(shear["turn"])
    along_x[0] = turn @ along_x[0]
    along_x[-1] = along_x[-1] @ dagger(turn)
    nodes = {name: shear[name][order] for name in ("ground", "excited", "error")}
    nodes["positions"] = ON_LEVEL + np.arange(len(ascending)) / TWIST_NODES
    nodes["phases"] = chirality * shear["phases"]
    return shear | nodes, np.array([along_y, along_x])
