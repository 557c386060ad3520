"""Keeps the workers fed from a stream of work, and hands back each result as it comes."""

import pickle
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self, TypeVar
from uuid import uuid4

import dask
from dask.utils import parse_timedelta
from distributed import KilledWorker, as_completed

from sweep.errors import RunError, SweepError, one_line
from sweep.execute.news import News
from sweep.execute.parcel import Packer
from sweep.execute.pool import Pool

_IN_FLIGHT_PER_WORKER = 3
_MOST_BACKLOG = 1000
_COUNT_SECONDS = 2.0
_IDLE_SECONDS = 0.04
# Dask gives up on a task after four lost workers, which walltimes alone can cause. Work is tried
# again this often before it is blamed for killing them.
_RETRIES = 5


class Work(Protocol):
    def __call__(self, tell: Callable[[str], None]) -> Any: ...

    def split(self) -> list[Self]: ...


WorkT = TypeVar("WorkT", bound=Work)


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
) -> None:
    """Run everything in `stream`.

    `tick` is called all the while with the workers' latest news, and may raise to stop. The stream
    gives None if it has nothing now. It is asked again for as long as any work is out. Work reports
    its own faults in its result: one that raises, or that a worker cannot load, ends the run.
    """
    client, run = pool.client, uuid4().hex
    in_flight: dict[Any, tuple[WorkT, int]] = {}
    again: deque[tuple[WorkT, int]] = deque()
    # Results are gathered in the background: one that dies with its worker must not block us.
    finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)
    submitted, window = 0, _Window(pool)
    news = News(client)
    packer = Packer(news.topic)
    try:
        while True:
            if client.status != "running":
                raise RunError("the Dask scheduler went away; run the same command to go on")
            room = window.size()
            while len(in_flight) < room:
                if again:
                    item = again.popleft()
                elif (fresh := next(stream, None)) is not None:
                    item = fresh, 0
                else:
                    break
                submitted += 1
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
                    future = client.submit(
                        pickle.loads,
                        packer.pack(item[0]),
                        key=(f"sweep-{run}", submitted),
                        priority=-submitted,
                    )
                in_flight[future] = item
                finished.add(future)
            if not in_flight:
                return
            batch = finished.next_batch(block=False)
            window.finished += len(batch)
            for future, result in batch:
                work, losses = in_flight.pop(future)
                error = result[1] if future.status == "error" else result
                if not isinstance(error, BaseException):
                    done(work, result)
                elif future.status == "error" and not isinstance(error, KilledWorker):
                    raise _cannot_run(error)
                elif losses < _RETRIES:
                    again.extend((part, losses + 1) for part in work.split())
                else:
                    failed(work, "its worker died every time; give jobs more memory or walltime")
                future.release()
            tick(news.latest)
            if not batch:
                time.sleep(_IDLE_SECONDS)
    finally:
        news.close()
        for future in in_flight:
            future.release()


def _cannot_run(error: BaseException) -> SweepError:
    if isinstance(error, SweepError):
        return error
    return RunError(
        f"a worker cannot run its task ({one_line(error)}); give the workers the same Python and "
        "the same version of this package as the driver"
    )
