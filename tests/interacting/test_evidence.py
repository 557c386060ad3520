"""A name rests on checks that could have failed: a fixed parent, c, and enough particles."""

import numpy as np
import pytest

import sweep
from sweep import Interacting, LandauLevel, models
from tests.interacting.random_pseudopotentials import RandomLevel

slow = pytest.mark.slow


def named(problem, cells, **options):
    result = sweep.measure(problem, cells=cells, **options)
    anyons = sweep.find_anyons(result)
    assert result.theory == anyons.theory
    np.testing.assert_equal(result.central_charge.item(), anyons.central_charge)
    return result, anyons


@pytest.mark.parametrize(
    "options, cells",
    [
        ({"angle": 98}, [(3, 1), (1, 3)]),
        ({"angle": 98, "index": 1}, [(3, 1), (1, 3)]),
        ({"three_body": 1.0}, [(3, 1), (1, 3)]),
        ({"three_body": -1.0}, [(3, 1), (1, 3)]),
    ],
)
def test_four_fermions_are_never_a_paired_state(options, cells):
    result, _ = named(models.landau_level(filling="1/2", **options), cells, states=6)
    assert result.theory == "no match" and not result.converged


def test_a_metal_of_four_electrons_passes_all_else():
    result, _ = named(models.landau_level(filling="1/2", angle=98), [(3, 1), (1, 3)])
    assert result.smooth_overlap > 0.9 and "a name needs 8" in result.reason.item()


@pytest.mark.parametrize("ratio", [1, pytest.param(0.5, marks=slow)])
def test_a_hamiltonian_cannot_be_its_own_evidence(ratio):
    """Whatever its ratios, it is led to the same level."""
    problem = Interacting(LandauLevel(), {0: 1, 2: ratio}, "2/5", statistics="bosons")
    result, anyons = named(problem, (5, 3))
    assert result.landau_level.item().startswith("model: V0 = 1, V2 = 0.2")
    assert result.smooth_overlap < 0.99
    assert anyons.theory == "no match" if ratio >= 1 else abs(anyons.central_charge) < 0.3


def test_a_state_whose_s_and_t_are_fixed_by_symmetry_needs_its_central_charge():
    level = LandauLevel(0, [(2 / 3, 0), (0.5, 0.75**0.5)])
    result, _ = named(Interacting(level, {0: 1}, "3/2", statistics="bosons"), (3, 2))
    assert result.smooth_overlap == pytest.approx(1) and result.modular_residual < 1e-3
    assert result.verdict == "other central charge" and result.theory == "no match"
    assert "c = 4.52" in result.reason.item() and result.spins.notnull().all()


def test_few_particles_that_are_nearly_a_stripe_get_no_name():
    level = RandomLevel.of(104)
    assert not level.evidence("Laughlin 1/2", 2).agrees
    result = level.measure()
    assert result.leg_gap_bound > 0.5 and result.theory == "no match"
    assert "an overlap of 0.73 for a name, not 0.70" in result.reason.item()


def test_a_leg_to_the_fitted_level_earns_no_name():
    """That level is this Hamiltonian, so the leg is open whatever the state."""
    result, _ = named(
        Interacting(LandauLevel(), {0: 1, 2: 0.4}, "1/3", statistics="bosons"), (4, 3)
    )
    assert result.landau_level.item() == "fitted: V0 = 1, V2 = 0.4, V4 = 0"
    assert result.smooth_overlap == pytest.approx(1) and result.theory == "no match"


def test_jain_2_7_has_the_reversed_mode():
    result, anyons = named(models.landau_level(filling="2/7"), [(4, 1), (-1, 5)])
    assert anyons.theory == "Jain 2/7" and result.converged
    # From a second program.
    assert (anyons.central_charge, result["shift"]) == pytest.approx((-0.15, 2.32), abs=0.01)


@pytest.mark.parametrize(
    "filling, cells, is_dilute",
    [
        ("1/5", (5, 4), False),
        pytest.param("1/7", [(5, 1), (-3, 5)], True, marks=slow),
        pytest.param("1/9", (6, 6), True, marks=slow),
    ],
)
def test_a_wide_bound_on_c_is_not_converged(filling, cells, is_dilute):
    result, anyons = named(models.landau_level(filling=filling), cells)
    assert anyons.theory == f"Laughlin {filling}" and not result.converged
    assert abs(anyons.central_charge - 1) < anyons.central_charge_error > 0.5
    assert "small for this filling" in anyons.note and ("Wigner" in anyons.note) == is_dilute


@slow
@pytest.mark.parametrize("denominator, cells", [(11, (11, 3)), (13, (13, 3))])
def test_a_parent_has_any_number_of_pseudopotentials(denominator, cells):
    result, _ = named(models.landau_level(filling=f"1/{denominator}"), cells)
    assert result.landau_level.item().endswith(f"V{denominator - 2} = 1")
    assert result.degeneracy == denominator


def test_past_sixteen_ground_states_the_reason_names_the_limit():
    result, _ = named(models.landau_level(filling="1/17"), (17, 2))
    assert "past the limit of 16" in result.reason.item()


def test_where_only_the_path_fails_the_state_is_not_called_gapless():
    result, _ = named(models.checkerboard_fermions(stripes=1), (3, 4))
    assert result.status == "unresolved" and result.verdict == "gap closes on the path"
    assert result.reason.item().startswith(f"H has a gap of {result.many_body_gap.item():.3g}")
