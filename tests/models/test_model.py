import pickle

import numpy as np
import pytest

from sweep import InputError, Model, models
from sweep.models.bulk.blocks import majorana_blocks
from sweep.models.model import fingerprint, site_energies
from tests.support import REFERENCE_CASES, reference_model


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1], [0, 0]],), "not Hermitian"),
        (([[1, 2, 3]],), "square"),
        ((np.nan,), "NaN"),
        (("abc",), "not a matrix of numbers"),
        ((np.eye(2), {(1, 0): np.eye(3)}), r"shape \(3, 3\) but onsite has shape \(2, 2\)"),
        ((1, {(1, 0): np.inf}), r"hoppings\[\(1, 0\)\] contains NaN"),
        ((1, {(0.5, 0): 1}), "pairs of whole numbers"),
        ((1, None, {(1025, 0): 1}), "limit of 1024 cells"),
        ((np.eye(257),), "limit of 256"),
        ((1, [1]), "not a dictionary"),
    ],
)
def test_bad_models(arguments, message):
    with pytest.raises(InputError, match=message):
        Model(*arguments)


def test_a_model_is_immutable_and_travels_whole():
    matrix = np.eye(2)
    model = Model(matrix, {(1, 0): matrix}, disorder=0.5, seed=7)
    matrix[0, 0] = 5
    assert model.onsite[0, 0] == 1
    with pytest.raises(AttributeError, match="immutable"):
        model.onsite = matrix
    with pytest.raises(ValueError, match="read-only"):
        model.hoppings[1, 0][0, 0] = 2
    assert pickle.loads(pickle.dumps(model)) == model != model.with_disorder(0.5, 8)


def test_the_sample_of_a_seed_never_changes():
    sample = site_energies(models.p_ip().with_disorder(2.0, seed=1), (40, 30))
    # Stores mix segments from many runs, so these digits are part of the format.
    np.testing.assert_allclose(sample[0, :2, 0], [0.0472864988010268, 1.8018547853037412])
    assert -2 < sample.min() < -1.95 and 1.95 < sample.max() < 2


def test_fingerprint_sees_changes_but_not_rounding():
    base = fingerprint(models.haldane(0.3))
    assert fingerprint(models.haldane(0.3 + 1e-16)) == pytest.approx(base, rel=1e-13)
    assert fingerprint(models.haldane(0.3, phi=-np.pi / 2)) != pytest.approx(base, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "case"),
    [
        (models.p_ip(), 0),
        (models.qi_wu_zhang(), 4),
        (models.haldane(mass=0.3, fermi_energy=0.2), 5),
        (models.d_id(), 6),
    ],
)
def test_built_in_models_are_the_recorded_ones(model, case):
    assert fingerprint(model) == pytest.approx(fingerprint(reference_model(REFERENCE_CASES[case])))


def test_honeycomb_has_the_spectrum_of_its_docstring():
    jx, jy, jz, kappa, kx, ky = 0.7, 1.1, 0.9, 0.15, 0.4, -1.3
    bond = 2 * abs(jz + jx * np.exp(1j * kx) + jy * np.exp(1j * ky))
    mass = 4 * kappa * (np.sin(kx) - np.sin(ky) + np.sin(ky - kx))
    blocks = majorana_blocks(models.kitaev_honeycomb(jx, jy, jz, kappa), "y")
    energies = np.linalg.eigvalsh(blocks.bloch(np.array(kx), np.array(ky)))
    np.testing.assert_allclose(energies, np.hypot(bond, mass) * np.array([-1, 1]))


def test_honeycomb_is_the_majorana_hamiltonian_of_its_docstring():
    # With a = c + c† and b = −i(c − c†), the term i w γ γ′ is the element 2iw of the matrix.
    blocks = majorana_blocks(models.kitaev_honeycomb(0.7, 1.1, 0.9, 0.15), "y")
    terms = dict(zip(map(tuple, blocks.offsets), blocks.matrices / 2j, strict=True))
    assert terms[0, 0][0, 1] == pytest.approx(0.9)
    assert (terms[-1, 0][0, 1], terms[0, -1][0, 1]) == pytest.approx((0.7, 1.1))
    for offset in ((1, 0), (0, -1), (-1, 1)):
        np.testing.assert_allclose(np.diag(terms[offset]), [-0.15, 0.15])


def test_notes_travel_but_do_not_count():
    plain = models.haldane()
    noted = plain.with_notes("one").with_notes("two\nlines", "warning: three")
    assert (noted, hash(noted), fingerprint(noted)) == (plain, hash(plain), fingerprint(plain))
    copy = pickle.loads(pickle.dumps(noted.with_disorder(1.0)))
    assert copy.notes == ("one", "two lines", "warning: three") and plain.notes == ()
    assert copy != plain


def test_bloch_matrices_are_those_of_the_docstrings():
    kx, ky = np.array([[0.3], [1.1]]), np.array([0.2, -2.0, 2.9])
    mass, shift = -1 + np.cos(kx) + np.cos(ky), np.sin(kx) - 1j * np.sin(ky)
    expected = np.moveaxis([[mass, shift], [shift.conj(), -mass]], (0, 1), (2, 3))
    np.testing.assert_allclose(models.qi_wu_zhang().bloch(kx, ky), expected)
    xi, delta = 2 - 2 * np.cos(0.3) - 2 * np.cos(0.2), 2j * (np.sin(0.3) + 1j * np.sin(0.2))
    np.testing.assert_allclose(models.p_ip().bloch(0.3, 0.2), [[xi, delta], [delta.conj(), -xi]])
