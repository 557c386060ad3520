"""The iterative solver on spectra that are known, and on ones that once misled it."""

import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.manybody.eigensolver import solver
from sweep.interacting.manybody.eigensolver.goal import Goal
from sweep.interacting.manybody.eigensolver.layout import basis_size, least_basis_size
from sweep.interacting.manybody.eigensolver.solver import Solver
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.products.operator import Operator
from sweep.interacting.multiplet import find_multiplet
from tests.interacting.test_energies import system_of

SPECTRUM = {"relative": 1e-5, "spread": 1e-4, "patience": 3000}


@dataclass
class Diagonal:
    values: np.ndarray
    weak_coupling: float | None = None
    room: object = basis_size
    offset = 0.0

    @property
    def size(self):
        return len(self.values)

    def matrix(self):
        return np.diag(self.values + 0j)

    def prepare(self, dtype, block):
        real = np.finfo(dtype).dtype
        operator = Operator(self.size, dtype, self.values.astype(real), np.zeros(0, real), [])
        return operator, self.room(block)


def lowest(values, levels, guesses=None, coupling=None, room=basis_size, **goals):
    return Solver(Diagonal(values, coupling, room), Goal(levels, **goals)).lowest(guesses)


@pytest.mark.parametrize("options", [{}, {"coupling": 1.0}, {"room": least_basis_size}])
@pytest.mark.parametrize(
    "values",
    [np.r_[0, 0, 0, np.linspace(0.1, 9, 500)], np.repeat([-1.0, 2.0], [2, 400]), np.zeros(300)],
    ids=["degenerate", "two values", "zero"],
)
def test_the_solver_finds_every_copy_of_a_level(values, options):
    found = lowest(values, 4, relative=1e-8, **options)
    np.testing.assert_allclose(found.energies, values[:4], atol=1e-10)
    np.testing.assert_allclose(found.vectors.conj() @ found.vectors.T, np.eye(4), atol=1e-10)


@pytest.mark.parametrize("outlier", [9, 30, 3000])
def test_states_stay_orthogonal_in_single_precision(outlier):
    """Lanczos's vectors soon lose their orthogonality along a level that stands apart."""
    values = np.r_[0, 0.3, 0.5, np.linspace(1, 9, 9000), outlier]
    found = lowest(values, 3, relative=2e-5)
    assert found.vectors.dtype == np.complex64
    vectors = found.vectors.astype(complex)
    np.testing.assert_allclose(vectors.conj() @ vectors.T, np.eye(3), atol=3e-6)
    residuals = np.linalg.norm(vectors * (values - found.energies[:, None]), axis=1)
    assert residuals.max() < 2.1e-5 * outlier


def test_a_warm_start_saves_products_and_hides_no_level():
    values = np.r_[0, 0.05, np.linspace(0.2, 9, 900)]
    guesses = np.eye(len(values))[:2] + 1e-3 * random_vectors(2, len(values)) / 30
    cold, warm = (lowest(values, 3, each, absolute=[1e-6, 1e-6, 1e-2]) for each in (None, guesses))
    assert warm.products < 0.8 * cold.products
    misled = lowest(values, 2, np.eye(len(values))[1:2], absolute=[1e-6, 1e-3])
    np.testing.assert_allclose(misled.energies, values[:2], atol=1e-5)


@pytest.mark.slow
def test_levels_far_closer_than_the_spectrum_is_wide():
    values = np.r_[1e-5 * np.arange(20), np.linspace(1, 9, 1600)]
    found = lowest(values, 2, relative=1e-6, spread=1e-3)
    np.testing.assert_allclose(found.energies, values[:2], atol=1e-10)
    assert found.resolution < 1e-7


def test_noise_among_crowded_levels_is_no_gap():
    values = np.r_[np.zeros(12), np.geomspace(1e-8, 2, 1600)]
    found = lowest(values, 4, relative=1e-6, spread=1e-3, patience=100)
    assert 0 < found.energies.max() < found.resolution and not found.converged
    energies = found.energies[None]
    assert find_multiplet(energies, 0, Fraction(1, 2), True, 1000, 2).gap
    assert not find_multiplet(energies, found.resolution, Fraction(1, 2), True, 1000, 2)


