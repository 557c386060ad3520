"""A file that holds a Bogoliubov-de Gennes matrix."""

import numpy as np
import pytest

import sweep
from benchmarks.wannier_text import hr_text
from sweep import InputError, Model
from sweep.models import d_id, haldane, p_ip, read_hr
from tests.models.readers.layers import assert_same_bloch, chirality, layer


def doubled(model):
    return Model.from_bloch(model.bloch, nambu=False)


@pytest.fixture
def read(tmp_path):
    def read_matrices(matrices, **options):
        (tmp_path / "x_hr.dat").write_text(hr_text(matrices))
        return read_hr(tmp_path / "x_hr.dat", **options)

    return read_matrices


def warns(model):
    return any(note.startswith("warning: ") and "nambu" in note for note in model.notes)


def test_c_is_not_doubled(read):
    matrices = layer(model=doubled(p_ip()))
    model = read(matrices, nambu=True)
    assert sweep.measure(model, 1e-4).central_charge == pytest.approx(0.5, abs=1e-4)
    assert warns(read(matrices)) and not warns(model) and not warns(read(matrices, nambu=False))
    assert read(matrices) == read(matrices, nambu=False)
    assert not warns(read(layer()))


# The rows of (a↑, a↓, b↑, b↓, a†↑, a†↓, b†↑, b†↓), counted from 1 and with their signs.
@pytest.mark.parametrize(
    "rows",
    [
        (1, 2, 3, 4, 5, 6, 7, 8),
        (1, 5, 2, 6, 3, 7, 4, 8),
        (1, 2, 5, 6, 3, 4, 7, 8),
        (1, 3, 2, 4, 6, 8, -5, -7),
        (1, 2, 3, 4, 6, -5, 8, -7),
        (1, 2, 6, -5, 3, 4, 8, -7),
    ],
)
def test_the_usual_bases(read, rows):
    random = np.random.default_rng(0)
    onsite, *bonds = random.normal(size=(6, 4, 4, 2)) @ [1, 1j]
    hoppings = {(1, 0): bonds[0], (1, -1): bonds[1]}
    pairings = {(0, 0): bonds[2], (0, 1): bonds[3], (1, 0): bonds[4]}
    model = Model(onsite + onsite.conj().T, hoppings, pairings)
    change = np.eye(8)[np.abs(rows) - 1] * np.sign(rows)[:, None]
    matrices = {r: change @ m @ change.T for r, m in layer(model=doubled(model)).items()}
    assert warns(read(matrices))
    found = read(matrices, nambu=True)
    order = [row - 1 for row in rows if 0 < row <= 4]
    back = np.eye(8)[order + [row + 4 for row in order]]
    expected = Model.from_bloch(lambda *k: back @ model.bloch(*k) @ back.T, nambu=True)
    assert_same_bloch(found, expected, 1e-4)

    def s(kx, ky):
        return np.diag(1 + 0.02 * np.cos(kx) * np.tile(np.arange(4), 2))

    def seen(function, basis):
        return lambda *k: basis @ function(*k) @ basis.T

    given = Model.from_bloch(seen(model.bloch, change), nambu=True)
    assert_same_bloch(given, expected, 1e-10)
    assert any("basis" in note for note in given.notes) == (rows != tuple(range(1, 9)))
    given, expected = (
        Model.from_bloch(seen(model.bloch, basis), nambu=True, overlap=seen(s, basis))
        for basis in (change, back)
    )
    assert_same_bloch(given, expected, 1e-7)


def test_a_rotated_basis_keeps_c():
    """d+id as it is usually written, on (c↑, c↓, c†↓, −c†↑)."""

    def h(kx, ky):
        kinetic = 2 - 2 * np.cos(kx) - 2 * np.cos(ky)
        gap = np.cos(kx) - np.cos(ky) - 1j * np.sin(kx) * np.sin(ky)
        return np.kron([[kinetic, gap], [gap.conjugate(), -kinetic]], np.eye(2))

    result = sweep.measure(Model.from_bloch(h, nambu=True), 1e-4)
    assert result.central_charge == pytest.approx(2, abs=1e-4)


def test_a_singlets_block_is_no_doubling(read):
    whole = layer(model=doubled(d_id()))
    block = {r: matrix[np.ix_([0, 3], [0, 3])] for r, matrix in whole.items()}
    assert not warns(read(block))
    assert chirality(read(block)) == chirality(read(whole, nambu=True)) == 2
    with pytest.raises(InputError, match=r"lacks the particle-hole.*singlet"):
        read(block, nambu=True)


def test_what_nambu_excludes(read):
    matrices = layer(model=doubled(p_ip()))
    for keys in ({"filled": 1}, {"fermi_energy": 0.5}):
        with pytest.raises(InputError, match="has its chemical potential in it"):
            read(matrices, nambu=True, **keys)
    with pytest.raises(InputError, match="give True or False"):
        read(matrices, nambu="yes")
    for other in (layer(model=haldane(0.3)), {(0, 0, 0): np.diag([1.0, 0, -1])}):
        with pytest.raises(InputError, match="lacks the particle-hole"):
            read(other, nambu=True)
    bulk = matrices | {(0, 0, z): 0.1j * z * np.eye(2) for z in (-1, 1)}
    assert chirality(read(bulk, kz=0.5, nambu=True)) == 0.5
    with pytest.raises(InputError, match=r"only the planes kz = 0 and 0\.5"):
        read(bulk, kz=0.2, nambu=True)
