"""Ground states and their observables against plain Fock-space calculations."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.errors import InputError
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.problem import definition_of
from tests.interacting.bloch_basis import Torus, matching, sectors
from tests.interacting.cases import NEAREST, checkerboard, shaken
from tests.interacting.oracles import RealSpace, annihilators, configurations, merged, one_body
from tests.interacting.random_interactions import problem_of

MODEL = shaken(checkerboard(), np.random.default_rng(2), 0.1)
ON_SITE = [(1.5, [(0, 0, 0)] * 2), (0.8, [(0, 0, 1)] * 2), (0.3, [(0, 0, 1)] * 3)]
STRONG = [(3 * strength, sites) for strength, sites in NEAREST]
SIX, EIGHT, NINE = [(2, 1), (-2, 2)], [(1, 3), (3, 1)], [(3, 1), (0, 3)]
STATES, FLUX = 3, (0.3, -0.15)
CASES = {
    "fermions": (Torus(MODEL, NEAREST, NINE, 4, flat=True), (0, 0)),
    "fermions with flux": (Torus(MODEL, STRONG, EIGHT, 4), FLUX),
    "holes": (Torus(MODEL, NEAREST, NINE, 6, flat=True), FLUX),
    "upper band": (Torus(MODEL, STRONG, EIGHT, 5, bands=(1,)), (1.4, -0.7)),
    "bosons": (Torus(MODEL, ON_SITE, SIX, 5, True, flat=True), FLUX),
    "two bands": (Torus(MODEL, STRONG, SIX, 4, bands=(0, 1)), FLUX),
    "two bands, capped": (Torus(MODEL, STRONG, SIX, 4, bands=(0, 1), promoted=1), FLUX),
    "bosons in two bands": (Torus(MODEL, ON_SITE, SIX, 4, True, (0, 1)), (0, 0)),
    "bosons, capped": (Torus(MODEL, ON_SITE, SIX, 4, True, (0, 1), 2), FLUX),
    "mixing with a lower band": (Torus(MODEL, STRONG, SIX, 3, False, (1, 0), 1), FLUX),
}
each_case = pytest.mark.parametrize("name", CASES)


@cache
def solved(name):
    """The torus, the flux, the package's states, and the plain ones as columns."""
    torus, flux = CASES[name]
    states = sweep.ground_states(problem_of(torus), torus.periods, STATES, flux)
    return torus, flux, states, torus.lowest(STATES, flux)[1]


def momenta_of(array):
    return np.transpose([array.kx, array.ky])


@each_case
def test_occupation(name):
    torus, flux, states, vectors = solved(name)
    lowering = annihilators(len(torus.modes(flux)[0]), torus.particles, torus.bosons)
    plain = np.array([np.linalg.norm(c @ vectors) ** 2 / STATES for c in lowering])
    plain, found = plain.reshape(len(torus.bands), -1), states.occupation()
    expected = plain[:, matching(momenta_of(found), torus.momenta(flux))].squeeze()
    np.testing.assert_allclose(found, expected, atol=1e-6)
    if len(torus.bands) > 1:
        assert found.band.values.tolist() == list(torus.bands)


@each_case
def test_structure_factor(name):
    torus, flux, states, vectors = solved(name)
    lattice, (momenta, _, bloch) = RealSpace(MODEL, torus.periods, flux), torus.modes(flux)
    offsets = LatticeBand(MODEL, torus.bands[0]).positions
    sites = (np.array(lattice.cells)[:, None] + offsets).reshape(-1, 2)
    orbitals, found, plain = lattice.waves(momenta, bloch), states.structure_factor(), []
    for q in momenta_of(found):
        matrix = (orbitals.conj().T * np.exp(1j * sites @ q)) @ orbitals
        moved = one_body(matrix, torus.particles, torus.bosons) @ vectors
        plain.append(np.linalg.norm(moved) ** 2 / STATES / torus.particles if q.any() else 0)
    np.testing.assert_allclose(found, plain, atol=1e-6)
    assert len(set(matching(momenta_of(found), torus.momenta((0, 0))))) == len(lattice.cells)


