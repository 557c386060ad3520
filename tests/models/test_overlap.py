"""Hψ = ESψ, against SciPy's solution of it."""

import gzip
import pickle
import re

import numpy as np
import pytest
from scipy.linalg import eigh

import sweep
from benchmarks.wannier_text import hr_text, random_matrices, sparse_text, wsvec_text
from sweep import InputError, Model
from sweep.models import p_ip, qi_wu_zhang, read_hr
from sweep.models.filling import band_gaps, band_range
from tests.models.readers.layers import chirality, layer
from tests.models.readers.test_wannier_files import tar

Z, ONE = np.diag([1.0, -1.0]), np.eye(2)
S = Model(ONE, {(1, 0): 0.05 * Z, (0, 1): 0.05 * Z})
_BANDS = qi_wu_zhang(-1.5)
# With S, it is that model five units lower, so c = 1. Without S it has c = 0.
H = Model(_BANDS.onsite - 5 * ONE, {d: t - 5 * S.hoppings[d] for d, t in _BANDS.hoppings.items()})
H_TEXT, S_TEXT = hr_text(layer(model=H)), hr_text(layer(model=S))
MOMENTA = np.random.default_rng(0).uniform(-np.pi, np.pi, (20, 2))


def energies(h, s, momenta=MOMENTA):
    return np.array([eigh(h(*k), s(*k), eigvals_only=True) for k in momenta])


def warnings(model):
    return " ".join(note for note in model.notes if note.startswith("warning: "))


def write(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files))


def test_from_bloch_has_the_right_energies_and_c():
    model = Model.from_bloch(H.bloch, nambu=False, overlap=S.bloch)
    found = np.linalg.eigvalsh(model.bloch(*MOMENTA.T))
    np.testing.assert_allclose(found, energies(H.bloch, S.bloch), atol=1e-6)
    assert sweep.measure(model.with_filling(1), 1e-4).central_charge == pytest.approx(1, abs=1e-4)
    assert chirality(H.with_filling(1)) == 0


def test_a_superconductor_with_an_overlap():
    def s(kx, ky):
        return np.diag([1 + 0.2 * np.sin(kx), 1 - 0.2 * np.sin(kx)])

    model = Model.from_bloch(p_ip().bloch, nambu=True, overlap=s)
    found = np.linalg.eigvalsh(model.bloch(*MOMENTA.T))
    np.testing.assert_allclose(found, energies(p_ip().bloch, s), atol=1e-6)
    assert chirality(model) == 0.5
    with pytest.raises(InputError, match=r"S.* breaks the particle-hole symmetry"):
        Model.from_bloch(p_ip().bloch, nambu=True, overlap=S.bloch)


def skewed(orbitals, skew, tilt=0.0):
    """H and S of known bands in the basis B(k): H = B†hB and S = B†B. One band has c = 1."""
    random = np.random.default_rng(orbitals)
    turns = [np.linalg.qr(random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j])[0] for _ in "xy"]

    def basis(kx, ky):
        return np.eye(orbitals) + skew / 2 * (
            turns[0] * np.exp(1j * kx) + turns[1] * np.exp(1j * ky)
        )

    def h(kx, ky):
        bands = np.diag(4.0 + np.arange(orbitals)).astype(complex)
        bands[:2, :2] = qi_wu_zhang().bloch(kx, ky)
        bands += (2 * tilt * np.cos(kx) - 30) * np.eye(orbitals)
        return basis(kx, ky).conj().T @ bands @ basis(kx, ky)

    return h, lambda kx, ky: basis(kx, ky).conj().T @ basis(kx, ky)


@pytest.mark.parametrize(
    ("orbitals", "skew"), [(3, 0.85), pytest.param(30, 0.7, marks=pytest.mark.slow)]
)
def test_orbitals_that_are_cut_off_still_give_the_gap_and_c(orbitals, skew):
    h, s = skewed(orbitals, skew)
    model = pickle.loads(pickle.dumps(Model.from_bloch(h, nambu=False, overlap=s)))
    assert "cut off" in model.notes[-1]
    filled = model.with_filling(1)
    assert "Fermi level at -30.00 in the gap from -31.00 to -29.00" in filled.notes[-1]
    assert chirality(filled) == 1
    ratios = np.linalg.eigvalsh(filled.bloch(*MOMENTA.T)) / (energies(h, s) + 30)
    stated = float(re.search(r"off by (\S+)%", model.notes[-1])[1]) / 100
    np.testing.assert_allclose(ratios, 1, atol=1.1 * stated)


def test_the_listed_gaps_are_those_of_the_pair():
    h, s = skewed(3, 0.85)
    model = Model.from_bloch(h, nambu=False, overlap=s)
    # A pickle keeps only Löwdin's orbitals, and a filling moves the zero of energy.
    for each, zero in (
        (model, -30),
        (pickle.loads(pickle.dumps(model)), -30),
        (model.with_filling(1), 0),
    ):
        edges = [edge - zero for gap in band_gaps(each) for edge in (gap.lower, gap.upper)]
        assert edges == pytest.approx([-1, 1, 3, 6], abs=1e-5)
        assert band_range(each) == pytest.approx((zero - 3, zero + 6), abs=1e-5)


