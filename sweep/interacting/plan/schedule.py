"""The order of a sweep's work. Each finished step makes the next ones of its walk ready."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sweep.interacting.plan.checkpoint import Checkpoint, Shelf, prefix
from sweep.interacting.plan.costs import Costs, costs_of
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.tasks import CaseTask, StepTask, WholeTask
from sweep.interacting.store.reader import kept_name
from sweep.interacting.store.records import CasePart, Place, failure_record, part_record
from sweep.interacting.system import Definition, System
from sweep.interacting.walk.case import Wanted, case_plan
from sweep.interacting.walk.shear import Shear, shear_plan
from sweep.interacting.walk.steps import Finished, Step, Walk
from sweep.numerics.arrays import Array
from sweep.plan.schedule import Batch, Schedule, Update
from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.layout import Record
from sweep.store.products import Products

WHOLE_SECONDS = 4.0  # a case that takes less is one task, with no checkpoint
_WORTH_A_WRITE = 2.0  # seconds; shorter steps wait for the next flush
_SHEARS = "shear-"


@dataclass(eq=False)
class OpenCase:
    """One that the store lacks some parts of."""

    place: Place
    system: System
    lacking: set[CasePart]
    wanted: Wanted
    ahead: float = (
        0.0  # the nominal seconds that the progress line expects, beyond those handed out
    )

    @cached_property
    def costs(self) -> Costs:
        return costs_of(self.system)

    @property
    def seconds(self) -> float:
        return self.costs.seconds(self.wanted)

    @property
    def is_cheap(self) -> bool:
        return self.seconds < WHOLE_SECONDS


@dataclass(eq=False)
class _Stepwise:
    """The walk of a costly case, or of a level's twists for all the cases that wait for them."""

    case: OpenCase  # for twists, the first that asked
    checkpoint: Checkpoint
    walk: Walk
    shear: Shear | None = None
    out: set[str] = field(default_factory=set)  # the steps that were handed out
    waiting: list["_Stepwise"] = field(default_factory=list)
    failed: bool = False


def missing_cases(definitions: list[Definition], ledger: CaseLedger) -> list[OpenCase]:
    manifest, cases = ledger.manifest, []
    by_point = dict(zip(ledger.points.tolist(), definitions, strict=True))
    for place in ledger.places():
        if lacking := ledger.lacking(place):
            own, cluster = by_point[place[0]], manifest.clusters[place[1]]
            groups, asked = (
                {part.group for part in lacking},
                [p for p in ledger.parts if p in lacking],
            )
            wanted = Wanted(
                manifest.identity.states,
                manifest.request.levels,
                "spectrum" in groups,
                bool(groups & {"state", "path"}),
                tuple(part.key for part in asked if part.group == "flux"),
                tuple(part.key for part in asked if part.group == "cut"),
                "kept" in groups,
            )
            cases.append(OpenCase(place, System.filled(own, cluster), lacking, wanted))
    return cases


