"""What a worker runs. A task is pure, so it is safe to repeat."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from time import perf_counter
from typing import Any

from threadpoolctl import threadpool_limits

from sweep.errors import RunError, one_line
from sweep.numerics.process import one_thread, reuse_freed_memory
from sweep.version import __version__


def _ignore(news: str) -> None:
    return


@dataclass(frozen=True)
class Context:
    """What a worker gives a task to run with."""

    threads: int = 1  # that a task may use; BLAS is held to this already
    tell: Callable[[str], None] = _ignore  # how far a long task is, for the progress line
    memory: int | None = None  # bytes that its process may take in all; None if no worker runs it
    shared: dict[Any, Any] = field(default_factory=dict)  # by the tasks of one bundle


@dataclass(frozen=True)
class Task(ABC):
    point: int  # its place in the store

    @abstractmethod
    def run(self, context: Context) -> Any: ...

    @abstractmethod
    def __str__(self) -> str:
        """For the message of a failure, which names the point before it."""

    def progress_mark(self) -> object:
        """In the driver: a value that changes whenever the task saves its unfinished work.

        A task whose workers die is tried for as long as this changes. None if it saves nothing.
        """
        return None


@dataclass(frozen=True)
class Outcome:
    value: Any = None  # what `run` returned, unless there is an error
    seconds: float = 0.0
    error: str = ""


@dataclass(frozen=True)
class Bundle:
    """Tasks that travel together, because they are cheap or share their setup."""

    tasks: list[Task]
    nominal_seconds: float
    threads: int = 1
    version: str = __version__
    checks: Sequence[Callable[[], None]] = ()  # each raises if the outcomes cannot be trusted

    def __call__(
        self, tell: Callable[[str], None] = _ignore, memory: int | None = None
    ) -> list[Outcome]:
        if self.version != __version__:
            raise RunError(
                f"the driver has version {self.version} and a worker {__version__}; "
                "install the same one for both"
            )
        reuse_freed_memory()
        with one_thread() if self.threads == 1 else threadpool_limits(self.threads):
            self._check()
            outcomes = list(self._outcomes(Context(self.threads, tell, memory)))
            self._check()
        return outcomes

    def split(self) -> list["Bundle"]:
        share = self.nominal_seconds / len(self.tasks)
        return [replace(self, tasks=[task], nominal_seconds=share) for task in self.tasks]

    def progress_mark(self) -> object:
        """Of a bundle that has been split."""
        return self.tasks[0].progress_mark()

    def _check(self) -> None:
        for check in self.checks:
            check()

    def _outcomes(self, context: Context) -> Iterator[Outcome]:
        for task in self.tasks:
            start = perf_counter()
            try:
                outcome = Outcome(task.run(context))
            except Exception as raised:  # recorded, so that the other tasks go on
                outcome = Outcome(error=one_line(raised))
            yield replace(outcome, seconds=perf_counter() - start)
