import pickle

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import unitary_group

from sweep import InputError, Model, models
from sweep.models.model import fingerprint
from sweep.models.symmetries import symmetry_frame

MOMENTA = np.random.default_rng(0).uniform(0, 7, (2, 20))
THIRD = np.exp(2j * np.pi / 3)


def stack(*layers):
    def bonds(kind):
        offsets = getattr(layers[0], kind)
        return {d: block_diag(*(getattr(layer, kind)[d] for layer in layers)) for d in offsets}

    return Model(block_diag(*(x.onsite for x in layers)), bonds("hoppings"), bonds("pairings"))


def rotated(model, u):
    return Model(
        u @ model.onsite @ u.conj().T,
        {d: u @ matrix @ u.conj().T for d, matrix in model.hoppings.items()},
        {d: u @ matrix @ u.T for d, matrix in model.pairings.items()},
    )


def bands(model):
    return np.linalg.eigvalsh(model.bloch(*MOMENTA))


def mixed(strength):
    mixing = strength * np.kron([[0, 1], [1, 0]], np.eye(2))
    return Model(LAYERS.onsite + mixing, LAYERS.hoppings)


LAYERS = stack(models.qi_wu_zhang(-1), models.qi_wu_zhang(1))
SPIN = np.diag([-1, -1, 1, 1])


def test_diagonal_symmetries_keep_the_orbitals():
    frame = symmetry_frame(LAYERS.with_symmetries(a=SPIN, b=[1, 1, THIRD, THIRD]))
    assert (frame.names, frame.orders, frame.violation) == (("a", "b"), (2, 3), 0)
    assert frame.charges.tolist() == [[1, 0], [1, 0], [0, 1], [0, 1]]
    np.testing.assert_array_equal(frame.model.bloch(*MOMENTA), LAYERS.bloch(*MOMENTA))
    assert not frame.model.symmetries


@pytest.mark.parametrize("decimals", [15, 6, 3])
@pytest.mark.parametrize(
    ("model", "diagonals", "orders", "charges"),
    [
        (LAYERS, ([-1, -1, 1, 1], [1, 1, THIRD, THIRD]), (2, 3), [(0, 1)] * 2 + [(1, 0)] * 2),
        (models.d_id(), ([1j, -1j],), (4,), [(1,), (3,)]),
        (models.p_ip(copies=3), ([1, -1, -1], [-1, -1, 1]), (2, 2), [(0, 1), (1, 0), (1, 1)]),
    ],
)
def test_any_basis(model, diagonals, orders, charges, decimals):
    u = unitary_group.rvs(model.orbitals, random_state=1)
    given = {f"g{i}": ((u * d) @ u.conj().T).round(decimals) for i, d in enumerate(diagonals)}
    symmetric = rotated(model, u).with_symmetries(**given)
    frame = symmetry_frame(symmetric)
    assert frame.orders == orders and sorted(map(tuple, frame.charges)) == charges
    assert abs(bands(frame.model) - bands(model)).max() - 1e-13 <= frame.violation
    assert frame.violation < 100 * 10.0**-decimals
    for g, order, column in zip(
        symmetric.symmetries.values(), orders, frame.charges.T, strict=True
    ):
        np.testing.assert_allclose(np.linalg.matrix_power(g, order), np.eye(len(g)), atol=1e-13)
        acting = np.concatenate([column, -column]) if model.pairings else column
        forbidden = (acting[:, None] - acting) % order != 0
        assert not frame.model.bloch(*MOMENTA)[:, forbidden].any()


def test_the_basis_does_not_hang_on_rounding():
    u = np.kron([[1, 1], [1, -1]], np.eye(2)) / np.sqrt(2)
    noise = 1e-15 * np.random.default_rng(0).normal(size=(2, 4, 4))
    first, second = (
        symmetry_frame(rotated(LAYERS, u).with_symmetries(g=u @ SPIN @ u + n)).model for n in noise
    )
    np.testing.assert_allclose(first.bloch(*MOMENTA), second.bloch(*MOMENTA), atol=1e-13)


