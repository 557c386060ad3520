"""What a worker runs: one step of a costly case, or the whole of a cheap one."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from sweep.interacting.engine.steps import Arrays, Result, Step
from sweep.interacting.plan.checkpoint import Shelf
from sweep.interacting.records.part import Part
from sweep.interacting.settings import Settings
from sweep.interacting.system import System
from sweep.interacting.walk.bench import PARTIAL, Bench, walk_here
from sweep.interacting.walk.case import case_plan
from sweep.numerics.process import one_thread
from sweep.plan.tasks import Context, Task


@dataclass(frozen=True)
class CaseTask(Task):
    """Work on one problem and cluster."""

    system: System
    owner: str  # the prefix of the walk that it belongs to

    def run(self, context: Context) -> Any:
        # The threads go to the products. Those of BLAS would spin meanwhile, and take their cores.
        with one_thread():
            return self._run(context)

    @abstractmethod
    def _run(self, context: Context) -> Any: ...


@dataclass(frozen=True)
class WholeTask(CaseTask):
    """It returns the finished parts, and the ground states if they are to be kept."""

    request: Settings

    def _run(self, context: Context) -> tuple[list[Part], Arrays]:
        plan = case_plan(self.system, self.request)
        walk = walk_here(plan, self.system, context.threads, memory=context.memory)
        return walk.finished, walk.result

    def __str__(self) -> str:
        return f"{self.system.cluster} cells"


@dataclass(frozen=True)
class StepTask(CaseTask):
    """It saves its own arrays, and the state of a long solve as that goes on.

    A worker that cannot see the store is sent the arrays and returns them, and cannot resume.
    """

    step: Step
    shelf: Shelf
    sent: dict[str, Arrays]

    def progress_mark(self) -> object:
        return self.shelf.products.stamp(self.shelf.prefix + self.step.name + PARTIAL)

    def _run(self, context: Context) -> Result:
        known = dict(self.sent)
        sees_store = self.shelf.products.is_in_sight()

        def load(name: str) -> Arrays | None:
            if name in known or not sees_store:
                return known.get(name)
            return remember(name, self.shelf.load(name))

        def save(name: str, arrays: Arrays) -> None:
            remember(name, arrays)
            if sees_store:
                self.shelf.save(name, arrays)

        def remember(name: str, arrays: Arrays | None) -> Arrays | None:
            # A solver's state is as large as its basis, and is read at most once.
            if arrays is not None and not name.endswith(PARTIAL):
                known[name] = arrays
            return arrays

        bench = Bench(
            self.system,
            load,
            threads=context.threads,
            tell=context.tell,
            save=save,
            memory=context.memory,
            survives=sees_store,
        )
        result = self.step.run(bench)
        if not (result.saved and sees_store):
            return result
        self.shelf.put(self.step, result.saved)
        return replace(result, saved={})

    def __str__(self) -> str:
        return f"{self.system.cluster} cells, {self.step}"
