"""The catalogue of theories against what is known of them, and the search for their basis."""

from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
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
    anyons = as_measured(named("Pfaffian 1/2", False), error=0.13)
    assert (
        anyons.theory == "no match"
        and "too small" in anyons.reason
        and "PH-Pfaffian" in anyons.reason
    )


def test_spins_that_contradict_the_band_name_nothing():
    anyons = as_measured(named("Laughlin 1/3", False), chern_number=-1)
    assert anyons.theory == "no match" and "none of the known" in anyons.reason
