"""The driver as a SLURM job."""

import json
import time
from pathlib import Path

from sweep.conventions import Status
from sweep.driver.compute import compute
from sweep.driver.held_store import hold_store
from sweep.driver.progress import say
from sweep.driver.store_jobs import workspace_of
from sweep.driver.venue import check_venue
from sweep.errors import InputError, RunError
from sweep.execute import slurm
from sweep.execute.profile import SchedulerProfile, parse_profile
from sweep.execute.scripts import driver_script
from sweep.execute.stopping import stop_requests
from sweep.inputs.toml_tables import Document
from sweep.plan.ledger import Ledger
from sweep.plan.request import Sweep
from sweep.store.lock import active_writer
from sweep.store.reader import StoreReader

_QUEUE_PATIENCE, _START_PATIENCE = 4.0, 30.0  # seconds


def submit(sweep: Sweep, store: Path, profile_file: Document) -> str | None:
    """The driver's job id, or None if the store lacks nothing."""
    profile, workspace = parse_profile(profile_file), workspace_of(store)
    if isinstance(profile, SchedulerProfile):
        raise InputError("`sweep submit` needs a SLURM profile; use `sweep run` with a scheduler")
    check_venue(sweep, profile)
    script = driver_script(profile, workspace)
    with hold_store(sweep, store) as held:
        if _is_complete(held.ledger):
            return None
        # A copy, so that the files can be edited while the job waits.
        order = {
            "spec": sweep.spec.portable,
            "profile": profile_file.data,
            "store": store.resolve(),
        }
        workspace.logs.mkdir(exist_ok=True)
        workspace.order.write_text(json.dumps(order, default=str))
    job = slurm.submit(script, workspace.driver_job)
    _watch_start(store, job)
    return job


def run_submitted(order_file: Path) -> tuple[Path, bool]:
    """What the driver's job does. Returns the store, and whether it is complete."""
    order = json.loads(order_file.read_text())
    profile, store = parse_profile(Document(order["profile"], "the profile")), Path(order["store"])
    return store, compute(Sweep.load(order["spec"], store), store, profile, command="submit")


def submit_and_wait(sweep: Sweep, store: Path, profile_file: Document) -> bool:
    """`sweep run` with a single-allocation profile, from outside any allocation."""
    workspace = workspace_of(store)
    with stop_requests() as stop:
        if (job := submit(sweep, store, profile_file)) is None:
            return True
        log = workspace.logs / f"driver-{job}.log"
        say(f"{store}: running as job {job}; its progress is in {log}")
        pause, next_poll = 1.0, 0.0
        try:
            while True:
                if time.monotonic() > next_poll:
                    if not slurm.live_jobs(workspace.driver_job):
                        break
                    next_poll, pause = time.monotonic() + pause, min(30.0, 1.1 * pause)
                stop.check(f"what was finished is in {store}, and the same command goes on")
                time.sleep(0.2)
        finally:
            if stop.received:
                slurm.cancel(workspace.driver_job)
    _require_complete(store, job)
    return True


def _watch_start(store: Path, job_id: str) -> None:
    """If the job starts at once, stay long enough to see a wrong Python kill it."""
    start = time.monotonic()
    while active_writer(store) is None:
        job = next((j for j in slurm.jobs(workspace_of(store).driver_job) if j.id == job_id), None)
        if job is None or job.ended:
            return _require_complete(store, job_id)
        if job.never_starts:
            slurm.cancel(job.name)
            raise job.refusal()
        # PartitionConfig stands until the scheduler has looked for the real reason.
        queued = job.state == "PENDING" and job.reason != "PartitionConfig"
        if time.monotonic() - start > (_QUEUE_PATIENCE if queued else _START_PATIENCE):
            say(f"job {job.id} is {job.state.lower()} ({job.reason})")
            break
        time.sleep(0.5)
    return None


def _require_complete(store: Path, job: str) -> None:
    reader = StoreReader(store)
    if not _is_complete(Ledger.read(reader.manifest, reader)):
        tail = workspace_of(store).log_tail(f"driver-{job}.log")
        raise RunError(f"job {job} ended before the sweep was done. {tail}")


def _is_complete(ledger: Ledger) -> bool:
    counts = ledger.counts()
    return not counts[Status.MISSING] + counts[Status.FAILED]
