"""Progress: a bar at a terminal or in a notebook, an occasional line in a log."""

import html
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from sweep.report.numbers import duration
from sweep.waiting import in_notebook, is_hushed

_LOG_SECONDS = 15.0
_NOTEBOOK_SECONDS = 0.5
Draw = Callable[[float, str], None]  # takes the share that is done, and the words beside it


def say(message: str) -> None:
    if not is_hushed():
        warn(message)


def warn(message: str) -> None:
    """What even a quiet run must tell."""
    with suppress(OSError):  # a closed terminal or a full log must not end the run
        # A notebook paints standard error red.
        print(message, file=sys.stdout if in_notebook() else sys.stderr, flush=True)


class Meter:
    """Counts tasks, and predicts the time left from their nominal cost."""

    def __init__(self, tasks: int, nominal_seconds: float, workers: int, draw: Draw) -> None:
        self.tasks, self.nominal_seconds, self._workers = tasks, nominal_seconds, workers
        self.done = 0
        self._nominal_done = self._measured = 0.0
        self._draw, self._start = draw, time.monotonic()

    def expect(self, tasks: int, nominal_seconds: float) -> None:
        """Add work that was not known at the start."""
        self.tasks += tasks
        self.nominal_seconds += nominal_seconds

    def advance(self, tasks: int, nominal_seconds: float, measured_seconds: float) -> None:
        if not self._measured:  # time in the queue says nothing of the rate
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

    def show(self, waiting: str = "", detail: str = "") -> None:
        left = self.seconds_left
        state = waiting or ("starting" if left is None else f"{duration(left)} left")
        share = min(1.0, self._nominal_done / self.nominal_seconds) if self.nominal_seconds else 0.0
        text = f"{self.done:,}/{self.tasks:,} tasks, {state}"
        self._draw(share, f"{text}; {detail}" if detail else text)


@contextmanager
def progress(tasks: int, nominal_seconds: float, workers: int) -> Iterator[Meter]:
    with _display() as draw:
        yield Meter(tasks, nominal_seconds, workers, draw)


def _display() -> AbstractContextManager[Draw]:
    if is_hushed():
        return nullcontext(lambda share, text: None)
    if in_notebook():
        return _notebook_bar()
    console = Console(stderr=True)
    if console.is_interactive:
        return _terminal_bar(console)
    return nullcontext(_now_and_then(lambda share, text: say(text), _LOG_SECONDS / 3, _LOG_SECONDS))


def _now_and_then(draw: Draw, first: float, interval: float) -> Draw:
    due = time.monotonic() + first

    def draw_if_due(share: float, text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + interval
            draw(share, text)

    return draw_if_due


@contextmanager
def _terminal_bar(console: Console) -> Iterator[Draw]:
    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        row = bar.add_task("", total=1)
        yield lambda share, text: bar.update(row, completed=share, description=text)


@contextmanager
def _notebook_bar() -> Iterator[Draw]:
    """Plain HTML, since rich's bar needs ipywidgets there."""

    def bar(share: float, text: str) -> dict[str, str]:
        markup = f'<progress value="{share:.3f}"></progress> {html.escape(text)}'
        return {"text/html": markup, "text/plain": text}

    output = sys.modules["IPython.display"].display(bar(0, "starting"), raw=True, display_id=True)
    try:
        yield _now_and_then(
            lambda share, text: output.update(bar(share, text), raw=True), 0, _NOTEBOOK_SECONDS
        )
    finally:
        output.update({"text/html": "", "text/plain": ""}, raw=True)
