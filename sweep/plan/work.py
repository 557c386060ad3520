"""The missing tasks as a lazy stream of bundles, costliest first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import DIRECTIONS, Status
from sweep.free.engines.registry import ENGINES, universal_engine
from sweep.free.engines.workbench import Part, Product
from sweep.free.twist.kinds import TWISTS
from sweep.free.twist.path import TwistPath
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger, unfinished
from sweep.plan.request import Family, Sweep
from sweep.plan.tasks import (
    BenchTask,
    BulkTask,
    Bundle,
    FluxTask,
    PartTask,
    PathTask,
    SurveyTask,
    Task,
)

Shelves = Callable[[int], list[tuple[str, Product]]]  # what has been made for a point

_MOST_TASKS_IN_A_BUNDLE = 1024
_NEAR_ROUNDING = 1e-9


@dataclass(frozen=True)
class Batch:
    """Missing tasks that cost about the same: those of one family, kind and size."""

    tasks: int
    nominal_seconds: float
    groups: Callable[[], Iterator[Bundle]]  # the smallest sets of tasks that should stay together
    family: Family | None = None
    size: int | None = None

    @classmethod
    def of(cls, groups: list[Bundle]) -> "Batch":
        return cls(len(groups), sum(g.nominal_seconds for g in groups), lambda: iter(groups))


def stages(sweep: Sweep, ledger: Ledger, shelves: Shelves = lambda _: []) -> list[list[Batch]]:
    """Tasks are made only when asked for, by when the ledger knows what earlier stages found."""
    families = sweep.families
    if sweep.method.sizes:
        found = [
            [_bulk_batch(sweep, ledger, family) for family in families],
            [_path_batch(sweep, ledger, f, size) for f in families for size in sweep.method.sizes],
        ]
    else:
        found = [[_bench_batch(sweep, ledger, family, shelves, False) for family in families]]
    if ledger.manifest.request.defects:
        found.append([_bench_batch(sweep, ledger, family, shelves, True) for family in families])
    return [_costliest_first(batches) for batches in found]


def part_batch(deferred: list[tuple[BenchTask, list[Part]]]) -> Batch:
    tasks = [PartTask(task.point, part) for task, parts in deferred for part in parts]
    tasks.sort(key=lambda task: -task.part.seconds)
    return Batch.of([Bundle([task], task.part.seconds) for task in tasks])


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
    directions = ledger.bulk_directions
    missing = np.transpose([unfinished(ledger.bulk_status(d)[family.members]) for d in directions])
    costs = [family.costs.bulk_seconds(direction, sweep.method) for direction in directions]

    def groups() -> Iterator[Bundle]:
        for row, column in np.argwhere(missing):
            position = family.members[row]
            point, model = int(ledger.points[position]), sweep.models[position]
            yield Bundle([BulkTask(point, model, directions[column], sweep.method)], costs[column])

    return Batch(int(missing.sum()), float(missing.sum(axis=0) @ costs), groups, family)


def _bench_batch(
    sweep: Sweep, ledger: Ledger, family: Family, shelves: Shelves, fluxes: bool
) -> Batch:
    status = ledger.flux_status() if fluxes else ledger.survey_status()
    missing = family.members[unfinished(status[family.members])]
    directions, method = tuple(ledger.manifest.request.directions), replace(sweep.method, sizes=())
    costs = universal_engine(sweep.models[family.members[0]]).costs() if fluxes else family.costs
    seconds = sum(costs.bulk_seconds(direction, method) for direction in ledger.bulk_directions)

    def groups() -> Iterator[Bundle]:
        for position in missing:
            point, model = int(ledger.points[position]), sweep.models[position]
            # A point that is measured again for another direction keeps its accuracy.
            before = ledger.arrays["flux-good-for" if fluxes else "good-for"][point]
            tolerance = min([method.tolerance, *before[before > 0].clip(_NEAR_ROUNDING)])
            own = point, model, directions, replace(method, tolerance=tolerance), shelves(point)
            task = FluxTask(*own, defects=ledger.manifest.defects) if fluxes else SurveyTask(*own)
            yield Bundle([task], seconds)

    return Batch(len(missing), len(missing) * seconds, groups, family)


def _path_batch(sweep: Sweep, ledger: Ledger, family: Family, size: int) -> Batch:
    # Tasks that share one setup.
    shared: dict[object, list[tuple[TwistPath, range, Array]]] = defaultdict(list)
    engine = family.engine
    for direction, sector, parts, status in ledger.paths(family.members, engine.name, size):
        path = sweep.path(size, direction, sector)
        for segment, missing in zip(parts, unfinished(status).T, strict=True):
            key = (direction, path.antiperiodic) if engine.measures_at_once else (path, segment)
            shared[key].append((path, segment, missing))

    seconds = []  # [group, member]
    for entries in shared.values():
        cost = family.costs.path_seconds(entries[0][0])
        own = sum(missing * (2e-4 + len(segment) * cost.step) for _, segment, missing in entries)
        seconds.append(np.where(own > 0, own + cost.setup, 0))

    def groups() -> Iterator[Bundle]:
        for row, position in enumerate(family.members):
            point, model = int(ledger.points[position]), sweep.models[position]
            for entries, group_seconds in zip(shared.values(), seconds, strict=True):
                where = point, DIRECTIONS.index(entries[0][0].direction)
                if not group_seconds[row] or ledger.arrays["bulk_status"][where] != Status.OK:
                    continue
                name = list(ENGINES)[int(ledger.arrays["engine"][where])]
                twist = TWISTS[int(ledger.arrays["twist"][where])]
                verdict = Verdict(int(ledger.arrays["verdict"][where]))
                tasks: list[Task] = [
                    PathTask(point, model, name, replace(path, twist=twist), part, verdict)
                    for path, part, missing in entries
                    if missing[row]
                ]
                yield Bundle(tasks, float(group_seconds[row]))

    count = sum(int(missing.sum()) for entries in shared.values() for *_, missing in entries)
    return Batch(count, float(np.sum(seconds)), groups, family, size)
