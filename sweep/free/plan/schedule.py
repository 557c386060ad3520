"""The stages of a sweep in turn. Within each, costly points take turns with their parts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from sweep.errors import RunError
from sweep.free.engines.workbench import Part, Product
from sweep.free.plan.fingerprints import has_fingerprint, stored_fingerprint
from sweep.free.plan.ledger import FreeLedger
from sweep.free.plan.tasks import BenchTask, FreeTask, Made, PartTask, Shelf
from sweep.free.plan.work import part_batch, stages
from sweep.free.plan.workload import Workload
from sweep.plan.schedule import Batch, Schedule, Update
from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.products import Products

# What a point may compute on its own before it shares the work out: little if workers would idle.
_ALLOWANCE_IF_FEW, _ALLOWANCE_IF_MANY = 0.5, 20.0  # nominal seconds
_RETURN_SECONDS = 0.6  # of a point that goes on from its parts
_FINGERPRINT = "fingerprint"  # among a point's saved arrays


@dataclass
class _Waiting:
    """A costly point, and what has been made for it."""

    task: BenchTask
    parts: list[Part]
    products: Shelf
    unsaved: bool = True
    error: str = ""


class FreeSchedule(Schedule):
    def __init__(self, sweep: Workload, ledger: FreeLedger, products: Products) -> None:
        self._ledger, self._products = ledger, products
        self._models = dict(zip(ledger.points.tolist(), sweep.models, strict=True))
        self._waiting: dict[int, _Waiting] = {}
        work = stages(sweep, ledger, self._load)
        self.tasks = sum(batch.tasks for stage in work for batch in stage)
        self.nominal_seconds = sum(batch.nominal_seconds for stage in work for batch in stage)
        self._rounds = (update for stage in work for update in self._rounds_of(list(stage)))

    def ready(self, workers: int) -> Update | None:
        if (update := next(self._rounds, None)) is None:
            return None
        few = sum(batch.tasks for batch in update.ready) < 4 * workers
        return replace(update, ready=[_with_allowances(batch, few) for batch in update.ready])

    def absorb(self, task: Task, outcome: Outcome) -> Update:
        assert isinstance(task, FreeTask)
        made: Made = Made(task.failed()) if outcome.error else outcome.value
        if isinstance(task, PartTask):
            owner = self._waiting[task.point]
            owner.products += made.products
            owner.unsaved, owner.error = True, owner.error or outcome.error
            return Update(excused=True)
        if isinstance(task, BenchTask) and made.parts:
            self._waiting[task.point] = _Waiting(task, made.parts, task.products + made.products)
        elif isinstance(task, BenchTask) and made.products:
            self._save(task.point, task.products + made.products)
        self._ledger.remember(made.records)
        records = [record.placed(self._ledger.manifest) for record in made.records]
        return Update(records, postponed=bool(made.parts))

    def flushed(self) -> None:
        for point, each in self._waiting.items():
            if each.unsaved:
                self._save(point, each.products)
                each.unsaved = False

    def _rounds_of(self, stage: list[Batch]) -> Iterator[Update]:
        yield Update(ready=stage)
        while waiting := list(self._waiting.values()):
            parts = part_batch([(each.task, each.parts) for each in waiting])
            yield Update(ready=[parts], more_tasks=parts.tasks, more_seconds=parts.nominal_seconds)
            self._waiting.clear()
            again = [
                (Bundle([replace(each.task, products=each.products)], _RETURN_SECONDS), each.error)
                for each in waiting
            ]
            yield Update(
                ready=[Batch.of([bundle for bundle, error in again if not error])],
                abandoned=[(bundle, error) for bundle, error in again if error],
                more_seconds=_RETURN_SECONDS * len(again),
            )

    def _load(self, point: int) -> Shelf:
        """A point that was interrupted may have products of a model that has since changed."""
        if not (arrays := self._products.load(str(point))):
            return []
        # Those of earlier releases have no fingerprint, unless the point itself is stored.
        made_from = arrays.pop(_FINGERPRINT, self._ledger.stored_fingerprints[point])
        if not has_fingerprint(self._models[point], float(made_from)):
            return []
        products: dict[str, Product] = {}
        for key, values in arrays.items():
            product, _, array = key.rpartition("/")
            products.setdefault(product, {})[array] = values
        return [(key.partition("/")[2], product) for key, product in products.items()]

    def _save(self, point: int, products: Shelf) -> None:
        arrays = {
            f"{index}/{name}/{key}": array
            for index, (name, product) in enumerate(products)
            for key, array in product.items()
        }
        arrays[_FINGERPRINT] = np.array(stored_fingerprint(self._models[point]))
        with suppress(RunError):  # a full disk is reported by the write that matters
            self._products.save(str(point), arrays)


def _with_allowances(batch: Batch, few: bool) -> Batch:
    def groups() -> Iterator[Bundle]:
        for group in batch.groups():
            yield replace(group, tasks=[_with_allowance(task, few) for task in group.tasks])

    return replace(batch, groups=groups)


def _with_allowance(task: Task, few: bool) -> Task:
    if not isinstance(task, BenchTask):
        return task
    if few:  # a point that has products has proved costly
        return replace(task, allowance=0 if task.products else _ALLOWANCE_IF_FEW)
    return replace(task, allowance=_ALLOWANCE_IF_MANY)
