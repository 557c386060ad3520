"""Keeps the workers fed from a stream of work, and hands back each result as it comes."""

import operator
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol, Self, TypeVar
from uuid import uuid4

import dask
from distributed import KilledWorker, as_completed

from sweep.errors import RunError, one_line
from sweep.execute.pool import Pool

_IN_FLIGHT_PER_WORKER = 3
_IDLE_SECONDS = 0.04
# Dask gives up on a task after four lost workers, which walltimes alone can cause. Work is tried
# again this often before it is blamed for killing them.
_RETRIES = 5


class Work(Protocol):
    def __call__(self) -> Any: ...

    def split(self) -> list[Self]: ...


WorkT = TypeVar("WorkT", bound=Work)


def pump(
    pool: Pool,
    stream: Iterator[WorkT],
    done: Callable[[WorkT, Any], None],
    failed: Callable[[WorkT, str], None],
    tick: Callable[[], None],
) -> None:
    """Run everything in `stream`. `tick` is called all the while, and may raise to stop."""
    client, run = pool.client, uuid4().hex
    in_flight: dict[Any, tuple[WorkT, int]] = {}
    again: deque[tuple[WorkT, int]] = deque()
    fresh = ((work, 0) for work in stream)
    # Results are gathered in the background: one that dies with its worker must not block us.
    finished = as_completed(loop=client.loop, with_results=True, raise_errors=False)
    submitted, workers, next_count = 0, pool.workers, 0.0
    try:
        while True:
            if client.status != "running":
                raise RunError("the Dask scheduler went away; run the same command to go on")
            if time.monotonic() > next_count:  # a user's own cluster may grow
                workers, next_count = (
                    max(workers, sum(client.nthreads().values())),
                    time.monotonic() + 10,
                )
            while len(in_flight) < _IN_FLIGHT_PER_WORKER * workers:
                if (item := again.popleft() if again else next(fresh, None)) is None:
                    break
                submitted += 1
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "2GB"}):
                    future = client.submit(
                        operator.call, item[0], key=(f"sweep-{run}", submitted), priority=-submitted
                    )
                in_flight[future] = item
                finished.add(future)
            if not in_flight:
                return
            batch = finished.next_batch(block=False)
            for future, result in batch:
                work, losses = in_flight.pop(future)
                error = result[1] if future.status == "error" else result
                if not isinstance(error, BaseException):
                    done(work, result)
                elif future.status == "error" and not isinstance(error, KilledWorker):
                    failed(work, one_line(error))
                elif losses < _RETRIES:
                    again.extend((part, losses + 1) for part in work.split())
                else:
                    failed(work, "its worker died every time; give jobs more memory or walltime")
                future.release()
            tick()
            if not batch:
                time.sleep(_IDLE_SECONDS)
    finally:
        for future in in_flight:
            future.release()
