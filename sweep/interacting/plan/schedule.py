"""The order of a sweep's work. Each finished step makes the next ones of its walk ready."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from sweep.interacting.engine.steps import Step, Walk
from sweep.interacting.plan.cases import OpenCase
from sweep.interacting.plan.checkpoint import Checkpoint, case_prefix
from sweep.interacting.plan.costs import Costs
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.tasks import CaseTask, StepTask, WholeTask
from sweep.interacting.store.kept import kept_name
from sweep.interacting.walk.case import case_plan
from sweep.interacting.walk.path.shear import Shear, shear_plan
from sweep.interacting.walk.solves import Project
from sweep.numerics.arrays import Array
from sweep.plan.schedule import Batch, Schedule, Update
from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.products import Products

WHOLE_SECONDS = 4.0  # a case that takes less is one task, since a checkpoint would cost more
_WORTH_A_WRITE = 2.0  # seconds; shorter steps wait for the next flush
_SHEARS = "shear-"  # how the files of a `Shear` begin
_NO_MODEL = np.zeros(0)  # the fingerprint of a level's twists, whose name says all


def is_cheap(case: OpenCase) -> bool:
    return case.seconds < WHOLE_SECONDS


@dataclass(eq=False)
class _Stepwise:
    """The walk of a costly case, or of a level's twists for all the cases that wait for them."""

    case: OpenCase  # for twists, the first that asked
    checkpoint: Checkpoint
    walk: Walk
    seconds_ahead: float = 0.0  # that the progress line expects, beyond the steps handed out
    shear: Shear | None = None
    handed_out: set[str] = field(default_factory=set)
    waiting: list["_Stepwise"] = field(default_factory=list)
    failed: bool = False
    costs: Costs | None = None  # with the symmetries of H, once a worker has found them

    def expect_less(self, seconds: float) -> Update:
        seconds = min(seconds, self.seconds_ahead)
        self.seconds_ahead -= seconds
        return Update(more_seconds=-seconds, finishes=0)

    def allow_for_symmetry(self, alike: Array) -> Update:
        """The first estimate took every sector to be solved."""
        self.costs = replace(self.case.costs, distinct=len(set(alike)))
        return self.expect_less(self.case.seconds - self.costs.seconds(self.case.request))


