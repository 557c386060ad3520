"""What cannot be measured is refused at once, with the remedy."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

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
        ({"model": cone(-3)}, "Chern number 0, but the shear needs ±1"),
        ({"model": cone(-2)}, "band 0 touches band 1.*open a gap"),
        ({"model": cone(-1.999, 1e-3)}, "band 0 comes within .* of band 1"),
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


def test_a_band_with_chern_number_two():
    def h(kx, ky):
        d = np.sin(kx) * np.sin(ky), np.cos(kx) - np.cos(ky), np.cos(kx) + np.cos(ky)
        return d[0] * X + d[1] * Y + d[2] * Z

    with pytest.raises(sweep.InputError, match=r"Chern number -?2,"):
        sweep.Interacting(sweep.Model.from_bloch(h, nambu=False), NEAREST, "1/3")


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


def test_a_strong_interaction_warns_unless_the_band_is_flattened():
    (warning,) = models.checkerboard_fermions(v=5, flat=False).notes
    assert warning.startswith(
        "warning: the interaction, about 5, is not small beside the band gap of 2.34"
    )
    assert models.checkerboard_fermions(v=5).notes == ()
    assert models.checkerboard_fermions(v=0.2, flat=False).notes == ()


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
        sweep.Interacting(band, np.exp, "1/3")


def test_few_waves_warn():
    h, reciprocal, waves = strained_bilayer(2)
    band = sweep.Continuum(h, reciprocal=reciprocal, waves=waves)
    (warning,) = sweep.Interacting(band, lambda q: 1, "1/3", flat=True).notes
    assert "outermost waves" in warning and warning.endswith("add a shell of waves")
    with pytest.raises(sweep.InputError, match=r"no particles.*sweep\.Interacting"):
        sweep.measure(band, cells=(3, 3))
    for potential, message in [
        (NEAREST, "has no sites"),
        (lambda q: math.log(-q), "raised ValueError"),
        (lambda q: 1j * q, "finite real"),
    ]:
        with pytest.raises(sweep.InputError, match=message):
            sweep.Interacting(band, potential, "1/3")


def test_twisted_mote2_adds_waves_at_small_angles_and_checks_its_numbers():
    usual, small = (models.twisted_mote2(angle=a, flat=True) for a in (3.89, 2.0))
    assert len(small.model.waves) > len(usual.model.waves) and small.notes == ()
    with pytest.raises(sweep.InputError, match="angle is 0; give a positive number"):
        models.twisted_mote2(angle=0)
