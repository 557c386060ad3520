import numpy as np
import pytest
from scipy.linalg import block_diag, eigh

from sweep import InputError
from sweep.numerics.bands.band_edges import PencilBands, gap_edges

SX, SY, SZ = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
ONE = np.eye(2)


def series(function, points=7):
    k = 2 * np.pi * np.arange(points) / points
    samples = np.array([[function(kx, ky) for ky in k] for kx in k])
    d = np.rint(np.fft.fftfreq(points) * points).astype(int)
    offsets = np.stack(np.meshgrid(d, d, indexing="ij"), axis=-1).reshape(-1, 2)
    matrices = np.fft.fft2(samples, axes=(0, 1)) / points**2
    return offsets, matrices.reshape(-1, *samples.shape[2:])


def eigenvalues(offsets, matrices, momenta):
    return np.linalg.eigvalsh(np.tensordot(np.exp(1j * momenta @ offsets.T), matrices, 1))


def random_series(rng, size, reach):
    d = np.arange(-reach, reach + 1)
    offsets = np.stack(np.meshgrid(d, d), axis=-1).reshape(-1, 2)
    matrices = rng.normal(size=(len(offsets), size, size, 2)) @ (1, 1j)
    matrices *= rng.uniform(0.2, 1) ** abs(offsets).sum(axis=1)[:, None, None]
    return offsets, matrices + matrices[::-1].conj().swapaxes(1, 2)


def cone(rng, mass, slow=1.0, tilt=0.0):
    """One cone at a random place, whose gap is 2·mass·√(1 − tilt²) for a small mass."""
    x0, y0 = rng.uniform(0, 2 * np.pi, 2)
    shear = rng.integers(-1, 2)

    def function(kx, ky):
        x, y = kx - x0 + shear * (ky - y0), ky - y0
        z = mass + slow * (2 - np.cos(x) - np.cos(y))
        return np.sin(x) * (SX + tilt * ONE) + slow * np.sin(y) * SY + z * SZ

    return function


def check_against_a_fine_grid(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 6)
    offsets, matrices = random_series(rng, size, rng.integers(1, 4))
    k = 2 * np.pi * np.arange(100) / 100
    fine = eigenvalues(offsets, matrices, np.stack(np.meshgrid(k, k), axis=-1))
    for count in range(size + 1):
        edges = gap_edges(offsets, matrices, count)
        # Each edge is a value that is really taken, and no point of the fine grid beats it.
        if count > 0:
            taken = eigenvalues(offsets, matrices, edges.lower_momentum)[count - 1]
            assert fine[..., count - 1].max() - 1e-10 < edges.lower == pytest.approx(taken)
        if count < size:
            taken = eigenvalues(offsets, matrices, edges.upper_momentum)[count]
            assert fine[..., count].min() + 1e-10 > edges.upper == pytest.approx(taken)


@pytest.mark.parametrize("seed", range(6))
def test_random_matrices(seed):
    check_against_a_fine_grid(seed)


@pytest.mark.exhaustive
def test_many_random_matrices():
    for seed in range(6, 150):
        check_against_a_fine_grid(seed)


@pytest.mark.parametrize("mass", [0, 5e-5])
@pytest.mark.parametrize(("slow", "tilt"), [(1, 0), (0.01, 0), (1, 0.9), (0.05, 0.7)])
def test_cones_off_the_grid(mass, slow, tilt):
    rng = np.random.default_rng(1)
    for _ in range(3):
        edges = gap_edges(*series(cone(rng, mass, slow, tilt)), 1)
        gap = 2 * mass * np.sqrt(1 - tilt**2)
        assert edges.upper - edges.lower == pytest.approx(gap, rel=1e-3, abs=1e-10)


@pytest.mark.parametrize("mass", [0, 5e-5])
@pytest.mark.parametrize("level", [0.7, 1.99])
def test_nodal_lines(mass, level):
    def function(kx, ky):
        return (np.cos(kx - 0.4) + np.cos(ky) - level) * SZ + mass * SX

    edges = gap_edges(*series(function), 1)
    assert edges.upper - edges.lower == pytest.approx(2 * mass, rel=1e-3, abs=1e-10)


@pytest.mark.parametrize("copies", [1, 2])
def test_a_cone_hidden_behind_flat_bands(copies):
    rng = np.random.default_rng(2)
    for _ in range(3):
        steep = cone(rng, 0, tilt=0.3)

        def function(kx, ky, steep=steep):
            flat = (0.01 + 0.001 * np.cos(kx) * np.cos(ky)) * SZ
            return block_diag(*[flat, steep(kx, ky)] * copies)

        edges = gap_edges(*series(function), 2 * copies)
        assert abs(edges.upper - edges.lower) < 1e-10


def test_a_cone_beside_a_slower_one_with_a_gap():
    rng = np.random.default_rng(3)
    for _ in range(10):
        first, shift = cone(rng, 0), rng.normal(scale=0.1, size=2)

        def function(kx, ky, first=first, shift=shift):
            return block_diag(first(kx, ky), 0.2 * first(kx + shift[0], ky + shift[1]) + SZ / 500)

        edges = gap_edges(*series(function), 2)
        assert abs(edges.upper - edges.lower) < 1e-10


def test_constant_matrices():
    for matrix, expected in ((SZ, (-1, 1)), (0 * SZ, (0, 0))):
        edges = gap_edges(np.zeros((1, 2), int), matrix[None], 1)
        assert (edges.lower, edges.upper) == expected


def test_a_grid_past_the_limit_is_refused():
    with pytest.raises(InputError, match="oscillate too fast"):
        gap_edges(np.array([[1000, 1000], [-1000, -1000]]), np.array([SZ, SZ]), 1)


@pytest.mark.parametrize("size", [3, 17])
def test_a_pencils_energies_and_their_derivatives(size):
    random = np.random.default_rng(size)
    offsets = np.array([(0, 0), (1, 0), (1, -1), (-1, 0), (-1, 1)])
    drawn = random.normal(size=(2, 3, size, size, 2)) @ [1, 1j]
    h, s = (np.array([a + a.conj().T, b, c, b.conj().T, c.conj().T]) for a, b, c in drawn)
    s *= 0.05 / size**0.5
    s[0] += np.eye(size)
    bands = PencilBands(offsets, h, s, (6, 4))

    def exact(point):
        waves = np.exp(1j * offsets @ (point * bands.cell))
        return eigh(np.tensordot(waves, h, 1), np.tensordot(waves, s, 1), eigvals_only=True)

    def slopes(function, point):
        return np.stack([function(point + d) - function(point - d) for d in 1e-4 * np.eye(2)], -1)

    point = np.array([0.3, 1.7])
    (values,), (gradients,), (hessians,) = bands.expansion(point[None], np.array([[1, 2]]))
    np.testing.assert_allclose(bands.grid[2, 3], exact(np.array([2, 3])), atol=1e-12)
    np.testing.assert_allclose(values, exact(point), atol=1e-12)
    np.testing.assert_allclose(gradients, slopes(exact, point)[1:3] / 2e-4, atol=1e-5)
    curvatures = slopes(lambda there: slopes(exact, there), point)[1:3] / 4e-8
    np.testing.assert_allclose(hessians, curvatures, atol=1e-3)
