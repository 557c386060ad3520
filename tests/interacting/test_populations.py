"""Searches over populations, and their observables, against plain Fock-space calculations."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.errors import InputError
from sweep.interacting.cluster import Cluster
from sweep.interacting.multiplet import population_notes
from sweep.interacting.plan.limits import checked_system
from sweep.interacting.problem import definition_of
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.populations import added_plan, search_plan
from tests.interacting.bloch_basis import FlavourTorus, matching, sectors
from tests.interacting.cases import NEAREST, checkerboard, shaken
from tests.interacting.oracles import annihilators, one_body
from tests.interacting.test_observables import (
    assert_weights,
    density_matrix,
    hole_weights,
    momenta_of,
)

NAMES = "a", "b", "c"
LAYERS = [shaken(checkerboard(), np.random.default_rng(seed), 0.1) for seed in range(3)]
SIX = [(2, 1), (-2, 2)]
ZONE = 2 * np.pi * np.indices((12, 12)).reshape(2, -1) / 12
FLUXES = [(0.3, -0.15), (-0.2, 0.4), (0.1, 0.0)]


def terms_of(flavours, seed=0):
    """Unequal strengths within and between the flavours. A site is (x, y, orbital, flavour)."""
    strength = np.random.default_rng(seed).uniform
    pairs = [(f, g) for f in range(flavours) for g in range(flavours)]
    terms = [(strength(0.5, 1), [(*a, f), (*b, g)]) for _, (a, b) in NEAREST for f, g in pairs]
    on_site = [(0, 0, orbital) for orbital in (0, 1)]
    return terms + [
        (strength(1, 2), [(*a, f), (*a, g)]) for a in on_site for f, g in pairs if f < g
    ]


def problem_of(layers, terms, filling, bosons=False, **options):
    named = [(v, [(*site[:3], NAMES[site[3]]) for site in sites]) for v, sites in terms]
    flavours = sweep.Flavours(**dict(zip(NAMES, layers, strict=False)))
    statistics = "bosons" if bosons else "fermions"
    return sweep.Interacting(flavours, named, filling, statistics=statistics, flat=True, **options)


def by_name(values):
    return dict(zip(NAMES, values, strict=False))


def plain_levels(layers, terms, populations, bosons=False, flux=(0, 0)):
    """[sector, level]: two of each, in the oracle's order of the momenta."""
    levels = FlavourTorus.of(layers, terms, SIX, populations, bosons).levels(flux)
    # A flat band keeps its mean energy, counted from the first flavour's.
    means = np.array([np.linalg.eigvalsh(layer.bloch(*ZONE))[:, 0].mean() for layer in layers])
    offset = (means - means[0]) @ populations
    return offset + np.array([np.append(each, [np.nan] * 2)[:2] for each in levels])


def searched(problem, cells, **options):
    system = checked_system(definition_of(problem), Cluster.of(cells))
    walk = walk_here(search_plan(system, **options), system)
    return walk.outcome, walk


@pytest.mark.parametrize("flavours, bosons", [(2, False), (2, True), (3, False)])
def test_every_population_has_its_plain_levels(flavours, bosons):
    layers, terms = LAYERS[:flavours], terms_of(flavours)
    problem = problem_of(layers, terms, "1/2", bosons)
    found = sweep.spectrum(problem, SIX, flux=by_name(FLUXES[:flavours]))
    lowest = {}
    for label in found.solved_population.values:
        populations = tuple(map(int, label.split(",")))
        plain = plain_levels(layers, terms, populations, bosons, FLUXES[:flavours])
        np.testing.assert_allclose(
            found.population_energy.sel(solved_population=label), plain, atol=1e-8
        )
        lowest[populations] = np.nanmin(plain)
    first, second = sorted(lowest, key=lowest.get)[:2]
    assert len(lowest) == {2: 4, 3: 10}[flavours] and tuple(found.population) == first
    assert found.flavour_gap == pytest.approx(lowest[second] - lowest[first], abs=1e-8)
    assert found.energy.min() == pytest.approx(lowest[first], abs=1e-8)


