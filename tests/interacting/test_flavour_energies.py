"""Levels with flavours and backgrounds, against independent calculations and exact relations."""

from functools import cache, partial

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from tests.interacting.cases import NEAREST, checkerboard, shaken, strained_bilayer
from tests.interacting.flavour_cases import CASES, LEVELS
from tests.interacting.oracles import first_zone


def hamiltonian(problem, cells, populations=None, fluxes=None):
    system = System.filled(definition_of(problem), Cluster.of(cells))
    system = system.with_populations(populations or system.populations)
    return system.hamiltonian(system.modes(fluxes or system.common()))


def lowest(problem, cells, populations=None, each=1):
    """So many of each sector, sorted."""
    h = hamiltonian(problem, cells, populations)
    sectors = np.flatnonzero(h.space.sizes)
    found = [h.lowest(int(k), each, absolute=1e-7 * h.scale).energies[:each] for k in sectors]
    return np.sort(np.concatenate(found))


def matrices(h):
    for sector, size in enumerate(h.space.sizes):
        if size:
            operator = h.operator(sector)
            yield sector, np.transpose([operator(row) for row in np.eye(size, dtype=complex)])


def every_level(*arguments, **options):
    blocks = matrices(hamiltonian(*arguments, **options))
    return np.sort(np.concatenate([np.linalg.eigvalsh(block) for _, block in blocks]))


def assert_among(expected, levels, tolerance):
    assert abs(np.subtract.outer(expected, levels)).min(axis=1).max() < tolerance


QUICK = {"221", "112", "double-semion", "chern-2", "chern-3"}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in CASES]
)
def test_flat_bands_have_the_levels_of_an_independent_calculation(name):
    build, cells, _ = CASES[name]
    states, *expected = LEVELS[name]
    levels = lowest(build(), cells, each=states + 1 if name == "spin-hall" else 4)
    found = levels[0], levels[states - 1] - levels[0], levels[states] - levels[states - 1]
    np.testing.assert_allclose(found, expected, atol=1.1e-7)


@pytest.mark.parametrize(
    ("cells", "populations", "expected"),
    [
        ((3, 3), (6, 0), [-313.0211]),
        ((3, 3), (5, 1), [-304.3525]),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in [
                ((3, 3), (4, 2), [-302.6925]),
                ((3, 3), (3, 3), [-301.5765]),
                ((3, 3), (9, 3), [-662.4309]),
                ((3, 3), (8, 4), [-655.0865]),
                ((3, 3), (7, 5), [-653.2243]),
                ((3, 3), (6, 6), [-651.9880]),
                ((4, 3), (8, 0), [-437.4804]),
                ((4, 3), (7, 0), [-369.9377]),
                ((4, 3), (9, 0), [-501.9324]),
                ((4, 3), (7, 1), [-428.7031, -428.6626]),
            ]
        ),
    ],
)
def test_both_valleys_of_mote2(cells, populations, expected):
    levels = lowest(models.twisted_mote2(valleys=2), cells, populations, len(expected))
    distinct = levels[np.append(True, np.diff(levels) > 1e-4)]
    np.testing.assert_allclose(distinct[: len(expected)], expected, atol=2e-4)


@pytest.mark.parametrize(
    ("band", "filling", "expected"),
    [
        (0, "2/3", [-881.9914, -881.9914, -881.8818, -879.5557]),
        pytest.param(
            1, "1/3", [-278.9428, -278.7788, -278.1936, -278.1936], marks=pytest.mark.slow
        ),
    ],
)
def test_mote2_with_the_potential_of_band_0(band, filling, expected):
    problem = models.twisted_mote2(band=band, filling=filling, background=1)
    np.testing.assert_allclose(lowest(problem, (4, 3), each=2)[:4], expected, atol=2e-4)


def test_two_layers_of_bosons_as_on_diaghams_wiki():
    level = sweep.LandauLevel(0, [(2, 0), (0, 3)])
    layers = sweep.Flavours(top=level, bottom=level)
    problem = sweep.Interacting(layers, {0: 1.0}, "2/3", statistics="bosons")
    expected = [0, 0.73294529995177, 0.83998531343515, 0.89853855304335]
    assert_among(expected, every_level(problem, (3, 2), (2, 2)), 1e-10)


def test_two_layers_of_electrons_as_in_diaghams_test_data():
    level = sweep.LandauLevel(0, [(1, 0), (0, 2)])
    problem = sweep.Interacting(
        sweep.Flavours(up=level, down=level), lambda q: 2 * np.pi / q, "1/2"
    )
    expected = [-0.830082104343741, -0.76079509090588, -0.750390108849935]
    assert_among(expected, every_level(problem, (4, 2), (2, 2)), 1e-10)


def test_the_square_hubbard_model():
    square = sweep.Model(0, {(1, 0): -1, (0, 1): -1})
    hubbard = [(8.0, [(0, 0, 0, "up"), (0, 0, 0, "down")])]
    problem = sweep.Interacting(sweep.Flavours(up=square, down=square), hubbard, 1)
    assert lowest(problem, (2, 3), (3, 3))[0] == pytest.approx(-5.313594932617, abs=1e-9)


