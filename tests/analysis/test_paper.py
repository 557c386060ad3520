"""The paper's results, from the shipped workflows, end to end."""

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.free.analysis.anyons import exact_matrices, exact_tables
from sweep.free.analysis.findings import findings
from tests.support import p_ip_spec

UNIT = np.pi / 24


def test_modular_matrices(workflow):
    results = workflow("modular")
    ising, toric = results.sel(mu=-2), results.sel(mu=-6)
    alpha = UNIT * np.array([[2, -1, -1, 2], [-2, -2, 1, 1]])
    np.testing.assert_allclose(ising.alpha, alpha, rtol=0, atol=1e-9)
    np.testing.assert_allclose(results.central_charge, [0, 0.5], rtol=0, atol=1e-9)
    assert (abs(ising.alpha - alpha) < ising.alpha_error).all() and ising.alpha_error.max() < 1e-9
    assert (abs(results.beta - results.beta_infinite) < results.beta_error).all()

    one, w = np.eye(4), np.exp(1j * np.pi / 8)
    expected = {
        "T_y": (one[[0, 2, 1, 3]], np.exp(-1j * UNIT) * np.array([w, 1, 1, w])),
        "T_x": (one[[0, 1, 3, 2]], np.exp(1j * UNIT) / np.array([w, w, 1, 1])),
        "S": (one[[0, 3, 2, 1]], np.array([w**2, 1, 1, 1])),
    }
    for name, (permutation, phases) in expected.items():
        np.testing.assert_allclose(ising[name], permutation * phases, rtol=0, atol=1e-8)
        np.testing.assert_allclose(toric[name], permutation, rtol=0, atol=1e-8)
    assert (ising.parity == xr.where(ising.sector == "00", -1, 1)).all() and (
        toric.parity == 1
    ).all()
    assert not findings(results)
    assert all({"long_name", "units"} <= v.attrs.keys() for v in results.variables.values())

    anyons = sweep.find_anyons(ising)
    assert (anyons.theory, sweep.find_anyons(toric).theory) == ("Ising", "toric code")
    assert anyons.quantum_dimension.sel(anyon="σ") == pytest.approx(np.sqrt(2), abs=1e-9)
    assert anyons.topological_spin.sel(anyon="σ") == pytest.approx(1 / 16, abs=1e-9)
    np.testing.assert_allclose(anyons.fusion.sel(a="σ", b="σ"), [1, 0, 1], atol=1e-9)
    assert (anyons.odd_S, anyons.odd_T) == pytest.approx((np.pi / 4, np.pi / 12), abs=1e-9)
    assert set(sweep.figures(results.store)) == {"theta-1", "theta-2"}


@pytest.mark.slow
def test_path(workflow):
    results = workflow("path")
    links = sweep.open_overlaps(results.store).squeeze().compute()
    assert links.log_reference_overlap.min() > np.log(0.4)
    assert links.flux_removal.sum("link").values.tolist() == [0, 12]
    assert abs(links.link_phase.where(links.flux_removal, 0)).max() < 1e-11
    assert set(sweep.figures(results.store)) == {"path"}


@pytest.mark.slow
def test_scaling(workflow):
    results = workflow("scaling").squeeze()
    error = abs(results.alpha_at_size - UNIT * xr.DataArray([2, -1, -1, 2], dims="sector"))
    assert (error < results.alpha_at_size_error).all()
    assert (error.sel(L=32) < 1e-5 * error.sel(L=12)).all()  # exponential, not 1/L²
    assert set(sweep.figures(results.store)) == {"theta", "alpha"}


@pytest.mark.slow
def test_transition_at_the_papers_size(measure):
    settings = {"points_per_step": 4, "directions": "y", "sectors": ["00", "01"]}
    results = measure(p_ip_spec([20], settings, mu=[-4.4, -4.2, -4, -3.8, -3.6]))
    expected = [[1.73593, -0.76117], [0.25989, -0.22909]]
    alpha = results.alpha_at_size.sel(mu=[-3.8, -4.2]).squeeze() / UNIT
    np.testing.assert_allclose(alpha, expected, atol=1e-4)
    found = sweep.find_transitions(results).squeeze()
    assert abs(found.critical_value + 4) < found.error < 0.2