def test_trivial_and_dependent_generators():
    model = models.p_ip(copies=2).with_symmetries(one=[1, 1], minus=[-1, -1], a=[1, -1], b=[-1, 1])
    frame = symmetry_frame(model)
    assert frame.orders == (1, 2, 2, 2) and frame.charges.tolist() == [[0, 1, 0, 1], [0, 1, 1, 0]]
    assert symmetry_frame(LAYERS).charges.shape == (4, 0)


def test_rounding_is_reported_beside_the_gap():
    assert LAYERS.with_symmetries(spin=SPIN).notes == ()
    model = mixed(1e-6).with_symmetries(spin=SPIN)
    assert symmetry_frame(model).violation == pytest.approx(1e-6)
    assert model.notes[0].endswith("break spin moves the bands by at most 1e-06, beside a gap of 2")
    raised = Model(model.onsite + 50 * np.eye(4), model.hoppings).with_symmetries(spin=SPIN)
    assert raised.with_filling(2).notes[1:] == model.notes
    narrow = Model(model.onsite + (1 - 9e-7) * np.eye(4), model.hoppings)
    assert narrow.with_symmetries(spin=SPIN).notes[0].startswith("warning: ")


@pytest.mark.parametrize(
    ("model", "matrices", "message"),
    [
        (LAYERS, {"g": SPIN / 2}, "not unitary.* 0.75"),
        (LAYERS, {"g": SPIN * 1e100}, "not unitary"),
        (LAYERS, {"g": SPIN * np.nan}, "NaN"),
        (LAYERS, {"g": "spin"}, "not a matrix"),
        (LAYERS, {"g": np.exp(1j * SPIN.diagonal())}, "no order up to the limit of 32.*0.0053"),
        (LAYERS, {"g": np.eye(3)}, "3 orbitals, but the model has 4"),
        (models.d_id(), {"g": np.eye(4)}, "without the holes"),
        (mixed(0.001), {"g": SPIN}, "g does not commute with the Hamiltonian.*0.001"),
        (models.p_ip(), {"g": 1j}, "does not commute with the Hamiltonian"),
        (LAYERS, {"a": SPIN, "b": np.eye(4)[::-1]}, "a and b do not commute.* 2"),
        (LAYERS, {"a": [1j] * 4, "b": [1j] * 4, "c": [THIRD] * 4}, "4 × 4 × 3 = 48"),
        (LAYERS, dict.fromkeys("abcde", SPIN), "limit of 4"),
        (LAYERS, {"parity": SPIN}, "fermion parity"),
        (LAYERS, {"a*b": SPIN}, "letters, digits"),
    ],
)
def test_bad_symmetries(model, matrices, message):
    with pytest.raises(InputError, match=message):
        model.with_symmetries(**matrices)


def test_symmetries_are_part_of_the_model():
    model = LAYERS.with_symmetries(spin=SPIN)
    others = LAYERS, LAYERS.with_symmetries(spin=-SPIN), LAYERS.with_symmetries(self=SPIN)
    assert model not in others
    assert all(fingerprint(other) != pytest.approx(fingerprint(model)) for other in others)
    copy = pickle.loads(pickle.dumps(model))
    assert copy == model and list(copy.with_disorder(1).symmetries) == ["spin"]
    with pytest.raises(TypeError):
        copy.symmetries["other"] = SPIN
    with pytest.raises(ValueError, match="read-only"):
        copy.symmetries["spin"][0, 0] = 1


def test_disorder_keeps_only_diagonal_symmetries():
    model = models.p_ip(copies=2).with_disorder(0.5, 2)
    assert symmetry_frame(model.with_symmetries(g=[1, -1])).model.disorder == 0.5
    swapped = model.with_symmetries(g=[[0, 1], [1, 0]])
    with pytest.raises(InputError, match="disorder on the orbitals breaks"):
        symmetry_frame(swapped)
