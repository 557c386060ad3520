"""One writer per store.

A kernel lock settles it on one machine, and dies with its holder. Cluster file systems may lack
such locks or keep them per node, so the holder also publishes a heartbeat.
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
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from sweep.errors import InputError
from sweep.store.layout import run_folder

_BEAT_SECONDS = 1.0
_WATCH_SECONDS = 10.0
_FRESH_SECONDS = 60.0  # generous, because clocks differ between nodes


@dataclass
class Writer:
    host: str
    pid: int
    started: float
    beat: float = 0.0
    seconds_left: float | None = None

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()


def active_writer(store: Path) -> Writer | None:
    """Who is writing now, as far as can be told at once."""
    writer = _read(store)
    if writer is None or not writer.is_here:
        return writer if writer and time.time() - writer.beat < _FRESH_SECONDS else None
    try:
        process = psutil.Process(writer.pid)
        same = abs(process.create_time() - writer.started) < 2  # the pid may have been reused
        return writer if same and process.status() != psutil.STATUS_ZOMBIE else None
    except psutil.Error:
        return None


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
                raise _busy(store, _read(store)) from None
        if (other := active_writer(store)) and (other.is_here or _still_beating(store, other)):
            raise _busy(store, other)

        writer = Writer(socket.gethostname(), os.getpid(), psutil.Process().create_time())
        released = threading.Event()

        def beat() -> None:
            while not released.wait(_BEAT_SECONDS):
                _publish(store, writer)

        _publish(store, writer)
        heart = threading.Thread(target=beat, daemon=True)
        heart.start()
        try:
            yield writer
        finally:
            released.set()
            heart.join()
            (folder / "writer.json").unlink(missing_ok=True)


def _still_beating(store: Path, writer: Writer) -> bool:
    deadline = time.monotonic() + _WATCH_SECONDS
    while time.monotonic() < deadline:
        time.sleep(_BEAT_SECONDS / 4)
        if (now := _read(store)) != writer:
            return now is not None
    return False


def _publish(store: Path, writer: Writer) -> None:
    draft = run_folder(store) / "writer.draft"
    with suppress(OSError):  # a full disk is reported by the write that matters
        draft.write_text(json.dumps(asdict(replace(writer, beat=time.time()))))
        draft.replace(draft.with_suffix(".json"))


def _read(store: Path) -> Writer | None:
    try:
        return Writer(**json.loads((run_folder(store) / "writer.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _busy(store: Path, writer: Writer | None) -> InputError:
    who = f" (process {writer.pid} on {writer.host})" if writer else ""
    return InputError(
        f"another run is writing to {store}{who}; wait for it, or stop it with `sweep cancel`"
    )
