"""The bound on the gap between the nodes of a leg, against the leg solved at many points."""

from types import SimpleNamespace

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import Ending
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.path.leg import OnLeg
from sweep.interacting.walk.path.route import path_plan
from sweep.interacting.walk.populations import search_plan
from sweep.interacting.walk.solves import Spectrum
from tests.interacting.cases import perturbed, rebuilt


def leg_of(problem, cells):
    """The leg, and its true gap at even steps, over that of H."""
    cluster = Cluster.of(cells)
    system = System.filled(definition_of(problem), cluster)
    positions = np.linspace(0, 1, 41)

    def plan():
        ground = (yield from search_plan(system)).ground
        unmeasured = SimpleNamespace(matrix=np.full((1, 1), np.nan))
        route = yield from path_plan(system, ground, unmeasured)
        gaps, counts = [], ground.multiplet.counts
        for position in positions.tolist():
            step = OnLeg(ground.project, route.target.step, route.leg.scale, 0.0, position)
            found = yield [Spectrum(step, k, counts.get(k, 0) + 2) for k in range(cluster.cells)]
            levels = [each["energies"][:-1] for each in found]
            gaps.append(min(e[-1] for e in levels) - max(levels[k][-2] for k in counts))
        return route.leg, np.array(gaps) / ground.multiplet.gap

    return walk_here(plan(), system).outcome


@pytest.mark.parametrize("seed", [0, 1])
def test_a_liquid_needs_no_node_between_the_ends(seed):
    leg, gaps = leg_of(*perturbed(seed)[1:])
    assert leg.ending == Ending.OPEN and list(leg.nodes) == [0, 1]
    assert 0.5 * gaps.min() < leg.bound <= gaps.min()


def test_a_narrow_but_open_leg_is_refined_until_it_is_proven():
    leg, gaps = leg_of(models.checkerboard_fermions(stripes=1), (3, 4))
    assert leg.ending == Ending.OPEN and len(leg.nodes) > 3
    assert 0.2 <= leg.bound <= gaps.min() < 0.3


def test_a_level_that_dips_between_two_nodes_is_caught():
    """At both ends, and at the middle, the gap is open."""
    leg, gaps = leg_of(models.landau_level(2), (4, 3))
    assert gaps[::20].min() > 0.35 and gaps.min() < 0.05
    assert leg.ending == Ending.LEG_CLOSES


@pytest.mark.slow
@pytest.mark.parametrize(
    "problem, cells, states",
    [
        (models.hofstadter_bosons(promoted=1), (2, 2), 8),
        (rebuilt(models.checkerboard_fermions("5/6"), mixing="all"), (3, 2), 6),
        (models.landau_level(0, "1/2"), (4, 1), 4),
        (models.kagome_bosons("3/4"), (4, 1), 8),
    ],
    ids=["more than a band holds", "all that it holds", "more than a sector", "zero modes"],
)
def test_a_level_with_no_room_for_the_ground_states(problem, cells, states):
    result = sweep.measure(problem, cells=cells, states=states)
    assert result.degeneracy == states and result.status == "unresolved"
