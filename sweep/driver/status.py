"""The state of a run, and how to end it."""

import os
import signal
import time
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from sweep.conventions import Status
from sweep.driver.store_jobs import used_slurm, workspace_of
from sweep.errors import RunError
from sweep.execute import slurm
from sweep.plan.ledger import Ledger
from sweep.store.lock import active_writer
from sweep.store.manifest import read_manifest
from sweep.store.reader import StoreReader

_EXIT_SECONDS = 60.0


def status(store: Path) -> dict[str, Any]:
    """The tasks of the latest sweep run into the store. Nothing is written."""
    reader, workspace = StoreReader(store), workspace_of(store)
    counts, writer = Ledger.read(reader.manifest, reader).counts(), active_writer(store)
    jobs, notes = [], []
    if used_slurm(workspace):
        try:
            jobs = slurm.live_jobs(workspace.driver_job, workspace.worker_job)
        except RunError as error:
            notes.append(str(error))
    logs = sorted(workspace.logs.glob("driver-*.log"), key=lambda log: log.stat().st_mtime)
    if logs and counts[Status.MISSING] and not (writer or jobs):
        notes.append(workspace.log_tail(logs[-1].name))
    return {
        "total": counts.total(),
        "done": counts[Status.OK],
        "gapless": counts[Status.GAPLESS],
        "missing": counts[Status.MISSING],
        "failed": counts[Status.FAILED],
        "running": writer is not None,
        "driver": {"host": writer.host, "pid": writer.pid} if writer else None,
        "seconds_left": writer.seconds_left if writer else None,
        "jobs": [asdict(job) for job in jobs],
        "errors": reader.failures() if counts[Status.FAILED] else [],
        "unreadable": sorted(reader.damaged),
        "notes": notes,
    }


def cancel(store: Path) -> str:
    read_manifest(store)
    workspace, writer = workspace_of(store), active_writer(store)
    names = (workspace.driver_job, workspace.worker_job) if used_slurm(workspace) else ()
    jobs = slurm.live_jobs(*names) if names else []
    if writer and writer.is_here:
        with suppress(ProcessLookupError):
            os.kill(writer.pid, signal.SIGTERM)
        deadline = time.monotonic() + _EXIT_SECONDS
        while active_writer(store):
            if time.monotonic() > deadline:
                raise RunError(f"the driver (process {writer.pid}) does not stop; kill it")
            time.sleep(0.1)
    elif writer and not any(job.name == workspace.driver_job for job in jobs):
        # It would replace its workers as fast as we cancel them.
        raise RunError(f"the driver is process {writer.pid} on {writer.host}; cancel from there")
    if names:
        slurm.cancel(*names)
    workspace.remove_keys()
    if not (writer or jobs):
        return f"nothing is running for {store}"
    return (
        f"stopped the run{f' and its {len(jobs)} jobs' if jobs else ''}; {store} keeps what it has"
    )
