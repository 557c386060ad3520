"""Workers in SLURM jobs of their own, through dask-jobqueue. Jobs that end are replaced."""

import asyncio
import logging
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from distributed import Client
from distributed.deploy.spec import ProcessInterface

from sweep.errors import InputError, RunError
from sweep.execute import slurm
from sweep.execute.dashboard import directions, scheduler_options
from sweep.execute.pool import Pool, own_dask, scheduler_host
from sweep.execute.profile import JobsProfile
from sweep.execute.scripts import worker_script
from sweep.execute.workspace import Workspace

_interrupt_handler = signal.getsignal(signal.SIGINT)
from dask_jobqueue.slurm import SLURMCluster, SLURMJob  # noqa: E402

signal.signal(signal.SIGINT, _interrupt_handler)  # that import replaced it

_FASTEST_POLL, _SLOWEST_POLL = 1.0, 30.0  # seconds; squeue burdens a shared controller
_OWN_FAULT = ("FAILED", "COMPLETED", "OUT_OF_MEMORY")
_MOST_FRUITLESS_JOBS = 20  # in a row, for each job asked for


class _WorkerJob(SLURMJob):
    """Submits our script, because dask-jobqueue's own pastes paths in without quotes."""

    def __init__(self, *args: Any, script: str, **options: Any) -> None:
        super().__init__(*args, **options)  # type: ignore[no-untyped-call]
        self._script = script
        self.refusal: InputError | None = None

    def job_script(self) -> str:
        return self._script

    async def start(self) -> None:
        try:
            self.job_id = await asyncio.to_thread(slurm.submit, self._script, self.job_name)
        except InputError as error:
            self.refusal = error
        await ProcessInterface.start(self)

    async def close(self) -> None:
        await ProcessInterface.close(self)  # all jobs are cancelled together, by name


@contextmanager
def job_pool(profile: JobsProfile, workspace: Workspace) -> Iterator[Pool]:
    host, script = scheduler_host(profile.scheduler_interface), worker_script(profile, workspace)
    scheduler = scheduler_options(host, profile.scheduler_port, profile.dashboard)
    with own_dask(profile.dashboard), workspace.keys() as security:
        cluster = SLURMCluster(
            job_cls=_WorkerJob,  # type: ignore[arg-type]
            script=script,
            job_name=workspace.worker_job,
            cores=profile.cores,
            processes=1,  # as dask-jobqueue counts them: the script starts one for each core
            memory=f"{profile.memory}MiB",
            security=security,
            scheduler_options=scheduler,
            silence_logs=logging.CRITICAL + 1,
        )
        try:
            with cluster, Client(cluster, set_as_default=False) as client:
                workspace.publish_address(cluster.scheduler_address)
                cluster.scale(jobs=profile.jobs)
                yield Pool(
                    client,
                    profile.workers,
                    _Keeper(cluster, profile, workspace).tend,
                    directions(cluster) if profile.dashboard else "",
                )
        finally:
            slurm.cancel(workspace.worker_job)


class _Keeper:
    """Tells queued jobs from dead ones, and ones that died working from ones that never worked."""

    def __init__(self, cluster: Any, profile: JobsProfile, workspace: Workspace) -> None:
        self._cluster, self._profile, self._workspace = cluster, profile, workspace
        self._connected: set[str] = set()
        self._present: set[str] = set()
        self._fruitless = 0
        self._next_poll, self._interval = 0.0, _FASTEST_POLL
        self._waiting = "submitting jobs"

    def tend(self) -> str:
        workers = list(self._cluster.scheduler.workers.values())
        present = {str(worker.name).partition("-")[0] for worker in workers}
        if present - self._connected:
            self._fruitless = 0
        if self._present - present:
            self._next_poll, self._interval = 0.0, _FASTEST_POLL
        self._connected |= present
        self._present = present
        if time.monotonic() >= self._next_poll:
            self._poll()
            self._next_poll = time.monotonic() + self._interval
            self._interval = min(_SLOWEST_POLL, 1.2 * self._interval)
        return "" if present else self._waiting

    def _poll(self) -> None:
        ours = dict(self._cluster.workers)
        try:
            known = {job.id: job for job in slurm.jobs(self._workspace.worker_job)}
        except RunError as error:  # a busy controller is no reason to stop
            self._waiting = str(error)
            return
        gone = [
            name for name, job in ours.items() if job.job_id not in known or known[job.job_id].ended
        ]
        live = [known[job.job_id] for name, job in ours.items() if name not in gone]
        for job in live:
            if job.never_starts:
                raise job.refusal()
        if live:
            self._waiting = f"job {live[0].id} is {live[0].state.lower()} ({live[0].reason})"
        for name in gone:
            self._judge(ours[name], known.get(ours[name].job_id), others_alive=bool(live))
        if gone:
            self._cluster.sync(self._replace, gone)

    async def _replace(self, names: list[str]) -> None:
        """`scale` alone would still count a dead job as one of ours."""
        for name in names:
            del self._cluster.worker_spec[name]
            await self._cluster.workers.pop(name).close()
        self._cluster.scale(jobs=self._profile.jobs)

    def _judge(self, job: _WorkerJob, record: slurm.Job | None, others_alive: bool) -> None:
        """Stop the run if this job's end shows that a replacement would fare no better."""
        if job.job_id in self._connected or (job.refusal and others_alive):
            return
        self._fruitless += 1
        own_fault = job.refusal or record is None or record.state in _OWN_FAULT
        hopeless = self._fruitless > _MOST_FRUITLESS_JOBS * self._profile.jobs
        if self._present or not (hopeless or (own_fault and not self._connected)):
            return
        raise job.refusal or RunError(
            f"worker job {job.job_id} ended before it reached the scheduler; check the profile's "
            f"python, setup and interfaces. {self._workspace.log_tail(f'worker-{job.job_id}.log')}"
        )
