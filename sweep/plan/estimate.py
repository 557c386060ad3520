"""What a sweep will cost on this machine, from a few seconds of its real tasks."""

from dataclasses import dataclass, replace
from math import ceil, prod
from time import perf_counter
from timeit import repeat

import numpy as np

from sweep.engines.cost import Shape, bulk_seconds, eigh_seconds, path_cost
from sweep.engines.infinite.adiabatic import choose_twist
from sweep.numerics.process import one_thread
from sweep.plan.ledger import Ledger
from sweep.plan.request import Sweep
from sweep.plan.tasks import BulkTask, Bundle, PathTask, Task
from sweep.plan.work import Batch, bulk_batches, path_batches
from sweep.store import layout

_CALIBRATION_SECONDS = 5.0
_LONGEST_TRIAL = 2.5  # nominal seconds
_TRIALS_PER_BATCH = 5
_GOLDEN = 0.6180339887


@dataclass(frozen=True)
class Estimate:
    total_tasks: int
    missing_tasks: int
    core_seconds: float
    calibrated_share: float  # of core_seconds; the rest is scaled from matrix sizes
    peak_memory: int
    disk_bytes: int
    files: int


def estimate(sweep: Sweep, ledger: Ledger) -> Estimate:
    peak_memory = sweep.peak_memory()[0]  # as a run will judge it
    sweep = _with_measured_shapes(sweep)
    batches = [*bulk_batches(sweep, ledger), *path_batches(sweep, ledger)]
    seconds, calibrated = _calibrate(sweep, batches)
    manifest, request = ledger.manifest, ledger.manifest.request
    chunk_files = sum(
        prod(
            ceil(a / b)
            for a, b in zip(layout.shape(manifest, n), layout.chunks(manifest, n), strict=True)
        )
        for n in layout.ARRAYS
    )
    steps = (
        len(manifest.points) * len(request.directions) * len(request.sectors) * manifest.step_count
    )
    return Estimate(
        total_tasks=ledger.counts().total(),
        missing_tasks=sum(batch.tasks for batch in batches),
        core_seconds=seconds,
        calibrated_share=calibrated / seconds if seconds else 1.0,
        peak_memory=peak_memory,
        disk_bytes=steps * (24 * manifest.identity.points_per_step + 21) + 2**17,
        files=chunk_files + 2 * len(layout.ARRAYS) + 3 * len(layout.coordinates(manifest)) + 8,
    )


def _with_measured_shapes(sweep: Sweep) -> Sweep:
    """Where tasks are too long to time, their matrix sizes must be right: they enter cubed."""
    families = [
        replace(family, shape=Shape.of(sweep.models[family.members[0]], measured=True))
        if bulk_seconds(family.shape, "y", 1) > _LONGEST_TRIAL
        else family
        for family in sweep.families
    ]
    return replace(sweep, families=families)


def _calibrate(sweep: Sweep, batches: list[Batch]) -> tuple[float, float]:
    """Total seconds, and how many of them rest on trials of their own batch.

    Trials go round the batches, costliest first, each time at another parameter point.
    """
    batches = sorted(batches, key=lambda batch: -batch.nominal_seconds)
    measured, nominal = np.zeros((2, len(batches)))
    deadline = perf_counter() + _CALIBRATION_SECONDS
    with one_thread():
        for turn, index in np.ndindex(_TRIALS_PER_BATCH, len(batches)):
            members = batches[index].family.members
            if perf_counter() > deadline or turn > len(members):
                continue
            position = members[int((0.5 + turn * _GOLDEN) % 1 * len(members))]
            if trial := _trial(sweep, batches[index], int(position), turn):
                measured[index] += sum(outcome.seconds for outcome in trial())
                nominal[index] += trial.nominal_seconds
        tried = nominal > 0
        fallback = measured.sum() / nominal.sum() if tried.any() else _machine_speed()
    speeds = np.divide(measured, nominal, out=np.full(len(batches), fallback), where=tried)
    seconds = speeds * [batch.nominal_seconds for batch in batches]
    return float(seconds.sum()), float(seconds[tried].sum())


def _trial(sweep: Sweep, batch: Batch, position: int, turn: int) -> Bundle | None:
    """One task of the batch, cut down if it is long; None if it cannot be made short."""
    settings, family, model = sweep.spec.settings, batch.family, sweep.models[position]
    direction, n = settings.directions[turn % len(settings.directions)], settings.points_per_step
    bulk = bulk_seconds(family.shape, direction, n)
    task: Task = BulkTask(0, model, family.engine, direction, settings.twist, n)
    if batch.size is None:
        choose_twist.cache_clear()
        return Bundle([task], bulk) if bulk < _LONGEST_TRIAL else None
    if bulk > 100 * _LONGEST_TRIAL:  # even the choice of the twist would take long
        return None

    choice = choose_twist(model.with_disorder(0), direction, settings.twist)
    path = replace(sweep.path(batch.size, direction, settings.sectors[-1]), twist=choice.twist)
    if family.engine == "dense":
        path = replace(path, points_per_step=min(n, 4))
    elif batch.size > 128:  # fewer rings of the same length
        path = replace(path, size=(batch.size, 128) if direction == "y" else (128, batch.size))
    cost = path_cost(family.shape, family.engine, path)
    steps = range(path.along if family.engine == "chains" else 1)
    seconds = cost.setup + len(steps) * cost.step
    task = PathTask(0, model, family.engine, path, steps, choice.verdict)
    return Bundle([task], seconds) if seconds < _LONGEST_TRIAL else None


def _machine_speed() -> float:
    size = 400
    matrix = np.exp(1j * np.arange(size**2) ** 2).reshape(size, size)
    return min(repeat(lambda: np.linalg.eigh(matrix), number=1, repeat=3)) / eigh_seconds(size)
