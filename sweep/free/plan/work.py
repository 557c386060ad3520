"""The missing tasks in lazy batches, costliest first."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import DIRECTIONS, Status
from sweep.free.engines.interface import Costs
from sweep.free.engines.registry import ENGINES, universal_engine
from sweep.free.engines.workbench import Part
from sweep.free.plan.ledger import FreeLedger
from sweep.free.plan.tasks import (
    BenchTask,
    BulkTask,
    FluxTask,
    PartTask,
    PathTask,
    ReviewTask,
    Shelf,
    SurveyTask,
)
from sweep.free.plan.workload import Family, Workload
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import TWISTS
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array
from sweep.plan.ledger import unfinished
from sweep.plan.schedule import Batch
from sweep.plan.tasks import Bundle, Task

Shelves = Callable[[int], Shelf]  # what has been made for a point

_NEAR_ROUNDING = 1e-9


@dataclass(frozen=True)
class FamilyBatch(Batch):
    """Missing tasks that cost about the same: those of one family, kind and size."""

    family: Family
    costs: Costs  # of the engine that does them
    size: int | None = None


def stages(
    workload: Workload, ledger: FreeLedger, shelves: Shelves = lambda _: []
) -> list[list[FamilyBatch]]:
    """Tasks are made only when asked for, by when the ledger knows what earlier stages found."""
    families = workload.families
    if workload.method.sizes:
        found = [
            [_bulk_batch(workload, ledger, family) for family in families],
            [
                _path_batch(workload, ledger, f, size)
                for f in families
                for size in workload.method.sizes
            ],
        ]
    else:
        found = [[_bench_batch(workload, ledger, family, shelves, False) for family in families]]
    if ledger.manifest.request.defects:
        found.append([_bench_batch(workload, ledger, family, shelves, True) for family in families])
    return [_costliest_first(batches) for batches in found]


def part_batch(deferred: list[tuple[BenchTask, list[Part]]]) -> Batch:
    tasks = [PartTask(task.point, part) for task, parts in deferred for part in parts]
    tasks.sort(key=lambda task: -task.part.seconds)
    return Batch.of([Bundle([task], task.part.seconds) for task in tasks])


def _costliest_first(batches: Iterable[FamilyBatch]) -> list[FamilyBatch]:
    wanted = [batch for batch in batches if batch.tasks]
    return sorted(wanted, key=lambda batch: -batch.nominal_seconds / batch.tasks)


def _bulk_batch(workload: Workload, ledger: FreeLedger, family: Family) -> FamilyBatch:
    directions = ledger.bulk_directions
    missing = np.transpose([unfinished(ledger.bulk_status(d)[family.members]) for d in directions])
    costs = [family.costs.bulk_seconds(direction, workload.method) for direction in directions]

    def groups() -> Iterator[Bundle]:
        for row, column in np.argwhere(missing):
            position = family.members[row]
            point, model = int(ledger.points[position]), workload.models[position]
            direction = directions[column]
            task = BulkTask(point, model, direction, workload.method)
            if ledger.unreviewed[where := (point, DIRECTIONS.index(direction))]:
                engine = list(ENGINES)[int(ledger.arrays["engine"][where])]
                task = ReviewTask(point, model, direction, replace(workload.method, engine=engine))
            yield Bundle([task], costs[column])

    return FamilyBatch(
        int(missing.sum()), float(missing.sum(axis=0) @ costs), groups, family, family.costs
    )


def _bench_batch(
    workload: Workload, ledger: FreeLedger, family: Family, shelves: Shelves, fluxes: bool
) -> FamilyBatch:
    status = ledger.flux_status() if fluxes else ledger.survey_status()
    missing = family.members[unfinished(status[family.members])]
    directions, method = (
        tuple(ledger.manifest.request.directions),
        replace(workload.method, sizes=()),
    )
    costs = universal_engine(workload.models[family.members[0]]).costs() if fluxes else family.costs
    seconds = sum(costs.bulk_seconds(direction, method) for direction in ledger.bulk_directions)

    def groups() -> Iterator[Bundle]:
        for position in missing:
            point, model = int(ledger.points[position]), workload.models[position]
            # A point that is measured again for another direction keeps its accuracy.
            before = ledger.arrays["flux-good-for" if fluxes else "good-for"][point]
            tolerance = min([method.tolerance, *before[before > 0].clip(_NEAR_ROUNDING)])
            own = point, model, directions, replace(method, tolerance=tolerance), shelves(point)
            task = FluxTask(*own, defects=ledger.manifest.defects) if fluxes else SurveyTask(*own)
            yield Bundle([task], seconds)

    return FamilyBatch(len(missing), len(missing) * seconds, groups, family, costs)


def _path_batch(workload: Workload, ledger: FreeLedger, family: Family, size: int) -> FamilyBatch:
    # Tasks that share one setup.
    shared: dict[object, list[tuple[TwistPath, range, Array]]] = defaultdict(list)
    engine = family.engine
    for direction, sector, parts, status in ledger.paths(family.members, engine.name, size):
        path = workload.path(size, direction, sector)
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
            point, model = int(ledger.points[position]), workload.models[position]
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
    return FamilyBatch(count, float(np.sum(seconds)), groups, family, family.costs, size)
