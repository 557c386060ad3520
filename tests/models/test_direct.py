"""Bands that overlap in energy, but never touch."""

import numpy as np
import pytest
from scipy.linalg import block_diag

import sweep
from benchmarks.wannier_text import hr_text, random_matrices
from sweep import InputError, Model
from sweep.models import haldane, qi_wu_zhang, read_hr
from tests.models.readers.layers import chirality, layer

MOMENTA = np.random.default_rng(0).uniform(-np.pi, np.pi, (2, 400))


def tilted(mass=-1.0, tilt=0.6, velocity=1.0, at=(0.46, 1.24)):
    """Qi-Wu-Zhang, moved off any grid, plus a multiple of the identity. c = 1 for −2 < mass < 0."""
    x, y, z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    along_x, along_y = (
        (z - 1j * velocity * s) / 2 * np.exp(-1j * k) for s, k in zip((x, y), at, strict=True)
    )
    one = np.eye(2)
    return Model(mass * z, {(1, 0): along_x + tilt * one, (0, 1): along_y, (2, 1): 0.2j * one})


def test_a_tilted_band_is_measured_on_request():
    with pytest.raises(InputError, match=r"touch or overlap.*direct"):
        tilted().with_filling(1)
    model = tilted().with_filling(1, direct=True)
    assert sweep.measure(model, 1e-4).central_charge == pytest.approx(1, abs=1e-4)
    assert "is a metal" in " ".join(model.with_filling(1).notes)


@pytest.mark.parametrize(
    ("keys", "charge"),
    [
        ({"tilt": 20}, 1),
        ({"mass": -1.999, "tilt": 1.5}, 1),  # an overtilted cone, on either side of its closing
        ({"mass": -2.001, "tilt": 1.5}, 0),
        ({"velocity": 0.02, "tilt": 1.5}, 1),  # a nodal line with a small gap
    ],
)
def test_only_a_multiple_of_the_identity_is_subtracted(keys, charge):
    before = tilted(**keys)
    after = before.with_filling(1, direct=True)
    change = after.bloch(*MOMENTA) - before.bloch(*MOMENTA)
    np.testing.assert_allclose(change, change[:, :1, :1] * np.eye(2), atol=1e-12)
    assert (np.linalg.eigvalsh(after.bloch(*MOMENTA)) * (-1, 1) > 0).all()
    assert chirality(after) == charge


@pytest.mark.parametrize("keys", [{"mass": -2}, {"velocity": 0}, {"mass": -2, "velocity": 1e-3}])
def test_bands_that_touch_are_refused(keys):
    with pytest.raises(InputError, match="bands 1 and 2 touch at k = "):
        tilted(tilt=1.5, **keys).with_filling(1, direct=True)


def test_a_cone_that_the_samples_miss_is_found():
    """Its bands lie outside two flat ones but for a spot far smaller than any grid's cell."""
    cone, flat = tilted(-2, 0), 1e-3 * np.diag([1, -1])
    hoppings = {d: np.kron(np.diag([1, 0]), cone.hoppings[d]) for d in [(1, 0), (0, 1)]}
    hoppings[1, 0] = hoppings[1, 0] + 0.6 * np.eye(4)
    onsite = np.kron(np.diag([1, 0]), cone.onsite) + np.kron(np.diag([0, 1]), flat)
    with pytest.raises(InputError, match=r"bands 2 and 3 touch at k = \(0\.460, 1\.240"):
        Model(onsite, hoppings).with_filling(2, direct=True)


def test_a_true_gap_is_left_as_it_is():
    model = qi_wu_zhang(fermi_energy=3)
    assert model.with_filling(1, direct=True) == model.with_filling(1)
    assert model.with_filling(1, direct=True).notes == model.with_filling(1).notes
    with pytest.raises(InputError, match="direct is 'yes'"):
        model.with_filling(1, direct="yes")


def test_a_file_of_many_orbitals(tmp_path):
    """Ten layers of c = −1, coupled, on top of a dispersion far wider than their gap."""
    stack = {r: np.kron(np.eye(10), m) for r, m in layer(model=haldane()).items()}
    for r, noise in random_matrices(20, (2, 2, 0)).items():
        stack[r] = stack.get(r, 0) + 0.01 * noise + 0.8 * np.eye(20) * (sum(map(abs, r)) == 1)
    (path := tmp_path / "x_hr.dat").write_text(hr_text(stack))
    with pytest.raises(InputError, match="direct needs filled"):
        read_hr(path, direct=True)
    model = read_hr(path, filled=10, direct=True, cutoff=1e-4)
    assert chirality(model) == -10 and "is a metal" in " ".join(model.notes)


def test_a_pocket_between_the_samples_is_no_gap():
    """Weak long bonds ripple a band, whose top just passes a flat one."""
    random = np.random.default_rng(28)
    cone = tilted(tilt=0, at=random.uniform(0, 6, 2))
    hoppings = {d: cone.hoppings[d] for d in [(1, 0), (0, 1)]}
    for _ in range(3):
        bond = 1e-3 * (random.normal(size=(2, 2)) + 1j * random.normal(size=(2, 2)))
        hoppings[int(random.integers(6, 25)), int(random.integers(-25, 25))] = bond
    k = 2 * np.pi * np.arange(500) / 500
    top = np.linalg.eigvalsh(Model(cone.onsite, hoppings).bloch(k[:, None], k))[..., 0].max()
    padded = {d: block_diag(matrix, 0) for d, matrix in hoppings.items()}
    with pytest.raises(InputError, match="bands 1 and 2 touch or overlap"):
        Model(block_diag(cone.onsite, top - 3e-4), padded).with_filling(1)
