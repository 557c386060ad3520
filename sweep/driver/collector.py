"""Carries results from the workers to the store."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from sweep.driver.progress import Meter
from sweep.execute.pool import Pool
from sweep.execute.pump import pump
from sweep.free.engines.workbench import Part, Product
from sweep.plan.ledger import Ledger
from sweep.plan.tasks import BenchTask, Bundle, Outcome, PartTask, Task
from sweep.plan.work import Batch, bundles, part_batch
from sweep.store.products import write_products
from sweep.store.writer import StoreWriter

_FLUSH_SECONDS = 3.0
# Long enough to hide Dask's cost per task, short enough that a lost worker loses little.
_BUNDLE_SECONDS = 0.6
_SHORTEST_BUNDLE = 0.03
_SECONDS_PER_WORKER = 0.02  # on a large cluster, so that the driver sees 50 bundles a second
# What a point may compute on its own before it shares the work out: little if workers would idle.
_ALLOWANCE_IF_FEW, _ALLOWANCE_IF_MANY = 0.5, 20.0  # nominal seconds


def _with_allowance(task: Task, few: bool) -> Task:
    if not isinstance(task, BenchTask):
        return task
    if few:  # a point that has products has proved costly
        return replace(task, allowance=0 if task.products else _ALLOWANCE_IF_FEW)
    return replace(task, allowance=_ALLOWANCE_IF_MANY)


@dataclass
class _Waiting:
    """A costly point, and what has been made for it."""

    task: BenchTask
    parts: list[Part]
    products: list[tuple[str, Product]]
    unsaved: bool = True
    error: str = ""


@dataclass
class Collector:
    pool: Pool
    writer: StoreWriter
    ledger: Ledger
    meter: Meter
    check: Callable[[], None]  # raises when the run must stop
    failures: int = 0
    _waiting: dict[int, _Waiting] = field(default_factory=dict)
    _next_flush: float = field(default_factory=time.monotonic)

    def run(self, batches: list[Batch]) -> None:
        """Costly points take turns with their parts, until none asks for more."""
        self._pump(batches)
        while waiting := list(self._waiting.values()):
            parts = part_batch([(each.task, each.parts) for each in waiting])
            self.meter.expect(parts.tasks, parts.nominal_seconds)
            self._pump([parts])
            self._waiting.clear()
            again = []
            for each in waiting:
                bundle = Bundle([replace(each.task, products=each.products)], _BUNDLE_SECONDS)
                self.meter.expect(0, bundle.nominal_seconds)
                if each.error:
                    self._failed(bundle, each.error)
                else:
                    again.append(bundle)
            self._pump([Batch.of(again)])

    def _pump(self, batches: list[Batch]) -> None:
        total = sum(batch.nominal_seconds for batch in batches)
        few = sum(batch.tasks for batch in batches) < 4 * self.pool.workers

        def target_seconds() -> float:
            workers = self.pool.workers  # an adaptive cluster grows
            longest = max(_BUNDLE_SECONDS, _SECONDS_PER_WORKER * workers)
            return max(_SHORTEST_BUNDLE, min(total / (12 * workers), longest / self.meter.slowness))

        def stream() -> Iterator[Bundle]:
            for bundle in bundles(batches, target_seconds):
                tasks = [_with_allowance(task, few) for task in bundle.tasks]
                yield replace(bundle, tasks=tasks)

        try:
            pump(self.pool, stream(), self._done, self._failed, self._tick)
        finally:
            self._flush()

    def _done(self, bundle: Bundle, outcomes: list[Outcome]) -> None:
        for task, outcome in zip(bundle.tasks, outcomes, strict=True):
            if isinstance(task, PartTask):
                owner = self._waiting[task.point]
                owner.products += outcome.products
                owner.unsaved, owner.error = True, owner.error or outcome.error
                continue
            if isinstance(task, BenchTask) and outcome.parts:
                products = task.products + outcome.products
                self._waiting[task.point] = _Waiting(task, outcome.parts, products)
            elif isinstance(task, BenchTask) and outcome.products:
                write_products(self.writer.path, task.point, task.products + outcome.products)
            self.failures += bool(outcome.error)
            failure = outcome.error and f"{self._point(task)}{task}: {outcome.error}"
            self.writer.add(outcome.records, failure)
            self.ledger.remember(outcome.records)
        # A point that goes on in parts is not done, and its parts bring their own cost.
        deferred = sum(bool(outcome.parts) for outcome in outcomes)
        handed_on = bundle.nominal_seconds * deferred / len(outcomes)
        self.meter.expect(0, -handed_on)
        seconds = sum(outcome.seconds for outcome in outcomes)
        self.meter.advance(len(outcomes) - deferred, bundle.nominal_seconds - handed_on, seconds)

    def _failed(self, bundle: Bundle, error: str) -> None:
        self._done(bundle, [Outcome(task.failed(), error=error) for task in bundle.tasks])

    def _flush(self) -> None:
        self.writer.flush()
        for point, each in self._waiting.items():
            if each.unsaved:
                write_products(self.writer.path, point, each.products)
                each.unsaved = False

    def _tick(self) -> None:
        if time.monotonic() >= self._next_flush:
            self._flush()
            self._next_flush = time.monotonic() + _FLUSH_SECONDS
        self.check()
        self.meter.show(self.pool.tend())

    def _point(self, task: Task) -> str:
        manifest = self.ledger.manifest
        values = dict(
            zip(manifest.identity.parameters, self.ledger.values[task.point], strict=True)
        )
        return "".join(f"{name} = {values[name]:g}, " for name in manifest.request.listed)
