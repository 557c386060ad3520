"""Sweeps of interacting problems, from the file to the report."""

import inspect
import re
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import models
from sweep.driver.progress import Meter
from sweep.driver.status import status
from sweep.interacting.plan import schedule
from sweep.interacting.plan.checkpoint import is_same_model
from sweep.interacting.problem import definition_of
from sweep.interacting.walk import solves
from sweep.interacting.walk.path.shear import Sheared
from sweep.store.layout import run_folder
from sweep.store.products import Products
from tests.interacting.cases import KNOWN, NEAREST, assert_as_measured, spec, strained_bilayer
from tests.support import command, start, wait_for, write_toml

TILTED = [[2, 2], [-2, 4]]
COSTLY = spec([[7, 3]])  # too much for one task


@pytest.fixture(scope="module")
def scan(measure):
    return measure(spec([[3, 4], TILTED], stripes=[0, 1]))


@pytest.fixture
def in_steps(monkeypatch):
    """Every case counts as costly. Gives the eigenproblems that the worker then solves."""
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    steps, solve = [], solves.Solve.run

    def counted(step, bench):
        result = solve(step, bench)
        steps.append(step)
        return result

    monkeypatch.setattr(solves.Solve, "run", counted)
    return steps


def repeated(steps):
    """A point's path meets the shared twists on the square, so both solve that."""
    names = Counter(
        step.name for step in steps if getattr(step.hamiltonian, "shape", None) != (0, 1)
    )
    return [name for name, count in names.items() if count > 1]


def test_a_run_equals_a_measurement(scan):
    assert scan.cells.values.tolist() == ["3x4", "(2,2),(-2,4)"]
    for stripes, cells in [(0, "(2,2),(-2,4)"), (1, "3x4")]:
        problem = models.checkerboard_fermions(stripes=stripes)
        assert_as_measured(scan.sel(stripes=stripes, cells=cells), problem)
    with pytest.raises(sweep.InputError, match=r'select it, as \.sel\(\{"stripes": 0\.0\}\)'):
        sweep.find_anyons(scan)


def test_plain_xarray_reads_the_links(scan):
    stored = xr.open_zarr(scan.store, consolidated=False).isel(point=0).sel(direction="y")
    own = stored.sel({"cluster-cells": "3x4"}).isel(row=slice(3), column=slice(3))
    links = own["link-overlap"].values[own["node-position"].values >= 1]
    spins = np.angle(np.linalg.eigvals(np.linalg.multi_dot(list(links)))) / (2 * np.pi)
    assert np.sort(spins * 3 % 1) == pytest.approx(spins[0] * 3 % 1, abs=1e-5)
    lazy = sweep.open_overlaps(scan.store).link_overlap.sel(stripes=0, cells="3x4", direction="y")
    np.testing.assert_array_equal(lazy, stored["link-overlap"][0])


@pytest.mark.slow
def test_growth_by_parameters_and_clusters(scan, tmp_path, client, capsys):
    store = shutil.copytree(scan.store, tmp_path / "s.zarr")
    grown = sweep.run(spec([[5, 3], [3, 4]], stripes=[0, 0.01]), store, client)
    assert "9 of 12 tasks to compute" in capsys.readouterr().err
    assert grown.status.values.tolist() == [
        ["ok", "ok", "ok"],
        ["ok", "skipped", "ok"],
        ["unresolved", "gapless", "skipped"],
    ]
    assert (grown.verdict == "not asked for").sum() == 2
    assert_as_measured(grown.sel(stripes=0, cells="3x4"), models.checkerboard_fermions())
    with pytest.raises(sweep.InputError, match="no states given, not states = 3"):
        sweep.run(spec([[3, 4]], {"states": 3}), store, client)


@pytest.mark.slow
def test_a_failed_step_loses_only_itself(in_steps, tmp_path, client, monkeypatch):
    store, counted = tmp_path / "s.zarr", solves.Solve.run
    bosons, problem = spec([[3, 2]], name="haldane-bosons"), models.haldane_bosons()

    def failing(step, bench):
        if (
            step.states
            and isinstance(step.hamiltonian, Sheared)
            and step.hamiltonian.shape == (0.5, 1)
        ):
            raise MemoryError("no room")
        return counted(step, bench)

    with monkeypatch.context() as patch:
        patch.setattr(solves.Solve, "run", failing)
        failed = sweep.run(bosons, store, client)
    assert (
        failed.status == "failed" and failed.hall_conductance == 0.5 and failed.spins.isnull().all()
    )
    assert re.search(
        r"3 × 2 cells, sector . of the level .* x = 0.5.*: MemoryError", failed.failures
    )

    copy, before = shutil.copytree(store, tmp_path / "copy.zarr"), len(in_steps)
    finished = sweep.run(bosons, store, client)
    assert len(in_steps) > before and not repeated(in_steps)
    assert not Products(store).names() and status(store)["done"] == 3
    assert_as_measured(finished.squeeze("cells"), problem)

    lost, *truncated = (run_folder(copy) / "products").glob("*-solve-*")
    lost.unlink()
    for file in truncated:
        file.write_bytes(file.read_bytes()[:200])
    assert truncated
    assert_as_measured(sweep.run(bosons, copy, client).squeeze("cells"), problem)


