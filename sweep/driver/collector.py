"""Carries a schedule's tasks to the workers, and their results to the store."""

import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from sweep.conventions.labels import label
from sweep.driver.progress import Meter
from sweep.execute.pool import Pool
from sweep.execute.pump import pump
from sweep.plan.ledger import Ledger
from sweep.plan.schedule import Batch, Schedule, Update, bundles
from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.writer import StoreWriter

_FLUSH_SECONDS = 3.0
# Long enough to hide Dask's cost per task, short enough that a lost worker loses little.
_BUNDLE_SECONDS = 0.6
_SHORTEST_BUNDLE = 0.03
_SECONDS_PER_WORKER = 0.02  # on a large cluster, so that the driver sees 50 bundles a second


@dataclass
class Collector:
    pool: Pool
    schedule: Schedule
    writer: StoreWriter
    ledger: Ledger
    meter: Meter
    check: Callable[[], None]  # raises when the run must stop
    worker_checks: Mapping[int, Callable[[], None]]  # by point
    models: Sequence[Sequence[object]]  # each with the parts of it that tasks hold
    failures: int = 0
    _ready: deque[Iterator[Bundle]] = field(default_factory=deque)
    _next_flush: float = field(default_factory=time.monotonic)

    def run(self) -> None:
        while (update := self.schedule.ready(self.pool.workers)) is not None:
            try:
                self._enqueue(self._apply(update))
                pump(self.pool, self._stream(), self._done, self._failed, self._tick, self.models)
            finally:
                self._flush()

    def _stream(self) -> Iterator[Bundle | None]:
        while True:
            if not self._ready:
                yield None
            elif bundle := next(self._ready[0], None):
                points = self.worker_checks.keys() & {task.point for task in bundle.tasks}
                checks = [self.worker_checks[point] for point in points]
                yield replace(bundle, threads=self.pool.threads, checks=checks)
            else:
                self._ready.popleft()

    def _enqueue(self, batches: Sequence[Batch]) -> None:
        """The newest work goes first, so that few chains of tasks are open at a time."""
        total = sum(batch.nominal_seconds for batch in batches)

        def target_seconds() -> float:
            workers = self.pool.workers  # an adaptive cluster grows
            longest = max(_BUNDLE_SECONDS, _SECONDS_PER_WORKER * workers)
            return max(_SHORTEST_BUNDLE, min(total / (12 * workers), longest / self.meter.slowness))

        if batches:
            self._ready.appendleft(iter(bundles(batches, target_seconds)))

    def _apply(self, update: Update) -> Sequence[Batch]:
        self.writer.add(update.records, update.obsolete)
        self.meter.expect(update.more_tasks, update.more_seconds)
        for bundle, error in update.abandoned:
            self._failed(bundle, error)
        return update.ready

    def _done(self, bundle: Bundle, outcomes: list[Outcome]) -> None:
        ready: list[Batch] = []
        postponed = finished = 0
        for task, outcome in zip(bundle.tasks, outcomes, strict=True):
            update = self.schedule.absorb(task, outcome)
            if outcome.error and not update.excused:
                self.failures += 1
                self.writer.add_failure(f"{self._point(task)}{task}: {outcome.error}")
            postponed += update.postponed
            finished += 0 if update.postponed else update.finishes
            ready += self._apply(update)
        self._enqueue(ready)
        # A task that is postponed brings its cost again when it returns.
        handed_on = bundle.nominal_seconds * postponed / len(outcomes)
        self.meter.expect(0, -handed_on)
        seconds = sum(outcome.seconds for outcome in outcomes)
        self.meter.advance(finished, bundle.nominal_seconds - handed_on, seconds)

    def _failed(self, bundle: Bundle, error: str) -> None:
        self._done(bundle, [Outcome(error=error)] * len(bundle.tasks))

    def _flush(self) -> None:
        self.writer.flush()
        self.schedule.flushed()

    def _tick(self, news: str) -> None:
        if time.monotonic() >= self._next_flush:
            self._flush()
            self._next_flush = time.monotonic() + _FLUSH_SECONDS
        self.check()
        self.meter.show(self.pool.tend(), "; ".join(filter(None, [self.schedule.progress(), news])))

    def _point(self, task: Task) -> str:
        manifest = self.ledger.manifest
        values = dict(
            zip(manifest.identity.parameters, self.ledger.values[task.point], strict=True)
        )
        return "".join(f"{label({name: values[name]})}, " for name in manifest.request.listed)
