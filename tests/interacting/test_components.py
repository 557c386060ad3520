"""Halperin's states, uncoupled liquids and the colours of a band, from the level to the name."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.cases import COMPONENT_LEVELS, moved_model, on_its_level, shaken
from tests.interacting.flavour_cases import (
    CASES,
    SPINS,
    honeycomb,
    hubbard,
    two_spins,
)
from tests.interacting.oracles import spin_error
from tests.marks import slow


@cache
def measured(name):
    build, cells, states = CASES[name]
    return sweep.measure(build(), cells=cells, states=states)


@pytest.mark.parametrize(
    "case, name, k, charge, overlap",
    [
        ("221", "Halperin (2,2,1)", [[2, 1], [1, 2]], 2, 0.95),
        slow("221-larger", "Halperin (2,2,1)", [[2, 1], [1, 2]], 2, 0.99),
        slow("331", "Halperin (3,3,1)", [[-3, -1], [-1, -3]], -2, 0.89),
        slow("331-larger", "Halperin (3,3,1)", [[-3, -1], [-1, -3]], -2, 0.95),
        slow("332", "Halperin (3,3,2)", [[3, 2], [2, 3]], 2, 0.94),
        slow("112", "Halperin (1,1,2)", [[1, 2], [2, 1]], 0, 1.00),
        slow("spin-hall", "Laughlin 1/3 × mirror Laughlin 1/3", [[3, 0], [0, -3]], 0, 0.97),
        ("double-semion", "Laughlin 1/2 × mirror Laughlin 1/2", [[2, 0], [0, -2]], 0, 0.82),
        ("chern-2", "Halperin (2,2,1)", [[-3 / 2]], -2, 0.99),
        slow("chern-2-fifth", "Halperin (3,3,2)", [[-5 / 2]], -2, 0.99),
        slow("chern-2-third", "Halperin (1,1,2)", [[-3 / 2]], 0, 0.95),
    ],
)
def test_liquids_of_several_components(case, name, k, charge, overlap):
    """The overlaps are those of a second program."""
    result = measured(case)
    anyons = sweep.find_anyons(result)
    assert anyons.theory == result.theory == name
    np.testing.assert_allclose(anyons.K, k, atol=1e-9)
    assert result.smooth_overlap == pytest.approx(overlap, abs=0.011)
    assert abs(anyons.central_charge - charge) <= anyons.central_charge_error
    # With two particles in each component, (1,1,2) is at −0.17, in the second program too.
    assert anyons.central_charge == pytest.approx(charge, abs=0.17 if case == "112" else 0.15)
    assert abs(anyons.S - anyons.exact_S).max() < 0.04


def test_the_anyons_of_221_carry_both_flavours():
    anyons = sweep.find_anyons(measured("221"))
    assert anyons.flavour.values.tolist() == list(SPINS)
    assert anyons.flavour_charge.sel(anyon="(1,0)").values == pytest.approx([2 / 3, -1 / 3])
    assert anyons.topological_spin.values == pytest.approx([0, 1 / 3, 1 / 3], abs=1e-6)


@pytest.mark.parametrize(
    "case", ["not-112", "not-double-semion", "not-chern-2-third", slow("chern-3")]
)
def test_what_is_no_such_liquid_or_too_small_has_no_name(case):
    assert measured(case).theory == sweep.find_anyons(measured(case)).theory == "no match"


@pytest.mark.parametrize("case", [slow("not-112"), slow("not-chern-2-third")])
def test_the_right_number_of_states_does_not_make_a_name(case):
    build, cells, _ = CASES[case]
    result = sweep.measure(build(), cells=cells, states=3)
    assert result.theory == "no match" and not result.smooth_overlap > 0.01


def test_a_cluster_that_c_does_not_divide_has_a_leg_and_says_which_would_give_more():
    result = measured("chern-2-odd")
    assert result.smooth_overlap == pytest.approx(0.99, abs=0.01) and result.leg_gap_bound > 0.9
    assert result.theory == "no match" and result.S.isnull().all()
    assert "multiple of |C| = 2 cells, such as [[3, 2], [-3, 2]]" in result.reason.item()


@pytest.mark.parametrize(
    "level, shift, charge",
    [
        ("221 on 6", 2.07, 1.98),
        slow("221 on 9", 2.03, 1.99),
        slow("331 on 8", 3.63, 1.86),
        slow("331 on 12", 3.03, 2.00),
        slow("332 on 10", 3.05, 1.98),
        slow("112 on 9", 1.07, 0.02),
        slow("three colours on 8", 2.00, 2.99),
        slow("1/3 and its mirror on 9", np.nan, 0),
        slow("1/2 and its mirror on 6", np.nan, 0),
        ("full and a mirrored 1/3 on 9", -0.01, -0.02),
    ],
)
def test_the_shift_c_and_s_of_each_level(level, shift, charge):
    """The shift and c are those of a second program. S is built here, from K alone."""
    k, populations, orbitals = COMPONENT_LEVELS[level]
    result = on_its_level(k, populations, orbitals)
    anyons = sweep.find_anyons(result)
    found = anyons.attrs["shift"], anyons.central_charge
    assert found == pytest.approx((shift, charge), abs=0.011, nan_ok=True)
    np.testing.assert_allclose(anyons.K, k, atol=1e-9)
    charges = anyons.flavour_charge.values * np.sign(np.diagonal(k))  # K⁻¹l
    expected = np.exp(-2j * np.pi * charges @ k @ charges.T) / len(charges) ** 0.5
    np.testing.assert_allclose(anyons.S, expected, atol=0.04 if level.startswith("331") else 1e-4)
    assert ("closing phase alone" in anyons.note) == level.startswith("full")


def shaken_221(seed=0):
    """Two flavours with different bands and no symmetry, as (bands, terms)."""
    random = np.random.default_rng(seed)
    bands = [shaken(honeycomb(), random, 0.04) for _ in SPINS]
    return bands, hubbard(bands[0], same=1, other=0.8)


@pytest.mark.slow
def test_how_the_flavours_are_written_down_changes_nothing():
    (up, down), terms = shaken_221()
    periods, axes = np.diag([3, 2]), np.array([(1, 2), (-1, -1)])

    def measure(up, down, terms=terms, cells=periods):
        return sweep.measure(two_spins(up, down, terms, "1/3", "bosons"), cells=cells)

    shifts = np.array([(2, -1), (1, 1)])
    shifted_terms = [
        (v, [(*shifts[o], o, f) if f == "down" else (x, y, o, f) for x, y, o, f in sites])
        for v, sites in terms
    ]
    first = measure(up, down)
    others = {
        "exchanged": measure(down, up),
        "rephased": measure(moved_model(up, phases=[0.3, 2.0]), moved_model(down, phases=[1.1, 0])),
        "in other cells": measure(up, moved_model(down, shifts=shifts), shifted_terms),
        "other axes": measure(moved_model(up, axes), moved_model(down, axes), cells=periods @ axes),
    }
    for how, other in others.items():
        assert other.theory == first.theory == "Halperin (2,2,1)", how
        for name in ("many_body_gap", "smooth_overlap", "shift", "central_charge", "hall_matrix"):
            np.testing.assert_allclose(other[name], first[name], atol=1e-3, err_msg=how)

    flip = (-1, 0), (0, 1)
    mirrored = measure(moved_model(up, flip), moved_model(down, flip))
    assert mirrored.theory == first.theory and spin_error(mirrored.spins, -first.spins) < 1e-4
    assert mirrored.central_charge == pytest.approx(-first.central_charge.item(), abs=1e-4)
    np.testing.assert_allclose(sweep.find_anyons(mirrored).K, -sweep.find_anyons(first).K)


@pytest.mark.slow
def test_a_paired_state_beside_a_mirrored_liquid():
    level = sweep.LandauLevel(cell=[(1, 0), (0, 1.5)])
    flavours = sweep.Flavours(paired=level, plain=sweep.time_reversed(level))
    terms = {("paired", "paired"): {"three-body": 1, 0: 0.02}, ("plain", "plain"): {0: 1, 2: 0.1}}
    terms["paired", "plain"] = {0: 0.02}
    problem = sweep.Interacting(flavours, terms, {"paired": 1, "plain": "1/2"}, statistics="bosons")
    anyons = sweep.find_anyons(sweep.measure(problem, cells=(3, 2)))
    assert anyons.theory == "Laughlin 1/2 × mirror Moore-Read" and anyons.sizes["anyon"] == 6
    assert anyons.central_charge == pytest.approx(1.5 - 1, abs=0.05)


def test_a_flavour_with_no_particles_is_not_named():
    spins = sweep.Flavours(up=honeycomb(), down=sweep.time_reversed(honeycomb()))
    fillings = {"up": 0, "down": "1/2"}
    terms = hubbard(honeycomb(), same=1, other=1)
    problem = sweep.Interacting(spins, terms, fillings, statistics="bosons", flat=True)
    anyons = sweep.find_anyons(sweep.measure(problem, cells=(4, 2)))
    assert anyons.theory == "Laughlin 1/2" and anyons.central_charge == pytest.approx(-1, abs=0.05)
    np.testing.assert_array_equal(anyons.K, [[np.nan, np.nan], [np.nan, -2]])


def test_uncoupled_liquids_past_sixteen_states_have_a_clear_reason():
    level = sweep.LandauLevel()
    terms = {(spin, spin): {1: 1, 3: 1} for spin in SPINS} | {SPINS: {0: 0.0}}
    result = sweep.measure(two_spins(level, level, terms, "1/5"), cells=(5, 2))
    assert "at least 25, past the limit of 16" in result.reason.item()


@pytest.mark.parametrize(
    "down, name",
    [
        (honeycomb, "Chern insulator"),
        (lambda: sweep.time_reversed(honeycomb()), "quantum spin Hall insulator"),
    ],
)
def test_full_bands_are_named_by_their_hall_matrix(down, name):
    problem = two_spins(honeycomb(), down(), hubbard(honeycomb(), other=0.1), 1)
    result = sweep.measure(problem, cells=(3, 3))
    assert result.theory == sweep.find_anyons(result).theory == name and result.converged
    assert result.central_charge.isnull() and result.smooth_overlap.isnull()


@pytest.mark.parametrize("u, name", [slow(2, "Chern insulator"), slow(12, "no match")])
def test_a_mott_insulator_with_the_bands_hall_matrix_has_no_name(u, name):
    result = sweep.measure(models.haldane_hubbard(u=u, imbalance=0), cells=(2, 2))
    assert result.degeneracy == 1 and result.theory == name


def test_an_insulator_with_no_hall_conductance_has_no_name():
    trivial = models.qi_wu_zhang(mass=-2.4)
    result = sweep.measure(two_spins(trivial, trivial, hubbard(trivial, other=1), 1), cells=(3, 3))
    assert result.theory == "no match" and "[[0, 0], [0, 0]]" in result.reason.item()


@pytest.mark.slow
def test_the_bosonic_integer_quantum_hall_state():
    level = sweep.LandauLevel(cell=[(1, 0), (0, 1)])
    result = sweep.measure(two_spins(level, level, {0: 1}, 1, "bosons"), cells=(2, 2))
    assert result.theory == "bosonic integer quantum Hall"
    assert result.hall_matrix.values.tolist() == [[0, 1], [1, 0]]
