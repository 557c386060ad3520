"""The catalogue of theories against what is known of them, and the search for their basis."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import xarray as xr
from scipy.linalg import expm
from scipy.stats import unitary_group

import sweep
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.k_matrices import anyons_of, signature
from sweep.interacting.theories.one_flavour import one_flavour_theories
from sweep.interacting.theories.parent import LandauInteraction
from tests.interacting.oracles import spin_error

GOLDEN = (1 + 5**0.5) / 2
FILLINGS = {Fraction(p, q) for q in range(1, 17) for p in range(1, 2 * q)}
OF_ONE_FLAVOUR = [
    theory
    for filling in sorted(FILLINGS)
    for bosons in (True, False)
    for theory in one_flavour_theories(filling, bosons)
    if len(theory.anyons) <= 16
]


def of_k(k, signs=None, states=None, bosons=None):
    """The theories of flavours with that Hall matrix's inverse."""
    hall = np.linalg.inv(k)
    signs = np.sign(np.diagonal(k)) if signs is None else np.array(signs)
    populations = np.rint(5040 * hall.sum(axis=1) / signs)
    states = states or abs(round(np.linalg.det(k)))
    bosons = not k[0][0] % 2 if bosons is None else bosons
    return Liquid.of(5040, bosons, states, populations, signs, hall).theories()


OF_SEVERAL = {
    "Halperin (2,2,1)": of_k([[2, 1], [1, 2]]),
    "Halperin (3,3,1)": of_k([[3, 1], [1, 3]]),
    "Halperin (3,3,2)": of_k([[-3, -2], [-2, -3]]),
    "Halperin (1,1,2)": of_k([[1, 2], [2, 1]]),
    "Halperin (4,4,2)": of_k([[4, 2], [2, 4]]),
    "Halperin (5,3,1)": of_k([[3, 1], [1, 5]]),
    "Halperin (2,2,2,1)": of_k(np.eye(3) + 1),
    "Halperin (3,3,3,3,2)": of_k(np.eye(4) + 2),
    "Laughlin 1/3 × mirror Laughlin 1/3": of_k([[-3, 0], [0, 3]]),
    "Laughlin 1/2 × Laughlin 1/4": of_k([[4, 0], [0, 2]]),
    "Chern insulator × mirror Laughlin 1/3": of_k([[3, 0], [0, -1]]),
    "Laughlin 1/2 × mirror Halperin (2,2,1)": of_k([[2, 0, 1], [0, -2, 0], [1, 0, 2]]),
    "conjugate Laughlin 2/3 × Jain 2/5": of_k([[2.5, 0], [0, 1.5]], states=15, bosons=False),
    "Laughlin 1/2 × mirror Moore-Read": of_k([[1, 0], [0, -2]], states=6, bosons=True),
    "Chern insulator × Pfaffian 1/2": of_k([[2, 0], [0, 1]], states=6, bosons=False)[:1],
}
OF_COLOURS = {
    "Halperin (2,2,1)": of_k([[3 / 2]], [2], 3, True),
    "Halperin (2,2,2,2,1)": of_k([[-5 / 4]], [-4], 5, True),
    "Halperin (3,3,2)": of_k([[5 / 2]], [2], 5, False),
    "Halperin (3,3,3,2)": of_k([[7 / 3]], [3], 7, False),
    "Halperin (1,1,2)": of_k([[3 / 2]], [2], 3, False),
}
ALL = OF_ONE_FLAVOUR + [each for (each,) in (*OF_SEVERAL.values(), *OF_COLOURS.values())]


def named(name, bosons):
    (theory,) = (t for t in OF_ONE_FLAVOUR if (t.name, t.bosons) == (name, bosons))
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
    anyons = named(name, bosons).anyons
    assert spin_error(anyons.torus_spins, spins) < 1e-12
    assert (anyons.dimensions**2).sum() == pytest.approx(total_dimension)


def test_known_quasiparticles():
    for name, charge, spin in [("Laughlin 1/3", 1 / 3, 1 / 6), ("Pfaffian 1/2", 1 / 4, 1 / 8)]:
        anyons = named(name, False).anyons
        least = np.flatnonzero(anyons.charges > 0)[0]
        assert (anyons.charges[least, 0], anyons.spins[least]) == pytest.approx((charge, spin))
    assert (
        len(named("Read-Rezayi 3/5", False).anyons)
        == len(named("conjugate Read-Rezayi 2/5", False).anyons)
        == 10
    )


def test_several_components_are_named_whatever_their_order_and_chirality():
    for table in (OF_SEVERAL, OF_COLOURS):
        assert [theory.name for (theory,) in table.values()] == list(table)


def test_the_quasiparticles_of_331():
    (theory,) = OF_SEVERAL["Halperin (3,3,1)"]
    place = theory.anyons.labels.index("(1,0)")
    assert theory.anyons.charges[place] == pytest.approx([3 / 8, -1 / 8])
    assert theory.anyons.spins[place] == pytest.approx(3 / 16)
    assert (theory.shift, theory.central_charge) == (3, 2)


