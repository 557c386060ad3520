"""The order of a sweep's work. Each finished step makes the next ones of its case ready."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from sweep.interacting.plan.checkpoint import Checkpoint, prefix
from sweep.interacting.plan.costs import Costs, costs_of
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.plan.tasks import CaseTask, StepTask, WholeTask
from sweep.interacting.problem import Interacting, fingerprint
from sweep.interacting.shear.path import System
from sweep.interacting.store.cases import PARTS, Place, failure_record, finished_parts, part_record
from sweep.interacting.walk.route import Route, find_route
from sweep.interacting.walk.steps import Step
from sweep.plan.ledger import unfinished
from sweep.plan.schedule import Batch, Schedule, Update
from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.layout import Record
from sweep.store.products import Products

WHOLE_SECONDS = 3.0  # a case that takes less is one task, with no checkpoint
_WORTH_A_WRITE = 2.0  # seconds; shorter steps wait for the next flush


@dataclass
class Case:
    """One that the store lacks some parts of."""

    place: Place
    system: System
    lacking: set[str]
    costs: Costs
    route: Route = field(default_factory=Route)
    out: set[str] = field(default_factory=set)  # the steps that were handed out
    expected: float = 0.0  # nominal seconds, as the progress line has been told
    handed_out: float = 0.0
    failed: bool = False

    @property
    def is_cheap(self) -> bool:
        return self.costs.seconds_left(Route()) < WHOLE_SECONDS


def missing_cases(problems: list[Interacting], ledger: CaseLedger) -> list[Case]:
    cases = []
    for point, problem in zip(ledger.points.tolist(), problems, strict=True):
        for cluster in ledger.clusters:
            if lacking := {
                PARTS[i] for i in np.flatnonzero(unfinished(ledger.status[point, cluster]))
            }:
                system = System(problem, ledger.manifest.clusters[cluster])
                cases.append(Case((point, cluster), system, lacking, costs_of(system)))
    return cases


class CaseSchedule(Schedule):
    def __init__(self, problems: list[Interacting], ledger: CaseLedger, products: Products) -> None:
        self._layout, self._states = ledger.manifest.layout, ledger.manifest.identity.states
        self._cases = {case.place: case for case in missing_cases(problems, ledger)}
        self._products, self._names = products, products.names()
        self._checkpoints: dict[Place, Checkpoint] = {}
        self._started, self._steps_done = False, 0
        for case in self._cases.values():
            case.expected = case.costs.seconds_left(case.route)
        self.tasks = sum(len(case.lacking) for case in self._cases.values())
        self.nominal_seconds = sum(case.expected for case in self._cases.values())
        # What a run left when it was killed just after it stored a case.
        done = np.argwhere(~unfinished(ledger.status).any(axis=-1)).tolist() if self._names else []
        stale = tuple(prefix((point, cluster)) for point, cluster in done)
        for name in (name for name in self._names if name.startswith(stale)):
            products.delete(name)

    def ready(self, workers: int) -> Update | None:
        if self._started:
            return None
        self._started = True
        cases = sorted(self._cases.values(), key=lambda case: -case.expected)
        updates = [self._resume(case) for case in cases]
        return Update(
            [record for update in updates for record in update.records],
            [batch for update in updates for batch in update.ready],
            [name for update in updates for name in update.obsolete],
            more_tasks=-sum(update.finishes for update in updates),
            more_seconds=sum(update.more_seconds for update in updates),
        )

    def absorb(self, task: Task, outcome: Outcome) -> Update:
        assert isinstance(task, CaseTask)
        case = self._cases[task.point, task.cluster]
        if outcome.error:
            records = [failure_record(case.place, part) for part in sorted(case.lacking)]
            excused, case.failed, case.lacking = case.failed, True, set()
            return Update(records, finishes=len(records), excused=excused)
        if not isinstance(task, StepTask):
            case.route = outcome.value
            return Update(records := self._records(case), finishes=len(records))
        checkpoint = self._checkpoints[case.place]
        checkpoint.add(task.step.name, outcome.value)
        case.route = find_route(case.system, self._states, checkpoint.journal)
        self._steps_done += 1
        if outcome.seconds > _WORTH_A_WRITE:
            checkpoint.write(case.route.needed)
        return Update(finishes=0) if case.failed else self._go_on(case)

    def flushed(self) -> None:
        for place, checkpoint in self._checkpoints.items():
            checkpoint.write(self._cases[place].route.needed)

    def progress(self) -> str:
        return f"{self._steps_done:,} steps done" * bool(self._steps_done)

    def _resume(self, case: Case) -> Update:
        if case.is_cheap:
            task = WholeTask(*case.place, case.system, self._states)
            return Update(ready=[Batch.of([Bundle([task], case.expected)])], finishes=0)
        mark = fingerprint(case.system.problem)
        checkpoint = Checkpoint(self._products, case.place, mark, self._names)
        self._checkpoints[case.place] = checkpoint
        case.route = find_route(case.system, self._states, checkpoint.journal)
        if case.route.ready and not checkpoint.has(case.route.needed):
            checkpoint.forget_all_but("spectrum")
            case.route = find_route(case.system, self._states, checkpoint.journal)
        return self._go_on(case)

    def _go_on(self, case: Case) -> Update:
        records, checkpoint = self._records(case), self._checkpoints[case.place]
        steps = [step for step in case.route.ready if step.name not in case.out]
        case.out |= {step.name for step in steps}
        seconds = sum(map(case.costs.step_seconds, steps))
        case.handed_out += seconds
        before, case.expected = (
            case.expected,
            case.handed_out + case.costs.seconds_ahead(case.route),
        )
        ready = [Batch(len(steps), seconds, lambda: _bundles(case, checkpoint, steps))] * bool(
            steps
        )
        obsolete = [] if case.route.ready else self._checkpoints.pop(case.place).files
        more = case.expected - before
        return Update(records, ready, obsolete, more_seconds=more, finishes=len(records))

    def _records(self, case: Case) -> list[Record]:
        parts = [part for part in finished_parts(case.route) if part in case.lacking]
        case.lacking -= set(parts)
        return [part_record(self._layout, case.place, case.system, case.route, p) for p in parts]


def _bundles(case: Case, checkpoint: Checkpoint, steps: list[Step]) -> Iterator[Bundle]:
    """States are read only when a worker has room for them."""
    for step in steps:
        task = StepTask(*case.place, case.system, step, checkpoint.load(step.needs))
        yield Bundle([task], case.costs.step_seconds(step))
