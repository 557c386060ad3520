"""A piece of work. It is a pure function of the steps that it names, so it can be repeated."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from hashlib import sha256
from typing import Any, ClassVar, TypeVar

from sweep.interacting.manybody.hamiltonian import Arrays, FockHamiltonian
from sweep.interacting.manybody.lanczos import Report
from sweep.interacting.system import System

Outcome = TypeVar("Outcome")
Key = TypeVar("Key")


@dataclass(frozen=True)
class Result:
    entry: Arrays = field(default_factory=dict)  # small, for the journal
    saved: Arrays = field(default_factory=dict)  # large, and kept only while it is needed


@dataclass(frozen=True, eq=False)
class Step(ABC):
    is_result: ClassVar[bool] = False  # whether its saved arrays are wanted for their own sake

    @abstractmethod
    def run(self, bench: "Bench") -> Result: ...

    @abstractmethod
    def __str__(self) -> str: ...

    @cached_property
    def needs(self) -> list["Step"]:
        """The steps among its fields, whose saved arrays it reads."""
        return list(_steps_in([getattr(self, each.name) for each in fields(self)]))

    @cached_property
    def name(self) -> str:
        digest = sha256(_text([getattr(self, each.name) for each in fields(self)]).encode())
        return f"{type(self).__name__.lower()}-{digest.hexdigest()[:12]}"


@dataclass
class Bench:
    """What a step runs with."""

    system: System
    load: Callable[[str], Arrays | None]
    threads: int = 1
    tell: Callable[[str], None] | None = None  # how far the work is
    save: Callable[[str, Arrays], None] | None = None
    _hamiltonians: dict[str, FockHamiltonian] = field(default_factory=dict)

    def arrays(self, step: Step) -> Arrays:
        """What was lost or damaged since is made again."""
        if (saved := self.load(step.name)) is None:
            saved = step.run(self).saved
            if self.save:
                self.save(step.name, saved)
        return saved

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


@dataclass(frozen=True)
class Finished:
    """A part of the results."""

    group: str
    key: Any  # which flux, or how many particles are cut off; else None
    values: dict[str, Any]


@dataclass(frozen=True)
class KeepOnly:
    """Of all steps so far, only these will be read again."""

    steps: Sequence[Step]


Plan = Generator[Sequence[Step] | Finished | KeepOnly, Any, Outcome]


def entries(steps: dict[Key, Any]) -> Plan[dict[Key, Arrays]]:
    return dict(zip(steps, (yield list(steps.values())), strict=True))


def entry(step: Step) -> Plan[Arrays]:
    found: list[Arrays] = yield [step]
    return found[0]


class Walk:
    """A plan, as far as its journal takes it."""

    def __init__(self, plan: Plan[Any], journal: dict[str, Arrays]) -> None:
        self.journal, self.ended = journal, False
        self.outcome: Any = None
        self.result: Arrays = {}  # of a step that `is_result`, if it ran in this process
        self.finished: list[Finished] = []
        self.needed: set[str] = set()  # steps whose saved arrays may yet be read
        self._plan, self._asked, self._open = plan, list[Step](), dict[str, Step]()
        self._advance(None)

    def ready(self) -> list[Step]:
        """The steps that can run now. There are none once the plan has ended."""
        while not self.ended:
            self._open = {name: s for name, s in self._open.items() if name not in self.journal}
            if self._open:
                waiting = self._open.values()
                return [s for s in waiting if all(each.name in self.journal for each in s.needs)]
            self._advance([self.journal[step.name] for step in self._asked])
        return []

    def _advance(self, answer: list[Arrays] | None) -> None:
        try:
            while isinstance(asked := self._plan.send(answer), Finished | KeepOnly):
                if isinstance(asked, Finished):
                    self.finished.append(asked)
                else:
                    self.needed = {step.name for step in asked.steps}
                answer = None
        except StopIteration as end:
            self.outcome, self.ended, self.needed = end.value, True, set()
        else:
            self._asked = list(asked)
            self._add(asked)

    def _add(self, steps: Iterable[Step]) -> None:
        for step in steps:
            self.needed.add(step.name)
            if step.name not in self.journal and step.name not in self._open:
                self._add(step.needs)
                self._open[step.name] = step
            else:
                self.needed.update(each.name for each in step.needs)


def walk_here(
    plan: Plan[Any], system: System, threads: int = 1, tell: Callable[[str], None] | None = None
) -> Walk:
    """Every step, in this process."""
    saved: dict[str, Arrays] = {}
    walk, bench = Walk(plan, {}), Bench(system, saved.get, threads, tell, saved.__setitem__)
    while steps := walk.ready():
        for name in saved.keys() - walk.needed:
            del saved[name]
        for step in steps:
            if tell:
                tell(str(step))
            result = step.run(bench)
            walk.journal[step.name], saved[step.name] = result.entry, result.saved
            walk.result = result.saved if step.is_result else walk.result
    return walk


def _steps_in(value: Any) -> Iterator[Step]:
    if isinstance(value, Step):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _steps_in(item)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({','.join(map(_text, value))})"
    # Few digits, so that a replay on another processor finds the same names.
    return (
        f"{value:.9g}" if isinstance(value, float) else getattr(value, "name", None) or repr(value)
    )
