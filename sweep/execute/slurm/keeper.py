"""Keeps a run's worker jobs queued, from a thread, so that a slow SLURM holds up no result.

The roster and the submitter are that thread's alone until it is joined. It learns of workers from
`Attendance`, which has a lock, and reports to the driver through a queue.
"""

import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import Protocol

from sweep.errors import InputError, RunError
from sweep.execute.slurm.attendance import Connected
from sweep.execute.slurm.commands import BusyError, Patience
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.queue import Queue
from sweep.execute.slurm.roster import UNLISTED_SECONDS, Roster
from sweep.execute.slurm.submitter import Pace, Stage, Submitter
from sweep.execute.workspace import Workspace

_FASTEST_POLL, _SLOWEST_POLL = 1.2, 30.0  # seconds; squeue burdens a shared controller


class JobCluster(Protocol):
    def add_job(self, patience: Patience) -> str: ...

    def forget_job(self, job_id: str) -> None: ...

    def connected(self) -> Connected: ...


class Keeper:
    def __init__(
        self,
        cluster: JobCluster,
        queue: Queue,
        wanted: int,
        workspace: Workspace,
        warn: Callable[[str], None],
    ) -> None:
        self._cluster, self._queue, self._warn = cluster, queue, warn
        self._name = workspace.worker_job
        self._patience = Patience(float("inf"), heeds_signals=False)  # its end stops the thread
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._reports: SimpleQueue[str | Exception] = SimpleQueue()
        # The driver's:
        self._latest: str | Exception = "submitting jobs"
        # The thread's:
        self._roster = Roster(wanted, workspace)
        self._submitter = Submitter(cluster.add_job, queue, self._roster, self._tell)
        self._told: set[str] = set()

    def start(self) -> None:
        self._thread.start()

    def tend(self) -> str:
        """What the run is waiting for, if it has no worker. Raises what ended the thread."""
        while not self._reports.empty():
            self._latest = self._reports.get()
        if isinstance(self._latest, Exception):
            raise self._latest
        return "" if self._cluster.connected().now else self._latest

    def stop(self) -> None:
        self._patience.end()
        self._thread.join()

    def cancel_jobs(self) -> None:
        """After `stop`. A failure here costs no result, so it is told and not raised."""
        if self._submitter.stage is Stage.UNASKED:
            return
        patience, unanswered = Patience(warn=self._warn), self._submitter.unanswered
        try:
            self._queue.cancel([self._name], patience)
            if (unsettled := unanswered.settled - time.monotonic()) > 0:
                patience.sleep(unsettled)
                self._queue.cancel([self._name], patience)
            if unanswered.count and time.monotonic() < unanswered.settled + UNLISTED_SECONDS:
                self._warn(
                    f"an sbatch got no answer. Should a job named {self._name} turn up, it will "
                    "end as soon as it starts, and `sweep cancel` removes it"
                )
        except RunError as error:
            self._warn(
                f"jobs named {self._name} may be left in the queue, and `sweep cancel` removes "
                f"them: {error}"
            )

    def _keep(self) -> None:
        pace, present = Pace(_FASTEST_POLL, _SLOWEST_POLL, growth=1.2), frozenset[str]()
        while not self._patience.is_over:
            before, present = present, self._cluster.connected().now
            if before - present:  # a job has lost its workers
                pace.reset()
            if not pace.is_due:
                self._patience.sleep(0.1)
                continue
            try:
                self._follow(self._look())
                if (failure := self._submitter.fill(self._patience)) and not self._roster:
                    self._reports.put(str(failure))
            except BusyError as error:
                self._reports.put(str(error))
            except Exception as error:
                return self._reports.put(error)
            pace.slow_down()

    def _look(self) -> list[Job]:
        try:
            return self._queue.jobs([self._name], self._patience)
        except RunError as error:
            if self._submitter.stage is Stage.ACCEPTED or isinstance(error, BusyError):
                raise BusyError(str(error)) from None
            raise InputError(f"{error}; check the profile") from None

    def _follow(self, listed: list[Job]) -> None:
        live, records = [job for job in listed if not job.ended], {job.id: job for job in listed}
        self._submitter.notice(live)
        for gone in self._roster.update(listed):
            self._cluster.forget_job(gone)
            self._roster.judge(gone, records.get(gone), self._cluster.connected())
            self._submitter.hurry()
        if live:
            self._review(live)

    def _review(self, live: list[Job]) -> None:
        first = live[0]
        self._reports.put(str(first))
        if all(job.is_barred for job in live):
            raise first.refusal()
        if all(job.is_doubtful or job.blames_the_partition for job in live):
            if refusal := self._queue.refusal(first, self._patience):
                raise refusal
            if first.is_doubtful and first.has_choices:
                self._tell("doubt", f"{first} in one of its partitions; waiting for the others")
        if unwanted := self._roster.unwanted(live, self._cluster.connected()):
            self._queue.drop(self._name, unwanted, self._patience)

    def _tell(self, topic: str, message: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            self._warn(message)