@pytest.mark.parametrize("flux, solved", [((0, 0), 3), ((0.2, 0.1), 5)])
def test_valleys_are_solved_once_only_if_time_reversal_holds(flux, solved):
    """The band has no inversion, so the copies must go from k to −k."""
    layers = [LAYERS[0], sweep.time_reversed(LAYERS[0])]
    terms = [(v, [(*a, f), (*b, g)]) for v, (a, b) in NEAREST for f in (0, 1) for g in (0, 1)]
    search, _ = searched(problem_of(layers, terms, "2/3"), SIX, fluxes=(flux, flux))
    assert len(set(search.alike.values())) == solved
    for populations, levels in search.levels.items():
        plain = plain_levels(layers, terms, populations, flux=flux)
        np.testing.assert_allclose(levels.energies[:, :2], plain, atol=1e-8)
    chosen = sweep.spectrum(problem_of(layers, terms, "2/3"), SIX, flux=flux, sectors=[1])
    table = chosen.population_energy.sel(solved_population="1,3")
    np.testing.assert_allclose(table[1], search.levels[1, 3].energies[1, :2], atol=1e-8)
    assert table.count() == 2 and np.isnan(chosen.flavour_gap)


def test_a_ferromagnet_with_su2_is_taken_fully_polarised_and_has_no_flavour_gap():
    spins = sweep.Flavours(up=sweep.LandauLevel(), down=sweep.LandauLevel())
    problem = sweep.Interacting(spins, {0: 4.0, 1: 1.0}, "1/3")
    found, states = sweep.spectrum(problem, (3, 3)), sweep.ground_states(problem, (3, 3))
    np.testing.assert_allclose(found.population_energy.min(["momentum", "level"]), 0, atol=1e-9)
    assert found.flavour_gap == 0 and states.population == {"up": 3, "down": 0}
    assert len(states) == 3 and states.isolated


@pytest.mark.parametrize("filling, candidates", [("1/3", 4), ({"a": "1/3", "b": 0}, 2)])
def test_added_particles_go_where_they_cost_least(filling, candidates):
    layers, terms = LAYERS[:2], terms_of(2, seed=3)
    search, _ = searched(problem_of(layers, terms, filling), SIX)
    added = walk_here(added_plan(search, 1), search.system).outcome
    plain = {(3 - n, n): plain_levels(layers, terms, (3 - n, n)) for n in range(candidates)}
    best = min(plain, key=lambda populations: np.nanmin(plain[populations]))
    assert added.populations == best
    np.testing.assert_allclose(added.levels.energies, plain[best], atol=1e-8)


@cache
def solved(populations, bosons):
    """The torus, the fluxes, the package's two lowest states, and the plain ones as columns."""
    count = len(populations)
    layers, terms, fluxes = LAYERS[:count], terms_of(count), FLUXES[:count]
    problem = problem_of(layers, terms, "1/2", bosons)
    states = sweep.ground_states(problem, SIX, 2, by_name(fluxes), by_name(populations))
    torus = FlavourTorus.of(layers, terms, SIX, populations, bosons)
    positions = definition_of(problem).band.positions
    return torus, fluxes, states, torus.lowest(2, fluxes)[1], positions


each_case = pytest.mark.parametrize(
    "populations, bosons", [((3, 2), False), ((2, 2), True), ((1, 0, 3), False)]
)


@each_case
def test_occupation_and_modes_of_each_flavour(populations, bosons):
    torus, fluxes, states, vectors, _ = solved(populations, bosons)
    momenta = torus.modes(fluxes)[0]
    lowering = annihilators(len(momenta), torus.particles, bosons)
    plain = [np.linalg.norm(c @ vectors) ** 2 / 2 for c in lowering]
    found = states.occupation()
    np.testing.assert_allclose(found.values.ravel(), plain, atol=1e-6)
    np.testing.assert_allclose(found.kx.values.ravel(), momenta[:, 0], atol=1e-12)
    np.testing.assert_allclose(states.mode_momenta, momenta, atol=1e-12)
    totals = states.mode_momenta[states.basis[0]].sum(axis=1)
    np.testing.assert_allclose(np.exp(1j * (totals - states.momenta[0])), 1, atol=1e-10)
    counted = np.bincount(states.mode_flavours[states.basis[0][0]], minlength=len(populations))
    assert tuple(counted) == populations == tuple(states.population.values())


@each_case
def test_structure_factors_of_each_flavour_and_their_difference(populations, bosons):
    torus, fluxes, states, vectors, positions = solved(populations, bosons)
    (momenta, _, bloch), count = torus.modes(fluxes), len(populations)
    found = [states.structure_factor(), states.structure_factor(difference=True)]
    found += [states.structure_factor(name) for name in NAMES[:count]]
    for place, q in list(enumerate(momenta_of(found[0])))[1:]:
        arrives = abs(np.exp(1j * (momenta[:, None] - momenta - q)) - 1).sum(axis=-1) < 1e-9
        matrix = arrives * ((bloch.conj() * np.tile(np.exp(1j * positions @ q), count)) @ bloch.T)
        moved = [
            one_body(matrix * (states.mode_flavours == flavour), torus.particles, bosons) @ vectors
            for flavour in range(count)
        ]
        differences = [left - right for left, right in combinations(moved, 2)]
        plain = [np.linalg.norm(each) ** 2 for each in (sum(moved), differences, *moved)]
        values = [factor[place] * 2 * torus.particles for factor in found]
        np.testing.assert_allclose(values, plain, atol=1e-5)


