"""A route as the record that a store holds."""

from dataclasses import replace

import numpy as np

from sweep.conventions import DIRECTIONS, Status
from sweep.interacting.conventions import ON_LEVEL
from sweep.interacting.records.path import PathPart
from sweep.interacting.walk.path.leg import Leg
from sweep.interacting.walk.path.route import Route
from sweep.numerics.arrays import Array


def path_values(route: Route) -> PathPart:
    part = PathPart(ending=route.ending)
    if route.fitted:
        part = replace(part, fitted_level=route.fitted.fit)
    if not (route.leg and route.target):
        return part
    level = route.target.step.level
    if route.theory:
        part = replace(part, parent_level=level.table)
    else:
        part = replace(part, target_level=level.fit)
    part = replace(
        _with_leg(part, route.leg),
        status=Status.OK,
        smooth_overlap=_in_both_directions(route.target.link),
        rival_overlap=route.rival_overlap,
        is_model=route.theory is not None,
        holes=bool(level.holes),
    )
    return part if route.twists is None else _with_twists(part, route)


def _in_both_directions(values: object) -> Array:
    return np.array([values] * len(DIRECTIONS))


def _with_leg(part: PathPart, leg: Leg) -> PathPart:
    nodes = leg.nodes.values()
    excited = np.array([node.excited for node in nodes])
    return replace(
        part,
        gap_bound=leg.bound,
        node_position=_in_both_directions(list(leg.nodes)),
        node_ground=_in_both_directions([node.energies for node in nodes]),
        node_excited=_in_both_directions(np.where(np.isinf(excited), np.nan, excited)),
        node_error=_in_both_directions([node.error for node in nodes]),
        link_overlap=_in_both_directions(leg.links),
    )


def _with_twists(part: PathPart, route: Route) -> PathPart:
    """A twist's first node is the leg's last, and its last link is followed by the identity."""
    assert route.leg and route.twists is not None
    shear, scale = route.shear, route.leg.scale
    # The level's sectors are no momenta, so its next level stands in the first ground state's.
    excited = np.full((*route.twists.shape[:2], part.node_excited.shape[-1]), np.nan)
    excited[..., min(route.leg.nodes[ON_LEVEL].ground)] = scale * shear["excited"][:, 1:]
    identity = _in_both_directions([np.eye(route.twists.shape[-1])])
    return replace(
        part,
        node_position=np.hstack([part.node_position, _in_both_directions(shear["positions"][1:])]),
        node_ground=np.hstack([part.node_ground, scale * shear["ground"][:, 1:]]),
        node_excited=np.hstack([part.node_excited, excited]),
        node_error=np.hstack([part.node_error, shear["error"][:, 1:]]),
        link_overlap=np.hstack([part.link_overlap, route.twists, identity]),
        twist_phase=shear["phases"],
        twist_phase_error=shear["phase-errors"],
    )
