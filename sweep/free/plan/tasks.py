"""What a worker runs for free fermions."""

from abc import abstractmethod
from dataclasses import dataclass, field

import numpy as np

from sweep.conventions import DIRECTIONS, SECTORS, Status
from sweep.free.engines.interface import Measurement
from sweep.free.engines.registry import (
    ENGINES,
    engine_for,
    measure_bulk,
    measure_fluxes,
    survey_point,
)
from sweep.free.engines.workbench import Deferred, Part, Product, Workbench
from sweep.free.plan.records import (
    bulk_values,
    flux_values,
    path_values,
    review_values,
    survey_records,
)
from sweep.free.store.records import FreeRecord, PathRecord, PointRecord
from sweep.free.twist.method import Method
from sweep.free.twist.path import TwistPath
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.plan.tasks import Context, Task

Shelf = list[tuple[str, Product]]


@dataclass(frozen=True)
class Made:
    records: list[FreeRecord] = field(default_factory=list)
    products: Shelf = field(default_factory=list)  # worth keeping
    parts: list[Part] = field(default_factory=list)  # to be made before the task runs again


@dataclass(frozen=True)
class FreeTask(Task):
    @abstractmethod
    def run(self, context: Context) -> Made: ...

    @abstractmethod
    def failed(self) -> list[FreeRecord]: ...


@dataclass(frozen=True)
class BulkTask(FreeTask):
    model: Model
    direction: str
    method: Method

    def run(self, context: Context) -> Made:
        values = bulk_values(measure_bulk(self.model, self.direction, self.method), self.model)
        return Made([PointRecord(self.point, DIRECTIONS.index(self.direction), values)])

    def failed(self) -> list[FreeRecord]:
        return _failure(self.point, (self.direction,), "bulk_status")

    def __str__(self) -> str:
        return f"the infinite system, direction {self.direction}"


@dataclass(frozen=True)
class ReviewTask(BulkTask):
    """A point of an earlier format keeps its twist and its paths. Its gap is proven or refuted."""

    def run(self, context: Context) -> Made:
        values = review_values(measure_bulk(self.model, self.direction, self.method), self.model)
        return Made([PointRecord(self.point, DIRECTIONS.index(self.direction), values)])

    def failed(self) -> list[FreeRecord]:
        return []


@dataclass(frozen=True)
class PathTask(FreeTask):
    model: Model
    engine: str
    path: TwistPath
    segment: range
    verdict: Verdict

    def run(self, context: Context) -> Made:
        engines = context.shared  # only the latest one, which holds its setup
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
        return Made(self._records(**path_values(result), step_parity=parity))

    def failed(self) -> list[FreeRecord]:
        return self._records(step_status=np.full(len(self.segment), Status.FAILED))

    def _records(self, **values: object) -> list[FreeRecord]:
        place = DIRECTIONS.index(self.path.direction), SECTORS.index(self.path.sector)
        return [PathRecord(self.point, *place, self.path.along, self.segment, values)]

    def __str__(self) -> str:
        path, segment = self.path, self.segment
        return (
            f"L = {path.along}, direction {path.direction}, sector {path.sector}, "
            f"steps {segment.start} to {segment.stop - 1}"
        )


@dataclass(frozen=True)
class BenchTask(FreeTask):
    """A whole point, which chooses its own sizes. If it is costly, it asks for parts instead."""

    model: Model
    directions: tuple[str, ...]
    method: Method
    products: Shelf
    allowance: float = float("inf")

    @abstractmethod
    def records(self, bench: Workbench) -> list[FreeRecord]: ...

    def run(self, context: Context) -> Made:
        bench = Workbench(self.products, self.allowance)
        try:
            return Made(self.records(bench), bench.made if self.products else [])
        except Deferred as deferred:
            return Made([], bench.made, deferred.parts)


@dataclass(frozen=True)
class SurveyTask(BenchTask):
    def records(self, bench: Workbench) -> list[FreeRecord]:
        model, method = self.model, self.method
        survey = survey_point(model, self.directions, method, bench, links=True)
        return survey_records(self.point, engine_for(model, method), survey, method.points_per_step)

    def failed(self) -> list[FreeRecord]:
        return _failure(self.point, ("y", *self.directions), "bulk_status")

    def __str__(self) -> str:
        return "all sizes"


@dataclass(frozen=True)
class FluxTask(BenchTask):
    defects: list[str] = field(default_factory=list)

    def records(self, bench: Workbench) -> list[FreeRecord]:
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

    def failed(self) -> list[FreeRecord]:
        return _failure(self.point, self.directions, "flux-status")

    def __str__(self) -> str:
        return "the symmetry fluxes"


@dataclass(frozen=True)
class PartTask(FreeTask):
    part: Part

    def run(self, context: Context) -> Made:
        return Made(products=[(self.part.name, self.part.make())])

    def failed(self) -> list[FreeRecord]:
        return []

    def __str__(self) -> str:
        return "a part of the Schmidt spectra"


def _failure(point: int, directions: tuple[str, ...], status: str) -> list[FreeRecord]:
    return [PointRecord(point, DIRECTIONS.index(d), {status: Status.FAILED}) for d in directions]
