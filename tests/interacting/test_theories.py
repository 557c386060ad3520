"""The catalogue of theories against what is known of them, and the search for their basis."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm
from scipy.stats import unitary_group

import sweep
from sweep.interacting.analysis.theories import theories
from tests.interacting.oracles import spin_error

GOLDEN = (1 + 5**0.5) / 2
FILLINGS = {Fraction(p, q) for q in range(1, 12) for p in range(1, 2 * q)}
ALL = [
    theory
    for filling in sorted(FILLINGS)
    for bosons in (True, False)[: 1 + (filling < 1)]
    for theory in theories(filling, bosons)
    if len(theory.anyons) <= 16
]


def named(name, bosons):
    (theory,) = (t for t in ALL if (t.name, t.bosons, t.chirality) == (name, bosons, 1))
    return theory


@pytest.mark.parametrize(
    "name, bosons, spins, total_dimension",
    [
        ("Laughlin 1/2", True, [0, 1 / 4], 2),
        ("Laughlin 1/3", False, [0, 0, 1 / 3], 3),
        ("conjugate Laughlin 2/3", False, [0, 0, 2 / 3], 3),
        ("Jain 2/3", True, [0, 1 / 3, 1 / 3], 3),
        ("Jain 2/5", False, [0, 1 / 5, 1 / 5, 4 / 5, 4 / 5], 5),
        ("Moore-Read", True, [0, 3 / 16, 1 / 2], 4),
        ("Pfaffian 1/2", False, [0, 0, 0, 1 / 4, 1 / 2, 1 / 2], 8),
        ("anti-Pfaffian 1/2", False, [0, 0, 0, 1 / 2, 1 / 2, 3 / 4], 8),
        ("PH-Pfaffian 1/2", False, [0, 0, 1 / 8, 1 / 2, 1 / 2, 7 / 8], 8),
        ("Read-Rezayi 3/2", True, [0, 3 / 20, 2 / 5, 3 / 4], 2 + 2 * GOLDEN**2),
    ],
)
def test_known_spins(name, bosons, spins, total_dimension):
    theory = named(name, bosons)
    assert spin_error(theory.torus_spins, spins) < 1e-12
    assert (theory.dimensions**2).sum() == pytest.approx(total_dimension)


def test_known_quasiparticles():
    for name, charge, spin in [("Laughlin 1/3", 1 / 3, 1 / 6), ("Pfaffian 1/2", 1 / 4, 1 / 8)]:
        theory = named(name, False)
        least = np.flatnonzero(theory.charges > 0)[0]
        assert (theory.charges[least], theory.spins[least]) == pytest.approx((charge, spin))
    assert (
        len(named("Read-Rezayi 3/5", False).anyons)
        == len(named("conjugate Read-Rezayi 2/5", False).anyons)
        == 10
    )


def test_every_theory_is_a_representation_of_the_modular_group():
    assert len(ALL) > 80
    for theory in ALL:
        s, t, size = theory.s, theory.t, len(theory.anyons)
        assert len(set(theory.anyons)) == size and not size % theory.filling.denominator
        np.testing.assert_allclose(s @ s.conj().T, np.eye(size), atol=1e-12)
        assert abs(np.vdot(s, t @ (s @ t @ s.conj().T) @ t)) == pytest.approx(size)


def as_measured(theory, error=1e-6, **changes):
    """Its matrices in a random basis, and with a random phase."""
    basis = unitary_group.rvs(len(theory.anyons), random_state=len(theory.name))
    back = theory.s @ theory.t @ theory.s.conj().T
    t_y, back = (np.exp(2.1j) * basis @ matrix @ basis.conj().T for matrix in (theory.t, back))
    values = {
        "T_y": (("row", "column"), t_y),
        "T_x": (("row", "column"), back.conj().T),
        "status": "ok",
        "statistics": "bosons" if theory.bosons else "fermions",
        "particles": theory.filling.numerator,
        "cell_count": theory.filling.denominator,
        "degeneracy": len(t_y),
        "chern_number": theory.chirality,
        "spins_error": error,
        "modular_residual": 0,
    }
    return sweep.find_anyons(xr.Dataset(values | changes, attrs={"kind": "interacting"}))


def test_every_theory_is_found_in_any_basis():
    for theory in (theory for theory in ALL if len(theory.anyons) > 1):
        anyons = as_measured(theory)
        assert anyons.theory == theory.name and anyons.residual < 1e-8
        np.testing.assert_allclose(anyons.quantum_dimension, theory.dimensions, atol=1e-8)


def test_a_wide_error_bar_names_nothing():
    first, second = named("Pfaffian 1/2", False), named("PH-Pfaffian 1/2", False)
    anyons = as_measured(replace(first, spins=(first.spins + second.spins) / 2), error=0.07)
    assert (
        anyons.theory == "no match"
        and "too small" in anyons.reason
        and "PH-Pfaffian" in anyons.reason
    )


def test_the_measured_s_is_handed_back():
    """With the right spins and a T_x that is a little wrong, and one that is far off."""
    theory = named("Moore-Read", True)
    back, mixing = theory.s @ theory.t @ theory.s.conj().T, np.roll(np.eye(3), 1, axis=0)

    def with_wrong_x(angle):
        turn = expm(angle * (mixing - mixing.T))
        wrong = turn @ back @ turn.conj().T
        matrices = {
            "T_y": (("row", "column"), theory.t),
            "T_x": (("row", "column"), wrong.conj().T),
        }
        return as_measured(theory, 0.01, **matrices), abs(theory.t @ wrong @ theory.t)

    anyons, measured = with_wrong_x(0.03)
    assert anyons.theory == "Moore-Read" and 0.01 < anyons.residual < 0.1
    np.testing.assert_allclose(abs(anyons.S), measured.T, atol=1e-12)
    assert abs(abs(anyons.S) - abs(anyons.exact_S)).max() > 0.01
    assert with_wrong_x(0.5)[0].theory == "no match"


@pytest.mark.parametrize(
    "changes", [{"hall_conductance": 2 / 3}, {"shift": 1.0, "shift_error": 0.5}], ids=str
)
def test_a_name_needs_the_theorys_conductance_and_shift(changes):
    laughlin = named("Laughlin 1/3", False)
    assert as_measured(laughlin, hall_conductance=1 / 3).theory == "Laughlin 1/3"
    assert as_measured(laughlin, **changes).theory == "no match"


@pytest.mark.parametrize(
    "name, bosons, shift, charge",
    [
        ("Jain 2/3", True, 3, 2),
        ("Jain 3/7", False, 5, 3),
        ("Jain 2/7", False, 2, 0),
        ("conjugate Jain 3/5", False, -1, -1),
        ("anti-Pfaffian 1/2", False, -1, -0.5),
        ("Read-Rezayi 3/5", False, 3, 1.8),
        ("conjugate Read-Rezayi 2/5", False, -2, -0.8),
    ],
)
def test_known_shifts_and_central_charges(name, bosons, shift, charge):
    theory = named(name, bosons)
    assert (theory.shift, theory.central_charge) == pytest.approx((shift, charge))


def test_every_bosonic_theory_has_the_central_charge_of_its_spins():
    for theory in (theory for theory in ALL if theory.bosons):
        total = theory.dimensions**2 @ np.exp(2j * np.pi * theory.spins)
        assert total / abs(total) == pytest.approx(np.exp(2j * np.pi * theory.central_charge / 8))


def test_spins_that_contradict_the_band_name_nothing():
    anyons = as_measured(named("Laughlin 1/3", False), chern_number=-1)
    assert anyons.theory == "no match" and "none of the known" in anyons.reason
