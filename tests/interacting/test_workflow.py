"""Sweeps of interacting problems, from the file to the report."""

import csv
import inspect
import json
import shutil

import numpy as np
import pytest
import xarray as xr

import sweep
from sweep import models
from sweep.driver.status import status
from sweep.interacting.plan import schedule
from sweep.interacting.walk import steps
from sweep.store.layout import run_folder
from sweep.store.products import Products
from tests.interacting.cases import KNOWN, assert_as_measured, spec, strained_bilayer
from tests.support import command, snapshot, start, wait_for, write_toml

TILTED = [[2, 2], [-2, 4]]
JAIN = spec([[4, 3]], name="kagome-bosons", filling="2/3", u=1, u3=0)  # too costly for one task


@pytest.fixture(scope="module")
def scan(measure):
    return measure(spec([[3, 4], TILTED], stripes=[0, 1]))


@pytest.fixture
def in_steps(monkeypatch):
    """Every case counts as costly. Gives the names of the steps that the worker then runs."""
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    names, solve = [], steps.Solve.run

    def counted(step, *arguments):
        names.append(step.name)
        return solve(step, *arguments)

    monkeypatch.setattr(steps.Solve, "run", counted)
    return names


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


def test_growth_by_parameters_and_clusters(scan, tmp_path, client, capsys):
    store = shutil.copytree(scan.store, tmp_path / "s.zarr")
    grown = sweep.run(spec([[5, 3], [3, 4]], stripes=[0, 0.01]), store, client)
    assert "9 of 12 tasks to compute" in capsys.readouterr().err
    assert grown.status.values.tolist() == [
        ["ok", "ok", "ok"],
        ["ok", "missing", "ok"],
        ["gapless", scan.status[1, 1], "missing"],
    ]
    assert_as_measured(grown.sel(stripes=0, cells="3x4"), models.checkerboard_fermions())
    with pytest.raises(sweep.InputError, match="no states given, not states = 3"):
        sweep.run(spec([[3, 4]], {"states": 3}), store, client)


def test_a_failed_step_loses_only_itself(in_steps, tmp_path, client, monkeypatch):
    store, counted = tmp_path / "s.zarr", steps.Solve.run

    def failing(step, *arguments):
        if step.name == "states-x1.5-2":
            raise MemoryError("no room")
        return counted(step, *arguments)

    with monkeypatch.context() as patch:
        patch.setattr(steps.Solve, "run", failing)
        failed = sweep.run(spec([[4, 3]]), store, client)
    assert failed.status == "failed" and failed.degeneracy == 3 and failed.spins.isnull().all()
    assert "4 × 3 cells, sector 2 at 1.5 on the x path: MemoryError" in failed.failures
    kept = Products(store).names()
    assert any("states-x1.25" in name for name in kept) and not any(
        "states-x0.5" in n for n in kept
    )

    copy, before = shutil.copytree(store, tmp_path / "copy.zarr"), len(in_steps)
    finished = sweep.run(spec([[4, 3]]), store, client)
    assert len(set(in_steps)) == len(in_steps) > before
    assert not Products(store).names() and status(store)["done"] == 3
    assert_as_measured(finished.squeeze("cells"), models.checkerboard_fermions())

    next((run_folder(copy) / "products").glob("*states-x1.25*")).unlink()
    assert_as_measured(
        sweep.run(spec([[4, 3]]), copy, client).squeeze("cells"), models.checkerboard_fermions()
    )


def test_a_lost_chunk_is_missing_and_is_measured_again(scan, tmp_path, client):
    store = shutil.copytree(scan.store, tmp_path / "s.zarr")
    (store / "link-overlap" / "c.0.0.0.0.0.0").unlink()
    damaged = sweep.open_results(store).sel(cells="3x4")
    assert (damaged.status == "missing").all() and damaged.spins.isnull().all()
    mended = sweep.run(spec([[3, 4], TILTED], stripes=[0, 1]), store, client)
    xr.testing.assert_allclose(mended.S, scan.S)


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


