"""The measured Hall conductance against an independent one."""

from dataclasses import replace

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.bloch_basis import Torus, chern_number
from tests.interacting.cases import NEAREST, checkerboard
from tests.interacting.oracles import continuum_levels
from tests.interacting.random_interactions import IMPOSTOR, IMPOSTOR_PERIODS, Outcome, random_torus
from tests.interacting.random_pseudopotentials import RandomLevel


def test_the_plain_conductance_of_a_full_band_is_its_chern_number():
    full = Torus(checkerboard(), [], [(1, 1), (2, -1)], 3, bands=(0, 1))
    assert full.conductance(1).value == chern_number(checkerboard()) == -1


@pytest.mark.parametrize("periods", [[(4, 0), (0, 3)], [(0, 3), (4, 3)]])
def test_the_laughlin_state_with_periods_of_either_hand(periods):
    outcome = Outcome.of(Torus(checkerboard(), NEAREST, periods, 4, flat=True))
    assert outcome.name == "Laughlin 1/3"
    assert outcome.measured == outcome.independent().value == -1 / 3


def test_the_least_gap_is_found_between_the_points_of_the_first_grid():
    torus = random_torus(3)
    result = sweep.measure(
        sweep.Interacting(torus.model, torus.terms, "1/3", flat=torus.flat), cells=torus.periods
    )
    gaps = [np.diff(torus.lowest(3, np.divide(place, 16))[0])[-1] for place in np.ndindex(16, 16)]
    on_first_grid = np.reshape(gaps, (16, 16))[::4, ::4].min()
    assert on_first_grid > 1.1 * min(gaps)
    assert result.flux_gap == pytest.approx(min(gaps) / gaps[0], abs=0.02)
    for period, step in np.ndindex(2, 4):
        plain = torus.lowest(3, np.eye(2)[period] * step / 4)[0]
        found = [*result.flow_ground[period, step, :3], result.flow_excited[period, step]]
        np.testing.assert_allclose(found, plain, atol=0.01 * gaps[0])


def test_a_state_with_twice_laughlins_conductance_has_no_name():
    outcome = Outcome.of(Torus(checkerboard(), IMPOSTOR, IMPOSTOR_PERIODS, 4, flat=True))
    assert outcome.measured == outcome.independent().value == -2 / 3
    assert (outcome.name, outcome.verdict) == ("", "other Hall conductance")


@pytest.mark.parametrize("seed", [7, 11, 17])
def test_a_named_random_interaction_has_the_theorys_conductance(seed):
    outcome = Outcome.of(random_torus(seed))
    assert outcome.name
    assert outcome.measured == outcome.independent().value == outcome.theory


@pytest.mark.slow
@pytest.mark.parametrize("seed", [20, 28])
def test_a_random_interaction_with_another_conductance_has_no_name(seed):
    outcome = Outcome.of(random_torus(seed))
    assert outcome.measured == outcome.independent().value != outcome.theory
    assert not outcome.name


@pytest.mark.slow
def test_there_is_no_conductance_where_levels_cross_between_the_fluxes():
    outcome = Outcome.of(random_torus(114))
    assert outcome.independent().gap == 0
    assert outcome.verdict == "gap closes under flux"
    assert np.isnan(outcome.measured)


def test_a_band_with_chern_number_two():
    model = checkerboard()
    model = sweep.Model(model.onsite, {(2 * x, y): t for (x, y), t in model.hoppings.items()})
    stretched = [(v, [(2 * x, y, orbital) for x, y, orbital in sites]) for v, sites in NEAREST]
    outcome = Outcome.of(Torus(model, stretched, [(3, 0), (0, 3)], 3, flat=True))
    assert outcome.measured == outcome.independent().value == -2 / 3


@pytest.mark.slow
def test_the_gap_of_a_frustrated_crystal_closes_under_flux():
    def coulomb(q):
        return 2 * np.pi * 1439.96455 / 5 * np.tanh(30 * q) / q

    problem = models.twisted_mote2(3.0, 5, filling="1/3", v=11.2, psi=91, w=-13.3, mass=0.62)
    assert sweep.measure(problem, cells=(4, 3)).verdict == "gap closes under flux"
    band = problem.model.bloch, problem.model.reciprocal, problem.model.waves
    plain = continuum_levels(*band, coulomb, (4, 3), 4, False, (0.5, 0.5))
    # Two degenerate pairs follow the lowest level, and the lower pair is of other sectors.
    found = sweep.spectrum(problem, (4, 3), flux=[(0, 0), (0.5, 0.5)]).energy[..., 0].values
    without, halfway = (set(levels.argsort()[:3]) for levels in found)
    np.testing.assert_allclose(np.sort(found[1])[:5], plain[:5], atol=1e-5, rtol=0)
    assert len(without & halfway) == 1


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "name"), [(0, "Laughlin 1/3"), (2, "conjugate Laughlin 2/3")])
def test_a_named_random_pseudopotential_agrees_with_the_exact_state(seed, name):
    level = RandomLevel.of(seed)
    assert level.measure().theory == name
    evidence = level.evidence(name, 3)
    assert evidence.overlap > 0.9
    assert evidence.count == evidence.known_count == 42


def test_the_evidence_for_a_name_can_fail():
    crystal = replace(RandomLevel.of(0), strengths={3: 1.0})
    assert not crystal.evidence("Laughlin 1/3", 3).agrees
