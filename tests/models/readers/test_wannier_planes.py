"""The plane, the filling and the cutoff."""

from itertools import permutations, product

import numpy as np
import pytest

from benchmarks.wannier_text import hr_text, random_matrices, tb_text
from sweep import InputError
from sweep.models import qi_wu_zhang, read_hr
from tests.models.readers.layers import HALDANE, assert_same_bloch, chirality, layer

CYCLIC = [(1, 2), (2, 3), (3, 1)]


@pytest.fixture
def read(tmp_path):
    def read_matrices(matrices, *arguments, lattice=None, **options):
        text = hr_text(matrices) if lattice is None else tb_text(matrices, lattice)
        (tmp_path / "x.dat").write_text(text)
        return read_hr(tmp_path / "x.dat", *arguments, **options)

    return read_matrices


def warnings(model):
    return " ".join(note for note in model.notes if note.startswith("warning: "))


def stacked(matrices, offset, hopping):
    return matrices | {offset: hopping, tuple(-x for x in offset): hopping.conj().T}


@pytest.mark.parametrize("lattice", [None, np.eye(3)], ids=["hr", "tb"])
@pytest.mark.parametrize(("x", "y"), CYCLIC)
def test_one_layer_in_every_plane(read, x, y, lattice):
    for kz in (None, 0, 0.3):
        model = read(layer(x, y), None, kz, lattice=lattice)
        assert_same_bloch(model, HALDANE)
        assert model.notes[0].startswith(f"plane: (R{x}, R{y}), ") and not warnings(model)
    assert chirality(model) == pytest.approx(-1)
    assert chirality(read(layer(y, x), lattice=lattice)) == pytest.approx(1)


@pytest.mark.parametrize(
    "axes",
    [
        np.eye(3),
        np.eye(3)[[1, 2, 0]],
        np.eye(3)[[2, 0, 1]],
        [[0, 1, 0.2], [-1, 0, 0.3], [0, 0, 1]],
        [[1, 0, 1], [0, 1, 1.00001], [-1, -1, 1]],
    ],
    ids=["xy", "yz", "zx", "tilted", "diagonal"],
)
def test_the_sign_does_not_depend_on_how_the_vectors_are_listed(read, axes):
    vectors = np.array([[1, 0, 0], [0.5, 0.866, 0], [0, 0, 9]]) @ axes
    for order, signs in product(permutations(range(3)), [(1, 1, 1), (1, -1, 1), (1, 1, -1)]):
        change = np.eye(3, dtype=int)[list(order)] * signs
        matrices = {tuple(change @ offset): matrix for offset, matrix in layer().items()}
        assert chirality(read(matrices, lattice=change @ vectors)) == pytest.approx(-1)


@pytest.mark.parametrize("normal", [1, 2, 3])
def test_kz_runs_along_the_normal(read, normal):
    matrices = random_matrices(2, (1, 2, 1))
    k = np.roll([0.7, -1.9, 2 * np.pi * 0.2], normal)
    expected = sum(matrix * np.exp(1j * k @ offset) for offset, matrix in matrices.items())
    model = read(matrices, 0.0, 0.2, normal=normal)
    np.testing.assert_allclose(model.bloch(0.7, -1.9), expected, atol=1e-12)
    assert f"at kz = 0.2 along R{normal}" in model.notes[0]
    with pytest.raises(InputError, match=f"hoppings along R{normal}; choose a plane with kz"):
        read(matrices, normal=normal)


def test_a_plane_across_weakly_coupled_layers(read):
    matrices = stacked(layer(2, 3), (1, 0, 0), 1e-5 * np.eye(2))
    assert "set normal to 1" in warnings(read(matrices, kz=0))
    for options in ({"normal": 1, "kz": 0}, {"cutoff": 1e-4}):
        model = read(matrices, **options)
        assert chirality(model) == pytest.approx(-1) and not warnings(model)


@pytest.mark.parametrize(("energy", "side"), [(7.0, "above"), (-7.0, "below")])
def test_bands_on_one_side_of_zero(read, energy, side):
    model = qi_wu_zhang(-1)  # its bands are 1 ≤ |E| ≤ 3
    matrices, gap = layer(energy=energy, model=model), f"from {energy - 1:.2f} to {energy + 1:.2f}"
    with pytest.raises(InputError, match=rf"all lie {side} zero.*filled = 1 \({gap}\)"):
        read(matrices)
    for options in ({"filled": 1}, {"fermi_energy": energy}):
        assert_same_bloch(read(matrices, **options), model)
        assert "1 of 2 bands" in read(matrices, **options).notes[1]
    assert "in no gap" in read(matrices, 0.0).notes[1]


def test_the_filling_is_found_in_each_plane(read):
    model = qi_wu_zhang(-1)
    matrices = stacked(layer(model=model), (0, 0, 1), 3.0 * np.eye(2))
    for kz in (0, 0.2, 0.5):
        assert_same_bloch(read(matrices, kz=kz, filled=1), model)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"filled": 1, "fermi_energy": 0}, "give one of them"),
        ({"filled": 2}, "only gap is at filled = 1"),
        ({"filled": 0.5}, "whole number"),
        ({"normal": 0}, "1, 2 or 3"),
        ({"normal": "z"}, "normal is 'z'"),
        ({"cutoff": -1}, "zero or more"),
        ({"kz": [0, 0.5]}, "one finite number"),
        ({"fermi_energy": np.nan}, "one finite number"),
        ({"wsvec": "no"}, "True or False"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(InputError, match=message):
        read(layer(), **options)


def test_cutoff_shortens_the_range(read):
    matrices = stacked(layer(), (17, 0, 0), 1e-6 * np.eye(2))
    assert read(matrices).reach == read(matrices, cutoff=1e-6).reach == (17, 1)
    model = read(matrices, cutoff=1e-5)
    assert_same_bloch(model, HALDANE)
    assert "drops 2 hoppings" in model.notes[-1] and "more than 2e-06" in model.notes[-1]
    assert "could close the gap" in warnings(read(layer(), cutoff=0.25))  # Haldane's own hopping


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_on_what_cutoff_moves(read, seed):
    matrices, momenta = random_matrices(4, (3, 2, 1), seed), np.mgrid[0:6.3:0.1, 0:6.3:0.1]
    whole, cut = (read(matrices, 0.0, 0.1, cutoff=cutoff) for cutoff in (0, 0.05))
    change = np.linalg.norm(whole.bloch(*momenta) - cut.bloch(*momenta), 2, axis=(-2, -1)).max()
    note = next(note for note in cut.notes if note.startswith("cutoff"))
    assert change <= float(note.split("more than ")[1].split(",")[0]) < 1.3 * change
