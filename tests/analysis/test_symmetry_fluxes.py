"""The spins of symmetry fluxes: against Σ C·x²/2 over the blocks, and against a plain lattice."""

from itertools import pairwise
from math import lcm

import numpy as np
import pytest

import sweep
from sweep.conventions import wrap
from sweep.models import bhz, d_id, haldane, kane_mele, p_ip, p_ip_pairs, qi_wu_zhang
from sweep.report.terminal import summary
from tests import zoo

SLOW = pytest.mark.slow
UP, DOWN = qi_wu_zhang(-1), qi_wu_zhang(1)  # C = 1 and −1


def turn(*fractions):
    return np.diag(np.exp(2j * np.pi * np.array(fractions)))


def spin_hall(x):
    return zoo.stacked(UP, DOWN).with_symmetries(g=turn(x, x, 0, 0))


def assert_spin(result, defect, spin, period):
    flux = result.sel(defect=defect)
    assert flux.defect_period == pytest.approx(period) and flux.converged
    assert abs(wrap(flux.defect_spin - spin, period)) <= flux.defect_spin_error <= 1e-6


@pytest.mark.parametrize("basis", [None, 1])
@pytest.mark.parametrize(
    ("model", "defect", "spin", "period"),
    [
        *((p_ip_pairs(n), "layer", n / 16, 1 / 2) for n in (1, 3)),
        pytest.param(p_ip_pairs(8), "layer", 0, 1 / 2, marks=SLOW),
        (bhz(-1), "spin", 1 / 8, 1 / 2),
        (bhz(1), "spin", -1 / 8, 1 / 2),
        (kane_mele(), "spin", 1 / 8, 1 / 2),
        (spin_hall(1 / 3), "g", 1 / 18, 1 / 6),
        (spin_hall(1 / 4), "g", 1 / 32, 1 / 4),
        (spin_hall(2 / 5), "g", 4 / 50, 1 / 10),
        (p_ip(mu=2).with_symmetries(g=[-1]), "g", -1 / 16, 1 / 2),
        (haldane().with_symmetries(g=turn(1 / 3, 1 / 3)), "parity", -2 / 16, 1 / 2),
        (d_id().with_symmetries(g=turn(1 / 3, -1 / 3)), "g", 2 / 18, 1 / 6),
        (p_ip(copies=2).with_symmetries(g=[[0, -1], [1, 0]]), "g", 1 / 32, 1 / 4),
    ],
)
def test_exact_spins(model, defect, spin, period, basis):
    assert_spin(sweep.measure(zoo.rotated(model, basis) if basis else model), defect, spin, period)


@pytest.mark.parametrize(
    ("layers", "charges"),
    [
        (["Chern number two", "weak insulator"], [1 / 3, 1 / 6]),
        (["opposite Chern layers", "SSH chains", "Chern number two"], [1 / 4, 1 / 2, 3 / 4]),
        (["two fillings of p+ip", "Kitaev chains"], [1 / 2, 0]),
    ],
)
def test_spins_with_twists_that_have_a_turn_a_stride_or_a_potential(layers, charges):
    models = [zoo.hard(name) for name in layers]
    g = turn(*np.repeat(charges, [model.orbitals for model in models]))
    result = sweep.measure(zoo.stacked(*models).with_symmetries(g=g))
    spin = sum(zoo.HARD[name][1] * x**2 / 2 for name, x in zip(layers, charges, strict=True))
    assert_spin(result, "g", spin, result.defect_period.sel(defect="g").item())


@pytest.mark.parametrize("orders", [(2, 2), (4, 2), pytest.param((3, 3), marks=SLOW)])
def test_two_generators_and_their_braiding(orders):
    chern, charges = np.array([1, 1, -1]), np.array([[1, 1, 0], [1, 0, 0]]) / np.c_[list(orders)]
    a, b = (turn(*np.repeat(x, 2)) for x in charges)
    result = sweep.measure(zoo.rotated(zoo.stacked(UP, UP, DOWN).with_symmetries(a=a, b=b), 2))
    assert result.sizes["defect"] == 2 * np.prod(orders) - 1
    generators = {"a": charges[0], "b": charges[1], "parity": np.full(3, 1 / 2)}
    for name in result.defect.values:
        factors = (factor.partition("^") for factor in name.split("*"))
        x = sum(generators[g] * int(power or 1) for g, _, power in factors)
        twists = next(m for m in range(2, 99, 2) if np.allclose(m * x, np.rint(m * x)))
        assert_spin(result, name, chern @ x**2 / 2, 1 / twists)
    miss = result.braiding_phase - 2 * np.pi * (charges * chern) @ charges.T
    assert (abs(wrap(miss, result.braiding_period)) <= result.braiding_phase_error).all()
    assert result.braiding_period[0, 1] == pytest.approx(2 * np.pi / lcm(2, *orders))


