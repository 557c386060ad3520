"""What a sweep will cost on this machine, from a moment of its real tasks."""

from dataclasses import replace
from functools import cache
from math import ceil
from time import perf_counter
from timeit import repeat

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.free.engines.interface import eigh_seconds
from sweep.free.engines.registry import adiabatic_engine, universal_engine
from sweep.free.plan.ledger import FreeLedger
from sweep.free.plan.tasks import BenchTask, BulkTask, PathTask
from sweep.free.plan.work import FamilyBatch, stages
from sweep.free.plan.workload import Family, Workload
from sweep.free.twist.method import Method
from sweep.models import Model
from sweep.numerics.process import one_thread
from sweep.plan.request import Estimate
from sweep.plan.tasks import Bundle, Task

_CALIBRATION_SECONDS = 2.0
LONGEST_TRIAL = 1.0  # nominal seconds
_TRIALS_PER_BATCH = 5
_GOLDEN = 0.6180339887


def estimate(workload: Workload, ledger: FreeLedger) -> Estimate:
    missing = sum(batch.tasks for stage in stages(workload, ledger) for batch in stage)
    with one_thread():
        foreseen = replace(workload, families=[_foreseen(workload, f) for f in workload.families])
    seconds, calibrated = _calibrate(foreseen, [b for s in stages(foreseen, ledger) for b in s])
    manifest, request = ledger.manifest, ledger.manifest.request
    paths = len(manifest.points) * len(request.directions) * len(request.sectors)
    path_bytes = manifest.step_count * (24 * manifest.identity.points_per_step + 21)
    return Estimate(
        total_tasks=ledger.counts().total(),
        missing_tasks=missing,
        busy_workers=max(1, missing, 0 if workload.method.sizes else int(seconds)),
        core_seconds=seconds,
        calibrated_share=calibrated / seconds if seconds else 1.0,
        peak_memory=workload.peak_memory()[0],
        disk_bytes=paths * path_bytes
        + len(manifest.points) * (700 + 32 * len(manifest.defects))
        + 2**17,
        files=manifest.layout.file_count(),
    )


def longest_path(workload: Workload) -> tuple[float, str]:
    """The seconds of the longest segment. Points that choose their own sizes go in short parts."""
    tasks = [(0.0, "a task")]
    for family in workload.families:
        engine = family.engine
        counts = workload.segment_counts(engine)
        for size, segments in zip(workload.method.sizes, counts, strict=True):
            cost = family.costs.path_seconds(workload.path(size))
            seconds = cost.setup + ceil(size / segments) * cost.step
            tasks.append((seconds, f'a task of L = {size} on engine "{engine.name}"'))
    seconds, task = max(tasks)
    if seconds > LONGEST_TRIAL:
        with one_thread():
            seconds *= _large_matrix_speed()
    return seconds, task


def _foreseen(workload: Workload, family: Family) -> Family:
    """Work that is too long to try may never be done, if its engine has no twist for the model."""
    model, method = workload.models[family.members[len(family.members) // 2]], workload.method
    seconds = family.costs.bulk_seconds("y", method) / LONGEST_TRIAL
    if not 10 < seconds < 500 or not family.engine.measures_at_once:
        return family
    if not all(family.engine(model).surely_refuses(d, method) for d in DIRECTIONS):
        return family
    return replace(family, costs=universal_engine(model).costs())


def _calibrate(workload: Workload, batches: list[FamilyBatch]) -> tuple[float, float]:
    """Total seconds, and how many of them rest on trials of their own batch.

    Trials go round the batches, costliest first, each time at another parameter point.
    """
    batches = sorted(batches, key=lambda batch: -batch.nominal_seconds)
    measured, nominal = np.zeros((2, len(batches)))
    deadline = perf_counter() + _CALIBRATION_SECONDS
    with one_thread():
        for turn, index in np.ndindex(_TRIALS_PER_BATCH, len(batches)):
            if perf_counter() < deadline:
                trial = _trial(workload, batches[index], turn)
                measured[index], nominal[index] = np.add((measured[index], nominal[index]), trial)
        tried = nominal > 0
        speeds = [
            own / work if work else _untried_speed(batch, measured.sum(), nominal.sum())
            for batch, own, work in zip(batches, measured, nominal, strict=True)
        ]
    seconds = np.multiply(speeds, [batch.nominal_seconds for batch in batches])
    return float(seconds.sum()), float(seconds[tried].sum())


def _trial(workload: Workload, batch: FamilyBatch, turn: int) -> tuple[float, float]:
    """The real and nominal seconds of one task, cut down if it is long; zero if it cannot be."""
    family, method, directions = batch.family, workload.method, workload.settings.directions
    if turn >= len(family.members) * len(directions):
        return 0, 0
    model = workload.models[family.members[int((0.5 + turn * _GOLDEN) % 1 * len(family.members))]]
    direction = directions[turn % len(directions)]
    if batch.size is None:
        return _bulk_trial(batch, model, direction, method, first=not turn)
    whole = workload.path(batch.size, direction, workload.settings.sectors[-1])
    path, steps = family.costs.trial(whole)
    cost = family.costs.path_seconds(path)
    seconds = cost.setup + len(steps) * cost.step
    if max(seconds, family.costs.choice_seconds(direction, method)) > LONGEST_TRIAL:
        return 0, 0
    engine, twist, verdict = adiabatic_engine(model, direction, method)
    path = replace(path, twist=twist)
    return _timed(PathTask(0, model, engine.name, path, steps, verdict), seconds * path.fits)


def _bulk_trial(
    batch: FamilyBatch, model: Model, direction: str, method: Method, first: bool
) -> tuple[float, float]:
    group = next(batch.groups())
    task: Task = group.tasks[0]
    if isinstance(task, BenchTask):
        directions, method = tuple(dict.fromkeys(("y", *task.directions))), task.method
        task, seconds = replace(task, model=model, products=[]), group.nominal_seconds
    else:
        directions, task = (direction,), BulkTask(0, model, direction, method)
        seconds = batch.costs.bulk_seconds(direction, method)
    if seconds <= LONGEST_TRIAL:
        return _timed(task, seconds)
    real = batch.costs.timed_bulk(model, directions, method) if first else 0
    return real, seconds * bool(real)


def _timed(task: Task, nominal: float) -> tuple[float, float]:
    if not 0 < nominal <= LONGEST_TRIAL:
        return 0, 0
    return Bundle([task], nominal)()[0].seconds, nominal


def _untried_speed(batch: FamilyBatch, measured: float, nominal: float) -> float:
    """Long tasks run at the speed of large matrices, and short ones as those that were tried."""
    is_long = batch.nominal_seconds > batch.tasks * LONGEST_TRIAL
    return _large_matrix_speed() if is_long or not nominal else measured / nominal


@cache
def _large_matrix_speed() -> float:
    size = 300
    matrix = np.exp(1j * np.arange(size**2) ** 2).reshape(size, size)
    return min(repeat(lambda: np.linalg.eigh(matrix), number=1, repeat=3)) / eigh_seconds(size)
