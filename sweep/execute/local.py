"""Worker processes on this machine, and a scheduler that someone else runs."""

import logging
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from multiprocessing import active_children, resource_tracker
from pathlib import Path
from typing import Any

import dask
import psutil
from distributed import Client, LocalCluster, Security
from distributed.comm.core import CommClosedError
from distributed.core import Status
from distributed.system import MEMORY_LIMIT

from sweep.errors import InputError, RunError, one_line
from sweep.execute.dashboard import directions, scheduler_options
from sweep.execute.memory import MEMORY_SETTING
from sweep.execute.pool import Pool, own_client, own_dask
from sweep.execute.profile import SchedulerProfile
from sweep.execute.threads import thread_limits
from sweep.execute.tls import MemoryOnlySecurity

_DASK_ADDRESS_SPACE = 350 << 20  # mostly the stacks and heaps of its threads; with less it fails


def require_address_space() -> None:
    """Without it, threads and libraries fail in many ways, and none names the cause."""
    needed = psutil.Process().memory_info().vms + _DASK_ADDRESS_SPACE
    if (limit := _address_space()) and limit < needed:
        raise RunError(
            f"`ulimit -v` allows a process {limit >> 20} MB, and the driver needs over "
            f"{needed >> 20} MB; raise that limit, or use `sweep submit` with the directive "
            "--propagate=NONE"
        )


def _address_space() -> int:
    """Zero if it has no limit."""
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return 0 if limit == resource.RLIM_INFINITY else limit


def start_cluster(workers: int, scheduler: dict[str, Any], security: Security) -> Any:
    """A scheduler in this process, with TLS: a login node's loopback is shared too."""
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host=scheduler["host"],
        protocol="tls://",
        security=security,
        scheduler_kwargs=scheduler,
        memory_limit=0,
        silence_logs=logging.CRITICAL + 1,
    )


@contextmanager
def local_pool(workers: int, dashboard: bool = False, threads: int = 1) -> Iterator[Pool]:
    scheduler = scheduler_options("127.0.0.1", None, dashboard)
    strangers = set(active_children())
    share = {MEMORY_SETTING: (MEMORY_LIMIT - psutil.Process().memory_info().rss) // workers}
    with own_dask(dashboard), dask.config.set(share), _main_script_hidden(), ExitStack() as stack:
        try:
            with _interrupts_held(), thread_limits(threads):
                cluster = stack.enter_context(
                    start_cluster(workers, scheduler, MemoryOnlySecurity())
                )
        except (OSError, RuntimeError, MemoryError, AssertionError) as error:
            for process in set(active_children()) - strangers:
                process.kill()
            raise _no_workers(error.__cause__ or error) from None
        stack.callback(_end_workers, cluster)
        client = stack.enter_context(own_client(cluster))
        way = directions(cluster) if dashboard else ""
        yield Pool(client, workers, partial(_require_a_worker, cluster), way, threads=threads)


def _require_a_worker(cluster: Any) -> str:
    """A nanny gives up if the replacement of its worker does not start."""
    if all(nanny.status in (Status.closed, Status.failed) for nanny in cluster.workers.values()):
        raise _no_workers(None)
    return ""


def _no_workers(cause: BaseException | None) -> RunError:
    # Of a process that ends while it starts, Dask tells only by an assertion or a broken handshake.
    why = "a process ended as it started"
    if cause and not isinstance(cause, AssertionError | CommClosedError):
        why = one_line(cause)
    remedy = "check the limits on processes and the temporary folder, or use fewer --workers"
    if limit := _address_space():
        remedy = f"`ulimit -v` allows each only {limit >> 20} MB, so raise that, or else {remedy}"
    return RunError(f"could not start the workers ({why}); {remedy}")


def client_pool(client: Client, threads: int = 1) -> Pool:
    slots = client.nthreads().values()
    if threads > 1 and max(slots, default=1) > 1:
        raise InputError(
            f"a worker of that cluster runs {max(slots)} tasks at once, and each would start "
            f"{threads} threads; start one worker with --nthreads 1 for every {threads} cores"
        )
    return Pool(client, max(1, sum(slots)), may_grow=True, threads=threads)


@contextmanager
def scheduler_pool(profile: SchedulerProfile) -> Iterator[Pool]:
    files = {
        name: str(Path(file).expanduser())
        for name, file in {
            "tls_ca_file": profile.tls_ca_file,
            "tls_client_cert": profile.tls_cert,
            "tls_client_key": profile.tls_key,
            "scheduler_file": profile.scheduler_file,
        }.items()
        if file
    }
    scheduler_file = files.pop("scheduler_file", None)
    with own_dask():
        try:
            client = own_client(
                profile.address,
                scheduler_file=scheduler_file,
                security=Security(require_encryption=True, **files) if files else None,
                timeout=10,
            )
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"cannot reach the scheduler at {profile.address or scheduler_file} "
                f"({one_line(error)[:120]}); check the address and the profile's TLS files"
            ) from None
        with client:
            yield client_pool(client, profile.threads)


def _end_workers(cluster: Any) -> None:
    """They hold nothing of value, and a polite close would wait for their running tasks."""

    async def end() -> None:
        for nanny in cluster.workers.values():
            nanny.close_gracefully()  # so that it starts no replacement
            if nanny.process and nanny.process.process:
                await nanny.process.process.kill()

    cluster.sync(end)


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Workers need nothing of the user's script, and importing it would start the sweep again."""
    namespace = vars(sys.modules["__main__"])
    saved: dict[str, Any] = {
        name: namespace.pop(name) for name in ("__file__", "__spec__") if name in namespace
    }
    namespace["__spec__"] = None
    try:
        yield
    finally:
        namespace.update(saved)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the blocked signal, so Ctrl-C at a terminal reaches the driver alone."""
    resource_tracker.ensure_running()  # started later, it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