class CaseSchedule(Schedule):
    """A cheap case is one task. A costly one has a task for each step, and a journal.

    So each sector of each population is a task of its own, and a kill loses only the running ones.
    """

    def __init__(
        self,
        cases: list[OpenCase],
        fingerprints: dict[int, Array],
        ledger: CaseLedger,
        products: Products,
    ) -> None:
        """`fingerprints` are those of the cases' models, by point."""
        self.tasks = sum(len(case.lacking) for case in cases)
        self.nominal_seconds = sum(case.seconds for case in cases)
        self._cases = {case_prefix(case.place): case for case in cases}
        self._fingerprints = fingerprints
        self._products = products
        self._earlier_files = products.names()
        self._walks: dict[str, _Stepwise] = {}
        self._has_started = False
        self._steps_done = 0
        self._workers_see_store = True
        self._delete_leftovers(ledger)

    def ready(self, workers: int) -> Update | None:
        if self._has_started:
            return None
        self._has_started = True
        cases = sorted(self._cases.values(), key=lambda case: -case.seconds)
        update = _joined([self._begin(case) for case in cases])
        # What a journal finishes takes no task.
        return replace(update, more_tasks=-update.finishes, finishes=1)

    def absorb(self, task: Task, outcome: Outcome) -> Update:
        assert isinstance(task, CaseTask)
        if isinstance(task, StepTask):
            return self._absorb_step(self._walks[task.owner], task.step, outcome)
        case = self._cases[task.owner]
        if outcome.error:
            return _failure([case], excused=False)
        finished, kept = outcome.value
        if kept:
            self._products.save(kept_name(case.place), kept)
        records = case.records(finished, self._fingerprints[case.point])
        return Update(records, finishes=len(records))

    def flushed(self) -> None:
        for stepwise in self._walks.values():
            stepwise.checkpoint.write(stepwise.walk.needed)

    def progress(self) -> str:
        return f"{self._steps_done:,} steps done" if self._steps_done else ""

    def _delete_leftovers(self, ledger: CaseLedger) -> None:
        """Of a run that was killed just after it stored a case."""
        if not self._earlier_files:
            return
        done = {case_prefix(place) for place in ledger.places} - self._cases.keys()
        stale = (*done, *([] if self._cases else [_SHEARS]))
        for name in self._earlier_files:
            if name.startswith(stale):
                self._products.delete(name)

    def _begin(self, case: OpenCase) -> Update:
        owner = case_prefix(case.place)
        if is_cheap(case):
            task = WholeTask(case.point, case.system, owner, case.request)
            earlier = [name for name in self._earlier_files if name.startswith(owner)]
            ready = [Batch.of([Bundle([task], case.seconds)])]
            return Update(ready=ready, obsolete=earlier, finishes=0)
        fingerprint = self._fingerprints[case.point]
        checkpoint = Checkpoint(self._products, owner, fingerprint, kept_name(case.place))
        checkpoint.resume(self._earlier_files)
        walk = Walk(case_plan(case.system, case.request), checkpoint.journal)
        self._walks[owner] = _Stepwise(case, checkpoint, walk, case.seconds)
        return self._go_on(self._walks[owner])

    def _absorb_step(self, stepwise: _Stepwise, step: Step, outcome: Outcome) -> Update:
        if outcome.error:
            is_repeat = stepwise.failed
            stepwise.failed = True
            hit = stepwise.waiting if stepwise.shear else [stepwise]
            return _failure([each.case for each in hit], excused=is_repeat)
        if outcome.value.saved:
            self._workers_see_store = False
            stepwise.checkpoint.shelf.put(step, outcome.value.saved)
        stepwise.checkpoint.add(step, outcome.value.entry)
        self._steps_done += 1
        if outcome.seconds > _WORTH_A_WRITE:
            stepwise.checkpoint.write(stepwise.walk.needed)
        if stepwise.failed:
            return Update(finishes=0)
        if isinstance(step, Project) and stepwise.costs is None:
            spared = stepwise.allow_for_symmetry(outcome.value.entry["alike"])
            return _joined([spared, self._go_on(stepwise)])
        return self._go_on(stepwise)

    def _go_on(self, stepwise: _Stepwise) -> Update:
        """Hands out the steps that have become ready, and records the parts that are finished."""
        case = stepwise.case
        walk = stepwise.walk
        fresh = [step for step in walk.ready() if step.name not in stepwise.handed_out]
        stepwise.handed_out |= {step.name for step in fresh}
        steps = [step for step in fresh if not isinstance(step, Shear)]
        seconds = sum(map(case.costs.step_seconds, steps))
        batch = Batch(len(steps), seconds, lambda: self._bundles(stepwise, steps))

        expected = stepwise.seconds_ahead
        stepwise.seconds_ahead = 0.0 if walk.ended else max(0.0, expected - seconds)
        records = case.records(walk.finished, self._fingerprints[case.point])
        walk.finished.clear()
        updates = [
            Update(
                records,
                ready=[batch] if steps else [],
                obsolete=self._close(stepwise) if walk.ended and not stepwise.shear else [],
                more_seconds=seconds + stepwise.seconds_ahead - expected,
                finishes=len(records),
            )
        ]
        if walk.ended and stepwise.shear:
            updates += self._wake(stepwise, stepwise.shear)
        updates += [self._wait(stepwise, step) for step in fresh if isinstance(step, Shear)]
        return _joined(updates)

    def _wait(self, stepwise: _Stepwise, shear: Shear) -> Update:
        """A level's twists do not depend on the model, so all cases share one walk."""
        owner = f"{shear.name}-"
        seconds = (stepwise.costs or stepwise.case.costs).shear_seconds
        updates = [stepwise.expect_less(seconds)]
        if owner not in self._walks:
            checkpoint = Checkpoint(self._products, owner, _NO_MODEL)
            checkpoint.resume(self._earlier_files)
            walk = Walk(shear_plan(shear.torus), checkpoint.journal)
            self._walks[owner] = _Stepwise(stepwise.case, checkpoint, walk, seconds, shear)
            updates.append(Update(more_seconds=seconds, finishes=0))
        shared = self._walks[owner]
        shared.waiting.append(stepwise)
        if shared.failed:
            return _failure([stepwise.case], excused=True)
        return _joined([*updates, self._go_on(shared)])

    def _wake(self, shared: _Stepwise, shear: Shear) -> list[Update]:
        woken = shared.waiting
        shared.waiting = []
        updates = []
        for stepwise in woken:
            stepwise.checkpoint.add(shear, shared.walk.outcome)
            updates.append(self._go_on(stepwise))
        return updates

    def _close(self, stepwise: _Stepwise) -> list[str]:
        """Its files, and after the last case those of the twists."""
        del self._walks[stepwise.checkpoint.owner]
        files = stepwise.checkpoint.files()
        if all(each.shear and each.walk.ended for each in self._walks.values()):
            self._walks = {}
            files += [name for name in self._products.names() if name.startswith(_SHEARS)]
        return files

    def _bundles(self, stepwise: _Stepwise, steps: list[Step]) -> Iterator[Bundle]:
        case = stepwise.case
        checkpoint = stepwise.checkpoint
        shelf = checkpoint.shelf
        for step in sorted(steps, key=case.costs.step_seconds, reverse=True):
            needs = [] if self._workers_see_store else step.needs
            sent = {each.name: arrays for each in needs if (arrays := shelf.load(each.name))}
            task = StepTask(case.point, case.system, checkpoint.owner, step, shelf, sent)
            yield Bundle([task], case.costs.step_seconds(step))


def _failure(cases: list[OpenCase], excused: bool) -> Update:
    records = [record for case in cases for record in case.failures()]
    return Update(records, finishes=len(records), excused=excused)


def _joined(updates: list[Update]) -> Update:
    return Update(
        [record for update in updates for record in update.records],
        [batch for update in updates for batch in update.ready],
        [name for update in updates for name in update.obsolete],
        more_seconds=sum(update.more_seconds for update in updates),
        finishes=sum(update.finishes for update in updates),
    )
