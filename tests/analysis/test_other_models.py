"""Beyond the paper: other models, honest errors, and what is refused a number."""

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.conventions import wrap
from sweep.free.analysis.anyons import exact_matrices, exact_tables
from sweep.free.analysis.findings import findings
from sweep.free.analysis.fit import fit_sizes
from tests.support import ROOT, p_ip_spec, phase_distance

pytestmark = pytest.mark.slow


def exact_alpha(nu):
    return (
        nu
        * np.pi
        / 24
        * xr.DataArray([[2, -1, -1, 2], [-2, -2, 1, 1]], dims=["direction", "sector"])
    )


@pytest.mark.parametrize(
    ("model", "sizes", "nu", "theory"),
    [
        ({"name": "p+ip", "mu": 2}, [48], -1, "conjugate Ising"),
        ({"name": "qi-wu-zhang"}, [48], 2, "U(1)_4"),
        ({"name": "haldane", "mass": 0.3, "fermi_energy": 0.2}, [48], -2, "conjugate U(1)_4"),
        ({"file": str(ROOT / "data" / "haldane_hr.dat")}, [48], -2, "conjugate U(1)_4"),
        ({"file": f"{ROOT}/data/my_model.py:build", "tilt": 0.15}, [48], 2, "U(1)_4"),
        pytest.param({"name": "d+id"}, [96], 4, "U(1)_2 × U(1)_2", marks=pytest.mark.slow),
        ({"name": "kitaev-honeycomb"}, [48], 1, "Ising"),
        ({"name": "kitaev-honeycomb", "jz": 3}, [48], 0, "toric code"),
        ({"name": "p+ip", "mu": 6}, [47], 0, "toric code"),  # every sector is odd
    ],
)
def test_central_charge_is_half_the_chern_number(measure, model, sizes, nu, theory):
    results = measure({"model": model, "sweep": {"L": sizes, "points_per_step": 2}})
    assert results.chern_number == nu
    assert abs(results.central_charge - nu / 2) < min(1e-6, results.central_charge_error)
    assert (abs(results.alpha - exact_alpha(nu)) < results.alpha_error).all()
    assert sweep.find_anyons(results).theory == theory
    assert not findings(results)


@pytest.mark.parametrize("sizes", [[6, 8, 10], [10, 14, 18], [4], [7], [12], [30], [700]])
def test_the_error_covers_the_truth(measure, sizes):
    results = measure(p_ip_spec(sizes, mu=[-2, -3.5, -0.8] if sizes != [700] else [-2]))
    assert (abs(results.alpha - exact_alpha(1)) < results.alpha_error).all()
    assert (abs(results.central_charge - 0.5) < results.central_charge_error).all()
    assert results.beta.isnull().all() == (len(sizes) == 1)
    assert not (abs(results.beta - results.beta_infinite) > results.beta_error).any()


def test_the_error_covers_the_truth_beside_a_dirac_cone_inside_the_zone(measure):
    model = {"name": "haldane", "t2": 0.075, "mass": [0.3, 0.43]}  # the gap closes at 0.39
    settings = {
        "L": [18, 48, 50, 96, 200],
        "points_per_step": 1,
        "sectors": "00",
        "directions": "y",
    }
    results = measure({"model": model, "sweep": settings})
    distance = abs(wrap(results.alpha_at_size - np.pi / 12 * results.chern_number))
    assert distance.max() > 0.5 and (distance < results.alpha_at_size_error).all()


def test_the_error_covers_the_truth_for_random_models(measure, tmp_path):
    source = "from tests.support import random_model\n"
    source += "def build(draw: int):\n    return random_model(draw, 1, 1, True)\n"
    (tmp_path / "drawn.py").write_text(source)
    model = {"file": f"{tmp_path}/drawn.py:build", "draw": [0, 3, 6, 18]}
    settings = {"L": [6, 10, 18, 32], "points_per_step": 1, "sectors": "10", "directions": "y"}
    results = measure({"model": model, "sweep": settings})
    distance = abs(wrap(results.alpha_at_size - np.pi / 12 * results.chern_number))
    assert results.chern_number.any() and (distance < results.alpha_at_size_error).all()


def test_a_size_outside_its_bound_widens_the_error():
    phase = np.tile([0.3, 0.31, 0.3], (1, 2, 4, 1))
    fit = fit_sizes(phase, np.full_like(phase, 1e-9), np.array([20, 30, 40]))
    assert (fit["alpha_error"] > 0.009).all()