def lattice_loop(model, g, twists, size):
    """The phase of whole twists of a real-space torus with g's flux, in the basis given."""
    paired, cells = bool(model.pairings), list(np.ndindex(size, size))
    one = np.eye(model.orbitals)

    def bonds(terms, shift, pairs):
        matrix = np.zeros((len(cells), model.orbitals) * 2, complex)
        for index, cell in enumerate(cells):
            for offset, term in terms.items():
                x, y = np.add(cell, offset)
                y += x // size * shift
                holonomy = np.linalg.matrix_power(-g, y // size)  # c at y + L is −g·c at y
                target = x % size * size + y % size
                sign = (-1.0) ** (x // size)
                matrix[index, :, target] += sign * term @ (holonomy.conj() if pairs else holonomy)
        return matrix.reshape(len(cells) * len(one), -1)

    def filled(shift):
        h, delta = bonds(model.hoppings, shift, False), bonds(model.pairings, shift, True)
        h, delta = h + h.conj().T + np.kron(np.eye(len(cells)), model.onsite), delta - delta.T
        energies, states = np.linalg.eigh(
            np.block([[h, delta], [-delta.conj(), -h.conj()]]) if paired else h
        )
        return states[:, energies < 0]

    states = [filled(shift) for shift in range(twists * size)]
    links = (np.linalg.slogdet(a.conj().T @ b)[0] for a, b in pairwise([*states, states[0]]))
    return np.angle(np.prod(list(links)))


@pytest.mark.parametrize(
    ("model", "twists"),
    [
        (UP.with_symmetries(g=turn(1 / 4, 1 / 4)), 4),
        pytest.param(zoo.rotated(spin_hall(1 / 3), 3), 6, marks=SLOW),
        pytest.param(zoo.rotated(p_ip_pairs(1), 3), 2, marks=SLOW),
        pytest.param(p_ip(copies=2).with_symmetries(g=[[0, -1], [1, 0]]), 4, marks=SLOW),
    ],
)
def test_against_a_small_torus_with_the_flux_in_it(model, twists):
    """With pairing a determinant is the square of the overlap, so half the period is lost."""
    ((name, g),), size, doubling = model.symmetries.items(), 8, 1 + bool(model.pairings)
    vacuum = twists // 2 * lattice_loop(model, np.eye(model.orbitals), 2, size)
    phase = lattice_loop(model, g, twists, size) - vacuum
    spin = sweep.measure(model).defect_spin.sel(defect=name).item()
    assert abs(wrap(phase - 2 * np.pi * twists * doubling * spin)) < 0.15
    assert abs(wrap(phase)) > 0.7


@pytest.mark.slow
def test_the_kane_mele_transition(measure):
    results = measure({"model": {"name": "kane-mele", "mass": [0.0, 0.8, 1.3, 2.0]}})
    (found,) = sweep.find_transitions(results).to_dataframe().itertuples()
    assert abs(found.critical_value - 3 * np.sqrt(3) * 0.2) < min(found.error, 1e-3)
    assert (found.defect, found.charge_before, found.charge_after) == ("spin", 0, 0)
    assert (found.spin_before, found.spin_after) == pytest.approx((1 / 8, 0), abs=1e-6)


@SLOW
def test_eight_pairs_are_trivial(workflow):
    results = workflow("z8")
    for pairs in range(9):
        assert_spin(results.sel(pairs=pairs), "layer", pairs / 16, 1 / 2)
    rows = [line for line in summary(results).splitlines() if line.endswith("trivial")]
    assert [row.endswith("not trivial") for row in rows] == [False, *[True] * 7, False]


def test_a_scan_that_loses_the_symmetry(measure):
    results = measure({"model": {"name": "bhz", "inversion_breaking": [-0.2, 0.0]}})
    assert results.converged.all() and results.defect_spin.isel(inversion_breaking=0).isnull().all()
    assert_spin(results.sel(inversion_breaking=0), "spin", 1 / 8, 1 / 2)
    assert "1/8 mod 1/2" in summary(results)


def test_given_sizes_and_one_direction(measure):
    results = measure({"model": {"name": "p+ip-pairs"}, "sweep": {"L": 48, "directions": "x"}})
    assert results.twist_engine.item() == "chains"
    assert_spin(results, "layer", 1 / 16, 1 / 2)


def test_a_gapless_model_has_no_spins():
    result = sweep.measure(bhz(-2))
    assert result.defect_spin.isnull().all() and not result.converged


@pytest.mark.parametrize(
    ("model", "verdict"),
    [
        (bhz(-1), "this phase differs from the trivial one"),
        (bhz(-3), "no flux tells this phase from the trivial one"),
        (spin_hall(1 / 3), "this phase differs from the trivial one"),
        (zoo.stacked(*[UP, DOWN] * 4).with_symmetries(g=[-1, -1, 1, 1] * 4), "no flux tells"),
    ],
)
def test_the_summary_gives_a_verdict(model, verdict):
    assert verdict in summary(sweep.measure(model))


def test_a_store_that_gains_a_symmetry_keeps_its_other_points_converged(tmp_path, client):
    for rashba in (0.05, 0):
        spec = {"model": {"name": "kane-mele", "rashba": [rashba]}, "sweep": {"tolerance": 1e-3}}
        results = sweep.run(spec, tmp_path / "s.zarr", client)
    assert results.converged.all()
    assert results.defect_spin.sel(defect="spin").notnull().values.tolist() == [True, False]
