"""The SLURM jobs and keys that belong to a store."""

from functools import partial
from pathlib import Path

from sweep.driver.progress import warn
from sweep.errors import InputError, RunError
from sweep.execute.slurm.commands import BusyError, Patience, is_available
from sweep.execute.slurm.environment import default_clusters, own_job
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.queue import Queue
from sweep.execute.workspace import Workspace
from sweep.store.layout import run_folder


def workspace_of(store: Path) -> Workspace:
    return Workspace(run_folder(store.resolve()))


def live_jobs(workspace: Workspace, patience: Patience) -> dict[Job, Queue]:
    """On every cluster that the store's runs may have sent jobs to."""
    if not (workspace.logs.exists() and is_available()):
        return {}
    names = [workspace.driver_job, workspace.worker_job]
    found: dict[Job, Queue] = {}
    for queue in map(Queue, sorted({"", default_clusters(), *workspace.clusters()})):
        try:
            jobs = patience.retry(partial(queue.live_jobs, names, patience))
        except RunError as error:
            if isinstance(error, BusyError) or not queue.clusters:
                raise
            # The store may have come from another site.
            warn(f"cannot look for jobs on the cluster {queue.clusters}: {error}")
        else:
            found |= dict.fromkeys(jobs, queue)
    return found


def clear_earlier_run(store: Path) -> None:
    """A driver that was killed leaves its key and its queued jobs behind."""
    workspace, patience = workspace_of(store), Patience(warn=warn)
    jobs = live_jobs(workspace, patience)
    drivers = [job for job in jobs if job.name == workspace.driver_job]
    submitted = any(job.id == own_job() for job in drivers)
    for job in drivers:
        if job.id == own_job() or job.state == "COMPLETING":
            continue
        if not submitted:
            raise InputError(
                f"job {job.id} is already {job.state.lower()} for {store}; "
                "wait for it, or stop it with `sweep cancel`"
            )
        jobs[job].drop(job.name, [job.id], patience)  # our twin, from an sbatch that timed out
    for queue in {queue for job, queue in jobs.items() if job not in drivers}:
        queue.cancel([workspace.worker_job], patience)
    if not submitted:
        workspace.forget_clusters()
    workspace.remove_keys()