def test_show_json_and_csv(scan, cli):
    code, text, _ = cli("show", scan.store)
    assert code == 0 and "Laughlin 1/3" in text and "gap closes on the path" in text
    assert "spins 0.0000" in cli("show", "--brief", scan.store)[1]
    points = json.loads(cli("show", scan.store, "--json")[1])["points"]
    assert points[0]["anyons"]["names"] == ["1", "e/3", "2e/3"] and points[0]["cells"] == "3x4"
    assert points[2]["parameters"] == {"stripes": 1} and points[2]["spins"] == [None] * 3
    header, *rows = csv.reader(cli("show", scan.store, "--csv")[1].splitlines())
    assert " ".join(header) == (
        "stripes filling v t2 flat cells cell_count particles statistics chern_number status "
        "reason converged theory degeneracy splitting many_body_gap spins spins_error "
        "modular_residual path_gap smooth_overlap"
    )
    assert [row[header.index("theory")] for row in rows[:3]] == ["Laughlin 1/3"] * 2 + ["no match"]


def test_the_figures(scan):
    figures = sweep.figures(scan.store)
    assert {"phases", "spectrum", "path", "spins", "path-2"} <= figures.keys()
    assert "Laughlin 1/3" in [text.get_text() for text in figures["phases"].legends[0].texts]


def test_measure_and_inspect(cli):
    code, text, _ = cli("measure", "haldane-bosons", "--cells", "3x2", "--set", "u=2")
    assert code == 0 and "Laughlin 1/2" in text and "Hall conductance 1/2" in text
    code, text, _ = cli("inspect", "kagome-fermions", "--plot", "bands.png")
    rows = [line.split() for line in text.splitlines() if line.split()[:1] in (["0"], ["1"], ["2"])]
    assert code == 0 and [row[-1] for row in rows] == ["1", "0", "-1"]


@pytest.mark.parametrize(
    "tables, message",
    [
        (spec([[4, 3], [4, 4]]), "5.333 particles on 4 × 4"),
        (spec([[4, 3]], filling=["1/3", "2/5"]), "at filling = 0.4"),
        (spec([[4, 3], [2, "x"]]), "line 4: cells = "),
        (spec([[7, 6]]), "GB of memory"),
        (spec([[4, 3]], {"L": 12}), "unknown key 'L'"),
        (spec([[4, 3]], v=[*range(101)], t2=[*range(100)]), "limit of 10,000"),
        ({"model": {"name": "haldane-bosons"}}, "cells is missing; add it"),
    ],
)
def test_a_bad_sweep_makes_no_store(tables, message, cli, tmp_path):
    code, _, errors = cli("run", write_toml(tmp_path / "s.toml", tables), "--out", "s.zarr")
    assert code == 2 and message in errors and len(errors.splitlines()) == 1
    assert not (tmp_path / "s.zarr").exists()


def test_the_plan_of_a_large_cluster(cli, tmp_path):
    before = write_toml(tmp_path / "s.toml", spec([[6, 6]])), snapshot(tmp_path)
    code, text, _ = cli("plan", before[0])
    assert (
        code == 0 and "12 fermions on 6 × 6 cells: 34,7" in text and "a node      must have" in text
    )
    assert "until their links are stored" in text and snapshot(tmp_path) == before[1]


@pytest.mark.slow
def test_kill_9(tmp_path):
    arguments = "run", write_toml(tmp_path / "s.toml", JAIN), "--workers=2"
    products = Products(store := tmp_path / "s.zarr")
    for sign in ("journal", "states-y1.25"):
        with start(*arguments, cwd=tmp_path) as run:
            wait_for(lambda sign=sign: any(sign in name for name in products.names()))
            run.kill()
            run.communicate(timeout=60)
        assert sweep.open_results(store).status == "missing"
    with start(*arguments, cwd=tmp_path) as run:
        assert "2 of 3 tasks to compute" in run.communicate()[1]
    assert not products.names()
    result, known = sweep.open_results(store).squeeze("cells"), KNOWN["jain-bosons"]
    assert_as_measured(result, known.build())
    assert known.error(result) <= result.spins_error < 1e-4
    assert sweep.find_anyons(result).theory == known.theory


@pytest.mark.slow
def test_the_scan_into_the_crystal(workflow):
    named = workflow("stripes").converged
    assert named.sel(stripes=slice(0, 0.2)).all() and not named.sel(stripes=slice(0.6, None)).any()
