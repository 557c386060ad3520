"""The state of a run, and how to end it."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from sweep.conventions import Status
from sweep.driver.progress import warn
from sweep.driver.store_jobs import live_jobs, workspace_of
from sweep.errors import RunError
from sweep.execute.slurm.commands import Patience
from sweep.plan.ledger import read_ledger
from sweep.store.lock import active_writer
from sweep.store.manifest import read_manifest
from sweep.store.reader import StoreReader

_EXIT_SECONDS = 30.0
_GLANCE_SECONDS = 10.0  # at the queue
_PULSE_SECONDS = 3.0  # at the heartbeat of a driver on another node


def status(store: Path) -> dict[str, Any]:
    """The tasks of the latest sweep run into the store. Nothing is written."""
    reader, workspace = StoreReader(store), workspace_of(store)
    counts = read_ledger(reader).counts()
    writer, jobs, notes = active_writer(store, _PULSE_SECONDS), {}, []
    try:
        jobs = live_jobs(workspace, Patience(_GLANCE_SECONDS))
    except RunError as error:
        notes.append(str(error))
    if writer and (dashboard := workspace.dashboard()):
        notes.append(dashboard)
    # By job number: the files' times may be by different nodes' clocks.
    logs = sorted(workspace.logs.glob("driver-*.log"), key=lambda log: (len(log.name), log.name))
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
        "jobs": [
            {key: getattr(job, key) for key in ("id", "name", "state", "reason")} for job in jobs
        ],
        "errors": reader.failures() if counts[Status.FAILED] else [],
        "unreadable": sorted(reader.damaged),
        "notes": notes,
    }


def cancel(store: Path) -> str:
    read_manifest(store)
    workspace, writer = workspace_of(store), active_writer(store)
    jobs = {}
    if writer and writer.is_here:
        with suppress(RunError):  # a silent SLURM is no reason to let the driver go on
            jobs = live_jobs(workspace, Patience(_GLANCE_SECONDS))
        _stop_driver(store, writer.pid)
    patience = Patience(warn=warn)
    left = live_jobs(workspace, patience)
    if writer and not (writer.is_here or any(job.name == workspace.driver_job for job in left)):
        # It would replace its workers as fast as we cancel them.
        raise RunError(f"the driver is process {writer.pid} on {writer.host}; cancel from there")
    while left:  # until a driver that was still submitting has gone too
        jobs = jobs or left
        for queue in set(left.values()):
            queue.cancel([workspace.driver_job, workspace.worker_job], patience)
        found = live_jobs(workspace, patience)
        left = {job: queue for job, queue in found.items() if job.state != "COMPLETING"}
    workspace.remove_keys()
    if not (writer or jobs):
        return f"nothing is running for {store}"
    return (
        f"stopped the run{f' and its {len(jobs)} jobs' if jobs else ''}; {store} keeps what it has"
    )


def _stop_driver(store: Path, pid: int) -> None:
    for _ in range(2):  # a second signal ends its wait for a silent SLURM
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGTERM)
        deadline = time.monotonic() + _EXIT_SECONDS
        while time.monotonic() < deadline:
            if not active_writer(store):
                return
            time.sleep(0.1)
    raise RunError(f"the driver (process {pid}) does not stop; kill it")
