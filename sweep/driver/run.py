"""`sweep.run`: a sweep from Python."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import xarray as xr
from distributed import Client
from distributed.deploy.cluster import Cluster

from sweep.conventions import WARNING
from sweep.driver.compute import compute
from sweep.driver.driver_job import submit_and_wait
from sweep.driver.venue import LocalWorkers, OwnCluster, check_count, profile_file
from sweep.errors import InputError, warn_of_notes
from sweep.execute.profile import AllocationProfile, parse_profile
from sweep.execute.slurm.environment import own_job
from sweep.plan.request import Sweep
from sweep.results import open_results
from sweep.spec.sweep_file import SpecLike


def run(
    spec: SpecLike,
    out: str | PathLike[str],
    client: Client | Cluster | None = None,
    *,
    workers: int | None = None,
    cluster: str | PathLike[str] | Cluster | None = None,
    dashboard: bool = False,
    threads: int | None = None,
) -> xr.Dataset:
    """Compute what the store `out` lacks of a sweep, and return the store's results.

    `spec` is a sweep file's path, a shipped name, or the same tables as a dict. At most one of
    these says where the tasks run:

    - `workers`: that many processes on this machine. By default there is one for each core.
    - `cluster`: a profile's path, a shipped profile's name, or a Dask scheduler's address.
    - `client`: a `distributed.Client` or a Dask cluster of your own, which is left running.

    `threads` lets each task use that many cores, and the default number of workers falls to match.
    It is 1 unless a profile says otherwise, and helps only large tasks.

    `dashboard=True` serves Dask's dashboard during the run, and prints its address. A task that
    raises does not stop the others: it gets the status "failed", and the next run tries it again.

    >>> spec = {"model": {"name": "p+ip", "mu": [-6, -2]}}
    >>> results = sweep.run(spec, "p_ip.zarr", workers=1)
    >>> print(f"{results.central_charge.sel(mu=-2):.4f}")
    0.5000
    """
    places = {"client": client, "workers": workers, "cluster": cluster}
    if len(given := [name for name, value in places.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each say where the tasks run; give only one")
    check_count(workers, "workers")
    check_count(threads, "threads")
    if not isinstance(dashboard, bool):
        raise InputError(f"dashboard is {dashboard!r}; give True or False")
    if cluster is not None and not isinstance(cluster, str | PathLike):
        if not _is_dask(cluster):
            raise InputError(
                f"cluster is a {type(cluster).__name__}; give a profile's path or name, "
                "or a scheduler's address"
            )
        client, cluster = cluster, None
    store = Path(out).expanduser()
    if client is None:
        sweep = Sweep.load(spec, store)
        run_sweep(sweep, store, workers, cluster, dashboard, threads)
    elif dashboard:
        raise InputError("your own cluster has its own dashboard_link; leave out dashboard")
    else:
        with _connected(client) as connected:
            sweep = Sweep.load(spec, store)
            compute(sweep, store, OwnCluster(connected, int(threads or 1)))
    results = open_results(out)
    said = {WARNING + warning for warning in sweep.warnings()}  # before the work
    warn_of_notes(note for note in results.attrs.get("notes", "").splitlines() if note not in said)
    return results


def run_sweep(
    sweep: Sweep,
    store: Path,
    workers: int | None,
    cluster: str | PathLike[str] | None,
    dashboard: bool,
    threads: int | None = None,
) -> bool:
    """Run on local workers or by a profile. Returns whether every task is done afterwards."""
    check_count(threads, "--threads")
    if cluster is None:
        return compute(sweep, store, LocalWorkers(workers, dashboard, int(threads or 1)))
    document = profile_file(cluster, dashboard, threads)
    profile = parse_profile(document)
    if isinstance(profile, AllocationProfile) and not own_job():
        return submit_and_wait(sweep, store, document)
    return compute(sweep, store, profile)


def _is_dask(candidate: object) -> bool:
    """Some clusters, such as Dask Gateway's, have no base class in common with the others."""
    return isinstance(candidate, Client) or hasattr(type(candidate), "get_client")


@contextmanager
def _connected(given: Any) -> Iterator[Client]:
    kind = type(given).__name__
    if not _is_dask(given):
        other = {"str": "cluster", "PosixPath": "cluster", "int": "workers"}.get(kind)
        remedy = f"pass it as {other}=" if other else "give a distributed.Client or a Dask cluster"
        raise InputError(f"client is a {kind}; {remedy}")
    if getattr(given, "asynchronous", False):
        raise InputError(f"that {kind} is asynchronous; make it without asynchronous=True")
    state = getattr(given, "status", "running")
    if getattr(state, "name", state) in ("closing", "closed"):
        raise InputError(f"that {kind} is closed; start a new one")
    if isinstance(given, Client):
        yield given
    else:
        with Client(given, set_as_default=False) as client:
            yield client
