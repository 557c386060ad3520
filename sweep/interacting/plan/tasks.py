"""What a worker runs: one step of a costly case, or the whole of a cheap one."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from sweep.interacting.manybody.hamiltonian import Arrays
from sweep.interacting.plan.checkpoint import Shelf
from sweep.interacting.system import System
from sweep.interacting.walk.case import Wanted, case_plan
from sweep.interacting.walk.steps import Bench, Finished, Result, Step, walk_here
from sweep.numerics.process import one_thread
from sweep.plan.tasks import Context, Task


@dataclass(frozen=True)
class CaseTask(Task):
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
    wanted: Wanted

    def _run(self, context: Context) -> tuple[list[Finished], Arrays]:
        walk = walk_here(case_plan(self.system, self.wanted), self.system, context.threads)
        return walk.finished, walk.result

    def __str__(self) -> str:
        return f"{self.system.cluster} cells"


@dataclass(frozen=True)
class StepTask(CaseTask):
    """It saves its own arrays. A worker that cannot see the store gets and returns them."""

    step: Step
    shelf: Shelf
    sent: dict[str, Arrays]

    def _run(self, context: Context) -> Result:
        known, sees_store = dict(self.sent), self.shelf.products.is_in_sight()

        def load(name: str) -> Arrays | None:
            if name not in known and sees_store and (found := self.shelf.load(name)) is not None:
                known[name] = found
            return known.get(name)

        def save(name: str, arrays: Arrays) -> None:
            known[name] = arrays
            if sees_store:
                self.shelf.save(name, arrays)

        result = self.step.run(Bench(self.system, load, context.threads, context.tell, save))
        if not (result.saved and sees_store):
            return result
        self.shelf.put(self.step, result.saved)
        return replace(result, saved={})

    def __str__(self) -> str:
        return f"{self.system.cluster} cells, {self.step}"
