"""Where the tasks run."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from math import ceil
from numbers import Integral
from os import PathLike, fspath
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client
from distributed.system import MEMORY_LIMIT

from sweep.driver.needs import check_worker_memory, refuse_hopeless, worker_bytes, worker_shortfalls
from sweep.driver.progress import warn
from sweep.driver.store_jobs import workspace_of
from sweep.errors import InputError
from sweep.execute.dashboard import require_bokeh
from sweep.execute.local import client_pool, local_pool, scheduler_pool
from sweep.execute.pool import Pool
from sweep.execute.profile import (
    AllocationProfile,
    JobsProfile,
    Profile,
    SchedulerProfile,
    parse_profile,
    read_profile,
)
from sweep.execute.slurm.allocation_pool import allocation_pool
from sweep.execute.slurm.commands import require_slurm
from sweep.inputs.scalars import shown
from sweep.inputs.toml_tables import Document
from sweep.plan.request import Sweep

MAX_LOCAL_WORKERS = 1024


@dataclass(frozen=True)
class LocalWorkers:
    count: int | None = None  # None chooses it
    dashboard: bool = False
    threads: int = 1


@dataclass(frozen=True)
class OwnCluster:
    client: Client
    threads: int = 1


Venue = LocalWorkers | Profile | OwnCluster


def profile_file(
    cluster: str | PathLike[str], dashboard: bool = False, threads: int | None = None
) -> Document:
    """The profile, with the options that were given beside it."""
    document = read_profile(fspath(cluster))
    if threads is not None:
        document = replace(document, data={**document.data, "threads": int(threads)})
    if not dashboard:
        return document
    if isinstance(parse_profile(document), SchedulerProfile):
        raise InputError("a running scheduler has its own dashboard, if any; do not ask for one")
    return replace(document, data={**document.data, "dashboard": True})


def check_venue(sweep: Sweep, venue: Venue) -> None:
    if not isinstance(venue, OwnCluster | SchedulerProfile) and venue.dashboard:
        require_bokeh()
    if isinstance(venue, JobsProfile | AllocationProfile):
        warnings = refuse_hopeless(worker_shortfalls(sweep, venue))
        require_slurm()
        for warning in warnings:
            warn(f"warning: {warning}")
    elif isinstance(venue, OwnCluster):
        _check_cluster_memory(sweep, venue.client)
    elif isinstance(venue, LocalWorkers):
        check_count(venue.count, "--workers")
        check_worker_memory(sweep, MEMORY_LIMIT // (venue.count or 1))


def check_count(count: int | None, name: str) -> None:
    whole = isinstance(count, Integral) and not isinstance(count, bool)
    if count is not None and not (whole and 1 <= count <= MAX_LOCAL_WORKERS):
        raise InputError(f"{name} is {shown(count)}; give a number from 1 to {MAX_LOCAL_WORKERS}")


def local_workers(sweep: Sweep, nominal_seconds: float, threads: int = 1) -> int:
    """Every core that this process may use, unless memory or the work runs out first."""
    fitting = MEMORY_LIMIT // worker_bytes(sweep)
    return int(max(1, min(CPU_COUNT // threads, fitting, ceil(nominal_seconds))))


def _check_cluster_memory(sweep: Sweep, client: Client) -> None:
    workers = client.scheduler_info(n_workers=-1)["workers"].values()  # or only the first five
    if limits := [w["memory_limit"] // w["nthreads"] for w in workers if w["memory_limit"]]:
        check_worker_memory(sweep, max(limits))


@contextmanager
def open_pool(sweep: Sweep, store: Path, venue: Venue, seconds: float) -> Iterator[Pool]:
    with _pool(sweep, store, venue, seconds) as pool:
        if pool.dashboard:
            warn(pool.dashboard)  # it was asked for, so even a quiet run tells
        yield pool


def _pool(sweep: Sweep, store: Path, venue: Venue, seconds: float) -> AbstractContextManager[Pool]:
    if isinstance(venue, JobsProfile):
        from sweep.execute.slurm.job_pool import job_pool  # only these runs need dask-jobqueue

        return job_pool(venue, workspace_of(store), warn)
    if isinstance(venue, AllocationProfile):
        return allocation_pool(venue, workspace_of(store))
    if isinstance(venue, SchedulerProfile):
        return scheduler_pool(venue)
    if isinstance(venue, OwnCluster):
        return nullcontext(client_pool(venue.client, venue.threads))
    workers = int(venue.count or local_workers(sweep, seconds, venue.threads))
    return local_pool(workers, venue.dashboard, venue.threads)
