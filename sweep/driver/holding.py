"""Taking hold of a store for a sweep: the checks, the lock and the growth."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from sweep.driver.progress import say
from sweep.errors import InputError
from sweep.execute import slurm
from sweep.execute.workspace import Workspace
from sweep.plan.ledger import Ledger
from sweep.plan.request import Sweep
from sweep.store.layout import run_folder
from sweep.store.lock import Writer, write_lock
from sweep.store.manifest import Manifest, is_vacant
from sweep.store.reader import StoreReader
from sweep.store.writer import StoreWriter, create_store
from sweep.version import __version__

_LIBRARIES = ("numpy", "scipy", "pfapack", "dask", "zarr", "xarray")


@dataclass(frozen=True)
class HeldStore:
    ledger: Ledger
    writer: StoreWriter
    heartbeat: Writer


def workspace_of(store: Path) -> Workspace:
    return Workspace(run_folder(store.resolve()))


def used_slurm(workspace: Workspace) -> bool:
    return workspace.logs.exists() and slurm.is_available()


def survey(sweep: Sweep, store: Path) -> tuple[Ledger, set[str]]:
    """What the store has of this sweep, and its unreadable files. Nothing is written."""
    manifest = sweep.manifest(store)
    reader = None if is_vacant(store) else StoreReader(store)
    ledger = Ledger.read(manifest, reader)
    sweep.check_same_models(ledger, store)
    return ledger, reader.damaged if reader else set()


@contextmanager
def hold_store(sweep: Sweep, store: Path) -> Iterator[HeldStore]:
    manifest = sweep.manifest(store)  # refuses what does not fit before anything is touched
    if is_vacant(store):
        create_store(store, manifest)
    with write_lock(store) as heartbeat:
        _clear_earlier_run(store)
        ledger, damaged = survey(sweep, store)
        writer = StoreWriter(store, _with_environment(ledger.manifest))
        for key in sorted(damaged):
            say(f"{store / key} is unreadable; what it held will be computed again")
        writer.discard(damaged)
        yield HeldStore(ledger, writer, heartbeat)


def _clear_earlier_run(store: Path) -> None:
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


def _with_environment(manifest: Manifest) -> Manifest:
    environment = {"sweep": __version__, "python": platform.python_version()}
    environment |= {name: version(name) for name in _LIBRARIES}
    if environment in manifest.environments:
        return manifest
    return replace(manifest, environments=[*manifest.environments, environment])