def test_direct_with_an_overlap():
    h, s = skewed(3, 0.85, tilt=0.7)
    model = Model.from_bloch(h, nambu=False, overlap=s)
    assert 1 not in [gap.filled for gap in band_gaps(model)]
    assert chirality(model.with_filling(1, direct=True)) == 1


@pytest.mark.parametrize(
    ("s", "message"),
    [
        (H.bloch, "not positive: it has the eigenvalue -7.5"),
        (lambda kx, ky: (1 + np.cos(kx - 0.3)) * ONE, "not positive"),
        (lambda kx, ky: (1.9999 + np.cos(7 * kx - 0.3) + np.cos(ky - 1)) * ONE, "not positive"),
        (lambda kx, ky: 0 * ONE, "not positive"),
        (lambda kx, ky: np.eye(3), "has 3 rows"),
        (lambda kx, ky: [[1, 0.1], [0, 1]], r"S\(kx, ky\) is not Hermitian"),
        (ONE, "function of two numbers"),
    ],
)
def test_a_bad_overlap(s, message):
    with pytest.raises(InputError, match=message):
        Model.from_bloch(H.bloch, nambu=False, overlap=s)


@pytest.mark.parametrize(
    "files",
    [
        {"x_hr.dat": H_TEXT, "x_sr.dat": S_TEXT},
        {"x_hr.dat": H_TEXT, "x_SR.dat.gz": gzip.compress(S_TEXT.encode())},
        {"H.dat": sparse_text(layer(model=H)), "S.dat": sparse_text(layer(model=S))},
        {"HS.tgz": tar({"S.dat": sparse_text(layer(model=S)), "H.dat": H_TEXT})},
        {"x.tgz": tar({"one": S_TEXT, "two": H_TEXT})},
        {"x.tgz": tar({"a_hr.dat": H_TEXT}), "a_overlap.dat": S_TEXT},
    ],
    ids=lambda files: "+".join(files),
)
def test_an_overlap_that_goes_with_the_file(tmp_path, files):
    path = write(tmp_path, files)
    noticed = read_hr(path, filled=1)
    assert chirality(noticed) == 1 and "used as its overlap matrix" in warnings(noticed)
    for asked in (True, tmp_path / list(files)[-1]):
        model = read_hr(path, filled=1, overlap=asked)
        assert model == noticed and not warnings(model)
    without = read_hr(path, filled=1, overlap=False)
    assert chirality(without) == 0 and not warnings(without)


def test_other_neighbours(tmp_path):
    path = write(tmp_path, {"x_hr.dat": H_TEXT, "y_sr.dat": S_TEXT, "S.dat": "entropy\n1.5\n"})
    assert not warnings(read_hr(path, filled=1))
    with pytest.raises(InputError, match="no overlap matrix goes with"):
        read_hr(path, filled=1, overlap=True)
    write(tmp_path, {"overlap.dat": S_TEXT})
    assert "overlap.dat may be an overlap matrix" in warnings(read_hr(path, filled=1))
    write(tmp_path, {"x_sr.dat": S_TEXT[:-30]})
    with pytest.raises(InputError, match=r"x_sr.dat seems to be.*turn overlap off.*truncated"):
        read_hr(path, filled=1)
    write(tmp_path, {"x_sr.dat": hr_text({(0, 0, 0): ONE})})
    assert read_hr(path, filled=1) == read_hr(path, filled=1, overlap=False)
    spins = write(
        tmp_path, {"x.tgz": tar({"H_up.dat": H_TEXT, "H_dn.dat": H_TEXT, "S.dat": S_TEXT})}
    )
    with pytest.raises(InputError, match=r"2 Hamiltonians.*with its overlap matrix \(S.dat\)"):
        read_hr(spins)


def test_a_plane_of_shifted_matrices(tmp_path):
    """S goes through kz and wsvec as H does, and the cutoff comes after both."""
    h = random_matrices(2, (1, 1, 1))
    s = {r: 0.03 * m + ONE * (not any(r)) for r, m in random_matrices(2, (1, 1, 1), 1).items()}
    shifts = wsvec_text(h, lambda _, m, n: [(n - m, 0, 0)])
    path = write(tmp_path, {"x_hr.dat": hr_text(h), "x_sr.dat": hr_text(s), "x_wsvec.dat": shifts})

    def bloch(terms):
        return lambda *k: sum(
            m * np.exp(1j * np.dot([*k, 0.4 * np.pi], r)) for r, m in terms.items()
        )

    expected = energies(bloch(h), bloch(s)) - 0.3
    for cutoff, error in ((0, 1e-4), (1e-3, 0.05)):
        model = read_hr(path, 0.3, 0.2, cutoff=cutoff)
        np.testing.assert_allclose(
            np.linalg.eigvalsh(model.bloch(*MOMENTA.T)), expected, atol=error
        )
    assert max(model.reach) < 6
