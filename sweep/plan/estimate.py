"""What a sweep will cost on this machine, from a moment of its real tasks."""

from dataclasses import dataclass, replace
from functools import cache
from math import ceil, prod
from time import perf_counter
from timeit import repeat

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.free.engines.interface import eigh_seconds
from sweep.free.engines.registry import adiabatic_engine, timed_survey, universal_engine
from sweep.numerics.process import one_thread
from sweep.plan.ledger import Ledger
from sweep.plan.request import Family, Sweep
from sweep.plan.tasks import BenchTask, BulkTask, Bundle, PathTask, Task
from sweep.plan.work import Batch, stages
from sweep.store import layout

_CALIBRATION_SECONDS = 2.0
_LONGEST_TRIAL = 1.0  # nominal seconds
_TRIALS_PER_BATCH = 5
_GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Estimate:
    total_tasks: int
    missing_tasks: int
    busy_workers: int  # the most that the work can occupy
    core_seconds: float
    calibrated_share: float  # of core_seconds; the rest is scaled from matrix sizes
    peak_memory: int
    disk_bytes: int
    files: int


def estimate(sweep: Sweep, ledger: Ledger) -> Estimate:
    missing = sum(batch.tasks for stage in stages(sweep, ledger) for batch in stage)
    with one_thread():
        foreseen = replace(sweep, families=[_foreseen(sweep, f) for f in sweep.families])
    seconds, calibrated = _calibrate(foreseen, [b for s in stages(foreseen, ledger) for b in s])
    manifest, request = ledger.manifest, ledger.manifest.request
    names = layout.names(manifest)
    chunk_files = sum(
        prod(
            ceil(a / b)
            for a, b in zip(layout.shape(manifest, n), layout.chunks(manifest, n), strict=True)
        )
        for n in names
    )
    paths = len(manifest.points) * len(request.directions) * len(request.sectors)
    path_bytes = manifest.step_count * (24 * manifest.identity.points_per_step + 21)
    return Estimate(
        total_tasks=ledger.counts().total(),
        missing_tasks=missing,
        busy_workers=max(1, missing, 0 if sweep.method.sizes else int(seconds)),
        core_seconds=seconds,
        calibrated_share=calibrated / seconds if seconds else 1.0,
        peak_memory=sweep.peak_memory()[0],
        disk_bytes=paths * path_bytes
        + len(manifest.points) * (700 + 32 * len(manifest.defects))
        + 2**17,
        files=chunk_files + 2 * len(names) + 3 * len(layout.coordinates(manifest)) + 8,
    )


def _foreseen(sweep: Sweep, family: Family) -> Family:
    """Work that is too long to try may never be done, if its engine has no twist for the model."""
    model, method = sweep.models[family.members[len(family.members) // 2]], sweep.method
    seconds = family.costs.bulk_seconds("y", method) / _LONGEST_TRIAL
    if not 10 < seconds < 500 or not family.engine.measures_at_once:
        return family
    if not all(family.engine(model).surely_refuses(d, method) for d in DIRECTIONS):
        return family
    return replace(family, costs=universal_engine(model).costs())


def _calibrate(sweep: Sweep, batches: list[Batch]) -> tuple[float, float]:
    """Total seconds, and how many of them rest on trials of their own batch.

    Trials go round the batches, costliest first, each time at another parameter point.
    """
    batches = sorted(batches, key=lambda batch: -batch.nominal_seconds)
    measured, nominal = np.zeros((2, len(batches)))
    deadline = perf_counter() + _CALIBRATION_SECONDS
    with one_thread():
        for turn, index in np.ndindex(_TRIALS_PER_BATCH, len(batches)):
            if perf_counter() < deadline:
                trial = _trial(sweep, batches[index], turn)
                measured[index], nominal[index] = np.add((measured[index], nominal[index]), trial)
        tried = nominal > 0
        speeds = [
            own / work if work else _untried_speed(batch, measured.sum(), nominal.sum())
            for batch, own, work in zip(batches, measured, nominal, strict=True)
        ]
    seconds = np.multiply(speeds, [batch.nominal_seconds for batch in batches])
    return float(seconds.sum()), float(seconds[tried].sum())


def _trial(sweep: Sweep, batch: Batch, turn: int) -> tuple[float, float]:
    """The real and nominal seconds of one task, cut down if it is long; zero if it cannot be."""
    family, method, directions = batch.family, sweep.method, sweep.spec.settings.directions
    assert family is not None
    if turn >= len(family.members) * len(directions):
        return 0, 0
    model = sweep.models[family.members[int((0.5 + turn * _GOLDEN) % 1 * len(family.members))]]
    direction = directions[turn % len(directions)]
    if batch.size is None:
        first = next(batch.groups())
        task, seconds = first.tasks[0], first.nominal_seconds
        if isinstance(task, BenchTask):
            if seconds > _LONGEST_TRIAL:
                real = timed_survey(model, task.directions, task.method) if not turn else 0
                return real, seconds * bool(real)
            return _timed(replace(task, model=model, products=[]), seconds)
        seconds = family.costs.bulk_seconds(direction, method)
        if seconds > _LONGEST_TRIAL and family.engine.needs_bulk_gap and not turn:
            return timed_survey(model, (direction,), method), seconds
        return _timed(BulkTask(0, model, direction, method), seconds)

    path, steps = family.costs.trial(
        sweep.path(batch.size, direction, sweep.spec.settings.sectors[-1])
    )
    cost = family.costs.path_seconds(path)
    seconds = cost.setup + len(steps) * cost.step
    # The choice of the twist takes a few percent of the infinite system's time.
    if max(seconds, family.costs.bulk_seconds(direction, method) / 10) > _LONGEST_TRIAL:
        return 0, 0
    engine, twist, verdict = adiabatic_engine(model, direction, method)
    path = replace(path, twist=twist)
    return _timed(PathTask(0, model, engine.name, path, steps, verdict), seconds * path.fits)


def _timed(task: Task, nominal: float) -> tuple[float, float]:
    if not 0 < nominal <= _LONGEST_TRIAL:
        return 0, 0
    return Bundle([task], nominal)()[0].seconds, nominal


def _untried_speed(batch: Batch, measured: float, nominal: float) -> float:
    """Long tasks run at the speed of large matrices, and short ones as those that were tried."""
    is_long = batch.nominal_seconds > batch.tasks * _LONGEST_TRIAL
    return _large_matrix_speed() if is_long or not nominal else measured / nominal


@cache
def _large_matrix_speed() -> float:
    size = 300
    matrix = np.exp(1j * np.arange(size**2) ** 2).reshape(size, size)
    return min(repeat(lambda: np.linalg.eigh(matrix), number=1, repeat=3)) / eigh_seconds(size)