@pytest.mark.slow
def test_transition(workflow):
    results = workflow("transition")
    found = sweep.find_transitions(results).squeeze()
    assert abs(found.critical_value + 4) < found.error < 0.01
    assert (found.charge_before, found.charge_after) == (0, 0.5)

    critical = results.sel(mu=-4, direction="y")
    assert (critical.status == "gapless").all() and critical.alpha.isnull().all()
    assert critical.alpha_at_size.sel(sector="00").isnull().all()
    np.testing.assert_allclose(
        critical.alpha_at_size.sel(L=80)[1:] / UNIT, [-0.5, -0.5, 1], atol=0.05
    )
    assert (
        abs(results.central_charge - results.chern_number / 2) < results.central_charge_error
    ).sum() == 14
    assert set(sweep.figures(results.store)) == {"transition", "collapse", "central-charge"}


@pytest.mark.slow
def test_viscosity(workflow):
    results = workflow("viscosity")
    ratio = results.hall_viscosity / results.density
    assert ratio.sel(mu=-3.9) == pytest.approx(0.24143, abs=1e-4)
    assert "viscosity" in sweep.figures(results.store)


@pytest.mark.slow
def test_sixteenfold_way(workflow):
    results, random = workflow("sixteenfold"), np.random.default_rng(0)
    for nu in range(-7, 9):
        point, table = results.sel(copies=nu), exact_tables()[nu % 16]
        anyons = sweep.find_anyons(point)
        assert (anyons.theory, anyons.nu) == (table["name"], nu % 16) and anyons.residual < 1e-8
        s, t = anyons["S"].values, anyons["T"].values
        np.testing.assert_allclose(s, exact_matrices(table)[0], atol=1e-8)
        np.testing.assert_allclose(np.linalg.matrix_power(s @ t, 3), s @ s, atol=1e-8)
        d, twists = anyons.quantum_dimension, np.exp(2j * np.pi * anyons.topological_spin)
        assert abs((d**2 * twists).sum() / 2 - np.exp(2j * np.pi * point.central_charge / 8)) < 1e-8
        for pair, products in table["fusion"].items():
            a, b = pair.split()
            np.testing.assert_allclose(
                anyons.fusion.sel(a=a, b=b), anyons.c.isin(products), atol=1e-8
            )

        phases = np.exp(2j * np.pi * random.random(4))
        gauge = xr.DataArray(np.outer(phases, phases.conj()), dims=["row", "column"])
        rephased = point.assign(S=point.S * gauge, T_y=point.T_y * gauge, T_x=point.T_x * gauge)
        xr.testing.assert_allclose(sweep.find_anyons(rephased), anyons, atol=1e-9)


def test_one_disordered_sample_in_both_directions(measure):
    results = measure(p_ip_spec([8], {"points_per_step": 1}, disorder=1, seed=1))
    np.testing.assert_allclose(results.flux_twist, np.pi / 8, rtol=0.04)
    assert results.engine == "dense" and results.flux_twist_error.isnull().all()


@pytest.mark.slow
def test_disorder(workflow):
    results = workflow("disorder").squeeze()
    np.testing.assert_allclose(results.flux_twist.sel(L=12), np.pi / 8, rtol=0.01)
    np.testing.assert_allclose(results.flux_twist_mean, results.flux_twist.mean("seed"))
    np.testing.assert_allclose(results.flux_twist_error, results.flux_twist.std("seed", ddof=1) / 2)
    assert results.theta.std("seed").min() > 1e-3
    assert results.alpha.isnull().all() and results.beta.isnull().all()
    assert set(sweep.figures(results.store)) == {"disorder"}


@pytest.mark.slow
def test_appendix_b_with_finer_steps(measure):
    settings = {"engine": "momentum", "points_per_step": 8, "directions": "y", "sectors": "00"}
    results = measure(p_ip_spec([40, 41], settings)).squeeze()
    np.testing.assert_allclose(results.alpha_at_size / UNIT, [2.53, 1.74], atol=0.01)
    whole = measure(p_ip_spec([8, 10], {"engine": "momentum"}))
    assert whole.theta.notnull().all() and whole.beta.notnull().all()
    assert all(whole[name].isnull().all() for name in ("S", "T_y", "T_x", "central_charge"))
    assert "not quantised" in str(findings(whole)[0])
