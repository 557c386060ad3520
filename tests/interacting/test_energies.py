"""Levels against plain Fock-space calculations."""

from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import LEVELS, START
from sweep.interacting.manybody.lanczos import lowest, random_vectors
from sweep.interacting.manybody.operator import Operator
from sweep.interacting.manybody.tables import build_table, shared_table
from sweep.interacting.multiplet import ground_states
from sweep.interacting.shear.path import System
from tests.interacting.cases import NEAREST, checkerboard, shaken, strained_bilayer
from tests.interacting.oracles import continuum_levels, lattice_levels

TRIPLE = (0.6, [(0, 0, 0), (1, 0, 1), (0, 1, 0)])
QUARTET = (-0.4, [(0, 0, 0), (0, 0, 1), (1, 1, 1), (2, 0, 0)])
CROWDED = [(0.7, [(0, 0, 0)] * 2), (0.3, [(0, 0, 1)] * 3), (0.2, [(0, 0, 0), (1, 0, 1)] * 2)]


def levels(result):
    return np.sort(result.energy.values, axis=None)[:LEVELS]


def operator(problem, cells, sector=0, threads=1):
    system = System(problem, Cluster.of(cells))
    kernels = system.kernels(START, system.project(), {})
    tables = {body: build_table(system.space, body, sector) for body in kernels}
    return Operator(int(system.space.sizes()[sector]), tables, kernels, threads)


@pytest.mark.parametrize(
    "statistics, terms, periods, filling, options",
    [
        ("fermions", NEAREST, [(4, 0), (0, 3)], "1/3", {"flat": True}),
        ("fermions", [*NEAREST, TRIPLE, QUARTET], [(3, 1), (-1, 3)], "1/2", {}),
        ("fermions", NEAREST, [(1, 4), (3, 2)], "3/5", {"band": 1}),
        ("bosons", CROWDED, [(2, 1), (-1, 2)], "6/5", {}),
        ("bosons", CROWDED[:1] + NEAREST, [(4, 0), (0, 2)], "1/2", {}),
    ],
)
def test_lattices(statistics, terms, periods, filling, options):
    model = shaken(checkerboard(), np.random.default_rng(len(terms)), 0.1)
    result = sweep.measure(
        sweep.Interacting(model, terms, filling, statistics=statistics, **options), cells=periods
    )
    plain = lattice_levels(
        model, terms, periods, int(result.particles), statistics == "bosons", **options
    )
    np.testing.assert_allclose(levels(result), plain[:LEVELS], atol=1e-8, rtol=0)


@pytest.mark.slow
def test_sectors_that_are_too_large_for_a_dense_solver():
    model = shaken(checkerboard(), np.random.default_rng(0), 0.1)
    result = sweep.measure(sweep.Interacting(model, NEAREST, "1/3"), cells=[(4, 1), (1, 4)])
    plain = lattice_levels(model, NEAREST, [(4, 1), (1, 4)], 5, False)
    np.testing.assert_allclose(levels(result), plain[:LEVELS], atol=1e-8, rtol=0)


@pytest.mark.parametrize("particles", [2, 5])
def test_a_level_has_the_momentum_of_its_particles(particles):
    model = shaken(checkerboard(), np.random.default_rng(1), 0.1)
    free = sweep.Interacting(model, [(0.0, NEAREST[0][1])], particles / 8)
    result = sweep.measure(free, cells=[(3, 1), (-2, 2)])
    momenta = np.array([result.kx, result.ky]).T
    band = np.linalg.eigvalsh(model.bloch(*momenta.T))[:, 0]
    filled = np.argsort(band)[:particles]
    (sector,) = np.flatnonzero(
        abs(np.exp(1j * (momenta - momenta[filled].sum(0))) - 1).sum(1) < 1e-9
    )
    assert result.energy[sector, 0] == pytest.approx(band[filled].sum())


