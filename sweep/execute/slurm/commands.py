"""SLURM's commands, on a controller that may be too busy to answer."""

import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import ClassVar, TypeVar

from sweep.errors import InputError, RunError

_COMMAND_SECONDS = 120.0
_PATIENCE_SECONDS = 300.0
_FIRST_PAUSE, _LONGEST_PAUSE = 0.5, 20.0
_GRACE_SECONDS = 2.0  # that a command has even when patience is over
_SILENT_SECONDS = 10.0
# The errors in SLURM's slurm_errno.c that pass by themselves.
_PASSING = re.compile(
    r"timed out|unable to contact slurm controller|zero bytes were|temporarily|try again"
    r"|rate limit|standby mode|(connection|send|receive|shutdown) failure|connection re[fs]"
    r"|transport endpoint|missing socket|unexpected message|shutting down|authentication error"
    r"|problem talking to the database: (?!invalid)|unable to create job record",
    re.IGNORECASE,
)
T = TypeVar("T")


class BusyError(RunError):
    """The controller gave no answer. What was asked may have been done all the same."""


class Patience:
    """Pauses that grow, until the time is up or the user signals once more."""

    signals: ClassVar[int] = 0  # so far; the handler counts them

    def __init__(
        self,
        seconds: float | None = None,
        warn: Callable[[str], None] | None = None,
        heeds_signals: bool = True,
    ) -> None:
        self._start = time.monotonic()
        self._signals = Patience.signals if heeds_signals else float("inf")
        self._seconds = _PATIENCE_SECONDS if seconds is None else seconds
        self._pause, self._warn = _FIRST_PAUSE, warn

    @property
    def is_over(self) -> bool:
        return Patience.signals > self._signals or time.monotonic() >= self._start + self._seconds

    def end(self) -> None:
        self._seconds = 0

    def sleep(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        while not self.is_over and time.monotonic() < until:
            time.sleep(0.05)

    def pause(self) -> bool:
        """Whether to try again."""
        self.sleep(self._pause)
        self._pause = min(_LONGEST_PAUSE, 1.5 * self._pause)
        return not self.is_over

    def explain(self) -> None:
        if self._warn and time.monotonic() > self._start + _SILENT_SECONDS:
            self._warn(f"SLURM is slow to answer; trying for up to {self._seconds / 60:.0f} min")
            self._warn = None

    def retry(self, attempt: Callable[[], T]) -> T:
        while True:
            try:
                return attempt()
            except BusyError as error:
                if not self.pause():
                    raise BusyError(f"{error}; try again when SLURM answers") from None
                self.explain()


def is_available() -> bool:
    return shutil.which("squeue") is not None


def require_slurm() -> None:
    if not (is_available() and shutil.which("sbatch")):
        raise InputError("SLURM's sbatch is not on the PATH; run this on the cluster's login node")


def is_passing(errors: str) -> bool:
    return bool(_PASSING.search(errors))


def run(
    command: list[str], environment: Mapping[str, str], patience: Patience, stdin: str = ""
) -> str:
    """One attempt. Raises BusyError if another one may fare better, and else RunError."""
    name, deadline = command[0], time.monotonic() + _COMMAND_SECONDS
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            env=environment,
            start_new_session=True,  # out of reach of Ctrl-C, so that clean-up completes
        )
    except OSError as error:
        kind = BusyError if isinstance(error, BlockingIOError) else RunError
        raise kind(f"{name} did not start: {error}") from None
    with process:
        try:
            unsent: str | None = stdin
            while True:
                with suppress(subprocess.TimeoutExpired):
                    output, errors = process.communicate(unsent, _GRACE_SECONDS)
                    break
                if patience.is_over or time.monotonic() > deadline:
                    raise BusyError(f"{name} did not answer")
                unsent = None
                patience.explain()
        finally:
            if process.returncode is None:
                with suppress(OSError):  # the group, since sites wrap these commands in scripts
                    os.killpg(process.pid, signal.SIGKILL)
    if process.returncode:
        # sbatch retries by itself and says so; only its last word counts.
        passing = process.returncode < 0 or is_passing(re.sub(r".*retrying.*\n(?=.)", "", errors))
        raise (BusyError if passing else RunError)(f"{name} failed: {' '.join(errors.split())}")
    return output
