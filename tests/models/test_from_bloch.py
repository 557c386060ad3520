import ast
import re

import numpy as np
import pytest
from scipy.sparse import csr_array

from sweep import InputError, Model, models
from tests.support import random_model

SX, SY, SZ = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
MOMENTA = np.random.default_rng(0).uniform(-9, 9, (2, 10))
HALDANE = models.haldane(0.3)


def distance(first, second):
    return abs(first.bloch(*MOMENTA) - second.bloch(*MOMENTA)).max()


def with_positions(model, positions):
    def h(kx, ky):
        phases = np.exp(1j * np.array(positions) @ (kx, ky))
        return phases.conj()[:, None] * model.bloch(kx, ky) * phases

    return h


@pytest.mark.parametrize(
    "model",
    [
        *(build() for build in models.library.BUILT_IN.values()),
        random_model(1, 3, 3, paired=False),
        random_model(2, 2, 2, paired=True),
        Model(SZ, {(1, 0): SX}, {(0, 0): SY}),
        Model(SZ, {(1, 0): SX + SZ, (0, 1): SZ, (9, -63): 1e-6 * SY}),
        Model(0),
    ],
)
def test_round_trip(model):
    found = Model.from_bloch(model.bloch, nambu=bool(model.pairings))
    assert distance(found, model) < 1e-13 and found.reach == model.reach and not found.notes


def test_a_superconductor_from_its_formula():
    def h(kx, ky):
        return (
            (2 - 2 * np.cos(kx) - 2 * np.cos(ky)) * SZ - 2 * np.sin(kx) * SY - 2 * np.sin(ky) * SX
        )

    assert distance(Model.from_bloch(h, nambu=True), models.p_ip()) < 1e-14
    with pytest.raises(TypeError, match="nambu"):
        Model.from_bloch(h)


def test_bonds_that_decay_exponentially():
    # 1/(5/4 − cos k) = (4/3) Σ 2^−|d| exp(ikd)
    model = Model.from_bloch(lambda kx, ky: 1 / (1.25 - np.cos(kx)) + np.cos(ky), nambu=False)
    bonds = [model.hoppings[d, 0].item() for d in range(1, 30)]
    np.testing.assert_allclose(bonds, 4 / 3 * 0.5 ** np.arange(1, 30), atol=1e-11)
    assert re.fullmatch(r"range: bonds up to \d\d × 1 cells give H\(k\) to .e-1.", model.notes[0])


@pytest.mark.parametrize("convert", [csr_array, np.ndarray.tolist, np.complex64])
def test_other_kinds_of_matrix(convert):
    model = Model.from_bloch(lambda kx, ky: convert(HALDANE.bloch(kx, ky)), nambu=False)
    assert distance(model, HALDANE) < 1e-6 and model.reach == (1, 1)


def test_positions_mend_the_phases():
    positions = [[1 / 3, 1 / 3], [2 / 3, 2 / 3]]
    h = with_positions(HALDANE, positions)
    assert distance(Model.from_bloch(h, nambu=False, positions=positions), HALDANE) < 1e-14
    paired = with_positions(models.d_id(), positions * 2)
    assert (
        distance(Model.from_bloch(paired, nambu=True, positions=positions), models.d_id()) < 1e-14
    )
    for wrong, cause in ((None, "contain the orbitals' positions"), (np.eye(2) / 5, "even with")):
        with pytest.raises(InputError, match=cause) as error:
            Model.from_bloch(h, nambu=False, positions=wrong)
        suggested = ast.literal_eval(re.search(r"positions=(\[.*\]\])", str(error.value))[1])
        mended = Model.from_bloch(h, nambu=False, positions=suggested)
        np.testing.assert_allclose(*np.linalg.eigvalsh([mended.bloch(1, 2), h(1, 2)]))


def test_momenta_of_a_smaller_cell_get_a_warning():
    def hofstadter(kx, ky):
        hops = np.roll(np.eye(3), 1, axis=1) * np.exp(1j * kx)
        return np.diag(2 * np.cos(ky + 2 * np.pi * np.arange(3) / 3)) + hops + hops.conj().T

    assert (
        Model.from_bloch(hofstadter, nambu=False).notes[0].startswith("warning: H(k) describes 3")
    )
    places = [[0, 0], [1 / 3, 0], [2 / 3, 0]]
    mended = Model.from_bloch(lambda kx, ky: hofstadter(kx / 3, ky), nambu=False, positions=places)
    assert not mended.notes
    doubled = Model.from_bloch(lambda kx, ky: HALDANE.bloch(2 * kx, ky), nambu=False)
    assert "2 interleaved lattices" in doubled.notes[0]


def turning(kx, ky):
    return np.cos(kx / 3) * SZ + np.sin(kx / 3) * SX


@pytest.mark.parametrize(
    ("h", "options", "message"),
    [
        (lambda x, y: x * SX + y * SY + SZ, {}, "grows with k like a continuum model"),
        (lambda x, y: x * SX + y * SY + (9 - x * x - y * y) * SZ, {}, "grows with k"),
        (lambda x, y: HALDANE.bloch(2 * np.pi * x, 2 * np.pi * y), {}, "the period 1"),
        (lambda x, y: HALDANE.bloch(x, x / 2 + y * 3**0.5 / 2), {}, "Cartesian momenta"),
        (turning, {}, "though its energies have"),
        (lambda x, y: abs(np.sin(x)), {}, "jump or a kink"),
        (lambda x, y: np.cos(200 * x) + np.cos(200 * y), {}, "401 × 401 samples, past the limit"),
        (lambda x, y: np.exp(1j * x), {}, "not Hermitian"),
        (lambda x, y: np.nan if x < 0 else 1, {}, r"H\(-2.35, 0.58\) contains NaN"),
        (lambda x, y: np.eye(1 + (x > 0)), {}, "changes its size"),
        (lambda x, y: [x, y], {}, "square"),
        (lambda x, y: np.eye(257), {}, "limit of 256"),
        (lambda k: k, {}, "function of two numbers"),
        (SZ, {}, "function of two numbers"),
        (HALDANE.bloch, {"positions": [0, 1]}, "table of 2 × 2"),
        (HALDANE.bloch, {"nambu": "no"}, "give True"),
        (HALDANE.bloch, {"nambu": True}, "particle-hole symmetry"),
        (lambda x, y: np.cos(x) * SZ + SX, {"nambu": True}, "particle-hole symmetry.* by 2"),
        (lambda x, y: np.eye(3), {"nambu": True}, "even number"),
    ],
)
def test_bad_functions(h, options, message):
    with pytest.raises(InputError, match=message):
        Model.from_bloch(h, **{"nambu": False} | options)
