"""Twists that shift by several cells a step: the engines against plain rings and Fock space."""

import numpy as np
import pytest

from sweep.conventions import SECTORS
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import NAMED_TWISTS
from sweep.models import p_ip
from tests import zoo
from tests.engines.test_fock_space import loop_phase, states_along
from tests.support import (
    invariant_nodes,
    invariant_phase,
    phase_distance,
    plain_phase,
    random_model,
)

LAYERS = zoo.perturbed(zoo.hard("two fillings of p+ip"), 0.2)


@pytest.mark.parametrize("sector", SECTORS)
@pytest.mark.parametrize(
    ("model", "size", "direction", "twist"),
    [
        (LAYERS, (4, 6), "y", "stride-2"),
        (zoo.perturbed(zoo.hard("Chern number two"), 0.1), (8, 3), "x", "stride-4"),
        (random_model(0, 1, 1, True), (5, 9), "y", "stride-3"),
    ],
)
def test_dense_and_chains_equal_plain_rings(model, size, direction, twist, sector):
    expected = plain_phase(model, size, sector, direction, 2, twist)
    for engine in ("dense", "chains"):
        theta = invariant_phase(model, size, sector, direction, 2, engine, twist)
        assert phase_distance(theta, expected) < 1e-10


@pytest.mark.parametrize("sector", ["10", "01"])
def test_a_ring_that_chains_cuts_short(sector):
    theta = invariant_phase(LAYERS, (36, 10), sector, "y", 2, "chains", "stride-2")
    assert phase_distance(theta, plain_phase(LAYERS, (36, 10), sector, "y", 2, "stride-2")) < 1e-10


def test_fock_space():
    model, size = p_ip(mu=-2), (3, 4)
    nodes = invariant_nodes(size, "10", "y", 3, "stride-2")
    exact = loop_phase(states_along(model, size, "10", "y", nodes))
    for engine in ("dense", "chains"):
        theta = invariant_phase(model, size, "10", "y", 3, engine, "stride-2")
        assert phase_distance(theta, exact) < 1e-10


@pytest.mark.parametrize("engine", ["dense", "chains", "schmidt"])
@pytest.mark.parametrize(("twist", "sector"), [("stride-2", "10"), ("stride-3", "01")])
def test_segments_may_end_within_a_stride(engine, twist, sector):
    model = random_model(0, 1, 1, True)
    path = TwistPath((4, 6), "y", sector, 2, NAMED_TWISTS[twist])
    whole = ENGINES[engine](model).measure(path, path.shifts).overlaps
    segments = range(1), range(1, 2), range(2, 5), range(5, len(path.shifts))
    parts = [ENGINES[engine](model).measure(path, segment).overlaps for segment in segments]
    links = np.concatenate([part.log_links for part in parts])
    np.testing.assert_allclose(np.exp(links), np.exp(whole.log_links), atol=1e-11)