@pytest.mark.parametrize("statistics, filling", [("fermions", "1/2"), ("bosons", "1/2")])
def test_a_continuum_with_no_symmetry(statistics, filling):
    h, reciprocal, waves = strained_bilayer()

    def potential(q):
        return 30 * np.exp(-q) / q if q < 50 else 0  # one number at a time

    band = sweep.Continuum(h, reciprocal=reciprocal, waves=waves)
    result = sweep.measure(
        sweep.Interacting(band, potential, filling, statistics=statistics), cells=(3, 2)
    )
    plain = continuum_levels(h, reciprocal, waves, potential, (3, 2), 3, statistics == "bosons")
    np.testing.assert_allclose(
        levels(result), plain[:LEVELS], atol=1e-4 * np.ptp(plain[:4]), rtol=0
    )


@pytest.mark.slow
def test_twisted_mote2_against_form_factors():
    problem = models.twisted_mote2()
    band, result = problem.model, sweep.measure(problem, cells=(4, 3))

    def coulomb(q):
        return 2 * np.pi * 1439.96455 / 10 * np.tanh(30 * q) / q

    plain = continuum_levels(band.bloch, band.reciprocal, band.waves, coulomb, (4, 3), 8, False)
    assert abs(levels(result) - plain[:LEVELS]).max() < 1e-4 * result.many_body_gap


def test_eight_fermions_and_threads():
    alone, shared = (operator(models.checkerboard_fermions(), (6, 4), 0, n) for n in (1, 3))
    (vector,) = random_vectors(1, alone.size)
    np.testing.assert_allclose(shared(vector), alone(vector), atol=1e-12)
    found = lowest(alone, 2, relative=1e-5)  # QuSpin's levels
    np.testing.assert_allclose(found.energies, [0.2513636, 0.3405759], atol=1e-7)


class Diagonal:
    def __init__(self, values):
        self.values, self.size = values, len(values)

    def __call__(self, vector):
        return self.values * vector


@pytest.mark.parametrize(
    "values",
    [np.r_[0, 0, 0, np.linspace(0.1, 9, 500)], np.repeat([-1.0, 2.0], [2, 400]), np.zeros(300)],
    ids=["degenerate", "two values", "zero"],
)
def test_the_solver_finds_every_copy_of_a_level(values):
    found = lowest(Diagonal(values), 4, relative=1e-8)
    np.testing.assert_allclose(found.energies, values[:4], atol=1e-10)
    np.testing.assert_allclose(found.vectors.conj() @ found.vectors.T, np.eye(4), atol=1e-10)


def test_a_warm_start_saves_products_and_hides_no_level():
    values = np.r_[0, 0.05, np.linspace(0.2, 9, 900)]
    guesses = np.eye(len(values))[:2] + 1e-3 * random_vectors(2, len(values)) / 30
    cold, warm = (
        lowest(Diagonal(values), 3, absolute=[1e-6, 1e-6, 1e-2], guesses=g) for g in (None, guesses)
    )
    assert warm.products < 0.8 * cold.products
    misled = lowest(Diagonal(values), 2, absolute=[1e-6, 1e-3], guesses=np.eye(len(values))[1:2])
    np.testing.assert_allclose(misled.energies, values[:2], atol=1e-5)


def test_levels_far_closer_than_the_spectrum_is_wide():
    values = np.r_[1e-5 * np.arange(20), np.linspace(1, 9, 1600)]
    found = lowest(Diagonal(values), 2, relative=1e-6, spread=1e-3)
    np.testing.assert_allclose(found.energies, values[:2], atol=1e-10)
    assert found.resolution < 1e-7


def test_noise_among_crowded_levels_is_no_gap():
    values = np.r_[np.zeros(12), np.geomspace(1e-8, 2, 1600)]
    found = lowest(Diagonal(values), 4, relative=1e-6, spread=1e-3, patience=100)
    assert 0 < found.energies.max() < found.resolution
    energies = found.energies[None]
    assert ground_states(energies, 0, Fraction(1, 2), True, 1000, 2).gap
    assert not ground_states(energies, found.resolution, Fraction(1, 2), True, 1000, 2)


def test_one_table_serves_all_parameter_points():
    first, second = (System(models.checkerboard_fermions(v=v), Cluster.of((4, 3))) for v in (1, 2))
    assert shared_table(first.space, 2, 5) is shared_table(second.space, 2, 5)