def test_results_equal_berry_phase_where_flux_removal_crosses_a_level(measure):
    model, settings = (
        sweep.models.haldane(0.3, fermi_energy=0.2),
        {"L": 18, "points_per_step": 2, "directions": "y"},
    )
    spec = {"model": {"name": "haldane", "mass": 0.3, "fermi_energy": 0.2}, "sweep": settings}
    results = measure(spec).squeeze()
    assert (results.status == "ok").all() and results.flux_removal_gap.sel(sector="01") == 0
    expected = [sweep.berry_phase(model, 18, sector, "y", 2) for sector in results.sector.values]
    assert phase_distance(results.theta, expected) < 1e-11

    alone = measure(spec | {"sweep": settings | {"sectors": "01"}}).squeeze()
    assert alone.theta.isnull() and "flux removal" in alone.reason.item()


@pytest.mark.parametrize(
    ("spec", "reason"),
    [
        (p_ip_spec([8, 10], {"twist": "plain"}, mu=2), "plain twist closes the gap"),
        (p_ip_spec([8, 10], mu=-4), "bulk is gapless"),
        (p_ip_spec([9], mu=2), "use even sizes"),
        (p_ip_spec([8], delta=0), "metal"),
    ],
)
def test_gapless_points_give_a_reason_and_no_matrices(measure, spec, reason):
    results = measure(spec)
    assert (results.status == "gapless").all()
    assert all(reason in text for text in results.reason.values.ravel())
    assert all(
        results[name].isnull().all() for name in ("alpha", "S", "T_y", "T_x", "central_charge")
    )
    assert results.theta.isnull().all() or reason == "bulk is gapless"
    assert sweep.find_anyons(results).theory == "no match"


def test_parity_is_given_although_the_twist_is_not(measure):
    parity = measure(p_ip_spec([3, 4], mu=2)).parity.sel(direction="y")
    assert parity.T.values.tolist() == [[-1, -1, 1, -1], [-1, 1, 1, 1]]


def test_a_poor_match_is_no_match(measure):
    results = measure(p_ip_spec([6], mu=-3.7))
    anyons = sweep.find_anyons(results)
    assert anyons.theory == "no match" and anyons.residual > 0.02
    assert any("disagrees with the Chern number" in str(found) for found in findings(results))


def test_the_winding_gives_c_beyond_twelve_edge_modes(measure):
    results = measure(p_ip_spec([48], copies=[-12, 13, 16, 27]))
    np.testing.assert_allclose(results.central_charge, results.copies / 2, atol=1e-8)
    assert not findings(results)
    for copies in results.copies.values:
        assert sweep.find_anyons(results.sel(copies=copies)).nu == copies % 16


def test_phase_diagram_and_transitions_along_any_parameter(measure):
    model = {"name": "qwz", "mass": [-3, -2.4, -1.6, -1], "t": [0.95, 1, 1.05]}
    settings = {"L": [12, 24], "sectors": "01", "directions": "x", "points_per_step": 1}
    results = measure({"model": model, "sweep": settings})
    found = sweep.find_transitions(results, "mass")
    assert found.sizes["transition"] == 3
    assert (abs(found.critical_value + 2 * found.at_t) < found.error).all()
    assert set(sweep.figures(results.store)) == {"phase-diagram"}
    with pytest.raises(sweep.InputError, match="one parameter point"):
        sweep.find_anyons(results)


@pytest.mark.parametrize("table", exact_tables(), ids=lambda table: str(table["nu"]))
def test_exact_tables_obey_the_axioms(table):
    s, twists = exact_matrices(table)
    names, d = table["anyons"], s[0].real * 2
    fusion = np.zeros([len(names)] * 3)
    fusion[0] = fusion[:, 0] = np.eye(len(names))
    for pair, products in table["fusion"].items():
        a, b = map(names.index, pair.split())
        fusion[a, b] = fusion[b, a] = np.isin(names, products)
    conjugate = fusion[:, :, 0].argmax(axis=1)
    from_twists = fusion[conjugate] @ (twists * d) / np.outer(twists, twists) / 2
    np.testing.assert_allclose(s, from_twists, atol=1e-12)
    assert d**2 @ twists / 2 == pytest.approx(np.exp(2j * np.pi * table["nu"] / 16))