@pytest.mark.parametrize(
    "k, signs",
    [
        ([[3, 1], [1, -3]], None),
        ([[3, -1], [-1, 3]], None),
        ([[1, 3], [3, 1]], None),
        ([[3, 1], [1, 3]], [2, 2]),
        ([[2.5, 0.5], [0.5, 2.5]], None),
    ],
    ids=["opposite fields", "attraction", "unstable", "other bands", "not whole"],
)
def test_a_hall_matrix_that_is_no_known_state_has_no_theory(k, signs):
    assert of_k(k, signs, bosons=False) == []


def test_every_theory_is_a_representation_of_the_modular_group():
    assert len(ALL) > 80
    for theory in ALL:
        s, t, size = theory.anyons.s, theory.anyons.t, len(theory.anyons)
        assert len(set(theory.anyons.labels)) == size
        assert not any(size % fluid.filling.denominator for fluid in theory.fluids)
        np.testing.assert_allclose(s @ s.conj().T, np.eye(size), atol=1e-12)
        assert abs(np.vdot(s, t @ (s @ t @ s.conj().T) @ t)) == pytest.approx(size)


def test_any_k_matrix_has_the_central_charge_of_its_spins():
    """Milgram's sum. With fermions it holds for the spins on the torus, with their π flux."""
    random, tried = np.random.default_rng(0), 0
    for size in [2, 3, 4] * 60:
        half = random.integers(-2, 3, (size, size))
        k = np.triu(half) + np.triu(half, 1).T
        if not 0 < abs(round(np.linalg.det(k))) <= 16:
            continue
        anyons, tried = anyons_of(k), tried + 1
        total = np.exp(2j * np.pi * (anyons.torus_spins + anyons.flux_spin)).sum()
        assert total == pytest.approx(len(anyons) ** 0.5 * np.exp(2j * np.pi * signature(k) / 8))
    assert tried > 80


def test_a_parent_survives_a_store():
    for theory in (theory for theory in ALL if theory.parent and theory.parent.strengths):
        assert LandauInteraction.from_table(theory.parent.table) == theory.parent
    assert str(named("Laughlin 1/11", False).parent).endswith("V7 = 1, V9 = 1")


def as_measured(theory, error=1e-6, **changes):
    """Its matrices in a random basis, and with a random phase."""
    s, t = theory.anyons.s, theory.anyons.t
    basis = unitary_group.rvs(len(t), random_state=len(theory.name))
    t_y, back = (np.exp(2.1j) * basis @ each @ basis.conj().T for each in (t, s @ t @ s.conj().T))
    cells = 4 * len(t)
    values = {
        "T_y": (("row", "column"), t_y),
        "T_x": (("row", "column"), back.conj().T),
        "status": "ok",
        "statistics": "bosons" if theory.bosons else "fermions",
        "cell_count": cells,
        "degeneracy": len(t),
        "spins_error": error,
        "modular_residual": 0,
    }
    populations = [int(cells * fluid.filling) for fluid in theory.fluids]
    chern_numbers = [fluid.chern_number for fluid in theory.fluids]
    if len(populations) == 1:  # as release 1.3 saved it
        values |= {"particles": populations[0], "chern_number": chern_numbers[0]}
    else:
        values["population"] = "flavour", populations
        values["flavour_chern_number"] = "flavour", chern_numbers
        values["hall_matrix"] = ("flavour", "other_flavour"), theory.hall_matrix
    return sweep.find_anyons(
        xr.Dataset(
            values | changes, attrs={"kind": "interacting", "parameters": "", "model": "model"}
        )
    )


def test_every_theory_with_a_parent_is_found_in_any_basis():
    for place, theory in enumerate(theory for theory in ALL if len(theory.anyons) > 1):
        anyons = as_measured(theory.mirrored() if place % 2 else theory)
        if not theory.parent:
            assert anyons.theory == "no match" and theory.name in anyons.reason
            continue
        assert anyons.theory == theory.name and anyons.residual < 1e-7
        np.testing.assert_allclose(anyons.quantum_dimension, theory.anyons.dimensions, atol=1e-7)


def test_a_wide_error_bar_names_nothing():
    first, second = named("Pfaffian 1/2", False), named("PH-Pfaffian 1/2", False)
    between = replace(first.anyons, spins=(first.anyons.spins + second.anyons.spins) / 2)
    anyons = as_measured(replace(first, anyons=between), error=0.07)
    assert anyons.theory == "no match"
    assert "too small" in anyons.reason and "PH-Pfaffian" in anyons.reason


def test_the_measured_s_is_handed_back():
    """With the right spins and a T_x that is a little wrong, and one that is far off."""
    theory = named("Moore-Read", True)
    s, t = theory.anyons.s, theory.anyons.t
    back, mixing = s @ t @ s.conj().T, np.roll(np.eye(3), 1, axis=0)

    def with_wrong_x(angle):
        turn = expm(angle * (mixing - mixing.T))
        wrong = turn @ back @ turn.conj().T
        matrices = {"T_y": (("row", "column"), t), "T_x": (("row", "column"), wrong.conj().T)}
        return as_measured(theory, 0.01, **matrices), abs(t @ wrong @ t)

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
        total = theory.anyons.dimensions**2 @ np.exp(2j * np.pi * theory.anyons.spins)
        assert total / abs(total) == pytest.approx(np.exp(2j * np.pi * theory.central_charge / 8))


def test_spins_that_contradict_the_band_name_nothing():
    anyons = as_measured(named("Laughlin 1/3", False), chern_number=-1)
    assert anyons.theory == "no match" and "none of the known" in anyons.reason
