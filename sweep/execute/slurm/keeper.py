"""Keeps a run's worker jobs queued, from a thread, so that a slow SLURM holds up no result."""

import threading
import time
from collections.abc import Callable
from typing import Protocol

from sweep.errors import InputError, RunError, SweepError
from sweep.execute.slurm.commands import BusyError, Patience
from sweep.execute.slurm.environment import own_job
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.queue import SETTLE_SECONDS, Queue, QueueFullError
from sweep.execute.workspace import Workspace

_FASTEST_POLL, _SLOWEST_POLL = 1.0, 30.0  # seconds; squeue burdens a shared controller
_LONGEST_BACK_OFF = 120.0
_UNLISTED_SECONDS = 60.0  # some sites answer squeue from a cache
_OWN_FAULT = ("FAILED", "COMPLETED", "OUT_OF_MEMORY")
_MOST_FRUITLESS_JOBS = 20  # in a row, for each job asked for


class JobCluster(Protocol):
    def add_job(self, patience: Patience) -> str: ...

    def forget_job(self, job_id: str) -> None: ...

    def connected_jobs(self) -> set[str]: ...


class Keeper:
    """Tells queued jobs from dead ones, and ones that died working from ones that never worked.

    Only the queue knows which jobs there are: an sbatch that timed out may have made one.
    """

    def __init__(
        self,
        cluster: JobCluster,
        queue: Queue,
        wanted: int,
        workspace: Workspace,
        warn: Callable[[str], None],
    ) -> None:
        self._cluster, self._queue, self._wanted = cluster, queue, wanted
        self._workspace, self._name, self._warn = workspace, workspace.worker_job, warn
        self._patience = Patience(float("inf"), heeds_signals=False)
        self._thread = threading.Thread(target=self._keep, daemon=True)
        self._ours: dict[str, float] = {}  # each job, and until when the queue may not list it yet
        self._connected: set[str] = set()
        self._present: set[str] = set()
        self._told: set[str] = set()
        self._fruitless = self._refused_alone = 0
        self._next_poll, self._interval = 0.0, _FASTEST_POLL
        self._next_submit, self._back_off = 0.0, SETTLE_SECONDS
        self._settled = 0.0  # when the last unanswered sbatch has had its time
        self._unanswered = 0  # those whose job has not been seen
        self._asked = self._accepted = False
        self._waiting = "submitting jobs"
        self._fault: Exception | None = None

    def start(self) -> None:
        self._thread.start()

    def tend(self) -> str:
        if self._fault:
            raise self._fault
        present = self._cluster.connected_jobs()
        if present - self._connected:
            self._fruitless = 0
        if self._present - present:
            self._next_poll, self._interval = 0.0, _FASTEST_POLL
        self._connected |= present
        self._present = present
        return "" if present else self._waiting

    def stop(self) -> None:
        self._patience.end()
        self._thread.join()

    def cancel_jobs(self) -> None:
        """A failure here costs no result, so it is told and not raised."""
        if not self._asked:
            return
        patience = Patience(warn=self._warn)
        try:
            self._queue.cancel([self._name], patience)
            if (unsettled := self._settled - time.monotonic()) > 0:
                patience.sleep(unsettled)
                self._queue.cancel([self._name], patience)
            if self._unanswered and time.monotonic() < self._settled + _UNLISTED_SECONDS:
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
        while not (self._patience.is_over or self._fault):
            if time.monotonic() < self._next_poll:
                self._patience.sleep(0.1)
                continue
            try:
                self._submit(self._wanted - self._count())
            except Exception as error:
                if not isinstance(error, BusyError):
                    self._fault = error
                self._waiting = str(error)
            self._interval = min(_SLOWEST_POLL, 1.2 * self._interval)
            self._next_poll = time.monotonic() + self._interval

    def _count(self) -> int:
        """Look at the queue, and return how many of our jobs run or may yet."""
        try:
            listed = self._queue.jobs([self._name], self._patience)
        except RunError as error:
            if self._accepted or isinstance(error, BusyError):
                raise BusyError(str(error)) from None
            raise InputError(f"{error}; check the profile") from None
        self._connected |= self._cluster.connected_jobs()
        live = [job for job in listed if not job.ended]
        records = {job.id: job for job in listed}
        self._unanswered = max(0, self._unanswered - sum(j.id not in self._ours for j in live))
        self._ours |= {job.id: 0.0 for job in listed if job.id in self._ours or not job.ended}
        self._accepted |= bool(live)
        unlisted = {id for id, until in self._ours.items() if time.monotonic() < until}
        for gone in sorted(self._ours.keys() - unlisted - {job.id for job in live}):
            del self._ours[gone]
            self._cluster.forget_job(gone)
            self._judge(gone, records.get(gone))
            self._next_submit = self._settled  # under a limit, there is room again
            self._back_off = SETTLE_SECONDS
        if live:
            self._review(live)
        return len(live) + len(unlisted)

    def _review(self, live: list[Job]) -> None:
        first = live[0]
        self._waiting = str(first)
        if all(job.reason == first.reason for job in live):
            if self._queue.never_starts(first, self._patience):
                raise first.refusal()
            if first.is_doubtful:
                self._tell("doubt", f"{first} in one of its partitions; waiting for the others")
        keep_first = sorted(
            live, key=lambda job: (job.id not in self._present, job.state != "RUNNING")
        )
        unwanted = keep_first[self._wanted :] + [job for job in live if job.is_stuck]
        if unwanted:
            self._queue.drop(self._name, sorted({job.id for job in unwanted}), self._patience)

    def _judge(self, job_id: str, record: Job | None) -> None:
        """Stop the run if this job's end shows that a replacement would fare no better."""
        if job_id in self._connected:
            return
        self._fruitless += 1
        own_fault = record is None or record.state in _OWN_FAULT
        hopeless = self._fruitless > _MOST_FRUITLESS_JOBS * self._wanted
        if not self._present and (hopeless or (own_fault and not self._connected)):
            raise RunError(
                f"worker job {job_id} ended before it reached the scheduler; check the profile's "
                f"python, setup and interfaces. {self._workspace.log_tail(f'worker-{job_id}.log')}"
            )

    def _submit(self, lacking: int) -> None:
        """One at a time, and no more after a failure, until the queue has been looked at again."""
        for _ in range(lacking):
            if self._patience.is_over or time.monotonic() < self._next_submit:
                return
            self._asked = True
            try:
                job_id = self._cluster.add_job(self._patience)
            except SweepError as error:
                self._next_submit = time.monotonic() + self._back_off
                self._back_off = min(_LONGEST_BACK_OFF, 2 * self._back_off)
                return self._bear(error)
            self._ours[job_id] = time.monotonic() + _UNLISTED_SECONDS
            self._accepted, self._refused_alone, self._back_off = True, 0, SETTLE_SECONDS

    def _bear(self, error: SweepError) -> None:
        """Go on after a failed sbatch, unless no job can be hoped for."""
        if not self._ours:
            self._waiting = str(error)
        if isinstance(error, BusyError):
            self._settled = time.monotonic() + SETTLE_SECONDS
            self._unanswered += 1
            return
        if not isinstance(error, QueueFullError):
            self._refused_alone += not self._ours
            if not self._accepted or self._refused_alone > _MOST_FRUITLESS_JOBS:
                raise error
        elif not self._ours and error.counts_own_jobs and self._is_alone():
            self._refused_alone += 1
            if self._refused_alone > 1:  # the first time, a job may have ended just since
                remedy = 'use kind = "allocation"' if own_job() else "check the account and QOS"
                raise InputError(f"SLURM allows you no worker job ({error.limit}); {remedy}")
            return
        self._tell(
            type(error).__name__,
            f"{error}; going on with {len(self._ours)} of {self._wanted} worker jobs, "
            "and asking for the rest now and then",
        )

    def _is_alone(self) -> bool:
        try:
            return not self._queue.has_other_jobs(self._patience)
        except RunError:
            return False

    def _tell(self, topic: str, message: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            self._warn(message)
