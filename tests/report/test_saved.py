"""Results away from their store, and the labels by which their points are selected."""

import pickle
import shutil

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep.conventions.labels import label
from sweep.results import find_transitions, save_results
from tests.interacting.cases import spec

# Zarr warns of its own format's strings and of consolidated metadata.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")
NAMED = {
    "into_the_crystal": ({"stripes": 0, "cells": "3x4"}, "Laughlin 1/3"),
    "superconductor": ({"mu": -2}, "Ising"),
}


@pytest.fixture(scope="module")
def fillings(measure):
    settings = {"spectrum_only": True}
    return measure(spec([[4, 3]], settings, name="landau-level", filling=["1/3", "7/12", "2/3"]))


@pytest.mark.parametrize("sweep_name", NAMED)
def test_results_that_were_saved_as_zarr_work_lazily(sweep_name, request, tmp_path):
    results = request.getfixturevalue(sweep_name)
    point, theory = NAMED[sweep_name]
    results.to_zarr(tmp_path / "saved.zarr")
    lazy = xr.open_zarr(tmp_path / "saved.zarr")
    assert lazy.S.chunks
    anyons = sweep.find_anyons(lazy.sel(point))
    assert anyons.theory == theory
    xr.testing.assert_allclose(anyons, sweep.find_anyons(results.sel(point)))
    xr.testing.assert_equal(find_transitions(lazy), find_transitions(results))
    xr.testing.assert_identical(sweep.open_results(tmp_path / "saved.zarr"), results)


@pytest.mark.parametrize("sweep_name", NAMED)
def test_netcdf_keeps_everything(sweep_name, request, cli, tmp_path):
    results = request.getfixturevalue(sweep_name)
    point, theory = NAMED[sweep_name]
    for part in (results.sel(point), results):
        save_results(part, tmp_path / "saved.nc")
        xr.testing.assert_identical(sweep.open_results(tmp_path / "saved.nc"), part)
        status, text, _ = cli("show", "saved.nc")
        assert status == 0 and theory in text
    assert text == cli("show", results.store)[1]
    plain = xr.load_dataset(tmp_path / "saved.nc")
    np.testing.assert_array_equal(plain.S.isel(complex=1), results.S.imag)


def test_what_is_no_result_gets_a_message(superconductor, into_the_crystal, tmp_path):
    for results in (superconductor, into_the_crystal):
        raw = xr.open_zarr(results.store, consolidated=False)
        for function in (sweep.find_anyons, find_transitions):
            with pytest.raises(sweep.InputError, match=r"raw arrays of a store.*open_results"):
                function(raw)
            with pytest.raises(sweep.InputError, match="is a path; open it"):
                function(results.store)
    with pytest.raises(sweep.InputError, match="lacks the attributes"):
        sweep.find_anyons(superconductor.drop_attrs())
    with pytest.raises(sweep.InputError, match=r"ends in \.nc"):
        save_results(superconductor, superconductor.store)
    with pytest.raises(sweep.InputError, match="cannot write"):
        save_results(superconductor, tmp_path / "absent" / "saved.nc")

    save_results(superconductor, tmp_path / "saved.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "saved.nc").read_bytes()[:300])
    with pytest.raises(sweep.InputError, match=r"cannot read .*; save it again"):
        sweep.open_results(tmp_path / "cut.nc")
    xr.Dataset({"x": 1.0}).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(sweep.InputError, match="holds no results of ours"):
        sweep.open_results(tmp_path / "other.nc")


def test_a_fraction_and_its_rounded_label_select_the_same_point(fillings, tmp_path):
    save_results(fillings, tmp_path / "saved.nc")
    copies = [sweep.open_results(tmp_path / "saved.nc"), pickle.loads(pickle.dumps(fillings))]
    for results in (fillings, fillings.isel(filling=[0, 1, 2]), *copies):
        particles = results.particles.squeeze("cells")
        assert particles.sel(filling=2 / 3) == particles.sel(filling=0.666666666667) == 8
        assert particles.sel(filling=[1 / 3, 7 / 12]).values.tolist() == [4, 7]
        assert particles.sel(filling=slice(1 / 3, 2 / 3)).values.tolist() == [4, 7, 8]
        with pytest.raises(KeyError):
            particles.sel(filling=0.66666)
    assert sweep.open_overlaps(fillings.store).sel(filling=7 / 12).filling == 0.583333333333
    of_the_user = xr.DataArray([1, 2, 3], {"filling": fillings.filling.values})
    assert (fillings.particles * of_the_user).values.ravel().tolist() == [4, 14, 24]


def test_messages_print_fractions(fillings, cli):
    values = {"filling": 0.5, "mass": 0.5, "t": 0.583333333333, "mu": 0.58333, "cells": "4x3"}
    assert label(values) == "filling = 1/2, mass = 0.5, t = 7/12, mu = 0.58333, cells = 4x3"
    text = cli("show", fillings.store)[1]
    assert "filling = 7/12" in text and "0.5833" not in text
    with pytest.raises(sweep.InputError, match=r'\.sel\(\{"filling": 1/3\}\)'):
        sweep.find_anyons(fillings)


def test_variables_carry_the_models_units(fillings):
    assert fillings.many_body_gap.units == fillings.energy.units == fillings.dv1.units == "e²/εℓ"
    assert (fillings.reciprocal.units, fillings.angle.units) == ("1/ℓ", "degrees")
    assert sweep.spectrum(sweep.models.twisted_mote2(), (3, 2)).energy.units == "meV"


def test_what_no_sweep_asked_for_is_not_missing(superconductor, client, cli, tmp_path):
    store = shutil.copytree(superconductor.store, tmp_path / "grown.zarr")
    model = {"name": "p+ip", "mu": [-2], "t": [1.1]}
    settings = {"tolerance": 1e-4, "points_per_step": 1, "directions": "y"}
    grown = sweep.run({"model": model, "sweep": settings}, store, client)
    assert (grown.status.sel(mu=-6, t=1.1) == "skipped").all()
    assert (grown.status.sel(mu=-2, t=1.1, direction="x") == "skipped").all()
    text = cli("show", store)[1]
    assert "not asked for" in text and "missing" not in text