@pytest.mark.parametrize(
    ("u", "expected"), [(2, [-8.4783033, -7.2067412]), (12, [-2.4400345, -2.2246908])]
)
def test_haldane_hubbard_at_half_filling(u, expected):
    levels = lowest(models.haldane_hubbard(u, imbalance=0), (2, 2), each=2)
    np.testing.assert_allclose(levels[:2], expected, atol=1e-7)


def coulomb(q):
    return 2 * np.pi / q


def alike(model, names=("up", "down")):
    return sweep.Flavours(**dict.fromkeys(names, model))


@cache
def continuum():
    h, reciprocal, waves = strained_bilayer()
    return sweep.Continuum(h, reciprocal=reciprocal, waves=waves)


def layered(q):
    q = np.asarray(q)[..., None, None]
    return np.exp(-0.3 * q * np.array([[0, 1], [1, 0]])) / q


ON_SITE = [(0.7, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
TRIPLE = [(0.5, [(0, 0, 0), (0, 0, 0), (1, 0, 1)])]
# What builds a band, an interaction that is the same for all flavours, and further arguments.
KINDS = {
    "lattice": (checkerboard, NEAREST + ON_SITE, {}),
    "three-body": (checkerboard, NEAREST + TRIPLE, {}),
    "two bands": (checkerboard, NEAREST + ON_SITE, {"mixing": [1]}),
    "continuum": (continuum, layered, {}),
    "level": (lambda: sweep.LandauLevel(1), {"potential": coulomb, 0: 0.3, 1: 0.2}, {}),
}


def is_contained(levels, among):
    """With their multiplicities."""
    rest = list(among)
    return all(abs(rest.pop(np.argmin(abs(np.array(rest) - e))) - e) < 1e-8 for e in levels)


@pytest.mark.parametrize("statistics", ["fermions", "bosons"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_multiplet_of_su2_appears_in_all_its_populations(kind, statistics):
    band, interaction, options = KINDS[kind]
    problem = sweep.Interacting(alike(band()), interaction, "1/2", statistics=statistics, **options)
    cells = (2, 2) if options else (3, 2)
    total = 3 if options else 4
    levels = [every_level(problem, cells, (total - n, n)) for n in range(total // 2 + 1)]
    assert all(map(is_contained, levels, levels[1:]))
    np.testing.assert_allclose(every_level(problem, cells, (1, total - 1)), levels[1], atol=1e-8)


def test_four_flavours_hold_the_multiplets_of_two():
    four = sweep.Interacting(alike(checkerboard(), "abcd"), NEAREST + ON_SITE, 1)
    two = sweep.Interacting(alike(checkerboard()), NEAREST + ON_SITE, 1)
    levels = every_level(two, (2, 2), (2, 2))
    np.testing.assert_allclose(every_level(four, (2, 2), (0, 2, 0, 2)), levels, atol=1e-9)
    assert is_contained(levels, every_level(four, (2, 2), (1, 1, 1, 1)))


def within_flavours(interaction):
    if not isinstance(interaction, list):
        return {("up", "up"): interaction, ("down", "down"): interaction}
    return [(v, [(*s, name) for s in sites]) for v, sites in interaction for name in ("up", "down")]


@pytest.mark.parametrize("statistics", ["fermions", "bosons"])
@pytest.mark.parametrize("kind", ["lattice", "two bands", "continuum", "level"])
def test_flavours_that_do_not_interact_have_the_sums_of_their_levels(kind, statistics):
    """The second is time-reversed and has a flux of its own, so it has the levels of −flux."""
    build, interaction, options = KINDS[kind]
    band = build()
    options = options | {"statistics": statistics} | ({"promoted": 1} if options else {})
    interaction = NEAREST if kind in ("lattice", "two bands") else interaction
    both = sweep.Flavours(up=band, down=sweep.time_reversed(band))
    together = sweep.Interacting(
        both, within_flavours(interaction), {"up": 1, "down": 1}, **options
    )
    alone = sweep.Interacting(band, interaction, 1, **options)
    cells, counts = ((2, 2), (2, 2)) if "mixing" in options else ((3, 2), (3, 2))
    up = every_level(alone, cells, counts[:1], ((0.2, 0.1),))
    down = every_level(alone, cells, counts[1:], ((-0.3, 0.4),))
    found = every_level(together, cells, counts, ((0.2, 0.1), (0.3, -0.4)))
    np.testing.assert_allclose(found, np.sort(np.add.outer(up, down).ravel()), atol=1e-8)


def test_time_reversal_is_exact_on_the_edge_of_the_zone():
    """A cutoff of the waves breaks periodicity, and must not give the valleys a flavour gap."""
    problem = models.twisted_mote2(valleys=2)
    one, other = (every_level(problem, (2, 2), populations) for populations in [(2, 1), (1, 2)])
    np.testing.assert_allclose(one, other, atol=1e-10, rtol=0)


def test_a_flat_band_keeps_its_zeeman_energy():
    band = checkerboard()
    raised = sweep.Model(band.onsite + 0.25 * np.eye(2), band.hoppings)
    problem = sweep.Interacting(sweep.Flavours(up=band, down=raised), NEAREST, "1/3", flat=True)
    up, down = (every_level(problem, (3, 2), populations) for populations in [(2, 0), (0, 2)])
    np.testing.assert_allclose(down - up, 0.5)


def with_band_0_full(problem, cells, populations, fluxes):
    """The levels among the states that have one particle in each mode of band 0."""
    h = hamiltonian(problem, cells, populations, fluxes)
    core = np.flatnonzero(h.space.mode_bands == definition_of(problem).bands.index(0))
    levels = []
    for sector, matrix in matrices(h):
        occupations = (h.space.states(sector)[..., None] == core).sum(axis=1)
        is_held = (occupations == 1).all(axis=1)
        levels += list(np.linalg.eigvalsh(matrix[np.ix_(is_held, is_held)]))
    return np.sort(levels)


def random_lattice():
    return shaken(models.kagome_fermions().model, np.random.default_rng(5), 0.3)


FAR = [(1.0, [(0, 0, 0), (0, 0, 1)]), (0.6, [(0, 0, 2), (1, -1, 0)]), (0.4, [(0, 0, 1), (0, 1, 1)])]


@pytest.mark.parametrize(
    ("build", "interaction", "statistics", "above", "cells", "moving"),
    [
        (random_lattice, FAR, "fermions", [1, 2], (2, 2), (2,)),
        (random_lattice, FAR + ON_SITE, "bosons", [1, 2], (3, 1), (2,)),
        (random_lattice, FAR + ON_SITE, "fermions", [1], (3, 1), (2, 1)),
        pytest.param(continuum, layered, "fermions", [1, 2], (2, 2), (2,), marks=pytest.mark.slow),
        pytest.param(continuum, layered, "bosons", [1], (2, 2), (2,), marks=pytest.mark.slow),
        pytest.param(continuum, layered, "fermions", [1], (3, 1), (1, 2), marks=pytest.mark.slow),
    ],
)
def test_a_background_is_a_band_that_is_kept_and_held_full(
    build, interaction, statistics, above, cells, moving
):
    """The full band's own energy is all that differs."""
    model = build()
    if len(moving) == 2:
        model = sweep.Flavours(up=model, down=sweep.time_reversed(model))
    fluxes = ((0.3, -0.1), (0.15, 0.4))[: len(moving)]
    problem = partial(sweep.Interacting, model, interaction, 1, statistics=statistics, band=1)
    kept = problem(mixing=[0, *above])
    full = np.full(len(moving), np.prod(cells))
    (constant,) = with_band_0_full(kept, cells, tuple(full), fluxes)
    expected = with_band_0_full(kept, cells, tuple(full + moving), fluxes) - constant
    found = every_level(problem(mixing=above, background={0: 1}), cells, moving, fluxes)
    np.testing.assert_allclose(found, expected, atol=1e-8)


def test_the_background_of_one_flavour_is_that_flavour_when_full():
    """In a Landau level, whose pseudopotentials have a term at q = 0."""
    level = sweep.LandauLevel(0)
    problem = partial(sweep.Interacting, alike(level), {0: 1.0, 1: 0.3, "potential": coulomb}, 1)
    (constant,) = every_level(problem(), (3, 2), (0, 6))
    expected = every_level(problem(), (3, 2), (2, 6)) - constant
    found = every_level(problem(background={("down", 0): 1}), (3, 2), (2, 0))
    np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_average_scheme_makes_particles_and_holes_alike():
    """With −½, the levels of the holes are those of the particles in a flat band."""
    problem = sweep.Interacting(checkerboard(), NEAREST, "1/3", flat=True, background={0: -0.5})
    particles, holes = (every_level(problem, (4, 2), (count,)) for count in (3, 5))
    np.testing.assert_allclose(particles - particles[0], holes - holes[0], atol=1e-9)


@pytest.mark.slow
def test_the_background_of_arrays_is_summed_over_their_own_mesh():
    """So the potential at a momentum is the same on every cluster, and is that of the mesh."""
    source = models.twisted_mote2(band=1).model
    turns = np.indices((6, 6)).reshape(2, -1).T / 6
    momenta = np.array([first_zone(k, source.reciprocal) for k in turns]) @ source.reciprocal
    energies, columns = np.linalg.eigh([source.bloch(*k) for k in momenta])
    arrays = momenta, energies[:, :2], columns.swapaxes(1, 2)[:, :2]
    mesh = sweep.Continuum.from_mesh(*arrays, reciprocal=source.reciprocal, waves=source.waves)
    problem = partial(sweep.Interacting, interaction=coulomb, filling=1, band=1, background={0: 99})
    whole = every_level(problem(source), (6, 6), (1,))
    for model in (mesh, sweep.time_reversed(mesh)):
        assert_among(every_level(problem(model), (3, 2), (1,)), whole, 2e-3)
    assert abs(every_level(problem(source), (3, 2), (1,))[0] - whole[0]) > 0.05