@pytest.mark.slow
def test_all_points_share_one_shear(in_steps, measure):
    results = measure(spec([[3, 2]], name="haldane-bosons", u=[1, 2], t2=0.55))
    on_level = [step for step in in_steps if isinstance(step.hamiltonian, Sheared)]
    # Each point has its own way from its cluster's shape to the square, where the twists begin.
    halfway = [step.name for step in on_level if step.hamiltonian.shape == (0.5, 1)]
    assert len(halfway) == len(set(halfway)) > 0 and results.converged.all()
    assert not Products(Path(results.store)).names()


@pytest.mark.slow
def test_workers_that_cannot_see_the_store_get_their_arrays_sent(in_steps, measure, monkeypatch):
    monkeypatch.setattr(Products, "is_in_sight", lambda self: False)
    results = measure(spec([[3, 2]], {"keep_states": True}, name="haldane-bosons"))
    assert results.converged and not repeated(in_steps)
    assert len(sweep.open_states(results)) == 2


@pytest.mark.slow
def test_spectra_fluxes_entanglement_and_states_join_a_store(tmp_path, client, capsys):
    store, problem, cells = tmp_path / "s.zarr", models.checkerboard_fermions(), (4, 3)
    alone = sweep.run(spec([[4, 3]], {"spectrum_only": True}), store, client).squeeze("cells")
    assert alone.status == "skipped" and alone.degeneracy == 3 and alone.occupation.isnull().all()
    with pytest.raises(sweep.InputError, match="keep_states = true"):
        sweep.open_states(alone)

    fluxes = [[0.25, 0.1], ["1/2", 0]]
    more = {"levels": 20, "fluxes": fluxes, "entanglement": [1, 2], "keep_states": True}
    point = sweep.run(spec([[4, 3]], more), store, client).squeeze("cells")
    assert point.converged and point.entanglement_count.sel(cut=2) == 42
    np.testing.assert_allclose(point.energy, sweep.spectrum(problem, cells, 20).energy)
    np.testing.assert_allclose(point.flux_energy, sweep.spectrum(problem, cells, 20, fluxes).energy)
    kept, fresh = sweep.open_states(point), sweep.ground_states(problem, cells)
    np.testing.assert_allclose(kept.vectors, fresh.vectors, atol=1e-9)
    xr.testing.assert_allclose(kept.structure_factor(), fresh.structure_factor())
    np.testing.assert_allclose(point.entanglement_energy.sel(cut=2), fresh.entanglement_spectrum(2))
    assert {"flow", "entanglement-of-2", "zone", "theta"} <= sweep.figures(store).keys()

    capsys.readouterr()
    next((run_folder(store) / "products").glob("kept-*")).unlink()
    sweep.run(spec([[4, 3]], more | {"fluxes": [[0.25, 0.1], [0, 1]]}), store, client)
    assert "2 of 8 tasks to compute" in capsys.readouterr().err
    assert len(sweep.open_states(point)) == 3


def test_the_progress_line_expects_no_work_that_never_comes(measure, monkeypatch):
    """Symmetry spares half of the sectors, and a level's twists are a walk of their own."""
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    expected, advance = [], Meter.advance

    def record(meter, *work):
        advance(meter, *work)
        expected.append(meter.nominal_seconds)

    monkeypatch.setattr(Meter, "advance", record)
    measure(spec([[6, 3]]))
    assert max(expected) < 1.05 * expected[-1] < 3 * min(expected)


def test_a_cluster_is_skipped_where_the_filling_does_not_fit(measure):
    results = measure(spec([[3, 2], [3, 3]], {"spectrum_only": True}, filling=["1/3", "1/2"]))
    unfit = results.sel(filling=0.5, cells="3x3")
    assert unfit.status == "skipped" and "puts 4.5 particles on 3 × 3" in unfit.reason.item()
    assert results.particles.count() == 3 and status(Path(results.store))["total"] == 3


@pytest.mark.parametrize("name", ["link-overlap", "twist-phase", "path-facts", "state-structure"])
def test_a_lost_chunk_is_missing_and_is_measured_again(name, scan, tmp_path, client):
    store = shutil.copytree(scan.store, tmp_path / "s.zarr")
    min((store / name).glob("c.*")).unlink()
    damaged = sweep.open_results(store).sel(cells="3x4", stripes=0)
    assert damaged.status == "missing" and damaged.spins.isnull().all()
    mended = sweep.run(spec([[3, 4]], stripes=[0]), store, client)
    xr.testing.assert_allclose(mended.S.sel(stripes=0), scan.S.sel(stripes=0))


