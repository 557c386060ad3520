"""What cannot be measured is refused at once, with the remedy."""

import math
import pickle
from fractions import Fraction
from itertools import count, repeat

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.special import eval_laguerre

import sweep
from sweep import models
from tests.interacting.cases import NEAREST, checkerboard, strained_bilayer

X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


def cone(mass, velocity=1.0, at=(0.46, 1.24)):
    """Qi-Wu-Zhang, with its cone moved off every grid."""
    x, y = ((Z - 1j * velocity * s) / 2 * np.exp(-1j * k) for s, k in zip((X, Y), at, strict=True))
    return sweep.Model(mass * Z, {(1, 0): x, (0, 1): y})


def crossed_by_a_flat_band():
    model = cone(-1)
    bonds = {d: block_diag(t, 0) for d, t in model.hoppings.items()}
    return sweep.Model(block_diag(model.onsite, -2.99), bonds)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"model": models.p_ip()}, "pairing.*drop the pairings"),
        ({"model": "haldane"}, "give a sweep.Model or sweep.Continuum"),
        ({"model": cone(-1).with_disorder(1)}, "disordered.*clean"),
        ({"model": cone(-2)}, "band 0 touches band 1.*open a gap"),
        ({"model": crossed_by_a_flat_band()}, "band 0 (touches|comes within .* of) band 1"),
        ({"band": 2}, "from 0 to 1"),
        ({"band": 0.5}, "whole number"),
        ({"statistics": "boson"}, "did you mean 'bosons'"),
        ({"flat": "yes"}, "True or False"),
        ({"filling": 0.33}, 'such as "1/3"'),
        ({"filling": "a third"}, 'such as "1/3"'),
        ({"filling": "1/0"}, 'such as "1/3"'),
        ({"filling": float("nan")}, 'such as "1/3"'),
        ({"filling": -1 / 3}, "positive"),
        ({"filling": "4/3"}, "a band is full"),
        ({"filling": "1 1/2"}, "a band is full"),
        ({"filling": "1 1"}, 'such as "1/3"'),
        ({"filling": "1e999999999"}, 'such as "1/3"'),
        ({"filling": 10**5000}, "an enormous number"),
        ({"band": 10**400}, "from 0 to 1"),
        ({"mixing": 1}, r"a list of bands, such as \[1\]"),
        ({"mixing": [2]}, "from 0 to 1"),
        ({"mixing": count()}, "from 0 to 1"),
        ({"promoted": 1}, "give mixing too"),
        ({"mixing": [1], "promoted": -1}, "whole number"),
        ({"model": cone(-2), "mixing": [1], "promoted": 1}, "with no cap"),
        ({"interaction": repeat(NEAREST[0])}, "limit of 10,000"),
        ({"interaction": [(1, repeat((0, 0, 0)))]}, "two to four"),
        ({"interaction": [(10**400, NEAREST[0][1])]}, "real number"),
        ({"interaction": [(math.inf, NEAREST[0][1])]}, 'hard core.*mixing="all"'),
        ({"model": sweep.LandauLevel()}, "has no sites"),
        ({"model": sweep.LandauLevel(), "interaction": {"3-body": 1}}, "three-body"),
        ({"model": sweep.LandauLevel(), "interaction": {1: "1"}}, "finite number"),
        ({"interaction": []}, "no term"),
        ({"interaction": lambda q: 1}, "needs a sweep.Continuum"),
        ({"interaction": NEAREST[0]}, "is no term"),
        ({"interaction": [(1, [(0, 0), (1, 0)])]}, r"\(dx, dy, orbital\)"),
        ({"interaction": [(1, [(0.5, 0.5, 1), (0, 0, 0)])]}, "is no term"),
        ({"interaction": [(1j, NEAREST[0][1])]}, "real number"),
        ({"interaction": [(1, [(0, 0, 0)])]}, "onsite"),
        ({"interaction": [(1, [(x, 0, 0) for x in range(5)])]}, "two to four"),
        ({"interaction": [(1, [(0, 0, 0), (0, 0, 2)])]}, "outside the model.*0 to 1"),
        ({"interaction": [(1, [(0, 0, 0), (0, 0, -1)])]}, "outside the model"),
        ({"interaction": [(1, [(0, 0, 0), (99, 0, 1)])]}, "limit of 32"),
        ({"interaction": [(1, [(0, 0, 0)] * 2)]}, "zero for fermions"),
    ],
)
def test_problems(changes, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.Interacting(
            **{"model": checkerboard(), "interaction": NEAREST, "filling": "1/3"} | changes
        )


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda p: sweep.spectrum(p, (4, 3), levels=44), "at most 43 states in a sector"),
        (lambda p: sweep.spectrum(p, (4, 3), levels=0), "whole number of levels"),
        (lambda p: sweep.spectrum(p, (6, 5), levels=10**5), "memory.*fewer levels"),
        (lambda p: sweep.spectrum(p, (4, 3), flux=0.5), "pair of numbers"),
        (lambda p: sweep.spectrum(p, (4, 3), flux=(0, 0, 0)), "pair of numbers"),
        (lambda p: sweep.spectrum(p, (4, 3), flux=[(0, 0), (np.nan, 0)]), "pair of numbers"),
        (lambda p: sweep.ground_states(p, (4, 3), flux="ab"), "pair of numbers"),
        (lambda p: sweep.spectrum(p, (4, 3), particles=13), "do not fit"),
        (lambda p: sweep.spectrum(p, (4, 3), sectors=[12]), "from 0 to 11"),
        (lambda p: sweep.spectrum(p.model, (4, 3)), "give a sweep.Interacting"),
        (lambda p: sweep.ground_states(p, (3, 1), states=4), "have only 3"),
        (lambda p: sweep.ground_states(p, (3, 3)).entanglement_spectrum(3), "leaves none"),
        (lambda p: sweep.find_anyons(sweep.spectrum(p, (3, 3))), "more than a spectrum"),
        (lambda p: sweep.open_states(sweep.measure(p, cells=(3, 2))), "interacting store"),
        (lambda p: sweep.spectrum(models.twisted_mote2(mixing=1), (6, 4)), "promoted = [1-4] or"),
        (lambda p: sweep.spectrum(models.twisted_mote2(mixing="all"), (4, 3)), "fewer bands"),
        (lambda p: models.checkerboard_fermions(v="1"), "without quotes"),
        (lambda p: models.twisted_mote2(angle=10**400), "finite number"),
        (lambda p: models.hofstadter_bosons(flux=0.3333), 'such as "1/4"'),
        (lambda p: sweep.LandauLevel(-1), "whole number from 0"),
        (lambda p: sweep.LandauLevel(0, [(1, 0), (2, 0)]), "parallel"),
    ],
)
def test_spectra_and_states(call, message):
    with pytest.raises(sweep.InputError, match=message):
        call(models.checkerboard_fermions())