def density_matrix(vectors, modes, particles, bosons, cut):
    """Over the normalised configurations of `cut` particles."""
    rows = []
    for group in configurations(modes, cut, bosons):
        rest = vectors
        for gone, mode in enumerate(group):
            repeats = group[: gone + 1].count(mode)
            rest = annihilators(modes, particles - gone, bosons)[mode] @ rest / repeats**0.5
        rows.append(rest.ravel())
    matrix = np.array(rows) @ np.conj(rows).T
    return matrix / np.trace(matrix)


@each_case
def test_entanglement_spectrum(name):
    torus, flux, states, vectors = solved(name)
    for cut in range(1, min(torus.particles, 4)):
        part = Torus(MODEL, [], torus.periods, cut, torus.bosons, torus.bands)
        modes = len(part.modes(flux)[0])
        matrix = density_matrix(vectors, modes, torus.particles, torus.bosons, cut)
        found, blocks = states.entanglement_spectrum(cut), sectors(*part.space)[1]
        places = matching(momenta_of(found), part.totals(flux))
        for levels, place in zip(found.values, places, strict=True):
            plain = np.linalg.eigvalsh(matrix[np.ix_(blocks[place], blocks[place])])[::-1]
            weights = np.exp(-levels[~np.isnan(levels)])
            weights = np.pad(weights, (0, len(plain) - len(weights)))
            np.testing.assert_allclose(weights, plain, atol=1e-7)


def hole_weights(vectors, modes, particles, empty, cut):
    """The eigenvalues of the density matrix of `cut` holes among the modes `empty`."""
    rows = []
    for group in combinations(empty, cut):
        fuller = vectors
        for added, mode in enumerate(group, 1):
            fuller = annihilators(modes, particles + added, False)[mode].T @ fuller
        rows.append(fuller.ravel())
    weights = np.linalg.svd(rows, compute_uv=False) ** 2
    return weights / weights.sum()


def assert_weights(levels, plain):
    weights = np.exp(-np.sort(levels, axis=None)[: int(levels.count())])
    np.testing.assert_allclose(np.pad(weights, (0, len(plain) - len(weights))), plain, atol=1e-7)


@pytest.mark.parametrize("name", [name for name in CASES if "bosons" not in name])
def test_entanglement_spectrum_of_holes(name):
    torus, flux, states, vectors = solved(name)
    modes, cells = len(torus.modes(flux)[0]), len(torus.momenta(flux))
    for cut in range(1, min(cells - torus.particles, 3)):
        plain = hole_weights(vectors, modes, torus.particles, range(cells), cut)
        assert_weights(states.entanglement_spectrum(cut, holes=True), plain)


def test_one_hole_is_where_no_particle_is():
    states = solved("holes")[2]
    levels, occupation = states.entanglement_spectrum(1, holes=True), states.occupation()
    places = matching(momenta_of(levels), momenta_of(occupation))
    np.testing.assert_allclose(3 * np.exp(-levels[:, 0]), 1 - occupation[places], atol=1e-8)
    with pytest.raises(InputError, match="3 holes leaves none of the 3"):
        states.entanglement_spectrum(3, holes=True)
    with pytest.raises(InputError, match="bosons have no holes"):
        solved("bosons")[2].entanglement_spectrum(1, holes=True)


