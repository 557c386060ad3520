"""Stores that stand for those that users already have. Never regenerate them."""

import shutil
import tomllib

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.driver.status import status
from sweep.report.terminal import summary
from tests.store.test_store import computed
from tests.support import DATA, phase_distance, snapshot


@pytest.mark.slow
def test_points_that_format_1_wrongly_called_gapless_are_computed(tmp_path, client, capsys):
    """Its cases: the plain twist, a stride, coupled layers, a flat edge band, a true Dirac cone."""
    shutil.unpack_archive(DATA / "format-1-refused.zip", tmp_path)
    spec, store = tmp_path / "refused.toml", tmp_path / "refused.zarr"
    old, links = sweep.open_results(store), sweep.open_overlaps(store).load()
    refused = (old.status == "gapless").any(["sector", "L"])
    assert refused.sel(direction="y").values.tolist() == [False, True, True, True, True]
    assert "run the sweep again" in summary(old)

    new = sweep.run(spec, store, client)
    gapped = new.sel(case=[0, 1, 2, 3])
    assert (gapped.status == "ok").all() and (new.status.sel(case=4) == "gapless").all()
    assert (abs(gapped.central_charge - [0.5, 0, 4, 0]) <= gapped.central_charge_error).all()
    kept = ["twist_engine", "twist", "beta_infinite", "theta", "gap", "alpha", "alpha_error"]
    xr.testing.assert_equal(new[kept].where(~refused), old[kept].where(~refused))
    xr.testing.assert_equal(sweep.open_overlaps(store).where(~refused), links.where(~refused))
    sweep.run(spec, store, client)
    assert computed(capsys) == 0


def test_a_store_of_format_2_opens_and_grows(tmp_path, client):
    shutil.unpack_archive(DATA / "format-2.zip", tmp_path)
    store = tmp_path / "chosen.zarr"
    old = sweep.open_results(store)
    assert old.format_version == 2 and old.converged.values.tolist() == [True, False, True]
    assert old.defect_spin.sel(defect="spin", mass=-1) == pytest.approx(1 / 8, abs=1e-3)

    spec = tomllib.loads((tmp_path / "chosen.toml").read_text())
    spec["model"]["mass"] = [-1.0, 1.0]
    spec["sweep"] = {"points_per_step": 2}
    grown = sweep.run(spec, store, client)
    xr.testing.assert_equal(grown.alpha.sel(mass=-3, direction=["y"]), old.alpha.sel(mass=-3))
    new = grown.sel(mass=[-1, 1])
    assert new.converged.all() and new.S.notnull().all()
    assert new.defect_spin.sel(defect="spin").values == pytest.approx([1 / 8, 3 / 8], abs=1e-6)
    theta = new.theta.sel(mass=-1, direction=["y"], L=24)
    xr.testing.assert_allclose(theta, old.theta.sel(mass=-1, L=24), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("name", "added", "theory"),
    [
        ("free", {"mass": [-1, 1]}, "U(1)_4"),
        ("lattice", {"stripes": [0, 0.1]}, "Laughlin 1/3"),
        pytest.param(
            "moire", {"angle": [3.89, 3.5]}, "conjugate Laughlin 2/3", marks=pytest.mark.slow
        ),
    ],
)
def test_a_store_of_format_3_opens_and_grows(tmp_path, client, capsys, name, added, theory):
    shutil.unpack_archive(DATA / "format-3.zip", tmp_path)
    store, ((parameter, (kept, _)),) = tmp_path / f"{name}.zarr", added.items()

    def point(results):
        return (results.sel({parameter: kept}) if parameter in results.dims else results).squeeze()

    old = sweep.open_results(store)
    assert old.format_version == 3 and sweep.find_anyons(point(old)).theory == theory
    spec = tomllib.loads((tmp_path / f"{name}.toml").read_text())
    spec["model"] |= added
    grown = sweep.run(spec, store, client)
    assert grown.converged.sel(added).all()
    if name == "free":
        xr.testing.assert_equal(point(grown).S, point(old).S)
        return
    assert np.isnan(point(old).hall_conductance) and "earlier release" in point(old).note.item()
    assert "they will be measured again" in capsys.readouterr().err.partition("tasks to compute")[0]
    new = point(grown)
    assert grown.format_version == 5 and abs(new.hall_conductance) in (1 / 3, 2 / 3)
    for name in ("many_body_gap", "splitting", "spins"):
        np.testing.assert_allclose(new[name], point(old)[name], atol=1e-5)


def test_format_3_keeps_its_numbers_and_loses_its_unsafe_names(tmp_path, client):
    """That release called all three Laughlin 1/3."""
    shutil.unpack_archive(DATA / "format-3-unsafe.zip", tmp_path)
    thin = sweep.open_results(tmp_path / "thin.zarr").sel(cells="9x1")
    assert "withdrawn, as the torus is too thin" in sweep.find_anyons(thin).reason
    store, before = tmp_path / "conductance.zarr", snapshot(tmp_path)
    old = sweep.open_results(store).squeeze("cells")
    assert old.verdict.values.tolist() == ["liquid", "name withdrawn"] and not old.converged[1]
    assert old.path_gap.values == pytest.approx([1.51, 1.46], abs=0.01) and old.S.notnull().all()
    assert status(store)["done"] == 6 and snapshot(tmp_path) == before

    spec = {"model": {"file": f"{tmp_path}/unsafe.py:build", "case": [1]}}
    new = sweep.run(spec | {"sweep": {"cells": [old.cells.item()]}}, store, client).squeeze("cells")
    assert new.verdict.values.tolist() == ["liquid", "other Hall conductance"]
    assert np.isnan(new.hall_conductance[0]) and new.hall_conductance[1] == -2 / 3
    kept = ["S", "spins", "spins_error", "path_gap", "smooth_overlap", "note"]
    xr.testing.assert_equal(new[kept].sel(case=0), old[kept].sel(case=0))


