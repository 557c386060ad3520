"""Asks for the jobs that a run lacks, and backs off while SLURM refuses or is silent."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from sweep.errors import InputError, RunError, SweepError
from sweep.execute.slurm.commands import BusyError, Patience
from sweep.execute.slurm.environment import own_job
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.queue import SETTLE_SECONDS, Queue, QueueFullError
from sweep.execute.slurm.roster import MOST_FRUITLESS_JOBS, Roster

_LONGEST_BACK_OFF = 120.0


class Stage(Enum):
    """It only moves forward."""

    UNASKED = auto()  # there is no job to clear up
    ASKED = auto()  # a refusal is the profile's fault
    ACCEPTED = auto()  # the profile has made a job, so a refusal may pass


@dataclass
class Pace:
    """When something is next due, after pauses that grow."""

    shortest: float
    longest: float
    growth: float
    _pause: float = 0.0
    _due: float = 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._due

    def slow_down(self) -> None:
        self._pause = min(self.longest, max(self.shortest, self.growth * self._pause))
        self._due = time.monotonic() + self._pause

    def reset(self, due: float = 0.0) -> None:
        self._pause, self._due = 0.0, due


@dataclass
class Unanswered:
    """Calls of sbatch that got no answer, and whose jobs have not been seen."""

    count: int = 0
    settled: float = 0.0  # when the last has had its time


class Submitter:
    def __init__(
        self,
        add_job: Callable[[Patience], str],
        queue: Queue,
        roster: Roster,
        tell: Callable[[str, str], None],
    ) -> None:
        self._add_job, self._queue, self._roster, self._tell = add_job, queue, roster, tell
        self.stage = Stage.UNASKED
        self.unanswered = Unanswered()
        self._pace = Pace(SETTLE_SECONDS, _LONGEST_BACK_OFF, growth=2)
        self._refused_alone = 0  # in a row, while the run had no job

    def notice(self, live: list[Job]) -> None:
        """To be called before the roster learns of them."""
        strangers = sum(job.id not in self._roster for job in live)
        self.unanswered.count = max(0, self.unanswered.count - strangers)
        if live:
            self.stage = Stage.ACCEPTED

    def hurry(self) -> None:
        """A job has ended, so under a limit there is room again."""
        self._pace.reset(self.unanswered.settled)

    def fill(self, patience: Patience) -> SweepError | None:
        """One job at a time. Returns a failure that may pass, and raises one that will not."""
        while len(self._roster) < self._roster.wanted and self._pace.is_due:
            if patience.is_over:
                break
            if self.stage is Stage.UNASKED:
                self.stage = Stage.ASKED
            try:
                self._roster.add(self._add_job(patience))
            except SweepError as error:
                self._pace.slow_down()
                self._bear(error, patience)
                return error
            self.stage, self._refused_alone = Stage.ACCEPTED, 0
            self._pace.reset()
        return None

    def _bear(self, error: SweepError, patience: Patience) -> None:
        """Go on after a failed sbatch, unless no job can be hoped for."""
        if isinstance(error, BusyError):
            self.unanswered.count += 1
            self.unanswered.settled = time.monotonic() + SETTLE_SECONDS
            return
        if not isinstance(error, QueueFullError):
            self._refused_alone += not self._roster
            if self.stage is not Stage.ACCEPTED or self._refused_alone > MOST_FRUITLESS_JOBS:
                raise error
        elif not self._roster and error.counts_own_jobs and self._is_alone(patience):
            self._refused_alone += 1
            if self._refused_alone > 1:  # the first time, a job may have ended just since
                remedy = 'use kind = "allocation"' if own_job() else "check the account and QOS"
                raise InputError(f"SLURM allows you no worker job ({error.limit}); {remedy}")
            return
        self._tell(
            type(error).__name__,
            f"{error}; going on with {len(self._roster)} of {self._roster.wanted} worker jobs, "
            "and asking for the rest now and then",
        )

    def _is_alone(self, patience: Patience) -> bool:
        try:
            return not self._queue.has_other_jobs(patience)
        except RunError:
            return False
