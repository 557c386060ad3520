"""The keys `sectors`, `particles`, `added` and `entanglement_of_holes` of a sweep."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import models
from sweep.driver.status import status
from sweep.report.terminal import summary
from tests.interacting.cases import spec
from tests.store.test_store import computed

CELLS = (4, 3)
ONLY = {"spectrum_only": True}


@pytest.fixture
def run(tmp_path, client):
    """Each call grows the same store."""

    def run(settings, **parameters):
        return sweep.run(
            spec([CELLS], settings, **parameters), tmp_path / "s.zarr", client
        ).squeeze("cells")

    return run


@pytest.fixture(scope="module")
def problem():
    return models.checkerboard_fermions()


def test_some_sectors_are_never_taken_for_the_spectrum(run, problem, capsys):
    fluxes = [[0.5, 0.25]]
    some = run({"sectors": [2, 7], "levels": 3, "fluxes": fluxes})
    assert (
        computed(capsys) == 4 and some.status == "skipped" and "2 of the 12" in some.reason.item()
    )
    assert some[["degeneracy", "splitting", "many_body_gap"]].to_array().isnull().all()
    assert some.particles == 4 and some.statistics == "fermions" and some.energy_residual < 1e-6
    np.testing.assert_allclose(
        some.energy, sweep.spectrum(problem, CELLS, 3, sectors=[2, 7]).energy
    )
    at_flux = sweep.spectrum(problem, CELLS, 3, fluxes, sectors=[2, 7]).energy
    np.testing.assert_allclose(some.flux_energy, at_flux)
    assert sweep.find_anyons(some).theory == "no match"
    assert "only `sectors` were asked for" in summary(sweep.open_results(some.store))

    every = run({"sectors": range(12), "levels": 3})
    assert computed(capsys) == 10 and every.energy.notnull().all() and np.isnan(every.degeneracy)
    whole = run(ONLY | {"levels": 3})
    assert computed(capsys) == 1 and whole.degeneracy == 3


@pytest.mark.slow
def test_a_whole_spectrum_answers_for_its_sectors(run, capsys):
    whole = run(ONLY | {"levels": 3})
    capsys.readouterr()
    xr.testing.assert_equal(run({"sectors": [5], "levels": 3}).energy, whole.energy)
    assert computed(capsys) == 0
    more = run({"sectors": [5], "levels": 20})
    assert computed(capsys) == 1 and more.degeneracy == 3
    assert more.energy.count("level")[5] == 20 > more.energy.count("level")[4]


@pytest.mark.slow
def test_sectors_alone_know_their_model(tmp_path, client):
    strength = [1.0]

    def build():
        return models.haldane_bosons(u=strength[0])

    def run(sectors):
        tables = {"model": {"function": build}, "sweep": {"cells": [3, 2], "sectors": sectors}}
        return sweep.run(tables, tmp_path / "s.zarr", client)

    run(0)
    strength[0] = 1.001
    with pytest.raises(sweep.InputError, match="now gives other matrices"):
        run(1)


@pytest.mark.slow
def test_a_lost_sector_is_missing(run):
    store = Path(run({"sectors": [0]}).store)
    next((store / "sector-energy").glob("c.*")).unlink()
    assert sweep.open_results(store).status == "missing" and status(store)["missing"] == 1
    assert run({"sectors": [0]}).energy.count() == 2


def test_a_sector_without_states_is_done(run):
    full = run({"sectors": [0, 1, 2], "particles": 12})
    assert full.status == "skipped" and full.energy.count() <= 1


@pytest.mark.slow
def test_particles_replace_the_filling(tmp_path, client, problem):
    """Three of them on 10 cells, which the filling does not fit; and Laughlin's quasiholes."""
    store, settings = tmp_path / "s.zarr", ONLY | {"particles": 3, "levels": 4}
    results = sweep.run(spec([[5, 2], CELLS], settings), store, client)
    assert (results.particles == 3).all()
    expected = sweep.spectrum(problem, CELLS, 4, particles=3).energy
    np.testing.assert_allclose(results.energy.sel(cells="4x3")[:, :4], expected, atol=1e-9)
    for other, text in [({"particles": 4}, "particles = 4"), ({}, "no particles given")]:
        with pytest.raises(sweep.InputError, match=f"particles = 3, not {text}"):
            sweep.run(spec([CELLS], ONLY | other), store, client)


def test_added_particles_and_the_charge_gap(run, problem, capsys):
    assert np.isnan(run(ONLY | {"added": 1, "levels": 3}).charge_gap)
    capsys.readouterr()
    point = run(ONLY | {"added": [1, -1], "levels": 3})
    assert computed(capsys) == 1 and point.added.values.tolist() == [-1, 1]
    fewer, ground, more = (sweep.spectrum(problem, CELLS, 3, particles=n).energy for n in (3, 4, 5))
    np.testing.assert_allclose(point.added_energy, [fewer, more], atol=1e-9)
    assert point.charge_gap == pytest.approx(float(fewer.min() + more.min() - 2 * ground.min()))
    assert point.added_population.values.tolist() == [[3], [5]] and "V(0)" not in point.note.item()


@pytest.mark.slow
def test_cuts_of_holes_and_of_particles_never_mix(run, capsys):
    particles = run(ONLY | {"entanglement": [1, 2]}, filling="2/3")
    holes = run(ONLY | {"entanglement": 2, "entanglement_of_holes": True}, filling="2/3")
    assert holes.cut_of_holes.values.tolist() == [False, True] and holes.cut.values.tolist() == [
        1,
        2,
    ]
    states = sweep.ground_states(models.checkerboard_fermions(filling="2/3"), CELLS)
    expected = states.entanglement_spectrum(2, holes=True)
    found = holes.entanglement_energy.sel(cut=2)[:, : expected.sizes["level"]]
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert not np.allclose(found[:, 0], particles.entanglement_energy.sel(cut=2)[:, 0])
    capsys.readouterr()
    again = run(ONLY | {"entanglement": [1, 2]}, filling="2/3")
    assert computed(capsys) == 0
    xr.testing.assert_equal(again.entanglement_energy, particles.entanglement_energy)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sectors": []}, "at least one place"),
        ({"sectors": ["00"]}, "whole number of places"),
        ({"sectors": [12]}, "12"),
        ({"sectors": [0], "keep_states": True}, "drop sectors or keep_states"),
        ({"sectors": [0], "added": [1]}, "drop sectors or added"),
        ({"added": [0, 1]}, "none added are `energy`"),
        ({"added": 0.5}, "whole number of particles to add"),
        ({"added": [-5]}, "-5|−5"),
        ({"added": [9]}, "9"),
        ({"particles": [3, 5]}, "`added` gives"),
        ({"particles": -1}, "whole number of particles"),
        ({"particles": 13}, "13"),
        ({"particles": {"up": 2}}, "flavour"),
        ({"entanglement_of_holes": True}, "add entanglement"),
        ({"entanglement": 8, "entanglement_of_holes": True}, "8 holes"),
    ],
)
def test_bad_keys_are_refused_before_any_work(run, tmp_path, settings, message):
    with pytest.raises(sweep.InputError, match=message):
        run(settings)
    assert not (tmp_path / "s.zarr").exists()
