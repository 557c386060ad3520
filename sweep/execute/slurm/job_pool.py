"""Workers in SLURM jobs of their own, through dask-jobqueue. Jobs that end are replaced."""

import asyncio
import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from distributed.deploy.spec import ProcessInterface

from sweep.errors import SweepError
from sweep.execute.dashboard import scheduler_options
from sweep.execute.pool import Pool, own_client, own_dask, scheduler_host
from sweep.execute.profile import JobsProfile
from sweep.execute.scripts import worker_script
from sweep.execute.slurm.attendance import Attendance, Connected
from sweep.execute.slurm.commands import Patience
from sweep.execute.slurm.keeper import Keeper
from sweep.execute.slurm.queue import Queue
from sweep.execute.workspace import Workspace

# The import takes over Ctrl-C, and for that reason fails outside the main thread.
with patch("signal.signal"):
    from dask_jobqueue.slurm import SLURMCluster, SLURMJob


class _WorkerJob(SLURMJob):
    """Submits our script, because dask-jobqueue's own pastes paths in without quotes."""

    def __init__(
        self, *args: Any, script: str, patience: Patience | None = None, **options: Any
    ) -> None:
        super().__init__(*args, **options)  # type: ignore[no-untyped-call]
        self._script, self._patience = script, patience or Patience()
        self.failure: SweepError | None = None

    def job_script(self) -> str:
        return self._script

    async def start(self) -> None:
        try:
            submit = Queue.of(self._script).submit
            self.job_id = await asyncio.to_thread(
                submit, self._script, self.job_name, self._patience
            )
        except SweepError as error:
            self.failure = error
        await ProcessInterface.start(self)

    async def close(self) -> None:
        await ProcessInterface.close(self)  # all jobs are cancelled together, by name


class _OneByOne:
    """Grows a cluster a job at a time. `scale` asks for all at once, and counts dead jobs too."""

    def __init__(self, cluster: Any) -> None:
        self._cluster, self._attendance = cluster, Attendance()
        cluster.scheduler.add_plugin(self._attendance)  # no worker knows the address yet

    def add_job(self, patience: Patience) -> str:
        return str(self._cluster.sync(self._add, patience))

    def forget_job(self, job_id: str) -> None:
        self._cluster.sync(self._forget, job_id)

    def connected(self) -> Connected:
        return self._attendance.connected()

    async def _add(self, patience: Patience) -> str:
        cluster = self._cluster
        ((name, spec),) = cluster.new_worker_spec().items()
        cluster.worker_spec[name] = spec | {"options": spec["options"] | {"patience": patience}}
        await cluster._correct_state()
        job = cluster.workers[name]
        if job.failure:
            await self._forget(None)
            raise job.failure
        return str(job.job_id)

    async def _forget(self, job_id: str | None) -> None:
        jobs = self._cluster.workers
        for name in [name for name, job in jobs.items() if job.job_id == job_id]:
            del self._cluster.worker_spec[name]
            await jobs.pop(name).close()


@contextmanager
def job_pool(
    profile: JobsProfile, workspace: Workspace, warn: Callable[[str], None]
) -> Iterator[Pool]:
    host, script = scheduler_host(profile.scheduler_interface), worker_script(profile, workspace)
    scheduler = scheduler_options(host, profile.scheduler_port, profile.dashboard)
    queue = Queue.of(script)
    with own_dask(profile.dashboard), workspace.keys() as security, ExitStack() as stack:
        cluster = SLURMCluster(
            job_cls=_WorkerJob,  # type: ignore[arg-type]
            script=script,
            job_name=workspace.worker_job,
            cores=profile.cores,
            processes=1,  # as dask-jobqueue counts them: the script starts the workers
            memory="1GiB",  # it insists on one, for a script that we do not use
            security=security,
            scheduler_options=scheduler,
            silence_logs=logging.CRITICAL + 1,
        )
        keeper = Keeper(_OneByOne(cluster), queue, profile.jobs, workspace, warn)
        stack.callback(keeper.cancel_jobs)
        stack.enter_context(cluster)
        client = stack.enter_context(own_client(cluster))
        dashboard = workspace.publish(cluster, profile.dashboard)
        workspace.note_clusters(queue.clusters)
        keeper.start()
        stack.callback(keeper.stop)
        yield Pool(client, profile.workers, keeper.tend, dashboard, threads=profile.threads)