@pytest.mark.parametrize("valleys", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_the_holes_of_twisted_mote2_count_as_laughlins_particles(valleys):
    problem = models.twisted_mote2(valleys=valleys)
    names = definition_of(problem).flavour_names
    particles = None if valleys == 1 else dict(zip(names, (0, 8), strict=True))
    states = sweep.ground_states(problem, [(2, 2), (-2, 4)], particles=particles)
    levels = states.entanglement_spectrum(2, holes=True)
    assert np.isinf(levels).sum() == 1 and levels.attrs["count"] == 42
    assert levels.attrs["gap"] == pytest.approx(4.53, abs=0.01)


def assert_eigenvectors(states, torus, flux, atol):
    """With nothing but what `GroundStates` says of its arrays."""
    lattice, modes = RealSpace(torus.model, torus.periods, flux), len(states.mode_bands)
    orbitals = lattice.waves(states.mode_momenta, states.mode_vectors)
    energies = np.linalg.eigvalsh(torus.model.bloch(*states.mode_momenta.T))
    expected = energies[np.arange(modes), states.mode_bands]
    np.testing.assert_allclose(lattice.hopping @ orbitals, orbitals * expected, atol=1e-10)
    matrix = lattice.hamiltonian(torus.terms, torus.particles, torus.bosons, orbitals, torus.flat)
    listed = configurations(modes, torus.particles, torus.bosons)
    place = {state: row for row, state in enumerate(listed)}
    promoted = (states.mode_bands[listed] != torus.bands[0]).sum(axis=1)
    kept = promoted <= (torus.promoted or torus.particles)
    for i, energy in enumerate(states.energies):
        vector = np.zeros(len(listed), complex)
        vector[[place[tuple(row)] for row in states.basis[i].tolist()]] = states.vectors[i]
        assert np.linalg.norm(vector) == pytest.approx(1)
        assert np.linalg.norm((matrix @ vector)[kept] - energy * vector[kept]) < atol
        totals = states.mode_momenta[states.basis[i]].sum(axis=1)
        np.testing.assert_allclose(np.exp(1j * (totals - states.momenta[i])), 1, atol=1e-10)


@each_case
def test_vectors_read_as_documented(name):
    torus, flux, states, _ = solved(name)
    np.testing.assert_allclose(states.energies, torus.lowest(STATES, flux)[0][:-1], atol=1e-8)
    assert_eigenvectors(states, torus, flux, 1e-4)


@pytest.mark.slow
def test_states_in_sectors_that_are_alike():
    torus = Torus(checkerboard(), NEAREST, [(7, 0), (0, 2)], 5, flat=True)
    levels = np.sort(np.concatenate(torus.levels()))
    count = 6 + int(np.diff(levels[5:12]).argmax())
    states = sweep.ground_states(problem_of(torus), torus.periods, count)
    np.testing.assert_allclose(states.energies, levels[:count], atol=1e-8)
    assert np.diff(states.energies).min() < 1e-8
    assert_eigenvectors(states, torus, (0, 0), 1e-4)


def test_measure_has_the_observables_of_its_ground_states():
    problem = sweep.Interacting(MODEL, NEAREST, "1/3", flat=True)
    result, states = sweep.measure(problem, cells=(4, 3)), sweep.ground_states(problem, (4, 3))
    assert result.degeneracy == len(states) == 3
    for name in ("occupation", "structure_factor"):
        expected = getattr(states, name)()
        places = matching(momenta_of(result), momenta_of(expected))
        np.testing.assert_allclose(result[name], expected[places], atol=1e-6)


def test_reference_values_of_the_laughlin_state():
    states = sweep.ground_states(models.checkerboard_fermions(), (4, 3))
    occupation, spectrum = states.occupation(), states.entanglement_spectrum(2)
    assert states.isolated
    assert [occupation.max(), occupation.min()] == pytest.approx([0.382694, 0.273429], abs=1e-6)
    assert merged(spectrum, 43)[[0, 41, 42]] == pytest.approx([3.37702, 4.39571, 7.66851], abs=1e-5)
    assert spectrum.attrs["count"] == 42
    assert spectrum.attrs["gap"] == pytest.approx(7.66851 - 4.39571, abs=1e-4)


def test_reference_values_of_the_stripe_crystal():
    states = sweep.ground_states(models.checkerboard_fermions(stripes=1), (3, 4))
    spectrum = states.entanglement_spectrum(2)
    assert merged(spectrum, 19)[[0, 17, 18]] == pytest.approx([2.72382, 3.10280, 6.68807], abs=1e-5)
    assert spectrum.attrs["count"] == 18


@pytest.mark.parametrize("v", [0.7, 1.0, 1.3, 2.9])
def test_rounding_does_not_order_degenerate_states(v):
    """Inversion makes two of the three alike, so they come in the order of their sectors."""
    states = sweep.ground_states(models.checkerboard_fermions(v=v), (4, 3))
    assert states.energies[0] == states.energies[1] < states.energies[2]
    assert states.momenta[0, 1] < states.momenta[1, 1]
