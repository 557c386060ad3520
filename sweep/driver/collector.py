"""Carries results from the workers to the store."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from sweep.conventions import DIRECTIONS, SECTORS
from sweep.driver.progress import Meter
from sweep.execute.pool import Pool
from sweep.execute.pump import pump
from sweep.plan.ledger import Ledger
from sweep.plan.tasks import BulkTask, Bundle, Outcome, Task
from sweep.plan.work import Batch, bundles
from sweep.store.writer import BulkRecord, PathRecord, StoreWriter

_FLUSH_SECONDS = 3.0
# Long enough to hide Dask's cost per task, short enough that a lost worker loses little.
_BUNDLE_SECONDS = 0.6
_SHORTEST_BUNDLE = 0.03
_SECONDS_PER_WORKER = 0.02  # on a large cluster, so that the driver sees 50 bundles a second


@dataclass
class Collector:
    pool: Pool
    writer: StoreWriter
    ledger: Ledger
    meter: Meter
    check: Callable[[], None]  # raises when the run must stop
    failures: int = 0
    _next_flush: float = field(default_factory=time.monotonic)

    def run(self, batches: list[Batch]) -> None:
        share = sum(batch.nominal_seconds for batch in batches) / (12 * self.pool.workers)
        longest = max(_BUNDLE_SECONDS, _SECONDS_PER_WORKER * self.pool.workers)

        def target_seconds() -> float:
            return max(_SHORTEST_BUNDLE, min(share, longest / self.meter.slowness))

        try:
            pump(self.pool, bundles(batches, target_seconds), self._done, self._failed, self._tick)
        finally:
            self.writer.flush()

    def _done(self, bundle: Bundle, outcomes: list[Outcome]) -> None:
        for task, outcome in zip(bundle.tasks, outcomes, strict=True):
            self.failures += bool(outcome.error)
            failure = outcome.error and f"{self._point(task)}{task}: {outcome.error}"
            record = as_record(task, outcome)
            self.writer.add(record, failure)
            remember(self.ledger, record)
        seconds = sum(outcome.seconds for outcome in outcomes)
        self.meter.advance(len(outcomes), bundle.nominal_seconds, seconds)

    def _failed(self, bundle: Bundle, error: str) -> None:
        self._done(bundle, [Outcome(task.failed(), error=error) for task in bundle.tasks])

    def _tick(self) -> None:
        if time.monotonic() >= self._next_flush:
            self.writer.flush()
            self._next_flush = time.monotonic() + _FLUSH_SECONDS
        self.check()
        self.meter.show(self.pool.tend())

    def _point(self, task: Task) -> str:
        manifest = self.ledger.manifest
        values = dict(
            zip(manifest.identity.parameters, self.ledger.values[task.point], strict=True)
        )
        return "".join(f"{name} = {values[name]:g}, " for name in manifest.request.listed)


def as_record(task: Task, outcome: Outcome) -> BulkRecord | PathRecord:
    if isinstance(task, BulkTask):
        return BulkRecord(task.point, DIRECTIONS.index(task.direction), outcome.values)
    path = task.path
    place = DIRECTIONS.index(path.direction), SECTORS.index(path.sector)
    return PathRecord(task.point, *place, path.along, task.segment, outcome.values)


def remember(ledger: Ledger, record: BulkRecord | PathRecord) -> None:
    """The paths need the twist that the infinite system chose."""
    if isinstance(record, BulkRecord):
        for name, value in record.values.items():
            ledger.bulk[name][record.point, record.direction] = value
