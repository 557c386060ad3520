"""What the steps of a walk run with, and a walk in this process."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from sweep.interacting.engine.steps import Arrays, Plan, Step, Walk
from sweep.interacting.manybody.eigensolver.checkpoints import Checkpoints
from sweep.interacting.manybody.eigensolver.solver import Levels, Report
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.system import System

PARTIAL = "-partial"  # ends the name under which an unfinished step saves its state


@dataclass
class Bench:
    """A system, the arrays that earlier steps saved, and a worker's threads and memory."""

    system: System  # a step that has populations of its own replaces these
    load: Callable[[str], Arrays | None]
    threads: int = 1
    tell: Callable[[str], None] | None = None  # how far the work is
    save: Callable[[str, Arrays], None] | None = None
    memory: int | None = None  # in bytes; None is this machine's
    survives: bool = False  # whether what is saved outlives this process
    _hamiltonians: dict[str, FockHamiltonian] = field(default_factory=dict)

    def arrays(self, step: Step) -> Arrays:
        """What was lost or damaged since is made again."""
        if (saved := self.load(step.name)) is None:
            saved = step.run(self).saved
            if self.save:
                self.save(step.name, saved)
        return saved

    def partial(self, step: Step) -> Arrays | None:
        """What an earlier try of that step saved before it was killed."""
        return self.load(step.name + PARTIAL) if self.survives else None

    def save_partial(self, step: Step, arrays: Arrays) -> None:
        if self.survives and self.save:
            self.save(step.name + PARTIAL, arrays)

    def report(self, step: Step) -> Report | None:
        if not (tell := self.tell):
            return None
        return lambda products, excess: tell(
            f"{step}: {products} products, residual {excess:.2g} times its goal"
        )

    def hamiltonian(self, step: Step) -> FockHamiltonian:
        """The latest is kept, with the blocks that it has prepared."""
        if step.name not in self._hamiltonians:
            self._hamiltonians = {step.name: FockHamiltonian.from_arrays(self.arrays(step))}
        return self._hamiltonians[step.name]


class Searches:
    """The searches for levels that one step makes in turn, with the bench's threads and memory.

    The one that is under way saves its state now and then, beside the results of those before it.
    A step that was killed takes both up again.
    """

    def __init__(self, bench: Bench, step: Step, hamiltonian: FockHamiltonian, sector: int) -> None:
        self._bench = bench
        self._step = step
        self._hamiltonian = hamiltonian
        self._sector = sector
        self._earlier = dict(bench.partial(step) or {})
        self._finished: list[Levels] = []
        self._kept_products = 0

    def lowest(self, levels: int, **options: Any) -> Levels:
        """The options are those of `FockHamiltonian.lowest`."""
        bench = self._bench
        if finished := self._take(f"{len(self._finished)}."):
            values: dict[str, Any] = {name: array[()] for name, array in finished.items()}
            found = Levels(**values)
            self._kept_products += int(found.products)
        else:
            checkpoints = None
            if bench.survives:
                checkpoints = Checkpoints(self._save, self._take("state."), self._tell_kept)
            found = self._hamiltonian.lowest(
                self._sector,
                levels,
                bench.threads,
                memory=bench.memory,
                report=bench.report(self._step),
                checkpoints=checkpoints,
                **options,
            )
        self._finished.append(found)
        return found

    @property
    def work(self) -> Arrays:
        """For the journal: all products so far, and those among them that an earlier try made."""
        products = sum(found.products for found in self._finished)
        return {"products": np.array(products), "resumed": np.array(self._kept_products)}

    def _take(self, prefix: str) -> Arrays:
        """They are dropped here, so that their memory is free once they have been used."""
        names = [name for name in self._earlier if name.startswith(prefix)]
        return {name.removeprefix(prefix): self._earlier.pop(name) for name in names}

    def _save(self, state: Arrays) -> None:
        arrays = {f"state.{name}": array for name, array in state.items()}
        for place, found in enumerate(self._finished):
            for name in (each.name for each in fields(found)):
                arrays[f"{place}.{name}"] = np.asarray(getattr(found, name))
        self._bench.save_partial(self._step, arrays)

    def _tell_kept(self, products: int) -> None:
        self._kept_products += products
        if self._bench.tell:
            self._bench.tell(f"{self._step}: resumed, keeping {self._kept_products} products")


def walk_here(
    plan: Plan[Any],
    system: System,
    threads: int = 1,
    tell: Callable[[str], None] | None = None,
    memory: int | None = None,
) -> Walk:
    """Every step, in this process."""
    saved: dict[str, Arrays] = {}
    walk = Walk(plan, {})
    bench = Bench(system, saved.get, threads, tell, saved.__setitem__, memory)
    while steps := walk.ready():
        for name in saved.keys() - walk.needed:
            del saved[name]
        for step in steps:
            if tell:
                tell(str(step))
            result = step.run(bench)
            walk.journal[step.name] = result.entry
            saved[step.name] = result.saved
            if step.is_result:
                walk.result = result.saved
    return walk
