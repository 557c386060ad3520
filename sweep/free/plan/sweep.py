"""A sweep of free fermions as a store will hold it, checked against the limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from sweep.conventions import LADDER, MAX_DEFECTS
from sweep.errors import InputError
from sweep.free.engines.registry import ENGINES
from sweep.free.plan.description import defect_names, sweep_notes
from sweep.free.plan.estimate import estimate, longest_path
from sweep.free.plan.fingerprints import has_fingerprint, stored_fingerprint
from sweep.free.plan.ledger import FreeLedger
from sweep.free.plan.schedule import FreeSchedule
from sweep.free.plan.workload import Workload
from sweep.free.store.manifest import FreeIdentity, FreeManifest, FreeRequest
from sweep.models import Model
from sweep.plan.request import DRIVER_BYTES, Estimate, Sweep
from sweep.spec.sweep_file import Spec
from sweep.store.products import Products

MAX_TASKS = 10**7
MAX_STEPS = 4 * 10**7  # points × Σ(L + 1); the driver holds eight status bytes for each
_COPIES_FOR_A_WORKER = 6  # of a model: three tasks are in flight, and each is held twice
_LARGEST_COPIED = 256 << 10  # bytes; a larger model is sent once, and the driver counts it


@dataclass(frozen=True)
class FreeSweep(Sweep):
    memory_remedy = "use smaller sizes, or more memory per worker"

    workload: Workload

    @classmethod
    def checked(cls, spec: Spec) -> "FreeSweep":
        # Before the models are built, so that the refusal comes at once.
        sizes = spec.settings.L or []
        _check_task_count(spec, [min(spec.settings.segments or 1, size) for size in sizes])
        _check_extent(spec.point_count, sum(size + 1 for size in sizes))
        models = spec.models()
        return cls(spec, models, Workload.of(spec.settings, models))

    def first_manifest(self) -> FreeManifest:
        return FreeManifest.first(self._identity, self._request)

    def fingerprint(self, model: Model) -> float:
        return stored_fingerprint(model)

    def is_stored_model(self, model: Model, ledger: FreeLedger, point: int) -> bool:
        return has_fingerprint(model, ledger.stored_fingerprints[point])

    def probe(self, model: Model) -> Sequence[float]:
        return ()

    def longest_task(self) -> tuple[float, str]:
        return longest_path(self.workload)

    def driver_memory(self, workers: int) -> int:
        # The samples of disorder share their matrices.
        sizes = {id(model.onsite): self.spec.kind.model_bytes(model) for model in self.models}
        steps = len(self.models) * sum(size + 1 for size in self.workload.method.sizes)
        in_flight = _COPIES_FOR_A_WORKER * workers * min(max(sizes.values()), _LARGEST_COPIED)
        return DRIVER_BYTES + sum(sizes.values()) + 8 * steps + in_flight

    def peak_memory(self) -> tuple[int, str]:
        return self.workload.peak_memory()

    def estimate(self, ledger: FreeLedger) -> Estimate:
        return estimate(self.workload, ledger)

    def schedule(self, ledger: FreeLedger, products: Products) -> FreeSchedule:
        return FreeSchedule(self.workload, ledger, products)

    def check_growth(self, manifest: FreeManifest, store: Path) -> None:
        if len(manifest.defects) > MAX_DEFECTS:
            raise InputError(
                f"{store} would have over {MAX_DEFECTS} symmetry fluxes; choose another --out"
            )
        _check_extent(len(manifest.points), manifest.step_count)

    @cached_property
    def _identity(self) -> FreeIdentity:
        source, method = self.spec.source, self.workload.method
        return FreeIdentity(
            source.name,
            source.digest,
            list(self.spec.parameters),
            method.points_per_step,
            method.engine if method.sizes else self.workload.families[0].engine.name,
            method.twist,
            {name: engine.reference for name, engine in ENGINES.items()},
            chosen_sizes=not method.sizes,
        )

    @cached_property
    def _request(self) -> FreeRequest:
        spec, settings = self.spec, self.spec.settings
        engines = dict.fromkeys(family.engine for family in self.workload.families)
        counts = {engine.name: self.workload.segment_counts(engine) for engine in engines}
        _check_task_count(spec, np.max(list(counts.values()), axis=0).tolist())
        orbitals = {model.orbitals for model in self.models}
        return FreeRequest(
            spec.parameters,
            spec.listed,
            settings.L or list(LADDER),
            settings.sectors,
            settings.directions,
            counts,
            settings.tolerance,
            defect_names(self.models),
            orbitals.pop() if len(orbitals) == 1 else 0,
            sweep_notes(spec, self.models),
        )


def _check_task_count(spec: Spec, segment_counts: list[int]) -> None:
    settings = spec.settings
    paths = spec.point_count * len(settings.sectors) * len(settings.directions)
    if (tasks := paths * sum(segment_counts)) > MAX_TASKS:
        raise InputError(
            f"this sweep has {tasks:,} tasks, past the limit of {MAX_TASKS:,}; "
            "use fewer parameter values, sizes or segments"
        )


def _check_extent(points: int, steps_each: int) -> None:
    if (steps := points * steps_each) > MAX_STEPS:
        raise InputError(
            f"parameter points times the sum of all sizes is {steps:,}, past the limit of "
            f"{MAX_STEPS:,} for one store; split the sweep between several stores"
        )
