"""Compute what a store lacks."""

import time
from pathlib import Path

from sweep.driver.collector import Collector
from sweep.driver.held_store import hold_store
from sweep.driver.progress import progress, say
from sweep.driver.venue import OwnCluster, Venue, check_venue, open_pool
from sweep.errors import RunError
from sweep.execute.local import require_address_space
from sweep.execute.profile import SchedulerProfile
from sweep.execute.stopping import stop_requests
from sweep.plan.request import Sweep
from sweep.report.numbers import duration
from sweep.store.files import corrupt_folder
from sweep.store.reader import StoreReader


def compute(sweep: Sweep, store: Path, venue: Venue, command: str = "run") -> bool:
    """Whether every task is done afterwards."""
    if not isinstance(venue, OwnCluster | SchedulerProfile):
        require_address_space()
    check_venue(sweep, venue)
    remedy = f"what was finished is in {store}, and the same `sweep {command}` goes on from there"
    start = time.monotonic()
    with stop_requests() as stop, hold_store(sweep, store) as held:
        schedule = sweep.schedule(held.ledger, held.writer.products)
        tasks, seconds = schedule.tasks, schedule.nominal_seconds
        say(f"{store}: {tasks:,} of {held.ledger.counts().total():,} tasks to compute")
        if not tasks:
            return True
        checks = sweep.worker_checks(held.ledger)
        stop.check(remedy)
        with (
            open_pool(sweep, store, venue, seconds) as pool,
            progress(tasks, seconds, pool.workers) as meter,
        ):

            def check() -> None:
                held.heartbeat.seconds_left = meter.seconds_left
                held.heartbeat.check()
                stop.check(remedy)

            models = [sweep.held_by_tasks(model) for model in sweep.models]
            collector = Collector(
                pool, schedule, held.writer, held.ledger, meter, check, checks, models
            )
            collector.run()
    say(f"{store}: computed {meter.done:,} tasks in {duration(time.monotonic() - start)}")
    if collector.failures:
        first = StoreReader(store).failures()[0]
        say(f"{collector.failures:,} tasks failed, and the next run retries them. First: {first}")
    if corrupted := held.writer.corrupted:
        raise RunError(
            f"{corrupted[0]} became corrupt during the run, and is kept in "
            f"{corrupt_folder(store)}; the same `sweep {command}` computes what it held"
        )
    return not collector.failures