@pytest.mark.parametrize("coupling", [None, 1.0], ids=["Lanczos", "Davidson"])
@pytest.mark.parametrize(
    "below, close, levels",
    [
        (1, 2, 2),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [(1, 6, 2), (0, 5, 3), (2, 3, 3)]
        ),
    ],
)
def test_a_cut_through_close_levels_costs_no_digits(below, close, levels, coupling):
    for splitting in [0, *np.geomspace(1e-8, 1e-4, 5)]:
        cluster = splitting * np.arange(close)
        values = np.r_[-0.3 * np.arange(below, 0, -1), cluster, np.linspace(0.3, 2, 2100)]
        found = lowest(values, levels, coupling=coupling, **SPECTRUM)
        np.testing.assert_allclose(found.energies, values[:levels], atol=1e-8, rtol=0)
        assert found.converged or 0 < splitting < 1e-7


def exact_levels(problem, cells, particles, sector):
    system = system_of(problem, cells, particles)
    product = system.hamiltonian(system.modes(system.common())).operator(sector)
    return np.linalg.eigvalsh(product(np.eye(system.space.sizes[sector], dtype=complex)))


@pytest.mark.slow
@pytest.mark.parametrize("v", [1e-4, 0.01])
def test_a_cut_through_a_weakly_split_shell(v):
    problem = models.checkerboard_fermions(flat=False, v=v, filling="1/5")
    exact = exact_levels(problem, (5, 5), 5, 0)
    for levels in range(2, 8):
        found = sweep.spectrum(problem, (5, 5), levels=levels, sectors=[0])
        np.testing.assert_allclose(found.energy[0], exact[:levels], atol=1e-8, rtol=0)


CONVERGED = {
    "a close pair": (lambda: models.kagome_bosons(filling="1/2", u=1.0, u3=0.0), (4, 4), 0),
    "zero modes": (lambda: sweep.Interacting(sweep.LandauLevel(), {1: 1.0}, "1/5"), (5, 4), 1),
    "a degenerate pair": (lambda: models.landau_level(0, "1/3"), (6, 3), 1),
    "free particles": (lambda: models.checkerboard_fermions(flat=False, v=0.0), (6, 3), 1),
}


@pytest.mark.parametrize(
    "name", [pytest.param("a close pair", marks=pytest.mark.slow), *[*CONVERGED][1:]]
)
def test_levels_that_are_right_come_with_no_warning(name):
    build, cells, sector = CONVERGED[name]
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "the levels have not converged")
        few, many = (sweep.spectrum(build(), cells, levels=n, sectors=[sector]) for n in (2, 5))
    np.testing.assert_allclose(few.energy[sector], many.energy[sector, :2], atol=1e-7, rtol=0)


@pytest.mark.parametrize("coupling", [None, 1.0], ids=["Lanczos", "Davidson"])
@pytest.mark.parametrize("low", [(0, 0.1, 0.2), (0, 0.1, 0.1, 0.1), (0, 0, 0), (0, 0, 0.2)])
def test_the_bound_on_the_next_level_is_never_above_it(low, coupling):
    values = np.r_[low, np.linspace(0.3, 2, 2100)]
    found = lowest(values, 2, coupling=coupling, **SPECTRUM)
    assert not found.beyond > values[2]
    if len(set(low)) == 3:
        assert found.beyond == pytest.approx(values[2], abs=0.005)


@pytest.mark.parametrize("v, levels", [(0.0, 3), (5e-4, 2), (2e-5, 5)])
def test_a_weak_interaction_takes_few_products(v, levels, monkeypatch):
    """Lanczos takes thousands, and so does Davidson if it asks too much of single precision."""
    monkeypatch.setattr(solver, "DOUBLE_ONLY", 0)
    problem = models.checkerboard_fermions(flat=False, v=v)
    system = system_of(problem, (4, 4), 11)
    found = system.hamiltonian(system.modes(system.common())).lowest(0, levels, **SPECTRUM)
    exact = exact_levels(problem, (4, 4), 11, 0)
    np.testing.assert_allclose(found.energies, exact[:levels], atol=1e-9, rtol=0)
    assert 0 < found.products < 100 * levels