@each_case
def test_entanglement_of_particles_of_any_flavours(populations, bosons):
    torus, _, states, vectors, _ = solved(populations, bosons)
    matrix = density_matrix(vectors, 6 * len(populations), torus.particles, bosons, 2)
    blocks = sectors(torus.space[0], len(populations), 2, bosons, None)[1]
    found = states.entanglement_spectrum(2)
    assert matching(momenta_of(found), torus.momenta((0, 0))).tolist() == list(range(6))
    for levels, block in zip(found.values, blocks, strict=True):
        plain = np.linalg.eigvalsh(matrix[np.ix_(block, block)])[::-1]
        weights = np.exp(-levels[~np.isnan(levels)])
        np.testing.assert_allclose(
            np.pad(weights, (0, len(plain) - len(weights))), plain, atol=1e-7
        )


@pytest.mark.parametrize("populations, empty", [((3, 2), range(12)), ((0, 3), range(6, 12))])
def test_holes_are_those_of_the_flavours_that_have_particles(populations, empty):
    torus, _, states, vectors, _ = solved(populations, False)
    plain = hole_weights(vectors, 12, torus.particles, empty, 2)
    assert_weights(states.entanglement_spectrum(2, holes=True), plain)


@pytest.mark.slow
def test_the_flavour_gap_of_twisted_mote2():
    """The values are those of an independent calculation."""
    found = sweep.spectrum(models.twisted_mote2(valleys=2), (3, 3))
    lowest = found.population_energy.min(["momentum", "level"])
    expected = [-313.0211, -304.3525, -302.6925, -301.5765]
    for labels in (["6,0", "5,1", "4,2", "3,3"], ["0,6", "1,5", "2,4", "3,3"]):
        np.testing.assert_allclose(lowest.sel(solved_population=labels), expected, atol=1e-4)
    assert found.flavour_gap == pytest.approx(8.6686, abs=1e-4)
    assert found.population.values.tolist() == [6, 0]


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"particles": {"a": 1}}, "leaves out the flavour 'b'"),
        ({"particles": {"a": 1, "B": 2}}, "did you mean 'b'"),
        ({"particles": {"a": 1.5, "b": 2}}, "whole number"),
        ({"particles": {"a": 7, "b": 0}}, "do not fit"),
        ({"particles": 13}, "do not fit"),
        ({"flux": {"a": (0, 0), "b": 0.5}}, "the flux of 'b' is 0.5"),
        ({"flux": [{"a": (0, 0)}]}, "leaves out the flavour 'b'"),
        ({"sectors": [6]}, "from 0 to 5"),
    ],
)
def test_bad_arguments_by_flavour(arguments, message):
    with pytest.raises(InputError, match=message):
        sweep.spectrum(problem_of(LAYERS[:2], terms_of(2), "1/2"), SIX, **arguments)


def test_a_lowest_level_at_the_limit_of_the_flips_is_pointed_out():
    """Bosons that repel only their own flavour gain from every flip."""
    terms = [(1.0, [(0, 0, a, f)] * 2) for a in (0, 1) for f in (0, 1)]

    def notes(flips):
        problem = problem_of(LAYERS[:1] * 2, terms, 1, bosons=True, flips=flips)
        return sweep.spectrum(problem, SIX).attrs["notes"]

    assert "raise `flips`" in notes(1) and "flips" not in notes(3)
    assert "among the ground states" in population_notes((4, 0), [(4, 0), (3, 1)], 0.1, 0.2)[0]
    assert not population_notes((4, 0), [(4, 0), (3, 1)], 0.0, 0.2)


def test_a_search_that_will_not_fit_names_the_flips_that_would():
    spins = sweep.Flavours(up=sweep.LandauLevel(), down=sweep.LandauLevel())
    with pytest.raises(InputError, match=r"flips = \d+ or a smaller cluster, such as") as refusal:
        sweep.spectrum(sweep.Interacting(spins, {0: 1.0, 1: 0.5}, "2/3"), (6, 4))
    flips = int(str(refusal.value).split("flips = ")[1].split()[0])
    fewer = definition_of(sweep.Interacting(spins, {0: 1.0, 1: 0.5}, "2/3", flips=flips))
    assert 1 <= flips < 8 and checked_system(fewer, Cluster.of((6, 4))).populations == (16, 0)
