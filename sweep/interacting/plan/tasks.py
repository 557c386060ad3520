"""What a worker runs: one step of a costly case, or the whole of a cheap one."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from sweep.interacting.shear.path import System
from sweep.interacting.shear.projection import Arrays
from sweep.interacting.walk.route import Route
from sweep.interacting.walk.serial import walk
from sweep.interacting.walk.steps import Means, Result, Step
from sweep.numerics.process import one_thread
from sweep.plan.tasks import Context, Task


@dataclass(frozen=True)
class CaseTask(Task):
    cluster: int  # its place in the store
    system: System

    def run(self, context: Context) -> Any:
        # The threads go to the products. Those of BLAS would spin meanwhile, and take their cores.
        with one_thread():
            return self._run(context)

    @abstractmethod
    def _run(self, context: Context) -> Any: ...


@dataclass(frozen=True)
class WholeTask(CaseTask):
    states: int | None

    def _run(self, context: Context) -> Route:
        return walk(self.system, self.states, Means(context.threads))

    def __str__(self) -> str:
        return f"{self.system.cluster} cells"


@dataclass(frozen=True)
class StepTask(CaseTask):
    step: Step
    saved: dict[str, Arrays]

    def _run(self, context: Context) -> Result:
        if lost := [name for name in self.step.needs if name not in self.saved]:
            raise FileNotFoundError(f"the saved arrays {lost[0]} are gone")

        def report(products: int, excess: float) -> None:
            context.tell(f"{self.step}: {products} products, residual {excess:.2g} times its goal")

        return self.step.run(self.system, self.saved, Means(context.threads, report))

    def __str__(self) -> str:
        return f"{self.system.cluster} cells, {self.step}"
