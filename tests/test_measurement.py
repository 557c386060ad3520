"""`sweep.measure` on models whose central charge is known by other means."""

import numpy as np
import pytest

import sweep
from sweep import Model
from sweep.models import haldane, p_ip, qi_wu_zhang
from tests import zoo
from tests.zoo import X, Z, boosted, cone, inverted, perturbed, stacked, stretched, with_bond

SLOW = pytest.mark.slow
OFF_GRID = 0.4321, 1.2345
ROUNDING = 1e-11


def cases(table, slow):
    return [pytest.param(name, marks=[SLOW] * slow(name)) for name in table]


def checked(model, charge, tolerance=1e-6):
    """Converged, and each number within its error."""
    result = sweep.measure(model, tolerance)
    assert result.converged and result.chern_number == 2 * charge
    assert abs(result.central_charge - charge) <= result.central_charge_error <= tolerance
    for name in ("alpha", "alpha_at_size"):
        assert not (zoo.alpha_miss(result[name], charge) > result[f"{name}_error"]).any()
    assert result.alpha_error.notnull().all()
    return result


@pytest.mark.parametrize("name", cases(zoo.HARD, lambda name: name[-3:] in ("2/7", "3/8", "2/5")))
def test_hard_models(name):
    model, charge = zoo.hard(name), zoo.HARD[name][1]
    assert zoo.gap_and_charge(model, 32 + 64 * ("2/7" in name))[1] == charge
    result = checked(model, charge)
    assert 12 / np.pi * zoo.alpha_miss(result.alpha, charge).max() < 2e-6
    np.testing.assert_allclose(result.S.values @ result.S.values.conj().T, np.eye(4), atol=1e-12)


@pytest.mark.parametrize(
    "seeds", [range(5, 12), pytest.param(range(120), marks=pytest.mark.exhaustive)]
)
def test_random_models_are_within_errors_that_are_not_idle(seeds):
    misses = []
    for model, charge in map(zoo.random_gapped, seeds):
        result = checked(model, charge)
        misses.append((abs(result.central_charge - charge), result.central_charge_error))
    true, stated = np.transpose(misses)
    if len(seeds) > 100:
        assert np.median(stated[true > ROUNDING] / true[true > ROUNDING]) < 20


@pytest.mark.parametrize("name", zoo.GAPLESS)
def test_gapless_models_get_no_number(name):
    result = sweep.measure(zoo.GAPLESS[name](), tolerance=0.5)
    assert not result.converged and result.central_charge.isnull() and result.S.isnull().all()
    assert (result.status == "gapless").all() and result.bulk_gap == 0


def twins(gap, other):
    return perturbed(stacked(cone(gap, *OFF_GRID), cone(other, *OFF_GRID)), abs(gap) / 10)


def behind_flat_bands(gap):
    return perturbed(stacked(cone(gap, *OFF_GRID), Model(gap / 10 * Z)), gap / 100)


# Coarse samples see another c in each of these.
NARROW = {
    "cone": (lambda: cone(0.03, *OFF_GRID), 1),
    "twin cones": (lambda: twins(0.01, 0.01), 2),
    "twin cones of opposite mass": (lambda: twins(0.01, -0.01), 1),
    "cone behind flat bands": (lambda: behind_flat_bands(0.2), 1),
    "weak hybridisation": (lambda: boosted(inverted(-1.3, 0.02, 0.02), *OFF_GRID), 1),
    "weak hybridisation along x": (lambda: boosted(inverted(-1.3, 0.01, 1), *OFF_GRID), 1),
}


@pytest.mark.parametrize("name", cases(NARROW, lambda name: name != "cone"))
def test_a_loose_tolerance_misses_no_narrow_feature(name):
    build, charge = NARROW[name]
    checked(build(), charge, tolerance=0.5)


@SLOW
@pytest.mark.parametrize(
    ("model", "charge"),
    [(cone(1e-6, *OFF_GRID), 1), (twins(3e-6, 3e-6), 2)],
)
def test_a_gap_too_small_to_resolve_is_not_called_gapless(model, charge):
    result = sweep.measure(model)
    assert not result.converged and result.bulk_gap > 0 and result.chern_number == 2 * charge
    assert (result.status == "unresolved").any() and not (result.status == "gapless").any()
    assert not abs(result.central_charge - charge) > result.central_charge_error


# The first sizes are multiples of 12, and fold such bonds onto short ones.
LONG_BONDS = {
    "weak, 17": (lambda: with_bond(qi_wu_zhang(), (0, 17), 1e-3 * (Z + 1j * X)), 1),
    "weak, 96": (lambda: with_bond(qi_wu_zhang(), (0, 96), 1e-3 * (Z + 1j * X)), 1),
    "moderate, 48": (lambda: with_bond(qi_wu_zhang(), (1, 48), 0.1 * (Z + 1j * X)), 1),
    "all along x, 17": (lambda: stretched(qi_wu_zhang(), [[17, 0], [0, 1]]), 17),
    "all along y, 24": (lambda: stretched(p_ip(), [[1, 24], [0, 1]]), 0.5),
}


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.exhaustive] * (name != "weak, 17"))
        for name in LONG_BONDS
    ],
)
def test_long_bonds(name):
    build, charge = LONG_BONDS[name]
    checked(build(), charge, tolerance=1e-4)


@pytest.mark.parametrize(
    ("model", "charge"),
    [
        (zoo.supercell(qi_wu_zhang(), 2, 3), 1),
        (zoo.supercell(p_ip(mu=2), 2, 2), -0.5),
        (stacked(*[qi_wu_zhang()] * 8), 8),
        pytest.param(zoo.coupled_layers(8), 8, marks=SLOW),
        (p_ip(copies=-25), -12.5),
        (with_bond(stretched(qi_wu_zhang(), 3 * np.eye(2, dtype=int)), (1, 0), 0.05 * X), 9),
        *((zoo.scaled(haldane(0.2), unit), -1) for unit in (1e-9, 1e7)),
        *((zoo.scaled(p_ip(), unit), 0.5) for unit in (1e-9, 1e7)),
        (Model(1), 0),
        (Model(-5, {(1, 0): 1, (0, 1): 1}), 0),
        (qi_wu_zhang(fermi_energy=9), 0),
        (qi_wu_zhang(fermi_energy=-9), 0),
    ],
)
def test_cells_copies_units_and_fillings(model, charge):
    checked(model, charge)


@pytest.mark.parametrize(("model", "charge"), [(p_ip(), 0.5), (haldane(), -1)])
def test_tolerances(model, charge):
    sizes = [checked(model, charge, tolerance).L.max() for tolerance in (1, 1e-6, 1e-10)]
    assert sizes[0] == min(sizes) < sizes[-1]
    tightest = sweep.measure(model, 1e-12)
    assert abs(tightest.central_charge - charge) <= tightest.central_charge_error < 1e-10
    assert tightest.converged == (tightest.central_charge_error <= 1e-12)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("p+ip",), "give a sweep.Model"),
        ((p_ip().with_disorder(1),), "use sweep.run with sizes"),
        *(((p_ip(), bad), "from 1e-12 to 1") for bad in (0, 2, np.nan, True, "1e-6")),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(sweep.InputError, match=message):
        sweep.measure(*arguments)
