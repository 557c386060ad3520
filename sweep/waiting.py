"""Progress of long work in this process. Work that is quick shows nothing."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TextIO

SILENT_SECONDS = 4.0
REDRAW_SECONDS = 0.5
LOG_SECONDS = 15.0

_hushed = ContextVar("hushed", default=False)


@dataclass
class _Work:
    what: str
    how_far: str = ""

    def tell(self, how_far: str) -> None:
        self.how_far = how_far

    def __str__(self) -> str:
        return f"{self.what}, {self.how_far}" if self.how_far else self.what


_under_way: list[_Work] = []  # in the main thread, outermost first


@contextmanager
def waiting(what: str) -> Iterator[Callable[[str], None]]:
    """Shows `what`, the latest words given to the function that it yields, and the time so far.

    Telling costs an assignment: a thread does the drawing, so one long call shows progress too.
    Nested uses share a line. Only the main thread shows any, which keeps Dask's tasks silent.
    """
    work = _Work(what)
    if is_hushed() or threading.current_thread() is not threading.main_thread():
        yield work.tell
        return
    _under_way.append(work)
    try:
        if len(_under_way) > 1:
            yield work.tell
        else:
            with _shown():
                yield work.tell
    finally:
        _under_way.pop()


def say(text: str) -> None:
    """Lines that stay, above the progress. Like it, they keep out of standard output."""
    if is_hushed() or threading.current_thread() is not threading.main_thread():
        return
    with suppress(OSError, ValueError):
        if in_notebook():
            print(text, flush=True)
        elif sys.stderr is not None:
            erase = "\r\x1b[K" if _rewrites() else ""
            sys.stderr.write(f"{erase}{text}\n")
            sys.stderr.flush()


@contextmanager
def hushed(wanted: bool = True) -> Iterator[None]:
    """No progress."""
    token = _hushed.set(wanted)
    try:
        yield
    finally:
        _hushed.reset(token)


def is_hushed() -> bool:
    return _hushed.get()


def in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


class _Log:
    """A line now and then."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.interval = LOG_SECONDS

    def draw(self, text: str) -> None:
        print(text, file=self.stream, flush=True)

    def clear(self) -> None:
        pass


class _Terminal:
    """One line that is rewritten, and gone at the end."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.interval = REDRAW_SECONDS

    def draw(self, text: str) -> None:
        width = (os.get_terminal_size(self.stream.fileno()).columns or 80) - 1
        # A line that wraps could not be rewritten. Its end says the most.
        fitting = text if len(text) <= width else "..." + text[3 - width :]
        self.stream.write(f"\r\x1b[K{fitting}\r")
        self.stream.flush()

    def clear(self) -> None:
        self.draw("")


class _Notebook:
    """An output that is updated, since a notebook paints standard error red and keeps it."""

    def __init__(self) -> None:
        self.interval = REDRAW_SECONDS
        self._output: Any = None

    def draw(self, text: str) -> None:
        if self._output:
            self._output.update({"text/plain": text}, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._output = display({"text/plain": text}, raw=True, display_id=True)

    def clear(self) -> None:
        self.draw("")


def _screen() -> _Log | _Terminal | _Notebook:
    if in_notebook():
        return _Notebook()
    return _Terminal(sys.stderr) if _rewrites() else _Log(sys.stderr)


def _rewrites() -> bool:
    return sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


@contextmanager
def _shown() -> Iterator[None]:
    start = time.monotonic()
    ended = threading.Event()

    def show() -> None:
        if ended.wait(SILENT_SECONDS) or sys.stderr is None:
            return
        # A closed terminal or a full log must not end the work.
        with suppress(OSError, ValueError):
            screen = _screen()
            while True:
                minutes, seconds = divmod(int(time.monotonic() - start), 60)
                screen.draw(f"{': '.join(map(str, _under_way[:]))} ({minutes}:{seconds:02})")
                if ended.wait(screen.interval):
                    break
            screen.clear()

    thread = threading.Thread(target=show, name="sweep-waiting", daemon=True)
    with suppress(RuntimeError):  # at a limit on threads, the work goes on unseen
        thread.start()
    try:
        yield
    finally:
        ended.set()
        if thread.is_alive():
            thread.join()
