"""Stores that stand for those that users already have. Never regenerate them."""

import shutil
import tomllib

import pytest
import xarray as xr

import sweep
from sweep.report.text import summary
from tests.store.test_store import computed
from tests.support import DATA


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
