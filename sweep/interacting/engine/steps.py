"""A piece of work. It is a pure function of the steps that it names, so it can be repeated."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from hashlib import sha256
from typing import Any, ClassVar, TypeVar

from sweep.numerics.arrays import Array

Arrays = dict[str, Array]
Outcome = TypeVar("Outcome")
Key = TypeVar("Key")


@dataclass(frozen=True)
class Result:
    """What a step gives."""

    entry: Arrays = field(default_factory=dict)  # small, for the journal
    saved: Arrays = field(default_factory=dict)  # large, and kept only while it is needed


@dataclass(frozen=True, eq=False)
class Step(ABC):
    """One task. Its fields are all its input, so two steps with equal fields are the same step."""

    is_result: ClassVar[bool] = False  # whether its saved arrays are wanted for their own sake

    @abstractmethod
    def run(self, bench: Any) -> Result:
        """`bench` is whatever the steps of a plan run with."""

    @abstractmethod
    def __str__(self) -> str: ...

    @cached_property
    def needs(self) -> list["Step"]:
        """The steps among its fields. They run first, and it may read their saved arrays."""
        return list(_steps_in(self._values))

    @cached_property
    def name(self) -> str:
        """In the journal, and of its file."""
        digest = sha256(_text(self._values).encode())
        return f"{type(self).__name__.lower()}-{digest.hexdigest()[:12]}"

    @property
    def _values(self) -> list[Any]:
        return [getattr(self, each.name) for each in fields(self)]


@dataclass(frozen=True)
class Finished:
    """A plan yields this to hand out a part of its results before it has ended."""

    part: Any


@dataclass(frozen=True)
class KeepOnly:
    """Of all steps so far, only these will be read again."""

    steps: Sequence[Step]


@dataclass(frozen=True)
class Begin:
    """The plan will ask for these later. Until then they give idle workers something to do."""

    steps: Sequence[Step]


Notice = Finished | KeepOnly | Begin  # a plan goes on at once after each of these
# It yields steps and is sent their entries, in the same order.
Plan = Generator[Sequence[Step] | Notice, Any, Outcome]


def entries(steps: dict[Key, Any]) -> Plan[dict[Key, Arrays]]:
    """Runs the steps side by side, and gives their entries by the same keys."""
    return dict(zip(steps, (yield list(steps.values())), strict=True))


def entry(step: Step) -> Plan[Arrays]:
    found: list[Arrays] = yield [step]
    return found[0]


class Walk:
    """A plan, as far as its journal takes it. The journal has the entry of each finished step."""

    def __init__(self, plan: Plan[Any], journal: dict[str, Arrays]) -> None:
        self.journal = journal
        self.ended = False
        self.outcome: Any = None  # what the plan returned
        self.finished: list[Any] = []  # the parts so far
        self.result: Arrays = {}  # of a step that `is_result`, if it ran in this process
        self.needed: set[str] = set()  # steps whose saved arrays may yet be read
        self._plan = plan
        self._asked: list[Step] = []  # those that the plan waits for
        self._open: dict[str, Step] = {}  # all that are yet to run, with what they need
        self._advance(None)

    def ready(self) -> list[Step]:
        """The steps that can run now. There are none once the plan has ended."""
        while not self.ended:
            self._open = {name: s for name, s in self._open.items() if name not in self.journal}
            if not self._are_done(self._asked):
                return [step for step in self._open.values() if self._are_done(step.needs)]
            self._advance([self.journal[step.name] for step in self._asked])
        return []

    def _are_done(self, steps: Iterable[Step]) -> bool:
        return all(step.name in self.journal for step in steps)

    def _advance(self, answer: list[Arrays] | None) -> None:
        try:
            while isinstance(asked := self._plan.send(answer), Notice):
                self._note(asked)
                answer = None
        except StopIteration as end:
            self.outcome = end.value
            self.ended = True
            self.needed = set()
        else:
            self._asked = list(asked)
            self._add(asked)

    def _note(self, notice: Notice) -> None:
        if isinstance(notice, Finished):
            self.finished.append(notice.part)
        elif isinstance(notice, Begin):
            self._add(notice.steps)
        else:
            self.needed = {step.name for step in notice.steps}
            self._add(list(self._open.values()))

    def _add(self, steps: Iterable[Step]) -> None:
        for step in steps:
            self.needed.add(step.name)
            if step.name not in self.journal and step.name not in self._open:
                self._add(step.needs)
                self._open[step.name] = step
            else:
                self.needed.update(each.name for each in step.needs)


def _steps_in(value: Any) -> Iterator[Step]:
    if isinstance(value, Step):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _steps_in(item)


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"({','.join(map(_text, value))})"
    if isinstance(value, float):
        return f"{value:.9g}"  # so few digits that another processor's replay finds the same names
    return getattr(value, "name", None) or repr(value)
