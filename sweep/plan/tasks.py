"""What a worker runs. A task is pure, so it is safe to repeat."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from time import perf_counter
from typing import Any

import numpy as np

from sweep.conventions import ENGINES, TWISTS, Status, Verdict
from sweep.engines.infinite.bulk import measure_bulk
from sweep.engines.registry import ENGINE_TYPES, Engine, closed_gap, measure
from sweep.errors import RunError, one_line
from sweep.models import Model
from sweep.models.model import fingerprint
from sweep.numerics.process import one_thread, reuse_freed_memory
from sweep.twist.path import TwistPath
from sweep.version import __version__


@dataclass(frozen=True)
class BulkTask:
    point: int
    model: Model
    engine: str
    direction: str
    twist: str
    points_per_step: int

    def run(self, engines: dict[int, Engine]) -> dict[str, Any]:
        bulk = measure_bulk(
            self.model, self.direction, self.twist, self.engine, self.points_per_step
        )
        return asdict(bulk) | {
            "twist": TWISTS.index(bulk.twist),
            "engine": ENGINES.index(self.engine),
            "fingerprint": fingerprint(self.model),
            "bulk_status": Status.OK,
        }

    def failed(self) -> dict[str, Any]:
        return {"bulk_status": Status.FAILED}

    def __str__(self) -> str:
        return f"the infinite system, direction {self.direction}"


@dataclass(frozen=True)
class PathTask:
    point: int
    model: Model
    engine: str
    path: TwistPath
    segment: range
    verdict: Verdict

    def run(self, engines: dict[int, Engine]) -> dict[str, Any]:
        if self.point not in engines:
            engines.clear()
            engines[self.point] = ENGINE_TYPES[self.engine](self.model)
        engine, path = engines[self.point], self.path
        measurable = self.verdict.measurable and not (path.staggered and path.along % 2)
        if measurable:
            result = measure(engine, self.model, path, self.segment)
        else:
            result = closed_gap(path, self.segment)
        overlaps, adiabatic = result.overlaps, result.adiabatic

        # The state at the start is unique if the twist was followed, or if the bulk has a gap.
        parity = np.zeros(len(self.segment))
        if self.segment.start == 0 and (adiabatic[0] or self.verdict.gapped_bulk):
            parity[0] = engine.parity(path)
        blank = np.where(adiabatic, 0, np.nan)[:, None]
        return {
            "link_phase": overlaps.phases + blank,
            "link_log_magnitude": overlaps.log_links.real + blank,
            "log_reference_overlap": overlaps.log_reference + blank,
            "step_error": overlaps.error,
            "step_gap": np.where(adiabatic, overlaps.gap, 0),
            "step_parity": parity,
            "step_status": np.where(adiabatic, Status.OK, Status.GAPLESS),
        }

    def failed(self) -> dict[str, Any]:
        return {"step_status": np.full(len(self.segment), Status.FAILED)}

    def __str__(self) -> str:
        path, segment = self.path, self.segment
        return (
            f"L = {path.along}, direction {path.direction}, sector {path.sector}, "
            f"steps {segment.start} to {segment.stop - 1}"
        )


Task = BulkTask | PathTask


@dataclass(frozen=True)
class Outcome:
    values: dict[str, Any]
    seconds: float = 0.0
    error: str = ""


@dataclass(frozen=True)
class Bundle:
    """Tasks that travel together, because they are cheap or share their rings."""

    tasks: list[Task]
    nominal_seconds: float
    version: str = __version__

    def __call__(self) -> list[Outcome]:
        if self.version != __version__:
            raise RunError(f"the driver has version {self.version} and this worker {__version__}")
        reuse_freed_memory()
        with one_thread():
            return list(self._outcomes())

    def split(self) -> list["Bundle"]:
        return [Bundle([task], self.nominal_seconds / len(self.tasks)) for task in self.tasks]

    def _outcomes(self) -> Iterator[Outcome]:
        engines: dict[int, Engine] = {}
        for task in self.tasks:
            start = perf_counter()
            try:
                values, error = task.run(engines), ""
            except Exception as raised:  # recorded, so that the other tasks go on
                values, error = task.failed(), one_line(raised)
            yield Outcome(values, perf_counter() - start, error)
