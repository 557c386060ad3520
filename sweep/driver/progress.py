"""Progress on standard error: a bar at a terminal, an occasional line in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from sweep.report.numbers import duration

_LOG_SECONDS = 15.0


def say(message: str) -> None:
    with suppress(OSError):  # a closed terminal or a full log must not end the run
        print(message, file=sys.stderr, flush=True)


class Meter:
    """Counts tasks, and predicts the time left from their nominal cost."""

    def __init__(self, tasks: int, nominal_seconds: float, workers: int, bar: Progress) -> None:
        self.tasks, self.nominal_seconds, self._workers = tasks, nominal_seconds, workers
        self.done = 0
        self._nominal_done = self._measured = 0.0
        self._bar, self._row = bar, bar.add_task("", total=nominal_seconds)
        self._start, self._next_line = time.monotonic(), time.monotonic() + _LOG_SECONDS / 3

    def advance(self, tasks: int, nominal_seconds: float, measured_seconds: float) -> None:
        if not self.done:  # time in the queue says nothing of the rate
            self._start = max(self._start, time.monotonic() - measured_seconds)
        self.done += tasks
        self._nominal_done += nominal_seconds
        self._measured += measured_seconds

    @property
    def slowness(self) -> float:
        """Measured over nominal seconds."""
        return (self._measured + 0.1) / (self._nominal_done + 0.1)

    @property
    def seconds_left(self) -> float | None:
        if not self._nominal_done:
            return None
        left = max(0.0, self.nominal_seconds - self._nominal_done)
        if left > 0.9 * self.nominal_seconds:  # most of the time so far is in unfinished tasks
            return left * self.slowness / min(self._workers, max(1, self.tasks - self.done))
        return left * (time.monotonic() - self._start) / self._nominal_done

    def show(self, waiting: str = "") -> None:
        left = self.seconds_left
        state = waiting or ("starting" if left is None else f"{duration(left)} left")
        text = f"{self.done:,}/{self.tasks:,} tasks, {state}"
        self._bar.update(self._row, completed=self._nominal_done, description=text)
        if self._bar.disable and time.monotonic() > self._next_line:
            self._next_line = time.monotonic() + _LOG_SECONDS
            say(text)


@contextmanager
def progress(tasks: int, nominal_seconds: float, workers: int) -> Iterator[Meter]:
    console = Console(stderr=True)
    with Progress(
        BarColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not (console.is_interactive or console.is_jupyter),
    ) as bar:
        yield Meter(tasks, nominal_seconds, workers, bar)
