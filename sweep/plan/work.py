"""The missing tasks as a lazy stream of bundles, costliest first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import DIRECTIONS, TWISTS, Status, Verdict
from sweep.engines.cost import bulk_seconds, path_cost
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger, unfinished
from sweep.plan.request import Family, Sweep
from sweep.plan.tasks import BulkTask, Bundle, PathTask, Task
from sweep.twist.path import TwistPath

_MOST_TASKS_IN_A_BUNDLE = 1024


@dataclass(frozen=True)
class Batch:
    """The missing tasks of one family, at one size or in the infinite system."""

    family: Family
    size: int | None
    tasks: int
    nominal_seconds: float
    groups: Callable[[], Iterator[Bundle]]  # the smallest sets of tasks that should stay together


def bulk_batches(sweep: Sweep, ledger: Ledger) -> list[Batch]:
    return _costliest_first(_bulk_batch(sweep, ledger, family) for family in sweep.families)


def path_batches(sweep: Sweep, ledger: Ledger) -> list[Batch]:
    """Their tasks are made only when asked for, by when the ledger knows each point's twist."""
    return _costliest_first(
        _path_batch(sweep, ledger, family, size)
        for family in sweep.families
        for size in sweep.spec.settings.L
    )


def bundles(batches: list[Batch], target_seconds: Callable[[], float]) -> Iterator[Bundle]:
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


def _costliest_first(batches: Iterable[Batch]) -> list[Batch]:
    wanted = [batch for batch in batches if batch.tasks]
    return sorted(wanted, key=lambda batch: -batch.nominal_seconds / batch.tasks)


def _bulk_batch(sweep: Sweep, ledger: Ledger, family: Family) -> Batch:
    settings, n = sweep.spec.settings, sweep.spec.settings.points_per_step
    directions = ledger.bulk_directions
    missing = np.transpose([unfinished(ledger.bulk_status(d)[family.members]) for d in directions])
    costs = [bulk_seconds(family.shape, direction, n) for direction in directions]

    def groups() -> Iterator[Bundle]:
        for row, column in np.argwhere(missing):
            position = family.members[row]
            point, model = int(ledger.points[position]), sweep.models[position]
            task = BulkTask(point, model, family.engine, directions[column], settings.twist, n)
            yield Bundle([task], costs[column])

    return Batch(family, None, int(missing.sum()), float(missing.sum(axis=0) @ costs), groups)


def _path_batch(sweep: Sweep, ledger: Ledger, family: Family, size: int) -> Batch:
    # Tasks that share one setup: on `chains`, all segments of the two sectors with the same rings.
    shared: dict[object, list[tuple[TwistPath, range, Array]]] = defaultdict(list)
    for direction, sector, parts, status in ledger.paths(family.members, family.engine, size):
        path = sweep.path(size, direction, sector)
        for segment, missing in zip(parts, unfinished(status).T, strict=True):
            key = (direction, path.antiperiodic) if family.engine == "chains" else (path, segment)
            shared[key].append((path, segment, missing))

    seconds = []  # [group, member]
    for entries in shared.values():
        cost = path_cost(family.shape, family.engine, entries[0][0])
        own = sum(missing * (2e-4 + len(segment) * cost.step) for _, segment, missing in entries)
        seconds.append(np.where(own > 0, own + cost.setup, 0))

    def groups() -> Iterator[Bundle]:
        for row, position in enumerate(family.members):
            point, model = int(ledger.points[position]), sweep.models[position]
            for entries, group_seconds in zip(shared.values(), seconds, strict=True):
                where = point, DIRECTIONS.index(entries[0][0].direction)
                if not group_seconds[row] or ledger.bulk["bulk_status"][where] != Status.OK:
                    continue
                twist = TWISTS[int(ledger.bulk["twist"][where])]
                verdict = Verdict(int(ledger.bulk["verdict"][where]))
                tasks: list[Task] = [
                    PathTask(point, model, family.engine, replace(path, twist=twist), part, verdict)
                    for path, part, missing in entries
                    if missing[row]
                ]
                yield Bundle(tasks, float(group_seconds[row]))

    count = sum(int(missing.sum()) for entries in shared.values() for *_, missing in entries)
    return Batch(family, size, count, float(np.sum(seconds)), groups)
