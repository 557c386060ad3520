"""The SLURM jobs and keys that belong to a store."""

from pathlib import Path

from sweep.errors import InputError
from sweep.execute import slurm
from sweep.execute.workspace import Workspace
from sweep.store.layout import run_folder


def workspace_of(store: Path) -> Workspace:
    return Workspace(run_folder(store.resolve()))


def used_slurm(workspace: Workspace) -> bool:
    return workspace.logs.exists() and slurm.is_available()


def clear_earlier_run(store: Path) -> None:
    """A driver that was killed leaves its key and its queued jobs behind."""
    workspace = workspace_of(store)
    if used_slurm(workspace):
        for job in slurm.live_jobs(workspace.driver_job):
            if job.id != slurm.own_job() and job.state != "COMPLETING":
                raise InputError(
                    f"job {job.id} is already {job.state.lower()} for {store}; "
                    "wait for it, or stop it with `sweep cancel`"
                )
        slurm.cancel(workspace.worker_job)
    workspace.remove_keys()