def test_states_that_are_not_isolated_come_with_a_warning():
    with pytest.warns(sweep.SweepWarning, match="no isolated ground states"):
        lowest = sweep.ground_states(models.checkerboard_fermions("1/2"), (4, 3))
    assert len(lowest) == 1 and not lowest.isolated
    with pytest.warns(sweep.SweepWarning, match="cuts through a degenerate level"):
        assert len(sweep.ground_states(models.checkerboard_fermions(), (4, 3), states=1)) == 1


@pytest.mark.parametrize(
    "options, message",
    [
        ({}, r"give cells, such as \[3, 3\] or \[4, 3\] or \[5, 3\]"),
        ({"cells": (4, 4)}, r"5.333 particles on 4 × 4.*\[4, 3\] or \[5, 3\] or \[6, 3\]"),
        ({"cells": 12}, r"\[4, 3\] for 4 × 3"),
        ({"cells": (4.5, 2)}, "whole numbers"),
        ({"cells": (-4, 3)}, "positive"),
        ({"cells": [(2, 2), (3,)]}, "whole numbers"),
        ({"cells": [(2, 2), (3, 3)]}, "parallel"),
        ({"cells": (3, 1)}, "needs 2 particles"),
        ({"cells": (9, 9)}, "limit of 64"),
        ({"cells": (9, 6)}, "no memory holds"),
        ({"cells": (9, 5)}, "no memory holds"),
        ({"cells": (7, 6)}, r"need about [\d,.]+ GB of memory.*smaller cluster"),
        ({"cells": (4, 3), "states": 17}, "states is 17.*limit of 16"),
        ({"cells": (4, 3), "tolerance": 0}, "tolerance is 0"),
        ({"cells": (4, 3), "L": 4}, "takes no L"),
        ({"cells": "4.5x3"}, "whole numbers"),
        ({"cells": "3x3,3x6"}, "more than one cluster"),
        ({"cells": "3 × 3 3 × 6"}, "more than one cluster"),
        ({"cells": (10**400, 3)}, "whole numbers"),
        ({"cells": (4, 3), "states": 10**400}, "limit of 16"),
    ],
)
def test_measurements(options, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.measure(models.checkerboard_fermions(), **options)


def test_a_filling_in_any_form():
    forms = "1/3", " 2 / 6", Fraction(1, 3), 1 / 3, np.float64(0.333333333333)
    assert {sweep.Interacting(checkerboard(), NEAREST, f).filling for f in forms} == {
        Fraction(1, 3)
    }
    assert models.haldane_bosons("1 1/2").filling == Fraction(3, 2)


def test_a_strong_interaction_warns_unless_the_band_is_flattened():
    (warning,) = models.checkerboard_fermions(v=5, flat=False).notes
    assert warning.startswith(
        "warning: the interaction, about 5, is not small beside the band gap of 2.34"
    )
    assert models.checkerboard_fermions(v=5).notes == ()
    assert models.checkerboard_fermions(v=0.2, flat=False).notes == ()


def test_a_band_that_all_but_touches_another_warns_and_has_no_chern_number():
    problem = sweep.Interacting(cone(-1.999, 1e-3), NEAREST, "1/2", flat=True)
    with pytest.warns(sweep.SweepWarning, match="band 0 comes within .* of band 1"):
        assert sweep.spectrum(problem, (3, 2)).chern_number.isnull()


def test_a_problem_is_immutable_and_travels():
    problem = models.twisted_mote2()
    assert repr(pickle.loads(pickle.dumps(problem))) == repr(problem)
    with pytest.raises(AttributeError, match="immutable"):
        problem.filling = 1


H, RECIPROCAL, WAVES = strained_bilayer()


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"h": np.eye(2)}, "give a function"),
        ({"h": lambda k: 1}, "raised TypeError"),
        ({"h": lambda kx, ky: np.eye(50)}, "each of the 49 waves"),
        ({"h": lambda kx, ky: np.triu(H(kx, ky))}, "not Hermitian"),
        ({"h": lambda kx, ky: H(kx, ky) * np.nan}, "not finite"),
        ({"h": lambda kx, ky: H(-kx, -ky)}, "not periodic.*k \\+ G"),
        ({"reciprocal": 2 * RECIPROCAL}, "not periodic.*reciprocal"),
        ({"reciprocal": [1, 2]}, "as rows"),
        ({"reciprocal": [(1, 2), (2, 4)]}, "parallel"),
        ({"waves": WAVES @ RECIPROCAL}, "not in Cartesian"),
        ({"waves": [*WAVES, *WAVES]}, "listed twice"),
        (
            dict(zip(("h", "reciprocal", "waves"), strained_bilayer(1), strict=True)),
            "too few.*add a shell",
        ),
    ],
)
def test_continua(changes, message):
    with pytest.raises(sweep.InputError, match=message):
        band = sweep.Continuum(**{"h": H, "reciprocal": RECIPROCAL, "waves": WAVES} | changes)
        sweep.Interacting(band, lambda q: 1 / q, "1/3")