def test_a_users_parameters_keep_their_names(measure):
    def build(energy=1.0, cells=2, states=1, level=0.0):
        return models.haldane_bosons(u=energy * cells * states)

    model = {"function": build, "energy": [1, 2], "cells": 1, "states": 1}
    results = measure({"model": model, "sweep": {"cells": [3, 2]}})
    assert results.energy.values.tolist() == [1, 2] and results.cells == 1
    np.testing.assert_allclose(results.energy_[1], 2 * results.energy_[0], atol=1e-12)
    assert sweep.find_anyons(results.sel(energy=2)).theory == "Laughlin 1/2"


def test_flat_is_a_switch_that_can_be_swept(measure):
    model = {"name": "haldane-bosons", "flat": [True, False], "u": 0.1}
    lowest = measure({"model": model, "sweep": {"cells": [3, 2]}}).energy.min(["momentum", "level"])
    assert lowest.sel(flat=0) < -1 < lowest.sel(flat=1)


@pytest.mark.slow
def test_a_continuum_in_a_file_reaches_the_workers(tmp_path):
    (tmp_path / "mine.py").write_text(
        f"import numpy as np, sweep\n{inspect.getsource(strained_bilayer)}\n"
        "def build(reach=4.0):\n"
        "    h, reciprocal, waves = strained_bilayer()\n"
        "    band = sweep.Continuum(h, reciprocal=reciprocal, waves=waves)\n"
        "    potential = lambda q: np.exp(-q / reach)\n"
        "    return sweep.Interacting(band, potential, 0.5, statistics='bosons', flat=True)\n"
    )
    tables = {"model": {"file": "mine.py:build", "reach": [3, 4]}, "sweep": {"cells": [3, 2]}}
    run = command("run", write_toml(tmp_path / "s.toml", tables), "--workers=2", cwd=tmp_path)
    assert run.returncode == 0 and run.stdout.count("Laughlin 1/2") == 4, run.stderr


def test_a_function_that_changed_is_noticed(tmp_path, client):
    strength = [1.0]

    def build():
        return models.haldane_bosons(u=strength[0])

    sweep.run(
        {"model": {"function": build}, "sweep": {"cells": [3, 2]}}, tmp_path / "s.zarr", client
    )
    strength[0] = 1.001
    with pytest.raises(sweep.InputError, match="now gives other matrices"):
        sweep.run(
            {"model": {"function": build}, "sweep": {"cells": [4, 2]}}, tmp_path / "s.zarr", client
        )


def test_a_potential_that_changed_is_noticed_in_any_units(tmp_path, client):
    band, strength = models.twisted_mote2().model, [9e-10]
    metres = sweep.Continuum(
        lambda kx, ky: 1e-3 * band.bloch(1e-9 * kx, 1e-9 * ky),
        reciprocal=1e9 * band.reciprocal,
        waves=band.waves,
    )

    def build():
        return sweep.Interacting(metres, lambda q, k=strength[0]: k / q, "2/3")

    own = {"model": {"function": build}, "sweep": {"cells": [3, 2], "spectrum_only": True}}
    sweep.run(own, tmp_path / "s.zarr", client)
    strength[0] *= 1.00001
    with pytest.raises(sweep.InputError, match="now gives other matrices"):
        sweep.run(own, tmp_path / "s.zarr", client)


def test_rounding_does_not_change_a_flat_band_at_zero():
    """Another processor rounds otherwise, as another way to write h does here."""

    def fingerprint(size, dispersion=0.0):
        def h(kx, ky):
            d = size * np.array([np.sin(kx) + 1j * np.sin(ky), 1 - np.cos(kx) - np.cos(ky)])
            return np.outer(d, d.conj()) / size**2 + dispersion * np.cos(kx) * np.eye(2)

        model = sweep.Model.from_bloch(h, nambu=False)
        return definition_of(sweep.Interacting(model, NEAREST, "1/3")).fingerprint()

    assert is_same_model(fingerprint(1), fingerprint(0.7))
    assert not is_same_model(fingerprint(1), fingerprint(1, dispersion=1e-7))


@pytest.mark.slow
def test_kill_9(tmp_path):
    arguments = "run", write_toml(tmp_path / "s.toml", COSTLY), "--workers=2"
    products = Products(store := tmp_path / "s.zarr")
    for sign in ("journal", "shear-"):
        with start(*arguments, cwd=tmp_path) as run:
            wait_for(lambda sign=sign: any(sign in name for name in products.names()))
            run.kill()
            run.communicate(timeout=60)
        assert sweep.open_results(store).status == "missing"
    with start(*arguments, cwd=tmp_path) as run:
        assert re.search("[12] of 3 tasks to compute", run.communicate()[1])
    assert not products.names()
    result, known = sweep.open_results(store).squeeze("cells"), KNOWN["checkerboard-fermions"]
    assert_as_measured(result, known.build())
    assert known.error(result) <= result.spins_error < 1e-4
    assert sweep.find_anyons(result).theory == known.theory
