"""Levels against plain Fock-space calculations."""

from functools import cache

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.products.tables import shared_tables
from sweep.interacting.manybody.symmetry import alike_sectors
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from tests.interacting.bloch_basis import Torus, chern_number, matching
from tests.interacting.cases import NEAREST, checkerboard, shaken, strained_bilayer, terms_of
from tests.interacting.oracles import continuum_levels, lattice_levels, merged
from tests.interacting.random_interactions import problem_of

TRIPLE = (0.6, [(0, 0, 0), (1, 0, 1), (0, 1, 0)])
QUARTET = (-0.4, [(0, 0, 0), (0, 0, 1), (1, 1, 1), (2, 0, 0)])
CROWDED = [(0.7, [(0, 0, 0)] * 2), (0.3, [(0, 0, 1)] * 3), (0.2, [(0, 0, 0), (1, 0, 1)] * 2)]
TILTED, FLUX = [(3, 1), (-2, 2)], (0.3, -0.15)


def asymmetric(seed=0):
    return shaken(checkerboard(), np.random.default_rng(seed), 0.1)


def system_of(problem, cells, particles):
    return System(definition_of(problem), Cluster.of(cells), (particles,))


def assert_sectors_equal(result, torus, flux=(0, 0), atol=1e-8):
    """Each sector has the plain calculation's levels at its own momentum, and then NaN."""
    plain, count = torus.levels(flux), result.sizes["level"]
    places = matching(np.transpose([result.kx, result.ky]), torus.totals(flux))
    expected = [np.append(plain[place], [np.nan] * count)[:count] for place in places]
    np.testing.assert_allclose(result.energy, expected, atol=atol, rtol=0)


@pytest.mark.parametrize(
    "statistics, terms, periods, filling, options",
    [
        ("fermions", NEAREST, [(3, 0), (0, 3)], "1/3", {"flat": True}),
        ("fermions", [*NEAREST, TRIPLE, QUARTET], [(3, 1), (-1, 3)], "1/2", {}),
        ("fermions", NEAREST, [(1, 4), (3, 2)], "3/5", {"band": 1}),
        ("bosons", CROWDED, [(2, 1), (-1, 2)], "6/5", {}),
        ("bosons", CROWDED[:1] + NEAREST, [(4, 0), (0, 2)], "1/2", {}),
    ],
)
def test_lattices_with_and_without_flux(statistics, terms, periods, filling, options):
    model, bosons = asymmetric(len(terms)), statistics == "bosons"
    problem = sweep.Interacting(model, terms, filling, statistics=statistics, **options)
    result = sweep.spectrum(problem, periods, levels=6, flux=[(0, 0), FLUX])
    for found, flux in zip(result.energy, [(0, 0), FLUX], strict=True):
        count = int(result.particles)
        plain = lattice_levels(model, terms, periods, count, bosons, flux=flux, **options)
        np.testing.assert_allclose(merged(found, 6), plain[:6], atol=1e-8, rtol=0)


