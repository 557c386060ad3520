"""A solve that is cut short goes on from its last saved state."""

import os

import numpy as np
import pytest

import sweep
from benchmarks.resume import kill_with_workers, stored_sector, unfinished_solves
from sweep import models
from sweep.interacting.plan import schedule
from sweep.interacting.plan.checkpoint import Shelf
from sweep.interacting.walk.bench import PARTIAL
from sweep.plan.request import Sweep
from sweep.store.products import Products
from tests.interacting.cases import spec
from tests.support import command, start, wait_for, write_toml

SMALL = spec([[6, 3]], {"sectors": [1], "levels": 3})
# Several seconds, and so a task of its own.
LONG = spec([[9, 3]], {"sectors": [0], "levels": 4})
# From release 1.3, whose solver was another and could not resume.
LONG_LEVELS = 0.263841238248, 0.264161964759, 0.288586876031, 0.385842640749
SAVING_OFTEN = os.environ | {"SWEEP_SAVE_SECONDS": "0"}


def assert_resumed(store):
    """Its levels are those of a solve that nothing disturbed, and it left no file."""
    sector = stored_sector(store)
    assert 0 < sector.resumed < sector.products and not Products(store).names()
    found = sweep.open_results(store).squeeze("cells").energy[0]
    np.testing.assert_allclose(found, LONG_LEVELS, atol=1e-8)


@pytest.fixture
def interrupted(tmp_path, client, monkeypatch):
    """A store whose only solve died just after it had saved its state for the third time."""
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    monkeypatch.setenv("SWEEP_SAVE_SECONDS", "0")
    store, save, saves = tmp_path / "s.zarr", Shelf.save, []

    def dying(shelf, name, arrays):
        save(shelf, name, arrays)
        saves.extend([name] * name.endswith(PARTIAL))
        if len(saves) == 3:
            raise MemoryError

    with monkeypatch.context() as patch:
        patch.setattr(Shelf, "save", dying)
        assert sweep.run(SMALL, store, client).status == "failed"
    return store


def test_the_next_run_keeps_the_products_and_deletes_the_file(interrupted, client, measure):
    assert len(unfinished_solves(interrupted)) == 1
    resumed, fresh = sweep.run(SMALL, interrupted, client), measure(SMALL)
    np.testing.assert_allclose(resumed.energy, fresh.energy, atol=1e-10)
    sector, undisturbed = stored_sector(interrupted), stored_sector(fresh.store)
    assert sector.resumed > 0 == undisturbed.resumed
    assert sector.products - sector.resumed < undisturbed.products
    assert not Products(interrupted).names()


@pytest.mark.slow
def test_a_damaged_state_only_costs_time(interrupted, client):
    os.truncate(*unfinished_solves(interrupted), 1000)
    found = sweep.run(SMALL, interrupted, client).squeeze("cells").energy
    expected = sweep.spectrum(models.checkerboard_fermions(), (6, 3), 3, sectors=[1]).energy
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert stored_sector(interrupted).resumed == 0


def test_a_walltime_shorter_than_one_solve_is_accepted(cli, tmp_path):
    tables = spec([[6, 6]], {"sectors": [0]})
    file, profile = (
        write_toml(tmp_path / "s.toml", tables),
        {"cores": 1, "memory": "100GB", "jobs": 1},
    )
    minutes = Sweep.load(tables, tmp_path / "s.zarr").longest_task()[0] / 60
    for walltime, is_refused in [(int(minutes / 3), False), (1, True)]:
        write_toml(tmp_path / "p.toml", profile | {"walltime": walltime})
        code, text, _ = cli("plan", file, "--cluster", "p.toml")
        assert code == 0 and ("would be refused" in text) == is_refused, text


def test_a_bad_interval_is_refused_before_any_work(measure, monkeypatch):
    monkeypatch.setenv("SWEEP_SAVE_SECONDS", "3 min")
    with pytest.raises(sweep.InputError, match="give the seconds between"):
        measure(SMALL)


@pytest.mark.slow
def test_kill_9_halfway_through_a_solve(tmp_path):
    arguments = "run", write_toml(tmp_path / "s.toml", LONG), "--workers=1"
    store = tmp_path / "s.zarr"
    with start(*arguments, cwd=tmp_path, env=SAVING_OFTEN) as run:
        wait_for(lambda: unfinished_solves(store))
        kill_with_workers(run)
    assert sweep.open_results(store).status == "missing"
    assert command(*arguments, cwd=tmp_path).returncode == 0
    assert_resumed(store)
