"""A file system that fails for a while costs no data, and a corrupt file is never deleted."""

import errno
import io
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.driver.status import status
from sweep.store import files
from sweep.store.layout import Record
from sweep.store.manifest import read_manifest
from sweep.store.products import Products
from sweep.store.reader import StoreReader
from sweep.store.writer import StoreWriter
from tests.store.test_store import computed, flip_a_bit
from tests.support import assert_same_results, p_ip_spec, snapshot

SMALL, LARGER = p_ip_spec([6], mu=[-2]), p_ip_spec([6, 7], mu=[-2])
CHUNK = "link_phase/c.0.0.0.0.0"
KEYS = ["zarr.json", CHUNK, "step_status/c.0.0.0.0", "step_gap/zarr.json", "mu/c.0", "L/zarr.json"]


@pytest.fixture(scope="module")
def original(measure):
    return measure(SMALL)


@pytest.fixture
def store(original, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_PAUSES", (0, 0, 0))
    return shutil.copytree(original.store, tmp_path / "store.zarr")


@pytest.fixture
def spell(monkeypatch):
    """`spell(fault)`: opening a file to read it gives `fault(path)`, if that is anything."""
    real, faults = Path.open, [lambda path: None]

    def opened(path, mode="r", *args, **options):
        return (mode == "rb" and faults[-1](path)) or real(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", opened)
    return lambda fault=faults[0]: faults.append(fault)


def failing(wanted, code):
    def fault(path):
        if wanted(path):
            raise OSError(code, os.strerror(code), str(path))

    return fault


def kept(store):
    return sorted(snapshot(files.corrupt_folder(store)).values())


@pytest.mark.parametrize("code", [errno.EIO, errno.ESTALE, errno.ENOENT])
def test_a_store_is_unchanged_after_a_spell_of_failing_reads(store, client, spell, capsys, code):
    before = snapshot(store)
    for key in KEYS:
        spell(failing((store / key).__eq__, code))
        with pytest.raises(
            sweep.RunError, match=f"cannot read {store / key}: .*nothing was deleted"
        ):
            sweep.run(SMALL, store, client)
        spell()
        assert snapshot(store) == before
    sweep.run(SMALL, store, client)
    assert computed(capsys) == 0


def test_a_failed_read_is_not_shown_as_missing_work(store, spell, cli):
    spell(failing((store / CHUNK).__eq__, errno.EIO))
    for command in ("show", "status"):
        code, output, errors = cli(command, store)
        assert (code, output) == (1, "") and "Input/output error" in errors
    with pytest.raises(sweep.RunError, match="Input/output error"):
        sweep.open_overlaps(store).compute(scheduler="synchronous")


@pytest.mark.slow
def test_a_run_goes_through_reads_that_fail_at_random(store, client, spell, measure, monkeypatch):
    expected, random = measure(LARGER), np.random.default_rng(1)
    monkeypatch.setattr(files, "_PAUSES", (0,) * 50)
    spell(failing(lambda path: store in path.parents and random.random() < 0.2, errno.ESTALE))
    monkeypatch.setattr("sweep.store.lock._read", lambda store: None)  # it has tests of its own
    assert_same_results(sweep.run(LARGER, store, client), expected)
    spell()
    assert not kept(store)


@pytest.mark.parametrize("key", ["zarr.json", CHUNK, "step_gap/zarr.json"])
def test_bytes_that_were_garbled_once_are_read_again(store, spell, key):
    garbled = [io.BytesIO((store / key).read_bytes()[:50])]
    spell(lambda path: path == store / key and garbled and garbled.pop())
    assert status(store)["missing"] == 0 and not garbled


@pytest.mark.parametrize("code", [errno.EIO, errno.ENOENT])
def test_the_writer_replaces_no_chunk_that_it_could_not_read(store, spell, code):
    writer, old = StoreWriter(store, read_manifest(store)), StoreReader(store).read("link_phase")
    before = snapshot(store)
    writer.add([Record((0, 0, 0, 0), {"link_phase": 7, "step_status": 2})])
    spell(failing((store / CHUNK).__eq__, code))
    with pytest.raises(sweep.RunError, match="cannot read"):
        writer.flush()
    spell()
    assert snapshot(store) == before
    writer.flush()
    old[0, 0, 0, 0] = 7
    np.testing.assert_array_equal(StoreReader(store).read("link_phase"), old)


def test_corrupt_files_are_set_aside(store, original, client):
    damage = {CHUNK: flip_a_bit((store / CHUNK).read_bytes()), "mu/c.0": b"?", "L/zarr.json": b"{"}
    damage |= {"bulk_gap/c.0.0": bytes(4), "step_gap/zarr.json": b"[]"}
    for times in (1, 2):
        for key, data in damage.items():
            (store / key).write_bytes(data)
        assert_same_results(sweep.run(SMALL, store, client), original)
        assert kept(store) == sorted([*damage.values()] * times)


def test_a_chunk_that_rots_during_a_run(store, client, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setattr(
            "sweep.driver.compute.say", lambda _: rot and rot.pop().write_bytes(b"rotten")
        )
        rot = [store / CHUNK]
        with pytest.raises(sweep.RunError, match=f"{CHUNK} became corrupt"):
            sweep.run(LARGER, store, client)
    assert kept(store) == [b"rotten"]
    assert (sweep.run(LARGER, store, client).status == "ok").all()
    assert computed(capsys) == 8  # only the paths of L = 6


def test_a_corrupt_manifest_is_called_so(store):
    (store / "zarr.json").write_bytes(b"")
    with pytest.raises(sweep.InputError, match="damaged; restore it"):
        sweep.open_results(store)


def test_products(store, spell):
    products = Products(store)
    products.save("a", {"x": np.arange(500.0)})
    (file,) = store.rglob("a.npz")
    data = file.read_bytes()

    class FailsAtItsEnd(io.BytesIO):  # which zipfile reports as "not a zip file"
        def read(self, *size):
            if self.tell() > 100:
                raise OSError(errno.EIO, "Input/output error")
            return super().read(*size)

    for fault in (failing(file.__eq__, errno.ESTALE), lambda path: FailsAtItsEnd(data)):
        spell(fault)
        with pytest.raises(sweep.RunError, match=r"cannot read .*a\.npz"):
            products.load("a")
    spell()
    assert products.load("a")["x"][-1] == 499 and products.load("b") is None

    damaged = [b"", data[:-30], data[:900] + b"?" + data[901:]]
    for each in damaged:
        file.write_bytes(each)
        assert products.load("a") is None and not products.names()
    assert kept(store) == sorted(damaged)
