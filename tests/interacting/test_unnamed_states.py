"""What is no gapped liquid, or lies on too small a cluster, gets a reason and no name."""

import re
from functools import partial

import numpy as np
import pytest

import sweep
from sweep import models
from tests.interacting.cases import (
    KNOWN,
    on_site_bosons,
)
from tests.marks import slow


@pytest.mark.parametrize(
    "build, cells, states, why",
    [
        (KNOWN["checkerboard-fermions"].build, (3, 2), None, "too thin"),
        (KNOWN["read-rezayi"].build, (2, 2), 4, "fewer than 6 cells"),
        (lambda: models.checkerboard_fermions(stripes=0.5), (9, 1), None, "too thin"),
        (KNOWN["checkerboard-fermions"].build, (6, 2), None, "too thin"),
    ],
)
def test_too_small_a_cluster(build, cells, states, why):
    result = sweep.measure(build(), cells=cells, states=states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match"
    assert result.verdict == "too small a cluster" and why in anyons.reason


@pytest.mark.slow
def test_the_bound_on_the_spins_holds_on_a_cluster_too_small_for_a_name():
    square = sweep.LandauLevel(cell=[(1 / 4, 0), (0, 1 / 3)])
    result = sweep.measure(sweep.Interacting(square, {"three-body": 1}, "1/2"), cells=(4, 3))
    assert 0.06 < KNOWN["pfaffian"].error(result) < result.spins_error
    assert result.theory == "no match" and "a name needs 8" in result.reason.item()


@pytest.mark.slow
def test_a_part_of_a_multiplet_passes_for_no_simpler_state():
    """Two of these four states are as many as Jain's state at 3/2 has."""
    result = sweep.measure(KNOWN["read-rezayi"].build(), cells=(3, 2))
    assert result.degeneracy == 2 and sweep.find_anyons(result).theory == "no match"


@pytest.mark.slow
def test_the_crystal_that_4_by_3_cannot_hold():
    options = {"epsilon": 5, "v": 11.2, "psi": 91, "w": -13.3, "mass": 0.62}
    problem = models.twisted_mote2(angle=3.0, filling="1/3", **options)
    frustrated, crystal = (sweep.measure(problem, cells=cells) for cells in [(4, 3), (3, 3)])
    assert "cannot hold the competing crystal" in frustrated.note.item()
    assert crystal["order"] == "crystal" and "2π(1/3, 2/3)" in crystal.reason.item()
    assert crystal.hall_conductance == 0 and not crystal.converged and not frustrated.converged


def test_a_band_of_another_chern_number_has_all_but_s_and_t():
    result = sweep.measure(on_site_bosons(models.qi_wu_zhang(mass=-2.4), "1/2"), cells=(3, 2))
    assert result.chern_number == 0 and result.energy.count() >= 17 and result.S.isnull().all()
    assert (
        result.occupation.sum() == pytest.approx(3)
        and "needs |C| from 1 to 4" in result.reason.item()
    )


@pytest.mark.parametrize(
    "build, cells, states, seen",
    [
        (lambda: models.checkerboard_fermions(stripes=1), (3, 4), None, "peak of a crystal"),
        (lambda: models.checkerboard_fermions(stripes=0.6), (3, 4), 3, "gap nearly closes"),
        (lambda: models.checkerboard_fermions(v=0.05, flat=False), (4, 3), None, "Fermi surface"),
        (
            lambda: models.checkerboard_fermions(v=0.05, flat=False),
            (4, 3),
            3,
            "states = 3 is wrong",
        ),
        (lambda: models.checkerboard_fermions(), (4, 3), 2, "states = 2 is wrong"),
        (lambda: models.checkerboard_fermions(), (4, 3), 6, "the spectrum isolates 3"),
        (lambda: models.checkerboard_fermions(v=0), (3, 3), None, "degenerate.*inconclusive"),
        (lambda: models.checkerboard_fermions("1/2"), (4, 3), None, "no isolated.*inconclusive"),
        (lambda: models.checkerboard_fermions("1/4"), (4, 3), None, "no isolated"),
        (lambda: models.checkerboard_fermions("2/3"), (4, 3), None, "gap closes"),
        (lambda: models.haldane_bosons("1/3"), (3, 3), None, "no isolated"),
        (lambda: models.haldane_bosons("1/4"), (4, 4), None, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1/4"), (4, 3), 4, "17 levels are degenerate"),
        (lambda: models.haldane_bosons("1", u=0.01, flat=False), (3, 2), None, "gap closes"),
        (lambda: models.twisted_mote2(filling="1/3"), (3, 3), None, "no isolated"),
        (lambda: models.landau_level(2), (4, 3), None, "gap closes"),
        slow(lambda: models.twisted_mote2(filling="1/2"), (4, 3), None, "sheared; inconclusive"),
    ],
)
def test_what_is_no_gapped_liquid_has_no_name(build, cells, states, seen):
    result = sweep.measure(build(), 0.5, cells=cells, states=states)
    anyons = sweep.find_anyons(result)
    assert not result.converged and anyons.theory == "no match" and re.search(seen, anyons.reason)
    assert result.spins.isnull().all() and result.S.isnull().all() and result["shift"].isnull()


def test_the_crystal_has_a_liquids_spectrum_but_no_conductance():
    crystal = sweep.measure(models.checkerboard_fermions(stripes=1), cells=(3, 4))
    assert crystal.degeneracy == 3 and crystal.many_body_gap > 20 * crystal.splitting
    assert crystal["order"] == "crystal" and "q = 2π(1/3, 0)" in crystal.reason.item()
    assert crystal.hall_conductance == 0 and crystal.smooth_overlap < 0.02


def test_a_projection_that_cannot_hold_warns_and_the_lattice_has_no_name():
    lattice = models.haldane(t=-1, t2=-(129**0.5) / 36, phi=np.arccos(3 * (3 / 43) ** 0.5))
    terms = [(500, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
    problem = partial(sweep.Interacting, lattice, terms, "1/2", statistics="bosons")
    with pytest.warns(
        sweep.SweepWarning, match="not small beside the band gap.*`mixing`"
    ) as caught:
        assert sweep.find_anyons(sweep.measure(problem(), cells=(4, 2))).theory == "Laughlin 1/2"
    assert caught[0].filename == __file__ and problem(mixing="all").notes == ()
    assert (
        sweep.find_anyons(sweep.measure(problem(mixing="all"), cells=(4, 2))).theory == "no match"
    )
