"""Several bands against real space, and against a plain truncation."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.bloch_basis import Torus, chern_number, matching
from tests.interacting.cases import NEAREST, checkerboard, shaken, terms_of
from tests.interacting.oracles import (
    RealSpace,
    annihilators,
    configurations,
    continuum_hamiltonian,
    lowest_levels,
    merged,
    one_body,
)
from tests.interacting.random_interactions import problem_of

CHECKERBOARD = shaken(checkerboard(), np.random.default_rng(3), 0.1)
KAGOME = shaken(models.kagome_fermions().model, np.random.default_rng(4), 0.1)
FERMIONS = [*((4 * v, sites) for v, sites in NEAREST), (1.5, [(0, 0, 0), (1, 0, 1), (0, 1, 0)])]
BOSONS = [(4.0, [(0, 0, 0)] * 2), (2.0, [(0, 0, 1)] * 2), (0.5, [(0, 0, 1)] * 3), NEAREST[1]]
FIVE, SIX, FLUX = [(2, 1), (-1, 2)], [(1, 2), (3, 0)], (0.3, -0.15)
HALDANE = {"flat": False, "mixing": 1}


@pytest.mark.parametrize(
    "model, terms, periods, particles, statistics, band",
    [
        (CHECKERBOARD, FERMIONS, SIX, 4, "fermions", 0),
        (CHECKERBOARD, FERMIONS[:4], FIVE, 7, "fermions", 0),
        (CHECKERBOARD, BOSONS, FIVE, 4, "bosons", 0),
        (CHECKERBOARD, [(1e4, [(0, 0, a)] * 2) for a in (0, 1)], SIX, 3, "bosons", 0),
        (KAGOME, terms_of(models.kagome_fermions(v=3)), FIVE, 3, "fermions", 1),
    ],
    ids=["fermions", "more than a band holds", "bosons", "hard core", "three bands"],
)
def test_unprojected_lattices(model, terms, periods, particles, statistics, band):
    problem = sweep.Interacting(model, terms, "1/2", statistics=statistics, band=band, mixing="all")
    found = sweep.spectrum(problem, periods, levels=5, flux=FLUX, particles=particles)
    plain = RealSpace(model, periods, FLUX).hamiltonian(terms, particles, statistics == "bosons")
    np.testing.assert_allclose(merged(found.energy, 5), lowest_levels(plain, 5), atol=1e-8, rtol=0)


@pytest.mark.parametrize("levels", [1, 2])
def test_an_enormous_u_is_still_the_hard_core(levels):
    """Beside such a U, any state without double occupancy looks converged."""
    hard, harder = (
        sweep.spectrum(models.haldane_bosons(u=u, **HALDANE), (4, 2), levels).energy
        for u in (4000, 5e6)
    )
    assert harder.min() == pytest.approx(-9.571917, abs=1e-6)
    np.testing.assert_allclose(harder, hard, atol=0.005, rtol=0)
    with pytest.raises(sweep.InputError, match="rounding would hide; for a hard core"):
        models.haldane_bosons(u=1e10, **HALDANE)


@pytest.mark.parametrize(
    "torus",
    [
        Torus(CHECKERBOARD, FERMIONS, SIX, 4, False, (0, 1), 1),
        Torus(CHECKERBOARD, FERMIONS, [(3, 1), (-2, 2)], 4, False, (0, 1), 2),
        Torus(CHECKERBOARD, BOSONS, FIVE, 4, True, (0, 1), 1),
        Torus(CHECKERBOARD, BOSONS, FIVE, 4, True, (0, 1), 3),
        Torus(KAGOME, FERMIONS, FIVE, 3, False, (0, 1, 2), 1),
        Torus(KAGOME, BOSONS, FIVE, 3, True, (0, 2)),
        Torus(KAGOME, FERMIONS, FIVE, 3, False, (2, 0, 1), 2),
    ],
)
def test_truncated_spaces(torus):
    found, plain = sweep.spectrum(problem_of(torus), torus.periods, flux=FLUX), torus.levels(FLUX)
    places = matching(np.transpose([found.kx, found.ky]), torus.totals(FLUX))
    np.testing.assert_allclose(found.energy, [plain[k][:2] for k in places], atol=1e-8, rtol=0)


@pytest.mark.parametrize("statistics, terms", [("fermions", FERMIONS), ("bosons", BOSONS)])
def test_the_least_and_the_greatest_cap(statistics, terms):
    def levels(**options):
        problem = sweep.Interacting(CHECKERBOARD, terms, "1/2", statistics=statistics, **options)
        return sweep.spectrum(problem, SIX).energy

    np.testing.assert_allclose(levels(mixing=[1], promoted=0), levels(), atol=1e-10)
    for cap in (3, 5):
        np.testing.assert_allclose(levels(mixing=[1], promoted=cap), levels(mixing=[1]), atol=1e-10)
    assert (levels(mixing=[1]) < levels(mixing=[1], promoted=2)).all()


@pytest.mark.parametrize("promoted, lowest", [(1, -9.1689120), (None, -9.1869478)])
def test_reference_levels_of_four_fermions(promoted, lowest):
    problem = sweep.Interacting(checkerboard(), NEAREST, "1/3", mixing=[1], promoted=promoted)
    assert sweep.spectrum(problem, (4, 3)).energy.min() == pytest.approx(lowest, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("promoted", [1, None])
def test_the_conductance_and_the_occupations_of_two_bands(promoted):
    problem = models.haldane_bosons(u=10, promoted=promoted, **HALDANE)
    torus = Torus(problem.model, terms_of(problem), SIX, 3, True, (0, 1), promoted)
    result = sweep.measure(problem, cells=SIX)
    assert result.hall_conductance == torus.conductance(2).value == chern_number(torus.model) / 2
    vectors = torus.lowest(2)[1]
    plain = [np.linalg.norm(c @ vectors) ** 2 / 2 for c in annihilators(12, 3, True)]
    np.testing.assert_allclose(result.band_occupation, np.reshape(plain, (2, 6)).sum(1), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    "build, cells, levels, overlap",
    [
        (models.hofstadter_bosons, [(2, 2), (-2, 2)], [-10.999979, -10.999979, -10.964250], 0.87),
        (
            lambda: models.haldane_bosons(u=4000, **HALDANE),
            (4, 2),
            [-9.571921, -9.557398, -9.153191],
            0.88,
        ),
    ],
    ids=["Hofstadter-Hubbard", "Haldane"],
)
def test_unprojected_bosons_are_named(build, cells, levels, overlap):
    result = sweep.measure(build(), cells=cells)
    np.testing.assert_allclose(merged(result.energy, 3), levels, atol=1e-6, rtol=0)
    assert sweep.find_anyons(result).theory == "Laughlin 1/2"
    assert result.hall_conductance == result.chern_number / 2
    assert result.smooth_overlap == pytest.approx(overlap, abs=0.01)


def hofstadter_levels(flux, width, height, particles, u):
    """On width × height sites, in the Landau gauge along x, with no cells."""
    hopping = np.zeros((width, height) * 2, complex)
    for x, y in product(range(width), range(height)):
        hopping[x, y, (x + 1) % width, y] -= np.exp(-2j * np.pi * flux * y)
        seam = np.exp(2j * np.pi * flux * height * x) if y == height - 1 else 1
        hopping[x, y, x, (y + 1) % height] -= seam
    hopping = hopping.reshape(width * height, -1)
    total = one_body(hopping + hopping.conj().T, particles, True)
    for first, second in zip(
        *(annihilators(len(hopping), n, True) for n in (particles, particles - 1)), strict=True
    ):
        total = total + u / 2 * (second @ first).T @ (second @ first)
    return lowest_levels(total, 4)


@pytest.mark.parametrize(
    "flux, cells, sites",
    [
        ("1/4", (2, 2), (4, 4)),
        ("1/5", (1, 4), (5, 4)),
        ("1/6", (2, 2), (6, 4)),
        ("2/5", (2, 3), (10, 3)),
    ],
)
def test_hofstadter_bosons_against_real_space(flux, cells, sites):
    found = sweep.spectrum(models.hofstadter_bosons(flux, u=3), cells, levels=4, particles=2)
    plain = hofstadter_levels(float(Fraction(flux)), *sites, 2, 3)
    np.testing.assert_allclose(merged(found.energy, 4), plain, atol=1e-8, rtol=0)


@pytest.mark.slow
def test_the_second_band_of_mote2_keeps_the_name():
    result = sweep.measure(models.twisted_mote2(mixing=1, promoted=1), cells=((2, 2), (-2, 4)))
    assert sweep.find_anyons(result).theory == "conjugate Laughlin 2/3"
    assert result.band_occupation.sum() == pytest.approx(8) and 0.1 < result.band_occupation[1] < 1


@pytest.mark.slow
def test_the_gap_of_two_bands_is_that_of_a_plain_calculation():
    problem = models.twisted_mote2(mixing=1, promoted=1)
    band, coulomb = problem.model, 2 * np.pi * 1439.96455 / 10  # in meV nm

    def potential(q):
        return coulomb * np.tanh(30 * q) / q

    plain = continuum_hamiltonian(
        band.bloch, band.reciprocal, band.waves, potential, (3, 3), 6, False, bands=2
    )
    promoted = (np.array(configurations(18, 6, False)) % 2).sum(axis=1)
    levels = np.linalg.eigvalsh(plain.tocsr()[promoted <= 1][:, promoted <= 1].toarray())
    found = sweep.measure(problem, cells=(3, 3), states=3)
    assert found.many_body_gap == pytest.approx(levels[3] - levels[2], abs=1e-4)
    assert found.energy.min() == pytest.approx(levels[0], abs=1e-3)
