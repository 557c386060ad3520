"""Where the tasks run."""

from contextlib import AbstractContextManager, nullcontext
from math import ceil
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client
from distributed.system import MEMORY_LIMIT

from sweep.driver.store_jobs import workspace_of
from sweep.errors import InputError
from sweep.execute import slurm
from sweep.execute.allocation_pool import allocation_pool
from sweep.execute.local import client_pool, local_pool, scheduler_pool
from sweep.execute.pool import Pool
from sweep.execute.profile import AllocationProfile, JobsProfile, Profile, SchedulerProfile
from sweep.plan.request import Sweep

MAX_LOCAL_WORKERS = 1024
# Where the tasks run: a number of local workers (None chooses it), a profile, or a client.
Venue = int | Profile | Client | None


def check_venue(sweep: Sweep, venue: Venue) -> None:
    if isinstance(venue, JobsProfile | AllocationProfile):
        sweep.check_memory(venue.worker_memory)
        slurm.require_slurm()
    elif isinstance(venue, Client):
        _check_cluster_memory(sweep, venue)
    elif not isinstance(venue, SchedulerProfile):
        if venue is not None and not 1 <= venue <= MAX_LOCAL_WORKERS:
            raise InputError(f"--workers is {venue}; give a number from 1 to {MAX_LOCAL_WORKERS}")
        sweep.check_memory(MEMORY_LIMIT // (venue or 1))


def local_workers(sweep: Sweep, nominal_seconds: float) -> int:
    """Every core that this process may use, unless memory or the work runs out first."""
    fitting = MEMORY_LIMIT // sweep.peak_memory()[0]
    return int(max(1, min(CPU_COUNT, fitting, ceil(nominal_seconds))))


def _check_cluster_memory(sweep: Sweep, client: Client) -> None:
    workers = client.scheduler_info()["workers"].values()
    if limits := [w["memory_limit"] // w["nthreads"] for w in workers if w["memory_limit"]]:
        sweep.check_memory(max(limits))


def open_pool(
    sweep: Sweep, store: Path, venue: Venue, seconds: float
) -> AbstractContextManager[Pool]:
    if isinstance(venue, JobsProfile):
        from sweep.execute.job_pool import job_pool  # dask-jobqueue loads in the main thread only

        return job_pool(venue, workspace_of(store))
    if isinstance(venue, AllocationProfile):
        return allocation_pool(venue, workspace_of(store))
    if isinstance(venue, SchedulerProfile):
        return scheduler_pool(venue)
    if isinstance(venue, Client):
        return nullcontext(client_pool(venue))
    return local_pool(venue or local_workers(sweep, seconds))
