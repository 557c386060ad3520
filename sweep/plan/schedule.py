"""Which tasks can run now, and what follows from each that has. It lives in the driver."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from sweep.plan.tasks import Bundle, Outcome, Task
from sweep.store.layout import Record

_MOST_TASKS_IN_A_BUNDLE = 1024


@dataclass(frozen=True)
class Batch:
    """Tasks that are ready. They are made only when a worker has room for them."""

    tasks: int
    nominal_seconds: float
    groups: Callable[[], Iterator[Bundle]]  # the smallest sets of tasks that should stay together

    @staticmethod
    def of(groups: list[Bundle]) -> "Batch":
        tasks = sum(len(group.tasks) for group in groups)
        return Batch(tasks, sum(group.nominal_seconds for group in groups), lambda: iter(groups))


@dataclass(frozen=True)
class Update:
    records: Sequence[Record] = ()
    ready: Sequence[Batch] = ()  # they go before all that was ready earlier
    # Products to delete once these records, and all before them, are in the store.
    obsolete: Sequence[str] = ()
    # Changes to the whole of the run, for its progress.
    more_tasks: int = 0
    more_seconds: float = 0.0
    # Work that cannot run, with the error to blame. `absorb` gets each task as one that failed.
    abandoned: Sequence[tuple[Bundle, str]] = ()
    postponed: bool = False  # the absorbed task will run again, so it does not count as done
    finishes: int = 1  # how many of the schedule's `tasks` the absorbed one completes
    excused: bool = False  # its error is no failure of its own


class Schedule(ABC):
    # What the store lacks, as far as that is known at the start.
    tasks: int
    nominal_seconds: float

    @abstractmethod
    def ready(self, workers: int) -> Update | None:
        """Asked at the start, and again whenever all tasks are absorbed. None ends the run."""

    @abstractmethod
    def absorb(self, task: Task, outcome: Outcome) -> Update:
        """Called once for each task that was handed out, also if it failed."""

    def flushed(self) -> None:
        """All records so far are in the store: every few seconds, and when the run stops."""
        return

    def progress(self) -> str:
        """A few words for the progress line."""
        return ""


def bundles(batches: Iterable[Batch], target_seconds: Callable[[], float]) -> Iterator[Bundle]:
    """Join cheap groups until they are worth a round trip to a worker."""
    tasks: list[Task] = []
    seconds = 0.0
    for batch in batches:
        for group in batch.groups():
            tasks, seconds = tasks + group.tasks, seconds + group.nominal_seconds
            if seconds >= target_seconds() or len(tasks) >= _MOST_TASKS_IN_A_BUNDLE:
                yield Bundle(tasks, seconds)
                tasks, seconds = [], 0.0
    if tasks:
        yield Bundle(tasks, seconds)
