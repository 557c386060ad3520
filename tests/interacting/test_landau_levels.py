"""Landau levels against a plain Hamiltonian in the Landau gauge."""

from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.oracles import landau_levels, merged

SQUARE, HEXAGONAL = [(1, 0), (0, 1)], [(1, 0), (0.5, 0.75**0.5)]
OBLIQUE, LEFT_HANDED = [(1.3, 0.2), (0.45, 0.9)], [(0.2, 1.1), (1, -0.1)]
LEVELS = 8


def coulomb(q):
    return 2 * np.pi / q


def plain_levels(cell, periods, *arguments, **options):
    count = round(abs(np.linalg.det(periods)))
    return landau_levels(np.array(periods) @ cell, count, *arguments, **options)


def levels_of(problem, periods, **options):
    return sweep.spectrum(problem, periods, levels=LEVELS, **options).energy


@pytest.mark.parametrize(
    "index, cell, periods, particles, bosons",
    [
        (0, HEXAGONAL, [(4, 0), (0, 3)], 4, False),
        (0, SQUARE, [(3, 0), (0, 3)], 6, False),
        (1, HEXAGONAL, [(3, 1), (-1, 3)], 5, False),
        (1, OBLIQUE, [(1, 3), (3, 1)], 4, True),
        (2, LEFT_HANDED, [(3, 0), (1, 3)], 4, False),
        (0, OBLIQUE, [(7, 0), (0, 1)], 3, True),
        (0, SQUARE, [(2, 0), (0, 2)], 6, True),
    ],
)
def test_coulombs_interaction(index, cell, periods, particles, bosons):
    filling = Fraction(particles, round(abs(np.linalg.det(periods))))
    statistics = "bosons" if bosons else "fermions"
    level = sweep.LandauLevel(index, cell)
    found = levels_of(sweep.Interacting(level, coulomb, filling, statistics=statistics), periods)
    plain = plain_levels(cell, periods, particles, bosons, index, coulomb)
    np.testing.assert_allclose(merged(found, LEVELS), plain[:LEVELS], atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    "statistics, pseudopotentials",
    [("fermions", {1: 1.0, 3: 0.4, 7: -0.1}), ("bosons", {0: 1.0, 1: 5.0, 2: 0.3, 4: 0.1})],
)
@pytest.mark.parametrize("index, flux", [(0, (0, 0)), (1, (0.3, -0.15))])
def test_pseudopotentials_at_any_flux_and_in_any_level(statistics, pseudopotentials, index, flux):
    level, periods = sweep.LandauLevel(index, OBLIQUE), [(3, 1), (-2, 2)]
    problem = sweep.Interacting(level, pseudopotentials, "1/2", statistics=statistics)
    found, bosons = levels_of(problem, periods, flux=flux), statistics == "bosons"
    plain = plain_levels(OBLIQUE, periods, 4, bosons, pseudopotentials=pseudopotentials)
    np.testing.assert_allclose(merged(found, LEVELS), plain[:LEVELS], atol=1e-8, rtol=0)


def test_the_built_in_level():
    problem = models.landau_level(1, "1/2", dv1=0.03, dv3=-0.02, angle=75)
    cell, periods = [(1, 0), (np.cos(np.radians(75)), np.sin(np.radians(75)))], [(5, 0), (0, 2)]
    found = levels_of(problem, periods)
    plain = plain_levels(cell, periods, 5, False, 1, coulomb, {1: 0.03, 3: -0.02})
    np.testing.assert_allclose(merged(found, LEVELS), plain[:LEVELS], atol=1e-8, rtol=0)


@pytest.mark.parametrize(
    "statistics, key, body, cells, error",
    [
        ("fermions", 3, 2, (5, 5), 1e-4),
        ("bosons", 0, 2, (5, 5), 1e-4),
        ("fermions", "three-body", 3, (5, 5), 1e-4),
        ("bosons", "three-body", 3, (4, 4), 1e-4),
        pytest.param("fermions", "four-body", 4, (4, 4), 0.01, marks=pytest.mark.slow),
        ("bosons", "four-body", 4, (3, 3), 1e-3),
    ],
)
def test_a_strength_is_the_energy_of_its_state_in_the_plane(statistics, key, body, cells, error):
    """The centre of n particles has n states in each sector. `error` is the torus's effect."""
    problem = sweep.Interacting(sweep.LandauLevel(), {key: -0.7}, "1/2", statistics=statistics)
    found = sweep.spectrum(problem, cells, levels=body + 1, particles=body, sectors=[0, 7])
    np.testing.assert_allclose(found.energy[[0, 7]], [[-0.7] * body + [0]] * 2, atol=error)


def test_pseudopotentials_that_fermions_do_not_feel_leave_no_noise():
    unfelt = sweep.Interacting(sweep.LandauLevel(), {0: 1.0, 2: 0.5}, "1/3")
    assert (sweep.spectrum(unfelt, (4, 3)).energy == 0).all()


def test_levels_that_did_not_converge_come_with_a_warning():
    def problem(pseudopotentials):
        return sweep.Interacting(sweep.LandauLevel(), pseudopotentials, "1/5")

    with pytest.warns(sweep.SweepWarning, match="have not converged"):
        sweep.spectrum(problem({1: 1e10, 3: 1}), (5, 4), sectors=[1])
    with pytest.warns(sweep.SweepWarning, match="have not converged"):
        assert "have not converged" in sweep.measure(problem({1: 1e10, 3: 1}), cells=(5, 4)).notes
    stiff = sweep.spectrum(problem({1: 1e6, 3: 1}), (5, 4), sectors=[1])
    softer = sweep.spectrum(problem({1: 1e3, 3: 1}), (5, 4), sectors=[1])
    np.testing.assert_allclose(stiff.energy, softer.energy, atol=1e-5)
    assert not stiff.notes and not sweep.spectrum(problem({1: 1}), (5, 4)).notes  # zero modes
