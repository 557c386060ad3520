"""Both ways to a Pfaffian, against its definition."""

import numpy as np
import pytest

from sweep import berry_phase, models
from sweep.numerics import pfaffian
from sweep.numerics.pfaffian import log_pfaffian
from tests.support import phase_distance


@pytest.fixture(params=["pfapack", "numpy"])
def either_way(request, monkeypatch):
    if request.param == "numpy":
        monkeypatch.setattr(pfaffian, "skpf10_z", None)
    elif pfaffian.skpf10_z is None:
        pytest.skip("pfapack has no wheel here")


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(size=(size, size, 2)) @ [1, 1j]


def over_pairings(matrix):
    rest = range(1, len(matrix))
    minors = ([other for other in rest if other != partner] for partner in rest)
    terms = (
        (-1) ** place * matrix[0, place + 1] * over_pairings(matrix[np.ix_(kept, kept)])
        for place, kept in enumerate(minors)
    )
    return sum(terms) if len(matrix) else 1


@pytest.mark.parametrize("size", [2, 4, 8])
def test_the_sum_over_pairings(either_way, size):
    matrix = noise(size, size)  # the lower triangle is never read
    kept = matrix.copy()
    assert np.exp(log_pfaffian(matrix)) == pytest.approx(over_pairings(matrix), rel=1e-12)
    assert np.exp(log_pfaffian(matrix.real)) == pytest.approx(over_pairings(matrix.real), rel=1e-12)
    assert (matrix == kept).all()


@pytest.mark.parametrize("size", [62, 64, 66, 200])
@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("sparse", [False, True])
def test_a_congruence_multiplies_it_by_the_determinant(either_way, size, scale, sparse):
    basis = np.random.default_rng(size).permutation(np.eye(size)) if sparse else noise(size)
    standard = np.kron(np.eye(size // 2), [[0, scale], [-scale, 0]])
    sign, modulus = np.linalg.slogdet(basis)
    found = log_pfaffian(basis @ standard @ basis.T)
    assert found.real == pytest.approx(modulus + size / 2 * np.log(scale), abs=1e-9)
    assert phase_distance(found.imag, np.angle(sign)) < 1e-9


def test_singular_matrices(either_way):
    matrix = noise(6)
    matrix[2], matrix[:, 2] = 0, 0
    assert log_pfaffian(matrix).real == log_pfaffian(noise(5)).real == -np.inf


@pytest.mark.parametrize("engine", ["dense", "chains"])
def test_phases_are_the_same_without_pfapack(monkeypatch, engine):
    def phases():
        return [berry_phase(models.p_ip(), 4, sector, "y", 2, engine) for sector in ("00", "01")]

    expected = phases()
    monkeypatch.setattr(pfaffian, "skpf10_z", None)
    assert phase_distance(phases(), expected) < 1e-11
