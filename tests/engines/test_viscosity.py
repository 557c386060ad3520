"""The Hall viscosity does not depend on the gauge, the twist or the basis."""

import numpy as np
import pytest

import sweep
from sweep import Model
from sweep.free.analysis.findings import findings
from sweep.free.engines.registry import measure_bulk
from sweep.free.twist.method import Method
from sweep.models import d_id, haldane, p_ip, qi_wu_zhang
from tests import zoo

SLOW = pytest.mark.slow


def viscosity(model, tolerance=1e-6):
    result = sweep.measure(model, tolerance)
    return result.hall_viscosity.item(), result.hall_viscosity_error.item()


def agree(first, second):
    return abs(first[0] - second[0]) <= first[1] + second[1]


def gauged(model, angle):
    """c_r → exp(i·angle·y) c_r; with pairing the angle is 0 or π."""
    bonds = model.hoppings, model.pairings
    if model.pairings:
        return Model(model.onsite, *({d: t * (-1) ** d[1] for d, t in b.items()} for b in bonds))
    return zoo.boosted(model, 0.3, angle)


@pytest.mark.parametrize(("angle", "beta"), [(0, -0.07737), (1, -0.13115), (1.5, -0.19959)])
def test_the_gauge_moves_beta_and_not_the_viscosity(angle, beta):
    result = sweep.measure(gauged(qi_wu_zhang(), angle))
    assert result.beta_infinite.sel(direction="y") == pytest.approx(beta, abs=1e-5)
    assert result.hall_viscosity == pytest.approx(0.07737034, abs=1e-8)


def test_it_is_the_least_beta_that_any_gauge_gives():
    model = zoo.perturbed(zoo.stacked(zoo.cone(0.8, 0.2, 0.9), zoo.cone(1.1, 0, 0.3)), 0.2)
    angles = -0.6 + np.linspace(-0.2, 0.2, 7)
    method = Method("schmidt", "plain", sizes=(12,))
    betas = [measure_bulk(zoo.boosted(model, 0, a), "y", method).beta_infinite for a in angles]
    curve = np.polynomial.Polynomial.fit(angles, betas, 6).linspace(2001)[1]
    assert 0 < curve.argmax() < 2000
    assert viscosity(model)[0] == pytest.approx(-curve.max(), abs=1e-7)


@pytest.mark.parametrize(
    ("flux", "share"), [(5, 0.702), (15, 0.894), pytest.param(25, 0.935, marks=SLOW)]
)
def test_a_landau_level_tends_to_the_continuum(flux, share):
    assert 4 * flux * viscosity(gauged(zoo.hofstadter(1, flux), 0.4), 1e-4)[0] == pytest.approx(
        share, abs=6e-4
    )


@pytest.mark.parametrize("seeds", [range(9, 13), pytest.param(range(13, 33), marks=SLOW)])
def test_random_models_agree_between_gauges_and_tolerances(seeds):
    known = 0
    for seed in seeds:
        model = zoo.random_gapped(seed)[0]
        exact, rough = viscosity(model), viscosity(zoo.rotated(gauged(model, seed), seed), 1e-2)
        assert agree(exact, rough) or np.isnan(exact[0] + rough[0])
        known += exact[1] < 1e-5
    assert known > 0.85 * len(seeds)


@pytest.mark.parametrize(
    ("engine", "twist", "model"),
    [
        ("chains", "auto", qi_wu_zhang()),
        pytest.param("dense", "stride-2", qi_wu_zhang(), marks=SLOW),
        pytest.param("momentum", "auto", haldane(), marks=SLOW),
        ("chains", "stride-2", p_ip()),
        pytest.param("chains", "auto", d_id(), marks=SLOW),
    ],
)
def test_the_hamiltonians_own(engine, twist, model):
    """The gauge as given is the best by symmetry, so many points per step show its value."""
    best = measure_bulk(model, "y", Method("chains", points_per_step=32, sizes=(24,)))
    bulk = measure_bulk(gauged(model, 1.3), "y", Method(engine, twist, sizes=(24,)))
    assert abs(bulk.beta_infinite - best.beta_infinite) > 0.005
    assert bulk.hall_viscosity == pytest.approx(-best.beta_infinite, abs=3e-6)
    assert bulk.hall_viscosity_error < 3e-6


def test_beta_of_a_trivial_insulator_vanishes_in_some_gauge():
    results = [sweep.measure(gauged(qi_wu_zhang(-3), angle)) for angle in (0, np.pi)]
    assert np.prod([each.beta_infinite.sel(direction="y") for each in results]) < -1e-6
    assert [each.hall_viscosity for each in results] == [0, 0]


def test_where_every_gauge_closes_the_gap_there_is_a_reason():
    result = sweep.measure(zoo.perturbed(zoo.hard("two fillings of p+ip"), 0.1))
    assert result.converged and result.hall_viscosity.isnull()
    assert ["no Hall viscosity" in str(each) for each in findings(result)] == [True]
