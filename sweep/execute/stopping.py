"""Signals and walltime as a polite request to stop."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from sweep.errors import RunError
from sweep.execute import slurm

_WALLTIME_MARGIN = 90.0  # seconds, or a third of a short job


@dataclass
class Stop:
    deadline: float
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
    left = slurm.seconds_left()
    usable = float("inf") if left is None else left - min(_WALLTIME_MARGIN, left / 3)
    stop = Stop(time.monotonic() + usable)

    def receive(number: int, _: object) -> None:
        stop.received = signal.Signals(number)

    wanted = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        wanted.append(signal.SIGHUP)
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, receive) for number in wanted if in_main_thread}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
