"""A store knows its model by the fingerprint, so whatever enters a Hamiltonian must change it."""

from functools import cache
from itertools import combinations

import numpy as np
import pytest

import sweep
from sweep.interacting.problem import definition_of
from tests.interacting.cases import NEAREST, checkerboard, strained_bilayer
from tests.interacting.test_flavour_energies import alike, coulomb
from tests.interacting.test_mesh import arrays, grid


def fingerprint(model, interaction, filling="1/3", **options):
    return definition_of(sweep.Interacting(model, interaction, filling, **options)).fingerprint()


def assert_all_differ(fingerprints):
    for (i, one), (j, other) in combinations(enumerate(fingerprints), 2):
        assert not np.allclose(one, other, rtol=1e-8, atol=0), (i, j)


@cache
def continuum(patch=0.0):
    """`patch` raises the energy within a small part of the zone."""
    h, reciprocal, waves = strained_bilayer()

    def patched(kx, ky):
        return h(kx, ky) + patch * (np.hypot(kx - 0.3, ky + 0.1) < 0.1) * np.eye(2 * len(waves))

    return sweep.Continuum(patched, reciprocal=reciprocal, waves=waves)


@pytest.mark.parametrize(
    ("build", "cutoffs"),
    [(lambda: sweep.LandauLevel(2), [3, 3.02, 5, 6, 20]), (continuum, [1, 1.02, 3, 5, 20])],
)
def test_a_cutoff_of_the_potential(build, cutoffs):
    assert_all_differ([fingerprint(build(), lambda q, top=top: (q < top) / q) for top in cutoffs])


def test_a_table_of_the_potential_may_end_where_no_kernel_asks():
    def table(q):
        if np.max(q) > 7:
            raise ValueError("past the table")
        return 1 / q

    assert np.isfinite(fingerprint(continuum(), table)).all()


@pytest.mark.slow
def test_a_part_of_the_zone():
    assert_all_differ([fingerprint(continuum(patch), coulomb) for patch in (0, 1e-3)])


def test_the_states_of_a_further_band():
    """A turn between the two upper bands keeps every energy, and the lowest band's states."""
    onsite = np.diag([0.0, 1.0, 2.0])
    turn = np.array([[1, 0, 0], [0, 0.6, 0.8], [0, -0.8, 0.6]])
    terms = [(1.0, [(0, 0, 0), (0, 0, 1)])]
    turned = sweep.Model(onsite), sweep.Model(turn @ onsite @ turn.T)
    assert_all_differ([fingerprint(model, terms, mixing=[1]) for model in turned])


def test_the_states_of_a_background_on_a_mesh():
    given = arrays(grid(4, 3), bands=2)
    other = given["vectors"].copy()
    other[0, 1] = np.roll(other[0, 1], 1)
    other[0, 1] -= np.vdot(other[0, 0], other[0, 1]) * other[0, 0]
    other[0, 1] /= np.linalg.norm(other[0, 1])
    meshes = [
        sweep.Continuum.from_mesh(**given | {"vectors": v}) for v in (given["vectors"], other)
    ]
    assert_all_differ([fingerprint(mesh, coulomb, background={1: 1}) for mesh in meshes])


def test_flavours_and_backgrounds_change_the_five_numbers_of_format_4():
    board = checkerboard()
    partner = sweep.time_reversed(board)
    level = sweep.LandauLevel()
    up, down = ([(1.0, [(0, 0, 0, name), (0, 0, 1)])] for name in ("up", "down"))
    halves = {"up": "1/6", "down": "1/6"}
    found = [
        fingerprint(board, NEAREST),
        fingerprint(partner, NEAREST),
        *(fingerprint(board, NEAREST, background=b) for b in ({0: 1}, {0: -1}, {1: 1})),
        fingerprint(alike(board), NEAREST),
        fingerprint(alike(board, ["down", "up"]), NEAREST),
        fingerprint(sweep.Flavours(up=board, down=partner), NEAREST),
        fingerprint(sweep.Flavours(up=partner, down=board), NEAREST),
        *(fingerprint(alike(board), NEAREST, flips=flips) for flips in (0, 1)),
        *(fingerprint(alike(board), NEAREST, f) for f in (halves, {"up": "1/3", "down": 0})),
        *(fingerprint(alike(board), NEAREST, background={(n, 0): 1}) for n in ("up", "down")),
        *(fingerprint(alike(board), terms) for terms in (up, down)),
        *(fingerprint(model, {1: 1}) for model in (level, sweep.time_reversed(level))),
        *(
            fingerprint(alike(level), {pair: entry}, halves)
            for pair in [("up", "up"), ("up", "down"), ("down", "down")]
            for entry in ({1: 1}, coulomb)
        ),
    ]
    assert_all_differ([numbers[:5] for numbers in found])


def test_the_orbit_of_a_second_flavour():
    lowest = sweep.LandauLevel(0)
    pairs = [sweep.Flavours(up=lowest, down=sweep.LandauLevel(index)) for index in (0, 1)]
    assert_all_differ([fingerprint(pair, coulomb) for pair in pairs])