class CaseSchedule(Schedule):
    def __init__(
        self, definitions: list[Definition], ledger: CaseLedger, products: Products
    ) -> None:
        self._manifest, self._products, self._names = ledger.manifest, products, products.names()
        self._cases = {prefix(case.place): case for case in missing_cases(definitions, ledger)}
        self._walks: dict[str, _Stepwise] = {}
        self._started, self._steps_done, self._workers_see_store = False, 0, True
        # Now, while they are still those of the models that were checked.
        own = {case.place[0]: case.system.definition for case in self._cases.values()}
        self._fingerprints = {point: each.fingerprint() for point, each in own.items()}
        self.tasks = sum(len(case.lacking) for case in self._cases.values())
        self.nominal_seconds = sum(case.seconds for case in self._cases.values())
        # What a run left when it was killed just after it stored a case.
        done = (
            {prefix(place) for place in ledger.places()} - self._cases.keys()
            if self._names
            else set()
        )
        stale = (*done, *([] if self._cases else [_SHEARS]))
        for name in (name for name in self._names if name.startswith(stale)):
            products.delete(name)

    def ready(self, workers: int) -> Update | None:
        if self._started:
            return None
        self._started = True
        cases = sorted(self._cases.values(), key=lambda case: -case.seconds)
        update = _joined([self._begin(case) for case in cases])
        return Update(
            update.records, update.ready, update.obsolete, -update.finishes, update.more_seconds
        )

    def absorb(self, task: Task, outcome: Outcome) -> Update:
        assert isinstance(task, CaseTask)
        if not isinstance(task, StepTask):
            case = self._cases[task.owner]
            if outcome.error:
                return self._fail([case], excused=False)
            finished, kept = outcome.value
            if kept:
                self._products.save(kept_name(*case.place), kept)
            return Update(records := self._records(case, finished), finishes=len(records))
        own = self._walks[task.owner]
        if outcome.error:
            excused, own.failed = own.failed, True
            return self._fail(
                [each.case for each in (own.waiting if own.shear else [own])], excused
            )
        if outcome.value.saved:
            self._workers_see_store = False
            own.checkpoint.shelf.put(task.step, outcome.value.saved)
        own.checkpoint.add(task.step, outcome.value.entry)
        self._steps_done += 1
        if outcome.seconds > _WORTH_A_WRITE:
            own.checkpoint.write(own.walk.needed)
        return Update(finishes=0) if own.failed else self._go_on(own)

    def flushed(self) -> None:
        for own in self._walks.values():
            own.checkpoint.write(own.walk.needed)

    def progress(self) -> str:
        return f"{self._steps_done:,} steps done" if self._steps_done else ""

    def _begin(self, case: OpenCase) -> Update:
        owner = prefix(case.place)
        if case.is_cheap:
            task = WholeTask(case.place[0], case.system, owner, case.wanted)
            return Update(ready=[Batch.of([Bundle([task], case.seconds)])], finishes=0)
        shelf = Shelf(self._products, owner, kept_name(*case.place))
        checkpoint = Checkpoint(shelf, self._fingerprints[case.place[0]], self._names)
        case.ahead, walk = (
            case.seconds,
            Walk(case_plan(case.system, case.wanted), checkpoint.journal),
        )
        self._walks[owner] = _Stepwise(case, checkpoint, walk)
        return self._go_on(self._walks[owner])

    def _go_on(self, own: _Stepwise) -> Update:
        case, steps = own.case, [step for step in own.walk.ready() if step.name not in own.out]
        own.out |= {step.name for step in steps}
        shears, steps = (
            [s for s in steps if isinstance(s, Shear)],
            [s for s in steps if not isinstance(s, Shear)],
        )
        seconds = sum(map(case.costs.step_seconds, steps))
        before, case.ahead = case.ahead, max(0.0, case.ahead - seconds)
        ready = [Batch(len(steps), seconds, lambda: self._bundles(own, steps))] if steps else []
        records, own.walk.finished = self._records(case, own.walk.finished), []
        obsolete, woken = [], []
        if own.walk.ended and own.shear:
            woken, own.waiting = own.waiting, []
        elif own.walk.ended:
            case.ahead, obsolete = 0.0, self._close(own)
        more = seconds + case.ahead - before
        updates = [Update(records, ready, obsolete, more_seconds=more, finishes=len(records))]
        for each in woken:
            assert own.shear
            each.checkpoint.add(own.shear, own.walk.outcome)
            updates.append(self._go_on(each))
        return _joined([*updates, *(self._wait(own, shear) for shear in shears)])

    def _wait(self, own: _Stepwise, shear: Shear) -> Update:
        owner = f"{shear.name}-"
        if owner not in self._walks:
            checkpoint = Checkpoint(Shelf(self._products, owner), np.zeros(0), self._names)
            walk = Walk(shear_plan(shear.torus), checkpoint.journal)
            self._walks[owner] = _Stepwise(own.case, checkpoint, walk, shear)
        shared = self._walks[owner]
        shared.waiting.append(own)
        return self._fail([own.case], excused=True) if shared.failed else self._go_on(shared)

    def _close(self, own: _Stepwise) -> list[str]:
        """Its files, and after the last case those of the twists."""
        del self._walks[own.checkpoint.shelf.prefix]
        closed = [own]
        if all(each.shear and each.walk.ended for each in self._walks.values()):
            closed, self._walks = [own, *self._walks.values()], {}
            return [
                *(n for each in closed for n in each.checkpoint.files),
                *(n for n in self._names if n.startswith(_SHEARS)),
            ]
        return own.checkpoint.files

    def _fail(self, cases: list[OpenCase], excused: bool) -> Update:
        records = [
            failure_record(self._manifest, c.place, part) for c in cases for part in c.lacking
        ]
        for case in cases:
            case.lacking = set()
        return Update(records, finishes=len(records), excused=excused)

    def _records(self, case: OpenCase, finished: list[Finished]) -> list[Record]:
        records = []
        for each in finished:
            if (part := CasePart(each.group, each.key)) in case.lacking:
                case.lacking.remove(part)
                values = each.values
                if part.group == "spectrum":
                    values = _with_fingerprint(values, self._fingerprints[case.place[0]])
                records.append(part_record(self._manifest, case.place, part, values))
        return records

    def _bundles(self, own: _Stepwise, steps: list[Step]) -> Iterator[Bundle]:
        case, shelf = own.case, own.checkpoint.shelf
        for step in sorted(steps, key=case.costs.step_seconds, reverse=True):
            needs = [] if self._workers_see_store else step.needs
            sent = {each.name: arrays for each in needs if (arrays := shelf.load(each.name))}
            task = StepTask(case.place[0], case.system, shelf.prefix, step, shelf, sent)
            yield Bundle([task], case.costs.step_seconds(step))


def _with_fingerprint(values: dict[str, Any], fingerprint: Array) -> dict[str, Any]:
    facts = values["case-facts"] | {"fingerprint": fingerprint.sum()}
    return values | {"model-fingerprint": fingerprint, "case-facts": facts}


def _joined(updates: list[Update]) -> Update:
    return Update(
        [record for update in updates for record in update.records],
        [batch for update in updates for batch in update.ready],
        [name for update in updates for name in update.obsolete],
        more_seconds=sum(update.more_seconds for update in updates),
        finishes=sum(update.finishes for update in updates),
    )
