"""One writer per store.

A kernel lock settles it on one machine, and dies with its holder. Cluster file systems may lack
such locks or keep them per node, so the holder also rewrites a record every second. Nodes' clocks
differ, so a writer elsewhere counts as alive if its record changes while we watch.
"""

import errno
import fcntl
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from sweep.errors import InputError, RunError
from sweep.store.layout import run_folder

_BEAT_SECONDS = 1.0
_WATCH_SECONDS = 10.0
_RECORD = "writer.json"


@dataclass
class Writer:
    host: str
    pid: int
    started: float
    seconds_left: float | None = None
    successor: "Writer | None" = None  # who took the store while this writer gave no sign of life

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"

    def check(self) -> None:
        if self.successor:
            raise RunError(f"this run stalled, and {self.successor} took the store; let it go on")


def active_writer(store: Path, seconds: float | None = None) -> Writer | None:
    """Who is writing now. It takes `seconds` to be sure that a writer elsewhere is dead."""
    seconds = _WATCH_SECONDS if seconds is None else seconds
    first, deadline = None, time.monotonic() + seconds
    while True:
        try:
            record = _read(store)
        except OSError as error:  # such as ESTALE, when NFS has just seen the record replaced
            if time.monotonic() > deadline:
                raise RunError(
                    f"cannot tell whether a run is writing to {store}, since {_RECORD} is "
                    f"unreadable ({error.strerror}); try again"
                ) from None
        else:
            if record is None:
                return None
            writer = _parse(record)
            if writer and writer.is_here and (alive := _is_alive(writer)) is not None:
                return writer if alive else None
            if first is None:
                first, deadline = record, time.monotonic() + seconds
            elif record != first:
                return writer or Writer("another node", 0, 0.0)
            elif time.monotonic() > deadline:
                return None
        time.sleep(_BEAT_SECONDS / 10)


@contextmanager
def write_lock(store: Path) -> Iterator[Writer]:
    """Hold the store. What is set on the record is published with the next heartbeat."""
    folder = run_folder(store)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / "lock").open("a")
    except OSError as error:
        raise InputError(
            f"cannot write to {store}: {error.strerror}; choose another --out"
        ) from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise _busy(store, _named_writer(store)) from None
        if other := active_writer(store):
            raise _busy(store, other)

        writer = Writer(socket.gethostname(), os.getpid(), psutil.Process().create_time())
        released, no_rivals = threading.Event(), (str(writer), str(_named_writer(store)))

        def is_ours() -> bool:
            if (named := _named_writer(store)) and str(named) not in no_rivals:
                writer.successor = named
            return writer.successor is None

        def beat() -> None:
            while not released.wait(_BEAT_SECONDS) and is_ours():
                _publish(store, writer)

        _publish(store, writer)
        heart = threading.Thread(target=beat, daemon=True)
        try:
            heart.start()
        except RuntimeError:
            raise RunError(
                "this process may start no more threads; raise `ulimit -v` and `ulimit -u`"
            ) from None
        try:
            yield writer
        finally:
            released.set()
            heart.join()
            if is_ours():
                with suppress(OSError):  # a record that is left behind only delays the next run
                    (folder / _RECORD).unlink()


def _is_alive(writer: Writer) -> bool | None:
    """None if in doubt: the pid may have been reused, or this machine's clock may have been set."""
    try:
        process = psutil.Process(writer.pid)
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        return abs(process.create_time() - writer.started) < 2 or None
    except psutil.NoSuchProcess:
        return False
    except psutil.Error:
        return None


def _publish(store: Path, writer: Writer) -> None:
    draft = run_folder(store) / "writer.draft"
    record = {key: getattr(writer, key) for key in ("host", "pid", "started", "seconds_left")}
    with suppress(OSError):  # a full disk is reported by the write that matters
        draft.write_text(json.dumps(record | {"beat": time.time()}))
        draft.replace(draft.with_name(_RECORD))


def _read(store: Path) -> bytes | None:
    """None only if there is surely no record. The listing makes NFS refresh its cache."""
    folder = run_folder(store)
    try:
        listed = folder / _RECORD in folder.iterdir()
    except FileNotFoundError:
        return None
    try:
        return (folder / _RECORD).read_bytes()
    except FileNotFoundError:
        if listed:
            raise
        return None


def _parse(record: bytes) -> Writer | None:
    try:
        data = json.loads(record)
        host, pid, started = str(data["host"]), int(data["pid"]), float(data["started"])
    except (ValueError, TypeError, KeyError):
        return None
    return Writer(host, pid, started, data.get("seconds_left")) if pid > 0 else None


def _named_writer(store: Path) -> Writer | None:
    with suppress(OSError):
        return _parse(_read(store) or b"")
    return None


def _busy(store: Path, writer: Writer | None) -> InputError:
    who = f" ({writer})" if writer and writer.pid else ""
    return InputError(
        f"another run is writing to {store}{who}; wait for it, or stop it with `sweep cancel`"
    )
