"""The Hall matrix against known K matrices and an independent calculation, and the least gap."""

from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import FluxEnding
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.flux import conductance_plan
from sweep.interacting.walk.populations import search_plan
from tests.interacting.bloch_basis import chern_number
from tests.interacting.cases import NEAREST, checkerboard
from tests.interacting.flavour_cases import CASES
from tests.interacting.random_flavours import RandomFlavours

pytestmark = pytest.mark.filterwarnings("ignore::sweep.SweepWarning")
slow = pytest.mark.slow
SAME, OTHER = np.eye(2), 1 - np.eye(2)
HUBBARD = [[(0, 0, orbital, "up"), (0, 0, orbital, "down")] for orbital in range(2)]


def conductance(problem, cells, states=None):
    """Without the path, which these tests do not need."""
    system = System.filled(definition_of(problem), Cluster.of(cells))

    def plan():
        search = yield from search_plan(system, states=states)
        return (yield from conductance_plan(search.system, search.ground))

    return walk_here(plan(), system).outcome


def assert_measured(found, matrix):
    assert (found.ending, found.flavour_ending) == (FluxEnding.MEASURED, FluxEnding.MEASURED)
    np.testing.assert_allclose(found.matrix, np.atleast_2d(matrix), atol=1e-12)
    assert found.value == pytest.approx(np.sum(matrix))


@pytest.mark.parametrize(
    ("name", "matrix"),
    [
        ("221", (2 * SAME - OTHER) / 3),
        pytest.param("112", (2 * OTHER - SAME) / 3, marks=slow),
        pytest.param("chern-2", -2 / 3, marks=slow),
        ("chern-3", -3 / 4),
        pytest.param("331", -(3 * SAME - OTHER) / 8, marks=slow),
        pytest.param("332", (3 * SAME - 2 * OTHER) / 5, marks=slow),
        pytest.param("spin-hall", np.diag([1, -1]) / 3, marks=slow),
        pytest.param("double-semion", np.diag([1, -1]) / 2, marks=slow),
        pytest.param("chern-2-odd", -2 / 3, marks=slow),
        pytest.param("chern-2-fifth", -2 / 5, marks=slow),
    ],
)
def test_known_matrices(name, matrix):
    build, cells, states = CASES[name]
    assert_measured(conductance(build(), cells, states), matrix)


@slow
def test_a_dip_between_the_points_of_the_grid_leaves_no_conductance():
    """A grid of 4 × 4 sees no gap below H's, and would give the conductance −1."""
    build, cells, _ = CASES["not-chern-2-third"]
    levels = np.sort(sweep.spectrum(build(), cells, flux=(0, 0.05)).energy.values.ravel())
    assert levels[3] - levels[2] < 0.2 * 0.0001097
    found = conductance(build(), cells, states=3)
    assert np.isnan(found.value) and found.gap < 0.3


@slow
@pytest.mark.parametrize("seed", [0, 7])
def test_flavours_with_no_symmetry(seed):
    case = RandomFlavours.of(seed)
    found = conductance(case.problem, case.periods)
    assert_measured(found, case.torus.hall_matrix(found.flow.shape[-1] - 1))


def haldane_hubbard(u, filling=1):
    band = models.haldane(t2=0.2)
    terms = [(u, sites) for sites in HUBBARD]
    fillings = {"up": filling, "down": filling}
    return sweep.Interacting(sweep.Flavours(up=band, down=band), terms, fillings, mixing="all")


@slow
def test_a_chern_insulator_keeps_its_gap_and_a_mott_insulator_does_not():
    band = models.haldane(t2=0.2)
    weak = conductance(haldane_hubbard(2), (2, 2))
    assert_measured(weak, chern_number(band) * SAME)
    assert weak.gap == pytest.approx(1, abs=0.02)
    strong = conductance(haldane_hubbard(12), (2, 2))
    assert strong.flavour_ending is FluxEnding.CLOSES
    assert np.isnan(strong.matrix).all()
    assert strong.value == 0  # the common flux moves no spin
    assert strong.gap < 0.2


def test_an_exciton_condensate_has_a_conductance_but_no_matrix():
    layers = sweep.Flavours(top=sweep.LandauLevel(), bottom=sweep.LandauLevel())
    within, between = {1: 1.0}, {0: 1.5, 1: 0.9}
    pairs = {("top", "top"): within, ("bottom", "bottom"): within, ("top", "bottom"): between}
    found = conductance(sweep.Interacting(layers, pairs, {"top": "1/2", "bottom": "1/2"}), (3, 2))
    assert (found.ending, found.value) == (FluxEnding.MEASURED, 1)
    assert (found.flavour_ending, found.gap) == (FluxEnding.CLOSES, 0)
    assert np.isnan(found.matrix).all()


@pytest.mark.parametrize(
    ("up", "down"),
    [("1/3", 0), (0, "1/3"), (1, 0), (1, 1), pytest.param(1, "1/3", marks=slow)],
    ids=str,
)
def test_empty_and_full_flavours_with_opposite_chern_numbers(up, down):
    band = checkerboard()
    terms = [(v, [(*site, name) for site in sites]) for v, sites in NEAREST for name in "ud"]
    both = sweep.Flavours(u=band, d=sweep.time_reversed(band))
    found = conductance(sweep.Interacting(both, terms, {"u": up, "d": down}, flat=True), (3, 3))
    fillings = np.array([Fraction(up), -Fraction(down)], float)
    assert_measured(found, chern_number(band) * np.diag(fillings))


@pytest.mark.parametrize(("filling", "share"), [(1, 1), (2, 0)])
def test_whole_fillings_of_several_bands(filling, share):
    """The two bands' Chern numbers cancel."""
    band = checkerboard()
    weak = [(0.3, sites) for _, sites in NEAREST]
    found = conductance(sweep.Interacting(band, weak, filling, mixing="all"), (2, 2))
    assert_measured(found, share * chern_number(band))


@slow
@pytest.mark.parametrize("periods", [[(3, 2), (9, 8)], [(-3, 2), (3, 0)]])
def test_skewed_periods_of_either_hand_change_nothing(periods):
    build, cells, _ = CASES["221"]
    assert cells == (3, 2)
    plain = conductance(build(), cells)
    skewed = conductance(build(), periods)
    assert_measured(skewed, plain.matrix)
    assert skewed.gap == pytest.approx(plain.gap, abs=1e-6)


@pytest.mark.parametrize("cells", [pytest.param((4, 3), marks=slow), [(4, 3), (8, 9)]])
def test_the_flow_keeps_each_states_sector_for_a_whole_turn(cells):
    problem = models.checkerboard_fermions()
    found = conductance(problem, cells)
    for period, step in np.ndindex(2, 4):
        flux = np.eye(2)[period] * step / 4
        levels = sweep.spectrum(problem, cells, flux=flux).energy.values
        next_sector, *sectors = found.flow_sectors[period, step]
        next_level, *energies = found.flow[period, step]
        np.testing.assert_allclose(levels[sectors, 0], energies, atol=1e-4)
        assert abs(levels[next_sector] - next_level).min() < 1e-3