def test_few_waves_warn():
    h, reciprocal, waves = strained_bilayer(2)
    band = sweep.Continuum(h, reciprocal=reciprocal, waves=waves)
    (warning,) = sweep.Interacting(band, lambda q: 1 / q, "1/3", flat=True).notes
    assert "outermost waves" in warning and warning.endswith("add a shell of waves")
    with pytest.raises(sweep.InputError, match=r"no particles.*sweep\.Interacting"):
        sweep.measure(band, cells=(3, 3))
    for potential, message in [
        (NEAREST, "has no sites"),
        (lambda q: math.log(-q), "raised ValueError"),
        (lambda q: 1j * q, "finite real"),
        (lambda q: np.eye(3), "2 × 2 matrix over the components"),
        (lambda q: [[1, q], [0, 1]], "not symmetric"),
        (lambda q: q**12, "do not resolve; add shells"),
    ]:
        with pytest.raises(sweep.InputError, match=message):
            sweep.Interacting(band, potential, "1/3")


@pytest.mark.slow
def test_twisted_mote2_adds_waves_at_small_angles_and_checks_its_numbers():
    usual, small = (models.twisted_mote2(angle=a, flat=True) for a in (3.89, 2.0))
    assert len(small.model.waves) > len(usual.model.waves) and small.notes == ()
    with pytest.raises(sweep.InputError, match="angle is 0; give a positive number"):
        models.twisted_mote2(angle=0)


def test_a_potential_may_be_written_for_one_number_or_for_arrays():
    band = sweep.Continuum(H, reciprocal=RECIPROCAL, waves=WAVES)
    forms = lambda q: 1 / q, lambda q: 1 / np.linalg.norm(q), lambda q: 1 / q[q > 0]
    first, *others = (sweep.spectrum(sweep.Interacting(band, v, "1/2"), (3, 2)) for v in forms)
    for other in others:
        np.testing.assert_allclose(other.energy, first.energy, rtol=1e-12)


def test_a_sum_over_q_that_the_waves_hardly_resolve_warns():
    def potential(q):
        return 900 / q + 30 * eval_laguerre(7, 3.7 * q**2)

    problem = sweep.Interacting(models.twisted_mote2().model, potential, "2/3", flat=True)
    with pytest.warns(sweep.SweepWarning, match="plane waves do not resolve"):
        sweep.spectrum(problem, (3, 2))


def test_the_second_harmonics_of_mote2_keep_its_rotations():
    plain, full = (models.twisted_mote2(**k).model for k in ({}, {"v2": 5.0, "w2": 4.0}))
    k, turn = np.array([0.21, 0.1]), np.array([[-0.5, -(0.75**0.5)], [0.75**0.5, -0.5]])
    first, second = (np.linalg.eigvalsh(full.bloch(*own))[:2] for own in (k, turn @ k))
    np.testing.assert_allclose(first, second, atol=1e-3)
    assert abs(first - np.linalg.eigvalsh(plain.bloch(*k))[:2]).min() > 0.1
