"""Keeps the workers fed from a stream of work, and hands back each result as it comes."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Generic, Protocol, Self, TypeVar
from uuid import uuid4

import dask
from dask.utils import parse_timedelta
from distributed import KilledWorker, as_completed

from sweep.errors import RunError, SweepError, one_line
from sweep.execute.news import News
from sweep.execute.pool import Pool
from sweep.execute.shipping.depot import Depot
from sweep.execute.shipping.parcel import Packer

_IN_FLIGHT_PER_WORKER = 3
_MOST_BACKLOG = 1000
_COUNT_SECONDS = 2.0
_TICK_SECONDS = 0.04  # the longest wait for a result
# Dask gives up on a task after four lost workers, which walltimes alone can cause. Work is tried
# again this often, with nothing saved in between, before it is blamed for killing them.
_RETRIES = 5
_DIED = "its worker died every time; give jobs more memory or walltime"


class Work(Protocol):
    def __call__(self, tell: Callable[[str], None], memory: int) -> Any:
        """`tell` takes news for the progress line, and `memory` is the bytes that it may use."""

    def split(self) -> list[Self]: ...

    def progress_mark(self) -> object:
        """Asked in the driver after a loss. It changes whenever the work saves its state."""


WorkT = TypeVar("WorkT", bound=Work)


@dataclass(frozen=True)
class _Attempt(Generic[WorkT]):
    """Work, and how often Dask has given it up since it last saved its state."""

    work: WorkT
    losses: int = 0
    mark: object = None

    def after_a_loss(self) -> list["_Attempt[WorkT]"]:
        """Its parts go on alone, so that one that kills its worker takes no other with it."""
        attempts = []
        for part in self.work.split():
            mark = part.progress_mark()
            has_advanced = mark is not None and mark != self.mark
            attempts.append(_Attempt(part, 0 if has_advanced else self.losses + 1, mark))
        return attempts


def _arrived(arrivals: as_completed, seconds: float) -> list[tuple[Any, Any]]:
    """The futures that are done, with their results, as soon as there is one."""
    with arrivals.thread_condition:
        arrivals.thread_condition.wait_for(arrivals.has_ready, seconds)
    return list(arrivals.next_batch(block=False))


class _Window:
    """How much work to have submitted at a time.

    An adaptive cluster asks for as many workers as would finish what is submitted in its target
    duration. Shown what its present workers do in three such times, it triples.
    """

    def __init__(self, pool: Pool) -> None:
        self.finished = 0  # since the last count
        self._pool, self._backlog, self._counted = pool, 0, time.monotonic()
        adaptive = getattr(pool.client.cluster, "_adaptive", None)
        usual = dask.config.get("distributed.adaptive.target-duration")
        self._horizon = 3 * parse_timedelta(getattr(adaptive, "target_duration", usual))

    def size(self) -> int:
        pool, elapsed = self._pool, time.monotonic() - self._counted
        if pool.may_grow and elapsed > _COUNT_SECONDS:
            pool.workers = max(pool.workers, sum(pool.client.nthreads().values()))
            if self.finished:
                self._backlog = min(_MOST_BACKLOG, int(self._horizon * self.finished / elapsed))
            self.finished, self._counted = 0, time.monotonic()
        return _IN_FLIGHT_PER_WORKER * pool.workers + self._backlog


def pump(
    pool: Pool,
    stream: Iterator[WorkT | None],
    done: Callable[[WorkT, Any], None],
    failed: Callable[[WorkT, str], None],
    tick: Callable[[str], None],
    models: Iterable[Sequence[object]] = (),
) -> None:
    """Run everything in `stream`.

    `tick` is called all the while with the workers' latest news, and may raise to stop. The stream
    gives None if it has nothing now. It is asked again for as long as any work is out. Work reports
    its own faults in its result: one that raises, or that a worker cannot load, ends the run.
    `models` are what much of the work holds, as `Packer` takes them.
    """
    client = pool.client
    run = f"sweep-{uuid4().hex}"
    in_flight: dict[Any, _Attempt[WorkT]] = {}
    again: deque[_Attempt[WorkT]] = deque()
    # Results are gathered in the background: one that dies with its worker must not block us.
    arrivals = as_completed(loop=client.loop, with_results=True, raise_errors=False)
    window = _Window(pool)
    packer = Packer(models)
    depot = Depot(client, run)
    news = News(client, run)
    numbers = count(1)

    def submit(attempt: _Attempt[WorkT]) -> None:
        parcel = packer.pack(attempt.work, run)
        depot.stock(packer.large)
        number = next(numbers)
        with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
            future = client.submit(pickle.loads, parcel, key=(run, number), priority=-number)
        in_flight[future] = attempt
        arrivals.add(future)

    def receive(future: Any, result: Any) -> None:
        attempt = in_flight.pop(future)
        error = result[1] if future.status == "error" else result
        if not isinstance(error, BaseException):
            done(attempt.work, result)
        elif future.status == "error" and not isinstance(error, KilledWorker):
            raise _cannot_run(error)
        else:
            for part in attempt.after_a_loss():
                if part.losses <= _RETRIES:
                    again.append(part)
                else:
                    failed(part.work, _DIED)
        future.release()

    def fill() -> None:
        room = window.size()
        while len(in_flight) < room:
            if again:
                submit(again.popleft())
            elif (fresh := next(stream, None)) is not None:
                submit(_Attempt(fresh))
            else:
                return

    try:
        while True:
            if client.status != "running":
                raise RunError("the Dask scheduler went away; run the same command to go on")
            fill()
            tick(news.latest)  # it may write to the store, so the workers are fed first
            if not in_flight:
                return
            for future, result in _arrived(arrivals, _TICK_SECONDS):
                window.finished += 1
                receive(future, result)
    finally:
        news.close()
        for future in in_flight:
            future.release()
        depot.close()


def _cannot_run(error: BaseException) -> SweepError:
    if isinstance(error, SweepError):
        return error
    return RunError(
        f"a worker cannot run its task ({one_line(error)}); give the workers the same Python and "
        "the same version of this package as the driver"
    )
