"""What a run saves is used again only where it is sound, and of the same model."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep import models
from sweep.driver.status import status
from sweep.interacting.plan import schedule
from sweep.interacting.store import kept
from sweep.interacting.walk import solves
from sweep.store.files import corrupt_folder
from sweep.store.products import Products
from tests.interacting.cases import spec
from tests.store.test_store import computed

KEEP = {"spectrum_only": True, "keep_states": True}


@pytest.mark.slow
def test_a_journal_cannot_vouch_for_the_arrays_of_another_model(tmp_path, client, monkeypatch):
    """A run dies; the model is edited; the next dies before it writes; the edit is undone."""
    monkeypatch.setattr(schedule, "WHOLE_SECONDS", 0)
    store, strength, solve = tmp_path / "s.zarr", [1.0], solves.Spectrum.run

    def build():
        return models.checkerboard_fermions(v=strength[0])

    def run(v, sectors_that_fail=()):
        def failing(step, bench):
            if step.sector in sectors_that_fail:
                raise MemoryError
            return solve(step, bench)

        strength[0] = v
        monkeypatch.setattr(solves.Spectrum, "run", failing)
        tables = {"model": {"function": build}, "sweep": {"cells": [4, 3], "spectrum_only": True}}
        return sweep.run(tables, store, client).squeeze("cells")

    assert run(1.0, range(1, 12)).status == "failed"
    journal = Products(store).path_of("case-0-0-journal")
    first = journal.read_bytes()
    assert run(2.0, range(12)).status == "failed"
    journal.write_bytes(first)
    found = run(1.0).energy[:, :2]
    expected = sweep.spectrum(models.checkerboard_fermions(), (4, 3)).energy
    np.testing.assert_allclose(found, expected, atol=1e-9)
    assert not Products(store).names()


@pytest.fixture(scope="module")
def with_states(measure):
    return Path(measure(spec([[4, 3]], KEEP)).store)


def test_states_come_from_the_store_that_was_opened(with_states, tmp_path, client, monkeypatch):
    shutil.copytree(with_states, tmp_path / "first" / "s.zarr")
    sweep.run(spec([[4, 3]], KEEP, v=2), tmp_path / "second" / "s.zarr", client)
    monkeypatch.chdir(tmp_path / "first")
    point, overlaps = sweep.open_results("s.zarr"), sweep.open_overlaps("s.zarr")
    monkeypatch.chdir(tmp_path)
    assert sweep.open_states(point).energies[0] == pytest.approx(float(point.energy.min()))
    assert overlaps.node_position.isnull().all()

    products = [Products(tmp_path / name / "s.zarr") for name in ("second", "first")]
    shutil.copy(*(each.path_of("kept-0-0") for each in products))
    with pytest.raises(sweep.InputError, match="another energy than this result"):
        sweep.open_states(point)


def cut_short(file):
    os.truncate(file, 3000)


def emptied(file):
    os.truncate(file, 0)


def garbled(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize("damage", [cut_short, emptied, garbled])
def test_damaged_states_are_named_and_solved_again(damage, with_states, tmp_path, client, capsys):
    store = shutil.copytree(with_states, tmp_path / "s.zarr")
    damage(Products(store).path_of("kept-0-0"))
    state = status(store)
    assert state["missing"] == 1 and state["unreadable"] == ["run/files/products/kept-0-0.npz"]
    results = sweep.run(spec([[4, 3]], KEEP), store, client)
    messages = capsys.readouterr().err
    assert "kept-0-0.npz is unreadable" in messages and "1 of 2 tasks to compute" in messages
    assert len(sweep.open_states(results)) == 3 and any(corrupt_folder(store).iterdir())


@pytest.mark.slow
def test_a_large_damaged_file_is_found_when_it_is_opened(
    with_states, tmp_path, client, capsys, monkeypatch
):
    monkeypatch.setattr(kept, "_CHECKSUMMED_BYTES", 0)
    store = shutil.copytree(with_states, tmp_path / "s.zarr")
    garbled(Products(store).path_of("kept-0-0"))
    with pytest.raises(sweep.InputError, match="is damaged; run the sweep again"):
        sweep.open_states(sweep.open_results(store))
    assert len(sweep.open_states(sweep.run(spec([[4, 3]], KEEP), store, client))) == 3
    assert computed(capsys) == 1
