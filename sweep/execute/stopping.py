"""Signals and walltime as a polite request to stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from sweep.errors import RunError
from sweep.execute.slurm.commands import Patience, is_available
from sweep.execute.slurm.environment import own_job
from sweep.execute.slurm.queue import Queue

_WALLTIME_MARGIN = 90.0  # seconds, or a third of a short job


@dataclass
class Stop:
    deadline: float = float("inf")
    received: signal.Signals | None = None

    def check(self, remedy: str) -> None:
        if self.received == signal.SIGINT:
            raise KeyboardInterrupt(f"interrupted; {remedy}")
        if self.received:
            raise RunError(f"stopped by {self.received.name}; {remedy}")
        if time.monotonic() > self.deadline:
            raise RunError(f"this job is near its walltime; {remedy}")


@contextmanager
def stop_requests() -> Iterator[Stop]:
    """Signals only set a flag, so that a write or a clean-up is never cut in half."""
    stop, patience = Stop(), Patience(float("inf"))
    if (job := own_job()) and is_available():
        threading.Thread(target=_learn_deadline, args=(stop, job, patience), daemon=True).start()

    def receive(number: int, _: object) -> None:
        stop.received = signal.Signals(number)
        Patience.signals += 1

    wanted = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        wanted.append(signal.SIGHUP)
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, receive) for number in wanted if in_main_thread}
    try:
        yield stop
    finally:
        patience.end()
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _learn_deadline(stop: Stop, job: str, patience: Patience) -> None:
    """From the time left, not the end time, which is by the controller's clock."""

    def ask() -> float:
        asked, left = time.monotonic(), Queue().seconds_left(job, patience)
        return asked + left - min(_WALLTIME_MARGIN, left / 3)

    with suppress(RunError):  # the job is not of this cluster, or the run is over
        stop.deadline = patience.retry(ask)
