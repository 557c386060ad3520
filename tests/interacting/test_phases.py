"""Spins, shifts, central charges and names of known states."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.manybody.eigensolver import solver
from tests.interacting.cases import (
    KNOWN,
    checkerboard,
    perturbed,
)
from tests.interacting.oracles import spin_error
from tests.marks import slow

TILTED = ((2, 2), (-2, 4))


def measured(name, cells, states=None):
    return _measured(name, cells, states)


@cache
def _measured(name, cells, states):
    return sweep.measure(KNOWN[name].build(), cells=cells, states=states)


@pytest.mark.parametrize(
    "name, cells",
    [
        ("haldane-bosons", (4, 2)),
        ("checkerboard-fermions", (4, 3)),
        ("checkerboard-fermions", TILTED),
        ("kagome-fermions", (4, 3)),
        ("jain-bosons", (3, 3)),
        ("mote2", (4, 3)),
        slow("checkerboard-bosons", (4, 3)),
        slow("checkerboard-fermions", ((4, 1), (1, 4))),
        slow("mote2", ((4, 1), (1, 4))),
    ],
)
def test_abelian_states(name, cells):
    result, known = measured(name, cells), KNOWN[name]
    assert result.converged and result.reason == ""
    assert result.leg_gap_bound > 0.5 and result.smooth_overlap > 0.85
    assert known.error(result) <= result.spins_error < 1e-4
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory
    assert max(known.shares(result)) <= 1
    assert abs(anyons.S - anyons.exact_S).max() <= result.modular_residual + 1e-4
    assert abs(anyons["T"] - anyons.exact_T).max() < 1e-4


@pytest.mark.parametrize(
    "name, cells, states, overlap, shift, charge, spin",
    [
        slow("haldane-bosons", (4, 3), None, 0.95, 2.00, 1.00, 0),
        ("checkerboard-fermions", (5, 3), None, 0.94, 2.98, 0.99, 0),
        slow("mote2", (5, 3), None, 0.97, 0.01, 0.01, 0),
        ("jain-fermions", (5, 3), None, 0.96, 4.24, 1.93, 0),
        slow("mote2-3/5", (5, 3), None, 0.97, -1.16, -0.93, 0),
        ("moore-read", (2, 2), None, 0.98, 2.09, 1.48, 0.024),
        ("moore-read", (3, 2), None, 0.97, 2.05, 1.48, 0.018),
        slow("moore-read", (4, 2), None, 0.94, 2.01, 1.49, 0.002),
        slow("pfaffian", (4, 4), None, 0.97, 3.12, 1.45, 0.028),
        slow("read-rezayi", (3, 2), 4, 0.91, 2.06, 1.76, 0.037),
    ],
)
def test_the_shift_and_the_central_charge(name, cells, states, overlap, shift, charge, spin):
    """The numbers are those of a second program, which shares only the many-body solver."""
    result, known = measured(name, cells, states), KNOWN[name]
    anyons = sweep.find_anyons(result)
    assert anyons.theory == known.theory and max(known.shares(result)) <= 1
    found = result.smooth_overlap, result["shift"], result.chern_number * anyons.central_charge
    assert list(map(float, found)) == pytest.approx([overlap, shift, charge], abs=0.011)
    assert known.error(result) == pytest.approx(
        spin, abs=4e-3
    )  # that program extrapolates its steps
    assert (anyons.exact_shift, anyons.exact_central_charge) == pytest.approx(
        (known.shift, result.chern_number.item() * known.central_charge)
    )
    assert bool(result.converged) == (spin == 0)
    assert anyons.quantum_dimension.values == pytest.approx(anyons.exact_dimension.values, abs=0.15)


@pytest.mark.slow
def test_the_bound_on_a_spin_has_no_floor():
    assert measured("moore-read", (4, 2), None).spins_error < 0.04


@pytest.mark.slow
def test_the_pseudopotentials_of_mote2():
    _, first, _, third, _, fifth, *_ = measured("mote2", (5, 3), None).pseudopotential.values
    assert (third / first, fifth / first) == pytest.approx((0.34, 0.13), abs=0.005)


def test_a_levels_own_pseudopotentials_are_found():
    level = sweep.Interacting(sweep.LandauLevel(), {1: 2.0, 3: 0.3, 5: -0.1}, "1/3")
    fitted = sweep.measure(level, cells=(4, 3)).pseudopotential.dropna("relative_momentum")
    assert fitted.values == pytest.approx([2, 0.3, -0.1])


@pytest.mark.parametrize("seed", [*range(4), *map(slow, (5, 6, 7, 12, 17, 24))])
def test_a_perturbed_state_keeps_its_name_and_its_bounds(seed):
    known, problem, cells = perturbed(seed)
    result = sweep.measure(problem, cells=cells)
    assert sweep.find_anyons(result).theory == known.theory
    assert max(known.shares(result)) <= 1


def test_a_cluster_that_cannot_hold_the_crystal_says_which_can():
    result = measured("mote2", (4, 3))
    assert "cannot hold the competing crystal" in result.notes and "[3, 3]" in result.notes
    assert sweep.find_anyons(result).note == result.note
    assert measured("checkerboard-fermions", TILTED).note == ""


@pytest.mark.parametrize("unit", [1.6e-22, 1e22])
def test_the_unit_of_energy_changes_nothing(unit, monkeypatch):
    """Not even in single precision, where the square of a meV in joules underflows."""
    plain = measured("checkerboard-fermions", (5, 3), None)
    monkeypatch.setattr(solver, "DOUBLE_ONLY", 0)
    result = sweep.measure(models.checkerboard_fermions(v=unit), cells=(5, 3))
    assert sweep.find_anyons(result).theory == "Laughlin 1/3"
    np.testing.assert_allclose(result.energy / unit, plain.energy, atol=1e-8)
    assert abs(result.flux_gap - plain.flux_gap) < 0.01


def test_the_matrices_are_unitary_and_fit_together():
    result = measured("checkerboard-fermions", (4, 3))
    t_y, t_x, s = (result[name].values for name in ("T_y", "T_x", "S"))
    for matrix in (t_y, t_x, s):
        np.testing.assert_allclose(matrix @ matrix.conj().T, np.eye(3), atol=1e-12)
    # A right angle, taken twice, conjugates the charges: it keeps one state and exchanges two.
    half_turn = np.linalg.eigvals(s @ s)
    assert abs(half_turn.sum()) == pytest.approx(1) and np.std(half_turn**2) < 1e-4
    _, anyons = np.linalg.eig(t_y)
    lone = anyons[:, abs(np.linalg.eigvals(t_y) - np.trace(t_y) / 3).argmax()]
    assert abs(lone.conj() @ s @ lone) == pytest.approx(3**-0.5, abs=1e-5)  # d_a/D
    assert spin_error(np.angle(np.linalg.eigvals(t_y)) / (2 * np.pi), result.spins) < 1e-12
    levels = np.sort(result.energy.values, axis=None)[:4]
    np.testing.assert_allclose(levels, [0.11639169, 0.11639169, 0.12744753, 0.19108490], atol=1e-8)


def test_the_chern_number_is_that_of_the_free_fermions():
    free = sweep.measure(checkerboard().with_filling(1), 1e-3).central_charge.item()
    anyons = sweep.find_anyons(measured("checkerboard-fermions", (4, 3)))
    assert anyons.central_charge == pytest.approx(free, abs=anyons.central_charge_error)
    assert measured("checkerboard-fermions", (4, 3)).chern_number == pytest.approx(free, abs=1e-3)


def test_twisted_mote2():
    result = measured("mote2", (4, 3))
    assert result.splitting == pytest.approx(0.7726, abs=1e-4)
    assert result.many_body_gap == pytest.approx(3.2581, abs=2e-4)
