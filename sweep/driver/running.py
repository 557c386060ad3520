"""Compute what a store lacks."""

import time
from contextlib import AbstractContextManager, nullcontext
from math import ceil
from os import PathLike
from pathlib import Path

import xarray as xr
from dask.system import CPU_COUNT
from distributed import Client
from distributed.system import MEMORY_LIMIT

from sweep.driver.collecting import Collector
from sweep.driver.holding import hold_store, workspace_of
from sweep.driver.progress import progress, say
from sweep.errors import InputError
from sweep.execute import slurm
from sweep.execute.allocation_pool import allocation_pool
from sweep.execute.local import client_pool, local_pool, scheduler_pool
from sweep.execute.pool import Pool
from sweep.execute.profile import AllocationProfile, JobsProfile, Profile, SchedulerProfile
from sweep.execute.stopping import stop_requests
from sweep.plan.request import Sweep
from sweep.plan.work import bulk_batches, path_batches
from sweep.report.numbers import duration
from sweep.results import open_results
from sweep.spec.sweep_file import SpecLike, load_spec
from sweep.store.reader import StoreReader

MAX_LOCAL_WORKERS = 1024

# Where the tasks run: a number of local workers (None chooses it), a profile, or a client.
Venue = int | Profile | Client | None


def run(spec: SpecLike, out: str | PathLike[str], client: Client | None = None) -> xr.Dataset:
    """Compute what the store `out` lacks of a sweep, and return the store's results.

    `spec` is a sweep file's path, a shipped name, or the same tables as a dict. Without `client`
    the workers are processes on this machine. A task that raises does not stop the others: it gets
    the status "failed", and the next run tries it again.
    """
    if client is not None and not isinstance(client, Client):
        raise InputError(f"client is a {type(client).__name__}; give a distributed.Client")
    compute(Sweep.of(load_spec(spec)), Path(out).expanduser(), client)
    return open_results(out)


def compute(sweep: Sweep, store: Path, venue: Venue, command: str = "run") -> bool:
    """Whether every task is done afterwards."""
    check_venue(sweep, venue)
    remedy = f"what was finished is in {store}, and the same `sweep {command}` goes on from there"
    start = time.monotonic()
    with stop_requests() as stop, hold_store(sweep, store) as held:
        bulk, paths = bulk_batches(sweep, held.ledger), path_batches(sweep, held.ledger)
        tasks = sum(batch.tasks for batch in bulk + paths)
        seconds = sum(batch.nominal_seconds for batch in bulk + paths)
        say(f"{store}: {tasks:,} of {held.ledger.counts().total():,} tasks to compute")
        if not tasks:
            return True
        stop.check(remedy)
        with (
            _pool(sweep, store, venue, seconds) as pool,
            progress(tasks, seconds, pool.workers) as meter,
        ):

            def check() -> None:
                held.heartbeat.seconds_left = meter.seconds_left
                stop.check(remedy)

            collector = Collector(pool, held.writer, held.ledger, meter, check)
            collector.run(bulk)
            collector.run(paths)
    say(f"{store}: computed {meter.done:,} tasks in {duration(time.monotonic() - start)}")
    if collector.failures:
        first = StoreReader(store).failures()[0]
        say(f"{collector.failures:,} tasks failed, and the next run retries them. First: {first}")
    return not collector.failures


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


def _pool(sweep: Sweep, store: Path, venue: Venue, seconds: float) -> AbstractContextManager[Pool]:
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
