"""What a worker runs. A task is pure, so it is safe to repeat."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from time import perf_counter

import numpy as np

from sweep.conventions import DIRECTIONS, SECTORS, Status
from sweep.errors import RunError, one_line
from sweep.free.engines.interface import Engine, Measurement
from sweep.free.engines.registry import (
    ENGINES,
    engine_for,
    measure_bulk,
    measure_fluxes,
    survey_point,
)
from sweep.free.engines.workbench import Deferred, Part, Product, Workbench
from sweep.free.twist.method import Method
from sweep.free.twist.path import TwistPath
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.numerics.process import one_thread, reuse_freed_memory
from sweep.plan.records import bulk_values, flux_values, path_values, survey_records
from sweep.store.records import PathRecord, PointRecord, Record
from sweep.version import __version__

Engines = dict[tuple[int, str], Engine]  # the latest one, which holds its setup


@dataclass(frozen=True)
class Outcome:
    records: list[Record] = field(default_factory=list)
    products: list[tuple[str, Product]] = field(default_factory=list)  # worth keeping
    parts: list[Part] = field(default_factory=list)  # to be made before the task runs again
    seconds: float = 0.0
    error: str = ""


@dataclass(frozen=True)
class Task(ABC):
    point: int

    @abstractmethod
    def run(self, engines: Engines) -> Outcome: ...

    @abstractmethod
    def failed(self) -> list[Record]: ...


@dataclass(frozen=True)
class BulkTask(Task):
    model: Model
    direction: str
    method: Method

    def run(self, engines: Engines) -> Outcome:
        values = bulk_values(measure_bulk(self.model, self.direction, self.method), self.model)
        return Outcome([PointRecord(self.point, DIRECTIONS.index(self.direction), values)])

    def failed(self) -> list[Record]:
        return _failure(self.point, (self.direction,), "bulk_status")

    def __str__(self) -> str:
        return f"the infinite system, direction {self.direction}"


@dataclass(frozen=True)
class PathTask(Task):
    model: Model
    engine: str
    path: TwistPath
    segment: range
    verdict: Verdict

    def run(self, engines: Engines) -> Outcome:
        if (key := (self.point, self.engine)) not in engines:
            engines.clear()
            engines[key] = ENGINES[self.engine](self.model)
        engine, path, verdict = engines[key], self.path, self.verdict
        measurable = verdict == Verdict.GAPPED if engine.needs_bulk_gap else verdict.measurable
        if measurable and path.fits:
            result = engine.measure(path, self.segment)
        else:
            result = Measurement.closed(len(self.segment), path.points_per_step)

        # The state at the start is unique if the twist was followed, or if the bulk has a gap.
        parity = np.zeros(len(self.segment))
        if self.segment.start == 0 and (result.adiabatic[0] or verdict.gapped_bulk):
            parity[0] = engine.parity(path)
        return Outcome(self._records(**path_values(result), step_parity=parity))

    def failed(self) -> list[Record]:
        return self._records(step_status=np.full(len(self.segment), Status.FAILED))

    def _records(self, **values: object) -> list[Record]:
        place = DIRECTIONS.index(self.path.direction), SECTORS.index(self.path.sector)
        return [PathRecord(self.point, *place, self.path.along, self.segment, values)]

    def __str__(self) -> str:
        path, segment = self.path, self.segment
        return (
            f"L = {path.along}, direction {path.direction}, sector {path.sector}, "
            f"steps {segment.start} to {segment.stop - 1}"
        )


@dataclass(frozen=True)
class BenchTask(Task):
    """A whole point, which chooses its own sizes. If it is costly, it asks for parts instead."""

    model: Model
    directions: tuple[str, ...]
    method: Method
    products: list[tuple[str, Product]]
    allowance: float = float("inf")

    @abstractmethod
    def records(self, bench: Workbench) -> list[Record]: ...

    def run(self, engines: Engines) -> Outcome:
        bench = Workbench(self.products, self.allowance)
        try:
            return Outcome(self.records(bench), bench.made if self.products else [])
        except Deferred as deferred:
            return Outcome([], bench.made, deferred.parts)


@dataclass(frozen=True)
class SurveyTask(BenchTask):
    def records(self, bench: Workbench) -> list[Record]:
        model, method = self.model, self.method
        survey = survey_point(model, self.directions, method, bench, links=True)
        return survey_records(self.point, engine_for(model, method), survey, method.points_per_step)

    def failed(self) -> list[Record]:
        return _failure(self.point, ("y", *self.directions), "bulk_status")

    def __str__(self) -> str:
        return "all sizes"


@dataclass(frozen=True)
class FluxTask(BenchTask):
    defects: list[str] = field(default_factory=list)

    def records(self, bench: Workbench) -> list[Record]:
        loops, tolerance = {}, self.method.tolerance
        if self.model.symmetries and not self.model.disorder:
            loops = measure_fluxes(self.model, self.directions, self.method, bench)
        return [
            PointRecord(
                self.point,
                DIRECTIONS.index(d),
                flux_values(self.model, loops.get(d), self.defects, tolerance),
            )
            for d in self.directions
        ]

    def failed(self) -> list[Record]:
        return _failure(self.point, self.directions, "flux-status")

    def __str__(self) -> str:
        return "the symmetry fluxes"


@dataclass(frozen=True)
class PartTask(Task):
    part: Part

    def run(self, engines: Engines) -> Outcome:
        return Outcome(products=[(self.part.name, self.part.make())])

    def failed(self) -> list[Record]:
        return []

    def __str__(self) -> str:
        return "a part of the Schmidt spectra"


def _failure(point: int, directions: tuple[str, ...], status: str) -> list[Record]:
    return [PointRecord(point, DIRECTIONS.index(d), {status: Status.FAILED}) for d in directions]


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
        engines: Engines = {}
        for task in self.tasks:
            start = perf_counter()
            try:
                outcome = task.run(engines)
            except Exception as raised:  # recorded, so that the other tasks go on
                outcome = Outcome(task.failed(), error=one_line(raised))
            yield replace(outcome, seconds=perf_counter() - start)
