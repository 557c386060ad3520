"""Taking hold of a store for a sweep: the checks, the lock and the growth."""

import platform
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from sweep import errors
from sweep.driver.progress import warn
from sweep.driver.store_jobs import clear_earlier_run
from sweep.plan.ledger import Ledger
from sweep.plan.request import Sweep
from sweep.store.files import corrupt_folder
from sweep.store.lock import Writer, write_lock
from sweep.store.manifest import Manifest, is_vacant
from sweep.store.reader import StoreReader
from sweep.store.writer import StoreWriter, create_store
from sweep.version import __version__


@dataclass(frozen=True)
class HeldStore:
    ledger: Ledger
    writer: StoreWriter
    heartbeat: Writer


def survey(sweep: Sweep, store: Path) -> tuple[Ledger, set[str]]:
    """What the store has of this sweep, and its corrupt files. Nothing is written."""
    manifest = sweep.manifest(store)
    reader = None if is_vacant(store) else StoreReader(store)
    ledger = sweep.spec.kind.ledger(manifest, reader)
    sweep.check_same_models(ledger, store)
    return ledger, reader.damaged if reader else set()


@contextmanager
def hold_store(sweep: Sweep, store: Path) -> Iterator[HeldStore]:
    manifest = sweep.manifest(store)  # refuses what does not fit before anything is touched
    for warning in sweep.warnings():
        errors.warn(warning)  # in Python a SweepWarning, which the commands print
    if is_vacant(store):
        create_store(store, manifest)
    with write_lock(store) as heartbeat:
        clear_earlier_run(store)
        ledger, damaged = survey(sweep, store)
        for announcement in ledger.announcements():
            warn(f"{store}: {announcement}")
        writer = StoreWriter(store, _with_environment(ledger.manifest, sweep.spec.kind.libraries))
        for key in sorted(damaged):
            warn(f"{store / key} is unreadable; what it held will be computed again")
        if not all(key.endswith("zarr.json") for key in damaged):  # those may just be absent
            warn(f"corrupt files are kept in {corrupt_folder(store)}")
        writer.set_aside(damaged)
        writer.add(ledger.resets())
        writer.flush()
        yield HeldStore(ledger, writer, heartbeat)


def _with_environment(
    manifest: Manifest[Any, Any], libraries: tuple[str, ...]
) -> Manifest[Any, Any]:
    environment = {"sweep": __version__, "python": platform.python_version()}
    for name in ("numpy", "scipy", *libraries, "dask", "zarr", "xarray"):
        with suppress(PackageNotFoundError):  # some have no wheel for every platform
            environment[name] = version(name)
    if environment in manifest.environments:
        return manifest
    return replace(manifest, environments=[*manifest.environments, environment])
