"""Which jobs have workers at the scheduler."""

import threading
from dataclasses import dataclass
from typing import Any

from distributed import SchedulerPlugin


@dataclass(frozen=True)
class Connected:
    now: frozenset[str] = frozenset()
    ever: frozenset[str] = frozenset()


class Attendance(SchedulerPlugin):
    """The scheduler's thread writes it, and any thread may read it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._job_of: dict[str, str] = {}  # by the worker's address
        self._connected = Connected()

    def connected(self) -> Connected:
        with self._lock:
            return self._connected

    def add_worker(self, scheduler: Any, worker: str) -> None:
        job = str(scheduler.workers[worker].name).partition("-")[0]
        with self._lock:
            self._job_of[worker] = job
            self._connected = Connected(self._connected.now | {job}, self._connected.ever | {job})

    def remove_worker(self, scheduler: Any, worker: str, **_: Any) -> None:
        with self._lock:
            self._job_of.pop(worker, None)
            self._connected = Connected(frozenset(self._job_of.values()), self._connected.ever)