def test_the_two_plain_calculations_agree():
    torus = Torus(asymmetric(), [*CROWDED, TRIPLE], [(2, 1), (-1, 2)], 4, bosons=True)
    plain = lattice_levels(torus.model, torus.terms, torus.periods, 4, True, flux=FLUX)
    np.testing.assert_allclose(np.sort(np.concatenate(torus.levels(FLUX))), plain, atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("particles", [5, 10])
def test_sectors_that_are_too_large_for_a_dense_solver(particles):
    torus = Torus(asymmetric(), NEAREST, [(4, 1), (1, 4)], particles)
    assert_sectors_equal(sweep.spectrum(problem_of(torus), torus.periods, flux=FLUX), torus, FLUX)


def test_measure_has_the_same_levels():
    torus = Torus(asymmetric(), NEAREST, [(3, 0), (1, 3)], 3)
    assert_sectors_equal(sweep.measure(problem_of(torus), cells=torus.periods), torus)


@pytest.mark.parametrize(
    "bosons, particles", [*((False, n) for n in (1, 2, 3, 5, 6, 7, 8)), (True, 1), (True, 3)]
)
def test_any_number_of_particles_by_momentum(bosons, particles):
    terms = NEAREST + CROWDED[:1] if bosons else NEAREST
    half_filled, torus = (Torus(asymmetric(1), terms, TILTED, n, bosons) for n in (4, particles))
    result = sweep.spectrum(problem_of(half_filled), TILTED, flux=FLUX, particles=particles)
    assert result.particles == particles
    assert_sectors_equal(result, torus, FLUX)


def test_the_empty_band():
    result = sweep.spectrum(models.checkerboard_fermions(flat=False), (4, 3), particles=0)
    assert result.energy.count() == 1
    assert result.energy[0, 0] == result.kx[0] == result.ky[0] == 0


def test_three_quasiholes_have_laughlins_count():
    result = sweep.spectrum(models.checkerboard_fermions(), (4, 3), levels=12, particles=3)
    assert_sectors_equal(result, Torus(checkerboard(), NEAREST, [(4, 0), (0, 3)], 3, flat=True))
    assert np.diff(merged(result.energy, 70)).argmax() + 1 == 40  # 12·5!/(3!·3!)


def test_some_sectors_alone():
    problem = sweep.Interacting(asymmetric(), NEAREST, "1/2")
    whole, some = (sweep.spectrum(problem, TILTED, sectors=own) for own in (None, [5, 2]))
    np.testing.assert_allclose(some.energy[[2, 5]], whole.energy[[2, 5]], atol=1e-10)
    assert some.energy.count() == 4


def test_a_sector_that_is_alike_to_one_left_out():
    problem = models.checkerboard_fermions()
    whole, some = (sweep.spectrum(problem, (5, 3), sectors=own) for own in (None, [14]))
    np.testing.assert_allclose(some.energy[14], whole.energy[14], atol=1e-8)
    assert some.energy.count() == 2


def kx_doubled(model):
    return sweep.Model(model.onsite, {(2 * x, y): t for (x, y), t in model.hoppings.items()})


def trivial(model):
    return sweep.Model(model.onsite + np.diag([3, -3]), model.hoppings)


@pytest.mark.parametrize("change, size", [(trivial, 0), (kx_doubled, 2)])
def test_other_chern_numbers(change, size):
    torus = Torus(change(asymmetric()), NEAREST, TILTED, 3)
    result = sweep.spectrum(problem_of(torus), TILTED, flux=FLUX)
    assert result.chern_number == chern_number(torus.model) == -size
    assert_sectors_equal(result, torus, FLUX)


def test_reference_levels_of_four_fermions():
    flat = sweep.spectrum(models.checkerboard_fermions(), (4, 3), flux=(0.25, 0.1))
    expected = [0.1133591, 0.1183510, 0.1231242, 0.1919320]
    np.testing.assert_allclose(merged(flat.energy, 4), expected, atol=1e-7, rtol=0)
    problem = sweep.Interacting(kx_doubled(checkerboard()), NEAREST, "1/3")
    doubled = sweep.spectrum(problem, (4, 3), levels=3, flux=(0.25, 0.1))
    expected = [-9.0373797, -9.0055575, -8.9917581]
    np.testing.assert_allclose(merged(doubled.energy, 3), expected, atol=1e-7, rtol=0)


def alike_in(torus, flux=(0, 0)):
    system = system_of(problem_of(torus), torus.periods, torus.particles)
    alike = alike_sectors(system.hamiltonian(system.modes(system.common(flux))), system.steps)
    totals = 2 * np.pi * system.cluster.totals(torus.particles, flux)
    plain = torus.levels(flux)
    return alike, [plain[place] for place in matching(totals, torus.totals(flux))]


def torus_of(problem, periods, particles, **options):
    options = {"bosons": problem.statistics == "bosons", "flat": problem.flat} | options
    return Torus(problem.model, terms_of(problem), periods, particles, **options)


SYMMETRIC = {
    "square": (models.checkerboard_fermions, [(4, 0), (0, 4)], 4, {}),
    "holes": (models.checkerboard_fermions, [(5, 0), (0, 3)], 11, {"flat": False}),
    "hexagonal": (models.kagome_fermions, [(2, 2), (-2, 4)], 5, {}),
    "three-body": (models.kagome_bosons, [(3, 0), (0, 3)], 4, {}),
    "two bands": (models.haldane_bosons, [(3, 0), (0, 3)], 3, {"bands": (0, 1), "flat": False}),
}


@pytest.mark.parametrize("flux", [(0, 0), (0.5, 0), (0.2, 0.2), (1 / 3, 2 / 3)])
@pytest.mark.parametrize("name", SYMMETRIC)
def test_alike_sectors_have_the_same_levels(name, flux):
    build, periods, particles, options = SYMMETRIC[name]
    alike, levels = alike_in(torus_of(build(), periods, particles, **options), flux)
    for sector, first in enumerate(alike):
        np.testing.assert_allclose(levels[sector], levels[first], atol=1e-10, rtol=0)
    if not any(flux):  # and no sectors with the same levels are missed
        distinct = {own[-3:].round(8).tobytes() for own in levels}
        assert len(set(alike)) == len(distinct) < len(alike)


@pytest.mark.parametrize("part", ["hopping", "interaction"])
def test_a_tiny_perturbation_defeats_the_symmetry(part):
    model, terms = checkerboard(), NEAREST
    if part == "hopping":
        model = shaken(model, np.random.default_rng(0), 1e-6)
    else:
        terms = [*terms, (1e-6, [(0, 0, 0), (1, 0, 1)]), (1e-6, [(0, 0, 0), (1, 1, 0)])]
    torus = Torus(model, terms, [(4, 0), (0, 4)], 4, flat=True)
    assert len(set(alike_in(torus)[0])) == 16
    assert_sectors_equal(sweep.spectrum(problem_of(torus), (4, 4)), torus, atol=1e-9)


def test_a_spectrum_that_uses_the_symmetry():
    torus = Torus(checkerboard(), NEAREST, [(4, 0), (0, 4)], 4)
    assert_sectors_equal(sweep.spectrum(problem_of(torus), (4, 4), levels=3), torus)


def assert_as_in_the_plain_continuum(potential, plain, statistics="fermions"):
    h, reciprocal, waves = strained_bilayer()
    band = sweep.Continuum(h, reciprocal=reciprocal, waves=waves)
    problem = sweep.Interacting(band, potential, "1/2", statistics=statistics)
    found = merged(sweep.spectrum(problem, (3, 2), levels=3, flux=FLUX).energy, 3)
    np.testing.assert_allclose(found, plain[:3], atol=1e-8, rtol=0)


@cache
def bilayer_levels(potential, bosons=False):
    return continuum_levels(*strained_bilayer(), potential, (3, 2), 3, bosons, FLUX)


@pytest.mark.parametrize("statistics", ["fermions", "bosons"])
def test_a_continuum_with_no_symmetry(statistics):
    def potential(q):
        return 30 * np.exp(-q) / q if q < 50 else 0  # one number at a time

    plain = bilayer_levels(potential, statistics == "bosons")
    assert_as_in_the_plain_continuum(potential, plain, statistics)


def layers_first(q):
    return 30 * np.exp(-q) / q * np.array([[1 + 0 * q, np.exp(-q)], [np.exp(-q), 0.6 + 0 * q]])


def layers_last(q):
    return layers_first(q[:]).transpose(2, 0, 1)


def layers_of_one_number(q):
    return layers_first(float(q)).tolist()


@pytest.mark.parametrize("potential", [layers_first, layers_last, layers_of_one_number])
def test_a_potential_that_is_a_matrix_over_layers(potential):
    assert_as_in_the_plain_continuum(potential, bilayer_levels(layers_first))


@pytest.mark.slow
@pytest.mark.parametrize("shape, particles, bands", [((4, 3), 8, 1), ((3, 2), 4, 2)])
def test_twisted_mote2_against_form_factors(shape, particles, bands):
    def coulomb(q):
        return 2 * np.pi * 1439.96455 / 10 * np.tanh(30 * q) / q

    problem = models.twisted_mote2(mixing=bands - 1)
    band = problem.model.bloch, problem.model.reciprocal, problem.model.waves
    plain = continuum_levels(*band, coulomb, shape, particles, False, (0.1, 0.2), bands)
    found = sweep.spectrum(problem, shape, levels=4, flux=(0.1, 0.2))
    np.testing.assert_allclose(merged(found.energy, 4), plain[:4], atol=1e-5, rtol=0)


def test_eight_fermions_and_threads():
    system = system_of(models.checkerboard_fermions(), (6, 4), 8)
    hamiltonian = system.hamiltonian(system.modes(system.common()))
    alone, shared = (hamiltonian.operator(0, complex, threads) for threads in (1, 3))
    (vector,) = random_vectors(1, system.space.sizes[0])
    np.testing.assert_allclose(shared(vector), alone(vector), atol=1e-12)
    found = sweep.spectrum(models.checkerboard_fermions(), (6, 4), sectors=[0])
    np.testing.assert_allclose(found.energy[0], [0.2513636, 0.3405759], atol=1e-7)  # QuSpin's


def test_one_table_serves_all_parameter_points():
    first, second = (system_of(models.checkerboard_fermions(v=v), (4, 3), 4) for v in (1, 2))
    assert shared_tables(first.space, [(2,)], 5, 1e9) == shared_tables(second.space, [(2,)], 5, 1e9)
