"""The engines against exact diagonalisation of the many-body Hamiltonian."""

from functools import cache, partial, reduce
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import eigsh

from benchmarks.baselines import cut_weights, lattice_terms
from sweep import berry_phase
from sweep.conventions import SECTORS
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import PLAIN
from sweep.models import p_ip
from sweep.models.model import site_energies
from tests.support import invariant_nodes, invariant_phase, phase_distance, random_model

kron = partial(sparse.kron, format="csr")


@cache
def annihilators(modes):
    """Jordan-Wigner operators, stacked on top of each other."""
    z, lower, one = sparse.diags([1.0, -1.0]), sparse.csr_matrix([[0, 1.0], [0, 0]]), sparse.eye(2)
    strings = ([z] * j + [lower] + [one] * (modes - j - 1) for j in range(modes))
    operators = [reduce(kron, string) for string in strings]
    return sparse.vstack(operators).tocsr(), sparse.vstack([c.T for c in operators]).tocsr()


def ground_state(h, delta):
    lower, upper = annihilators(len(h))
    one = sparse.eye(2 ** len(h))
    pairing = lower.T @ kron(delta / 2, one) @ upper
    hamiltonian = lower.T @ kron(h, one) @ lower + pairing + pairing.conj().T
    start = np.random.default_rng(0).normal(size=one.shape[0])
    return eigsh(hamiltonian, k=1, which="SA", v0=start)[1][:, 0]


def states_along(model, size, sector, direction, nodes):
    terms = lattice_terms(model, size, direction, sector, site_energies(model, size))
    return [ground_state(*terms(weights)) for weights in nodes]


def loop_phase(states):
    return sum(
        np.angle(np.vdot(a, b)) for a, b in zip(states, states[1:] + states[:1], strict=True)
    )


@pytest.mark.parametrize("sector", SECTORS)
@pytest.mark.parametrize(("size", "direction"), [((3, 3), "y"), ((3, 4), "y"), ((3, 4), "x")])
def test_p_ip_phases_and_overlaps(size, direction, sector):
    model, n = p_ip(mu=-2), 3 if size == (3, 3) else 2
    states = states_along(model, size, sector, direction, cut_weights(size, direction, sector, n))
    magnitudes = [abs(np.vdot(a, b)) for a, b in pairwise(states)]
    path = TwistPath(size, direction, sector, n, PLAIN)
    for engine in ("dense", "chains"):
        theta = berry_phase(model, size, sector, direction, n, engine)
        assert phase_distance(theta, loop_phase(states)) < 1e-10
        links = ENGINES[engine](model).overlaps(path, path.shifts).log_links
        np.testing.assert_allclose(np.exp(links.real.ravel()), magnitudes, atol=1e-10)


def test_dense_links_are_in_the_papers_gauges():
    model, size = p_ip(mu=-2), (3, 3)
    for sector, reference_weights in (("00", {0: 1}), ("01", {0: 0})):
        nodes = [reference_weights, *cut_weights(size, "y", sector, 2)]
        reference, *states = states_along(model, size, sector, "y", nodes)
        states = np.array(
            [state * np.exp(-1j * np.angle(np.vdot(reference, state))) for state in states]
        )
        path = TwistPath(size, "y", sector, 2, PLAIN)
        overlaps = ENGINES["dense"](model).overlaps(path, path.shifts)
        links = (states[:-1].conj() * states[1:]).sum(axis=1)
        np.testing.assert_allclose(np.exp(overlaps.log_links.ravel()), links, atol=1e-10)
        np.testing.assert_allclose(
            np.exp(overlaps.log_reference.ravel()), states[:-1] @ reference.conj(), atol=1e-10
        )


@pytest.mark.parametrize(
    ("model", "size", "twist", "engines"),
    [
        (random_model(0, 1, 1, True), (3, 3), "plain", ["dense", "chains"]),
        (p_ip(mu=2), (3, 4), "staggered", ["dense", "chains"]),
        (p_ip(mu=-2).with_disorder(0.7, seed=3), (3, 3), "plain", ["dense"]),
    ],
)
@pytest.mark.parametrize("sector", ["10", "01"])
def test_other_models(model, size, twist, engines, sector):
    nodes = invariant_nodes(size, sector, "y", 2, twist)
    exact = loop_phase(states_along(model, size, sector, "y", nodes))
    for engine in engines:
        assert (
            phase_distance(invariant_phase(model, size, sector, "y", 2, engine, twist), exact)
            < 1e-10
        )


@pytest.mark.parametrize("mu", [-2, 2, 6])
@pytest.mark.parametrize("size", [(3, 3), (3, 4), (4, 3)])
def test_parity(mu, size):
    model = p_ip(mu=mu)
    signs = np.array([(-1) ** index.bit_count() for index in range(2 ** np.prod(size))])
    for sector in SECTORS:
        (state,) = states_along(model, size, sector, "y", [{0: 1}])
        for engine in ("dense", "chains"):
            parity = ENGINES[engine](model).parity(TwistPath(size, "x", sector, 1, PLAIN))
            assert parity == pytest.approx(signs @ abs(state) ** 2)
