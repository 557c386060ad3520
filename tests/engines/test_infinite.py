"""The infinite system: β∞, the Chern number, the viscosity, and which twists are adiabatic."""

import numpy as np
import pytest

from benchmarks.baselines import ring_matrices
from sweep import Model, NotAdiabaticError, berry_phase
from sweep.free.twist.verdict import Verdict
from sweep.models import haldane, kitaev_honeycomb, p_ip, qi_wu_zhang
from tests.support import REFERENCE_CASES, chosen_twist, infinite_system, reference_model


@pytest.mark.parametrize("case", REFERENCE_CASES, ids=lambda case: case["name"])
def test_reference_values(case):
    bulk = infinite_system(reference_model(case), 4)
    assert (bulk.twist.name, bulk.verdict) == (case["twist"], Verdict.GAPPED)
    assert bulk.chern_number == case["chern_number"]
    assert bulk.beta_infinite == pytest.approx(case["beta_infinite_y"], abs=1e-11)


def test_hall_viscosity():
    bulk = infinite_system(p_ip(mu=-2), 3)
    assert abs(bulk.hall_viscosity - 0.038405353412) < bulk.hall_viscosity_error < 1e-9
    strong = infinite_system(p_ip(mu=-3.9), 2, "momentum")
    assert strong.hall_viscosity / strong.density == pytest.approx(0.13816, abs=1e-5)


def stacked_kitaev_chains():
    return Model(0.5, {(1, 0): -1}, {(1, 0): 1})


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        (p_ip(mu=2), {"twist": "plain", "sector": "01"}, "plain twist closes the gap"),
        (p_ip(mu=2), {"twist": "plain", "points_per_step": 3}, "plain twist closes the gap"),
        (p_ip(mu=-2), {"twist": "staggered"}, "staggered twist closes the gap"),
        (p_ip(mu=2), {"L": 9}, "needs an even length"),
        (p_ip(mu=-4), {"sector": "01"}, "bulk is gapless"),
        (kitaev_honeycomb(1, 0.9, 1.05, kappa=0), {}, "bulk is gapless"),
        (p_ip(delta=0), {}, "metal"),
        (qi_wu_zhang(fermi_energy=1.001), {}, "metal"),
        (stacked_kitaev_chains(), {"engine": "chains"}, 'use engine = "schmidt"'),
    ],
)
def test_not_adiabatic(model, arguments, message):
    with pytest.raises(NotAdiabaticError, match=message):
        berry_phase(model, **{"L": 8} | arguments)


@pytest.mark.parametrize("fermi_energy", [0.0, 0.12, 0.2, 0.35, 0.45])
def test_verdict_agrees_with_level_crossings_in_long_rings(fermi_energy):
    model, momenta = haldane(0.3, fermi_energy=fermi_energy), np.linspace(2.4, 3.9, 51)
    inside, across = ring_matrices(model, 16, "y", momenta)
    counts = set()
    for fraction in np.linspace(0, 0.5, 6):
        bond = (1 - fraction + fraction * np.exp(1j * momenta))[:, None, None] * across
        particles = np.ix_(range(len(momenta)), *[np.flatnonzero(np.arange(64) % 4 < 2)] * 2)
        levels = np.linalg.eigvalsh((inside + bond + bond.conj().swapaxes(1, 2))[particles])
        counts |= set((levels < 0).sum(axis=1))
    verdict = chosen_twist(model, "y", "plain")[1]
    assert (verdict == Verdict.GAPPED) == (len(counts) == 1)


def test_auto_avoids_a_twist_that_nearly_closes_the_gap():
    assert chosen_twist(haldane(0.3), "y", "plain")[1] == Verdict.GAPPED
    assert chosen_twist(haldane(0.3), "y", "auto")[0] == "staggered"
