"""At 1/2 an open leg is not enough, and only the overlaps tell the Pfaffian from its conjugate."""

from fractions import Fraction

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.conventions import Status
from sweep.interacting.analysis.earlier_path import judge_earlier
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.cluster import Cluster
from sweep.interacting.records.levels import SpectrumPart
from sweep.interacting.records.path import PathPart
from sweep.interacting.records.states import StatePart
from sweep.interacting.theories.one_flavour import one_flavour_theories

UNDECIDED = "Pfaffian or anti-Pfaffian 1/2"


def coulomb(q):
    return 2 * np.pi / q


@pytest.mark.slow
@pytest.mark.parametrize("changes, overlap", [({}, 0.70), ({5: 0.015, 7: 0.01}, 0.73)])
def test_pair_terms_cannot_decide(changes, overlap):
    problem = sweep.Interacting(sweep.LandauLevel(1), {"potential": coulomb, **changes}, "1/2")
    result = sweep.measure(problem, cells=(4, 4))
    anyons = sweep.find_anyons(result)
    assert anyons.theory == UNDECIDED and anyons.hall_conductance == 0.5
    assert [result.smooth_overlap, result.rival_overlap] == pytest.approx([overlap] * 2, abs=0.005)
    assert result.spins.isnull().all() and anyons.S.isnull().all() and not result.converged
    assert np.isnan(anyons.central_charge) and 0.25 in anyons.charge.values


@pytest.mark.slow
@pytest.mark.parametrize(
    "sign, theory, charge", [(1, "Pfaffian 1/2", 1.5), (-1, "anti-Pfaffian 1/2", -0.5)]
)
def test_a_three_body_term_decides(sign, theory, charge):
    """Alone, this term has half of the gap that Coulomb's interaction has."""
    result = sweep.measure(models.landau_level(1, "1/2", three_body=sign * 0.02), cells=(4, 4))
    anyons = sweep.find_anyons(result)
    assert anyons.theory == theory
    assert anyons.central_charge == pytest.approx(charge, abs=0.06)
    assert anyons.attrs["shift"] == pytest.approx(1 + 2 * sign, abs=0.13)


@pytest.mark.slow
@pytest.mark.timeout(1200)  # a minute of a core, but five beside the tests on SLURM
@pytest.mark.exhaustive
def test_a_fermi_sea_with_a_closed_shell_has_an_open_leg_and_no_name():
    hexagonal = sweep.LandauLevel(0, cell=[(1 / 5, 0), (1 / 8, 0.75**0.5 / 4)])
    result = sweep.measure(sweep.Interacting(hexagonal, coulomb, "1/2"), cells=(5, 4))
    assert result.degeneracy == 6 and result.leg_gap_bound > 0.2
    assert result.smooth_overlap == pytest.approx(0.75, abs=0.01)
    assert (
        result.verdict == "moves with the shape" and sweep.find_anyons(result).theory == "no match"
    )


def test_bosons_at_1_with_a_pair_contact_are_inconclusive():
    problem = sweep.Interacting(sweep.LandauLevel(), {0: 1.0}, 1, statistics="bosons")
    anyons = sweep.find_anyons(sweep.measure(problem, cells=(3, 2)))
    assert anyons.theory == "no match" and anyons.reason.endswith("inconclusive")


@pytest.mark.parametrize(
    "name, cells, verdict",
    [
        ("Pfaffian", (4, 4), "liquid"),
        ("PH-Pfaffian", (4, 4), "name withdrawn"),
        ("Pfaffian", (4, 3), "name withdrawn"),
    ],
)
def test_format_3_loses_the_ph_pfaffian_and_a_pfaffian_of_six(name, cells, verdict):
    theories = one_flavour_theories(Fraction(1, 2), False)
    (anyons,) = (each.anyons for each in theories if each.name == f"{name} 1/2")
    back = anyons.s @ anyons.t @ anyons.s.conj().T
    case = StoredCase({"twist": np.array([anyons.t, back.conj().T])}, Cluster.of(cells), None)
    levels = np.ones((case.cluster.cells, 17))
    levels[0, :6] = 0
    particles = case.cluster.cells // 2
    vars(case)["spectrum"] = SpectrumPart(
        energies=levels,
        particles=particles,
        populations=np.array([particles]),
        chern_numbers=np.ones(1),
        bosons=0,
        states=6,
    )
    vars(case)["state"] = StatePart(hall_matrix=np.full((1, 1), np.nan))
    vars(case)["path"] = PathPart(
        status=Status.OK,
        node_position=np.tile([0.0, 1, 2], (2, 1)),
        node_ground=np.zeros((2, 3, 6)),
        node_excited=np.ones((2, 3, 16)),
        node_error=np.zeros((2, 3)),
        link_overlap=np.tile(np.eye(6), (2, 3, 1, 1)),
        smooth_overlap=np.tile(np.eye(6), (2, 1, 1)),
    )
    assert judge_earlier(case, None).verdict.value == verdict
