"""A store holds one model, and the workers compute the one that the driver checked."""

import shutil
from contextlib import contextmanager

import numpy as np
import pytest

import sweep
from sweep import InputError, Model, RunError
from sweep.driver import compute
from sweep.driver.held_store import hold_store
from sweep.driver.status import status
from sweep.free.plan import records
from sweep.models.model import fingerprint
from sweep.plan.request import Sweep
from tests.driver.user_models import CELLS, SCREENING, expected_gap, write_folder
from tests.support import snapshot

SMALL = {"L": [6], "sectors": ["01"], "directions": ["y"], "points_per_step": 2}
READS_DATA = """
import pathlib, sweep
def build(mu=-2.0):
    shifts = eval(pathlib.Path(__file__).with_name("shifts.txt").read_text())
    return sweep.models.p_ip(mu + shifts[mu])
"""


@pytest.fixture
def grow(tmp_path, client):
    """Runs the points `mu`, with the data file holding `shifts`."""
    (tmp_path / "mine.py").write_text(READS_DATA)

    def run(mu, shifts):
        (tmp_path / "shifts.txt").write_text(repr(shifts))
        model = {"file": f"{tmp_path / 'mine.py'}:build", "mu": mu}
        return sweep.run({"model": model, "sweep": SMALL}, tmp_path / "s.zarr", client)

    return run


@pytest.mark.slow
def test_a_sweep_is_checked_at_stored_points_that_it_lacks(grow, tmp_path):
    same = dict.fromkeys([-3, -2, -1, -0.5], 0)
    grow([-3, -2, -1], same)
    before = snapshot(tmp_path / "s.zarr")
    for mu in ([-0.5], [-3, -0.5]):
        with pytest.raises(InputError, match="now gives other matrices"):
            grow(mu, same | {-2: 0.1})
    with pytest.raises(InputError, match=r"fails at every point of the store .*KeyError"):
        grow([-0.5], {-0.5: 0})
    assert snapshot(tmp_path / "s.zarr") == before
    assert grow([-0.5], {-0.5: 0, -1: 0}).mu.size == 4  # some points' data may be gone


@pytest.mark.slow
def test_stored_points_need_not_fit_the_new_clusters(tmp_path, client):
    def run(cells_each, cells, strength):
        def build(cells_each):
            terms = [(strength, [(0, 0, orbital)] * 2) for orbital in (0, 1)]
            band = sweep.models.haldane_bosons().model
            return sweep.Interacting(band, terms, f"1/{cells_each}", statistics="bosons", flat=True)

        spec = {
            "model": {"function": build, "cells_each": [cells_each]},
            "sweep": {"cells": [cells]},
        }
        return sweep.run(spec, tmp_path / "s.zarr", client)

    run(2, [3, 2], 1)
    with pytest.raises(InputError, match="now gives other matrices"):
        run(3, [3, 3], 2)
    with pytest.raises(InputError, match="puts"):  # so the stored point does not fit 3 × 3
        run(2, [3, 3], 1)
    assert run(3, [3, 3], 1).cells_each.size == 2


def in_joules(mass, symmetry=(1, 1, -1, -1)):
    layer = sweep.models.qi_wu_zhang(mass)
    hoppings = {d: np.kron(np.eye(2), 1e-20 * matrix) for d, matrix in layer.hoppings.items()}
    model = Model(np.kron(np.eye(2), 1e-20 * layer.onsite), hoppings)
    return {"model": {"function": lambda: model.with_symmetries(spin=symmetry)}, "sweep": SMALL}


@pytest.mark.slow
def test_symmetries_do_not_hide_a_change_in_small_units(tmp_path, client):
    sweep.run(in_joules(1), store := tmp_path / "s.zarr", client)
    sweep.run(in_joules(1), store, client)
    for changed in (in_joules(1.1), in_joules(1, (-1, -1, 1, 1))):
        with pytest.raises(InputError, match="now gives other matrices"):
            sweep.run(changed, store, client)


@pytest.mark.slow
def test_the_fingerprint_of_earlier_releases_is_accepted(tmp_path, client, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(records, "stored_fingerprint", fingerprint)
        sweep.run(in_joules(1), store := tmp_path / "s.zarr", client)
    assert sweep.run(in_joules(1) | {"sweep": SMALL | {"L": 8}}, store, client).L.size == 2


def test_an_unfinished_point_drops_the_products_of_another_model(tmp_path):
    def products(mu, save=False):
        spec = {"model": {"function": lambda: sweep.models.p_ip(mu)}}
        planned = Sweep.load(spec, store := tmp_path / "s.zarr")
        with hold_store(planned, store) as held:
            schedule = planned.schedule(held.ledger, held.writer.products)
            if save:
                schedule._save(0, [("spectra", {"x": np.ones(2)})])
            (batch,) = schedule.ready(1).ready
            return [name for name, _ in next(batch.groups()).tasks[0].products]

    assert products(-2, save=True) == products(-2) == ["spectra"] and not products(-3)


def test_a_module_beside_the_model_is_never_a_stale_one(tmp_path):
    def onsite(folder, energy):
        folder.mkdir(exist_ok=True)
        shutil.rmtree(folder / "__pycache__", ignore_errors=True)  # it counts whole seconds
        (folder / "levels.py").write_text(f"ENERGY = {energy}\n")
        (folder / "mine.py").write_text(
            "import sweep, levels\nbuild = lambda: sweep.Model(levels.ENERGY)\n"
        )
        spec = {"model": {"file": f"{folder / 'mine.py'}:build"}}
        return Sweep.load(spec, tmp_path / "s.zarr").models[0].onsite.item()

    assert [onsite(tmp_path / name, e) for name, e in (("a", 1), ("a", 2), ("b", 3))] == [1, 2, 3]


def while_the_workers_start(monkeypatch, change):
    open_pool = compute.open_pool

    @contextmanager
    def opening(*arguments):
        change()
        with open_pool(*arguments) as pool:
            yield pool

    monkeypatch.setattr(compute, "open_pool", opening)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")  # of the projection, and of the file that the model holds
def test_workers_get_the_modules_as_the_driver_loaded_them(tmp_path, monkeypatch):
    spec, edited = write_folder(tmp_path), SCREENING.replace("1 /", "0.1 /")
    while_the_workers_start(monkeypatch, lambda: (tmp_path / "screening.py").write_text(edited))
    results = sweep.run(spec, tmp_path / "s.zarr", workers=1)
    assert results.many_body_gap.item() == pytest.approx(expected_gap())
    with pytest.raises(InputError, match="now gives other matrices"):
        sweep.run(spec, tmp_path / "s.zarr", workers=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.write_text("90"), "gives a worker another model"),
        (lambda file: file.unlink(), "works in the driver but not on a worker .*No such file"),
    ],
)
def test_data_that_changes_during_a_run_stops_it(tmp_path, client, monkeypatch, change, message):
    (file := tmp_path / "strength.txt").write_text("900")
    band = sweep.models.twisted_mote2().model

    def build():
        return sweep.Interacting(band, lambda q: float(file.read_text()) / q, "2/3", flat=True)

    while_the_workers_start(monkeypatch, lambda: change(file))
    spec = {"model": {"function": build}, "sweep": {"cells": [CELLS]}}
    with pytest.raises(RunError, match=message):
        sweep.run(spec, tmp_path / "s.zarr", client)
    assert status(tmp_path / "s.zarr")["done"] == 0
