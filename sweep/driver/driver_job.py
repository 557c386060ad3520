"""The driver as a SLURM job."""

import json
import time
from pathlib import Path

from sweep.conventions import Status
from sweep.driver.compute import compute
from sweep.driver.held_store import hold_store
from sweep.driver.needs import driver_shortfalls, refuse_hopeless
from sweep.driver.progress import say, warn
from sweep.driver.store_jobs import workspace_of
from sweep.driver.venue import check_venue
from sweep.errors import InputError, RunError
from sweep.execute.profile import SchedulerProfile, parse_profile
from sweep.execute.scripts import driver_script
from sweep.execute.slurm.commands import BusyError, Patience
from sweep.execute.slurm.job import Job
from sweep.execute.slurm.queue import Queue, QueueFullError
from sweep.execute.stopping import stop_requests
from sweep.inputs.toml_tables import Document
from sweep.plan.ledger import Ledger, read_ledger
from sweep.plan.request import Sweep
from sweep.store.lock import active_writer
from sweep.store.reader import StoreReader

_QUEUE_PATIENCE, _REASON_PATIENCE, _START_PATIENCE = 4.0, 12.0, 30.0  # seconds


def submit(sweep: Sweep, store: Path, profile_file: Document) -> str | None:
    """The driver's job id, or None if the store lacks nothing."""
    if (script := _write_order(sweep, store, profile_file)) is None:
        return None
    job = _send(store, script)
    _watch_start(store, Queue.of(script), job)
    return job


def _write_order(sweep: Sweep, store: Path, profile_file: Document) -> str | None:
    """Returns the script that carries it out."""
    profile, workspace = parse_profile(profile_file), workspace_of(store)
    if isinstance(profile, SchedulerProfile):
        raise InputError("`sweep submit` needs a SLURM profile; use `sweep run` with a scheduler")
    sweep.spec.source.require_portable()
    warnings = refuse_hopeless(driver_shortfalls(sweep, profile))
    check_venue(sweep, profile)
    for warning in warnings:
        warn(f"warning: {warning}")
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
        workspace.note_clusters(Queue.of(script).clusters)
    return script


def _send(store: Path, script: str) -> str:
    try:
        return Queue.of(script).submit_once(
            script, workspace_of(store).driver_job, Patience(warn=warn)
        )
    except QueueFullError as error:
        raise RunError(f"{error}; submit again when some of yours have ended") from None
    except (BusyError, KeyboardInterrupt) as error:
        raise RunError(
            f"{str(error) or 'interrupted'}. The job may turn up all the same, and "
            "`sweep status` would show it"
        ) from None


def run_submitted(order_file: Path) -> tuple[Path, bool]:
    """What the driver's job does. Returns the store, and whether it is complete."""
    order = json.loads(order_file.read_text())
    profile, store = parse_profile(Document(order["profile"], "the profile")), Path(order["store"])
    return store, compute(Sweep.load(order["spec"], store), store, profile, command="submit")


def submit_and_wait(sweep: Sweep, store: Path, profile_file: Document) -> bool:
    """`sweep run` with a single-allocation profile, from outside any allocation."""
    workspace = workspace_of(store)
    remedy = f"what was finished is in {store}, and the same command goes on"
    with stop_requests() as stop:
        if (script := _write_order(sweep, store, profile_file)) is None:
            return True
        stop.check(remedy)
        queue, patience = Queue.of(script), Patience(float("inf"))
        try:
            job = _send(store, script)
            log = workspace.logs / f"driver-{job}.log"
            say(f"{store}: submitted as job {job}; its progress will be in {log}")
            pause, dashboard, told = 1.0, "", set()
            while True:
                stop.check(remedy)
                try:
                    if (seen := _look(store, queue, job, patience)) is None:
                        break
                    news = str(seen) if seen.is_queued else ""
                except RunError as error:  # the job goes on without us
                    news = str(error)
                if news and news not in told:
                    told.add(news)
                    say(news)
                if not dashboard and (dashboard := workspace.dashboard()):
                    warn(dashboard)
                patience.sleep(pause := min(30.0, 1.1 * pause))
        finally:
            if stop.received:
                _cancel(store, queue)
    _require_complete(store, job)
    return True


def _watch_start(store: Path, queue: Queue, job_id: str) -> None:
    """If the job starts at once, stay long enough to see a wrong Python kill it."""
    start, patience = time.monotonic(), Patience(_START_PATIENCE)
    while active_writer(store) is None:
        try:
            job = _look(store, queue, job_id, patience)
        except RunError as error:  # the job is submitted, whatever we learn of it
            news, enough = str(error), _START_PATIENCE
        else:
            if job is None:
                return _require_complete(store, job_id)
            pending = _QUEUE_PATIENCE if job.is_queued else _REASON_PATIENCE
            news, enough = str(job), pending if job.state == "PENDING" else _START_PATIENCE
        if patience.is_over or time.monotonic() > start + enough:
            return say(news)
        patience.sleep(0.5)
    return None


def _look(store: Path, queue: Queue, job_id: str, patience: Patience) -> Job | None:
    """The driver's job while it lives. After an sbatch that timed out, that may be its twin."""
    live = queue.live_jobs([workspace_of(store).driver_job], patience)
    job = next((job for job in live if job.id == job_id), live[0] if live else None)
    if job and (refusal := queue.refusal(job, patience)):
        _cancel(store, queue)
        raise refusal
    if job and job.is_stuck:
        warn(
            f"SLURM put job {job.id} back and held it ({job.reason}), so it is cancelled; "
            f"what was finished is in {store}, and the same command goes on"
        )
        _cancel(store, queue)
        return None
    return job


def _cancel(store: Path, queue: Queue) -> None:
    name = workspace_of(store).driver_job
    try:
        queue.cancel([name], Patience(warn=warn))
    except RunError as error:
        warn(f"a job named {name} may be left in the queue, and `sweep cancel` removes it: {error}")


def _require_complete(store: Path, job: str) -> None:
    if not _is_complete(read_ledger(StoreReader(store))):
        tail = workspace_of(store).log_tail(f"driver-{job}.log")
        raise RunError(f"job {job} ended before the sweep was done. {tail}")


def _is_complete(ledger: Ledger) -> bool:
    counts = ledger.counts()
    return not counts[Status.MISSING] + counts[Status.FAILED]
