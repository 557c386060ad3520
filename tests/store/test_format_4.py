"""Stores that release 1.3 wrote. Never regenerate them."""

import shutil
import tomllib

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.driver.status import status
from sweep.report.terminal import summary
from sweep.store.zarr_arrays import open_array
from tests.store.test_store import computed
from tests.support import DATA, snapshot

TILTED = "(3,1),(1,3)"
# case: its cluster, and the gap that the release printed. It named all six.
FALSE_NAMES = {0: (TILTED, 0.07012111), 1: ("5x3", 0.07629793), 2: ("3x2", 0.26579203)}
TRUE_NAMES = {
    3: ("4x3", "Laughlin 1/3", -1.03005),
    4: ("5x3", "Jain 2/5", 1.93200),
    5: ("3x2", "Moore-Read", 1.48478),
}


@pytest.fixture
def folder(tmp_path):
    shutil.unpack_archive(DATA / "format-4-names.zip", tmp_path)
    return tmp_path


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    shutil.unpack_archive(DATA / "format-4-names.zip", folder := tmp_path_factory.mktemp("old"))
    before = snapshot(folder)
    results = sweep.open_results(folder / "names.zarr")
    assert status(folder / "names.zarr")["missing"] == 0 and snapshot(folder) == before
    return results


def test_it_opens_whole(old):
    assert old.format_version == 4 and not old.unreadable
    assert (old.verdict == "not asked for").sum() == 6 * 4 - 6
    assert not (old.status == "missing").any() and "are missing" not in summary(old)


@pytest.mark.parametrize("case", FALSE_NAMES)
def test_a_name_without_evidence_is_withdrawn_and_its_numbers_stay(old, case):
    cells, gap = FALSE_NAMES[case]
    point = old.sel(case=case, cells=cells)
    assert point.theory == sweep.find_anyons(point).theory == "no match"
    assert not point.converged and point.reason.item()
    assert point.many_body_gap == pytest.approx(gap, abs=1e-8)


@pytest.mark.parametrize("case", TRUE_NAMES)
def test_a_true_liquid_keeps_its_name(old, case):
    cells, theory, central_charge = TRUE_NAMES[case]
    point = old.sel(case=case, cells=cells)
    assert point.theory == sweep.find_anyons(point).theory == theory
    assert point.central_charge == pytest.approx(central_charge, abs=1e-5)


def test_an_old_case_has_lists_of_one(old):
    point = old.sel(case=3, cells="4x3").squeeze(["flavour", "other_flavour", "solved_population"])
    assert point.population == point.population_particles == 4 and np.isnan(point.flavour_gap)
    assert point.hall_matrix == point.hall_conductance == pytest.approx(-1 / 3)
    assert point.flavour_chern_number == point.chern_number == -1
    np.testing.assert_array_equal(point.population_energy, point.energy)
    np.testing.assert_array_equal(point.flavour_occupation, point.occupation)


@pytest.mark.slow
def test_a_run_measures_a_withdrawn_case_again_and_leaves_the_others(old, folder, client, capsys):
    def run(case, cells):
        model = {"file": f"{folder}/names.py:build", "case": [case]}
        return sweep.run({"model": model, "sweep": {"cells": cells}}, folder / "names.zarr", client)

    run(1, "5x3")
    assert "they will be measured again" in capsys.readouterr().err
    grown = run(1, "5x3")
    assert computed(capsys) == 0 and grown.format_version == 5
    assert grown.theory.sel(case=1, cells="5x3") == "no match"
    others = {"case": [0, 2, 3, 4, 5]}
    for name in ("theory", "central_charge", "many_body_gap", "hall_matrix", "verdict"):
        xr.testing.assert_equal(grown[name].sel(others), old[name].sel(others))


def test_a_built_in_model_grows_by_points_and_by_keys(folder, client, capsys):
    store, spec = folder / "mote2.zarr", tomllib.loads((folder / "mote2.toml").read_text())
    before = sweep.open_results(store).energy.sel(angle=3.89)
    spec["model"]["angle"] = [3.89, 3.5]
    spec["sweep"]["added"] = [-1, 1]
    with pytest.warns(sweep.SweepWarning, match="band gap"):
        grown = sweep.run(spec, store, client)
    assert computed(capsys) == 5 and grown.charge_gap.notnull().all()
    xr.testing.assert_equal(
        grown.energy.sel(angle=3.89).isel(level=slice(before.level.size)), before
    )


def test_an_edited_model_is_still_refused(folder, client):
    """The store has five numbers of the fingerprint, and today's has more."""
    spec = tomllib.loads((folder / "mote2.toml").read_text())
    fingerprints = xr.open_zarr(folder / "mote2.zarr", consolidated=False)["model-fingerprint"]
    assert fingerprints.shape[-1] == 5
    array = open_array(folder / "mote2.zarr/model-fingerprint", writable=True)
    array[0, 0, 2] = 1.0001 * array[0, 0, 2]
    with pytest.raises(sweep.InputError, match="now gives other matrices"):
        sweep.run(spec, folder / "mote2.zarr", client)
