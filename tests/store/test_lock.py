import errno
import json
import os
import socket
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from sweep import InputError, RunError
from sweep.store import lock
from sweep.store.layout import run_folder
from tests.support import wait_for


@pytest.fixture(autouse=True)
def quick(monkeypatch):
    monkeypatch.setattr(lock, "_BEAT_SECONDS", 0.02)


@pytest.fixture
def brief_watch(monkeypatch):
    monkeypatch.setattr(lock, "_WATCH_SECONDS", 0.05)


def write_record(store, text):
    run_folder(store).mkdir(parents=True, exist_ok=True)
    (run_folder(store) / "draft").write_text(text)
    (run_folder(store) / "draft").replace(run_folder(store) / "writer.json")


def beat(store, skew=0, **changes):
    record = {"host": "another-node", "pid": 1, "started": 0, "beat": time.time() + skew}
    write_record(store, json.dumps(record | changes))


@contextmanager
def beating(store, **options):
    ended = threading.Event()

    def heart():
        while not ended.wait(0.02):
            beat(store, **options)

    beat(store, **options)
    thread = threading.Thread(target=heart)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


def fail_reads(monkeypatch, number, times):
    read, failures = Path.read_bytes, iter(range(times))

    def read_bytes(path):
        if next(failures, None) is not None:
            raise OSError(number, os.strerror(number))
        return read(path)

    monkeypatch.setattr(Path, "read_bytes", read_bytes)


def assert_refused(store, message, kind=InputError):
    with pytest.raises(kind, match=message), lock.write_lock(store):
        pass


def test_one_writer_at_a_time(tmp_path):
    with lock.write_lock(tmp_path) as writer:
        assert lock.active_writer(tmp_path).pid == writer.pid
        assert_refused(tmp_path, "another run is writing")
    assert lock.active_writer(tmp_path) is None


@pytest.mark.parametrize("skew", [0, -90, 90, -86400])
def test_a_writer_on_another_node_counts_while_its_heart_beats(tmp_path, monkeypatch, skew):
    with beating(tmp_path, skew=skew):
        assert lock.active_writer(tmp_path).host == "another-node"
        assert_refused(tmp_path, "on another-node")
    monkeypatch.setattr(lock, "_WATCH_SECONDS", 0.05)
    assert lock.active_writer(tmp_path) is None
    with lock.write_lock(tmp_path):
        assert lock.active_writer(tmp_path).is_here


def test_a_writer_here_counts_after_the_clock_was_set(tmp_path):
    with beating(tmp_path, host=socket.gethostname(), pid=os.getppid(), started=0):
        assert_refused(tmp_path, f"process {os.getppid()} on")


@pytest.mark.parametrize("number", [errno.ESTALE, errno.EIO, errno.ENOENT])
def test_a_failed_read_is_tried_again(tmp_path, monkeypatch, number):
    with beating(tmp_path):
        fail_reads(monkeypatch, number, 2)
        assert_refused(tmp_path, "on another-node")


def test_a_record_that_stays_unreadable_is_not_taken_for_free(tmp_path, monkeypatch, brief_watch):
    beat(tmp_path)
    fail_reads(monkeypatch, errno.ESTALE, 10**6)
    assert_refused(tmp_path, "cannot tell whether a run is writing", RunError)


@pytest.mark.parametrize("text", ["", "\0\0", "[]", '{"host": 1}'])
def test_a_record_broken_by_a_crash_does_not_block(tmp_path, brief_watch, text):
    write_record(tmp_path, text)
    with lock.write_lock(tmp_path):
        assert lock.active_writer(tmp_path).is_here


def test_a_writer_that_was_taken_for_dead_gives_way(tmp_path):
    with lock.write_lock(tmp_path) as writer:
        writer.check()
        with beating(tmp_path):
            wait_for(lambda: writer.successor)
        with pytest.raises(RunError, match="process 1 on another-node took the store"):
            writer.check()
    assert "another-node" in (run_folder(tmp_path) / "writer.json").read_text()