def test_a_store_of_format_4_opens_and_grows(tmp_path, client, capsys):
    shutil.unpack_archive(DATA / "format-4.zip", tmp_path)
    store, spec = tmp_path / "whole.zarr", tomllib.loads((tmp_path / "whole.toml").read_text())
    old = sweep.open_results(store)
    point = old.sel(u=1).squeeze("cells")
    anyons = sweep.find_anyons(point)
    assert anyons.theory == "Laughlin 1/2" and anyons.central_charge == pytest.approx(1, abs=0.01)
    assert (
        sweep.open_states(point).entanglement_spectrum(1).attrs["count"] == point.entanglement_count
    )
    spec["model"]["u"] = [1, 2]
    grown = sweep.run(spec, store, client)
    assert computed(capsys) == 6 and grown.converged.all()
    xr.testing.assert_equal(
        grown.sel(u=1)[["S", "flux_energy"]], old.sel(u=1)[["S", "flux_energy"]]
    )


@pytest.fixture
def unproven(tmp_path):
    """Its cases: p+ip, an insulator in another gauge, a shallow pocket that was called gapped, a
    cone whose Chern number was wrong, and a hidden inversion that was given c = 0.
    """
    shutil.unpack_archive(DATA / "format-2-unproven.zip", tmp_path)
    return tmp_path


def again(folder, name, cases, client):
    spec = tomllib.loads((folder / f"{name}.toml").read_text())
    spec["model"] = {"file": f"{folder}/cases.py:build", "case": cases}
    return sweep.run(spec, folder / f"{name}.zarr", client)


def test_format_2_shows_no_viscosity_that_depends_on_the_gauge(unproven):
    old = sweep.open_results(unproven / "chosen.zarr")
    assert old.hall_viscosity.notnull().values.tolist() == [True, False, False, False, False]
    assert old.hall_viscosity[0] == pytest.approx(0.038685, abs=1e-6)
    assert old.beta_infinite.sel(case=1, direction="y") == pytest.approx(-0.13115, abs=1e-5)
    assert not old.gap_proven.any() and (old.twist_path == "flattened").all()
    assert "an earlier release measured this" in summary(old)


@pytest.mark.slow
def test_a_run_measures_unproven_points_of_chosen_sizes_again(unproven, client, capsys):
    old = sweep.open_results(unproven / "chosen.zarr")
    new = again(unproven, "chosen", [1, 2, 3], client)
    assert old.converged.values.tolist() == [True, True, True, False, True]
    assert new.converged.values.tolist() == [True, True, False, True, True]
    assert (new.status.sel(case=2) == "gapless").all() and (new.status != "missing").all()
    assert new.hall_viscosity.sel(case=1) == pytest.approx(0.07737, abs=1e-5)
    assert new.gap_proven.values.tolist() == [False, True, False, True, False]
    xr.testing.assert_equal(new.alpha.sel(case=[0, 4]), old.alpha.sel(case=[0, 4]))
    capsys.readouterr()
    again(unproven, "chosen", [1, 2, 3], client)
    assert computed(capsys) == 0


@pytest.mark.slow
def test_sizes_past_those_of_format_2_join_its_store(unproven, client):
    new = again(unproven, "chosen", [4], client)
    assert new.central_charge.sel(case=4) == pytest.approx(1, abs=1e-3) and new.L.max() > 12_288
    assert set(new.status.sel(case=0).values.ravel()) == {"ok", "skipped"}
    links = sweep.open_overlaps(unproven / "chosen.zarr").link_phase
    path = {"case": 4, "direction": "y", "sector": "00", "L": new.L.max()}
    assert phase_distance(links.sel(path).sum(skipna=False).compute(), new.theta.sel(path)) < 1e-4


@pytest.mark.parametrize(
    ("name", "cases", "viscosity"),
    [("given", [1, 2], 0.07737), pytest.param("chains", [0, 1], 0.07681, marks=pytest.mark.slow)],
)
def test_unproven_points_of_given_sizes_keep_their_paths(
    unproven, client, capsys, name, cases, viscosity
):
    store = unproven / f"{name}.zarr"
    old, links = sweep.open_results(store), sweep.open_overlaps(store).load()
    new = again(unproven, name, cases, client)
    assert len(cases) < computed(capsys) <= 2 * len(cases)
    xr.testing.assert_equal(sweep.open_overlaps(store), links)
    xr.testing.assert_equal(new.alpha.sel(case=[0, 1]), old.alpha.sel(case=[0, 1]))
    assert new.hall_viscosity.sel(case=1) == pytest.approx(viscosity, abs=1e-5)
    assert (new.status.where(new.case == 2, "gapless") == "gapless").all()
    again(unproven, name, cases, client)
    assert computed(capsys) == 0
