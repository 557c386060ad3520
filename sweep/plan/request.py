"""A sweep as a store will hold it, checked against the limits and against what is stored."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from math import prod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from sweep.errors import InputError
from sweep.plan.ledger import Ledger
from sweep.plan.model_checks import WorkerCheck, rebuilt_models
from sweep.plan.schedule import Schedule
from sweep.spec.sweep_file import Spec, SpecLike, load_spec
from sweep.spec.values import MAX_POINTS
from sweep.store.manifest import Manifest, is_vacant, read_manifest
from sweep.store.products import Products

DRIVER_BYTES = 300 << 20  # with its libraries and Dask's scheduler, but no model or task


@dataclass(frozen=True)
class Estimate:
    """What `sweep plan` shows."""

    total_tasks: int
    missing_tasks: int
    busy_workers: int  # the most that the work can occupy
    core_seconds: float
    calibrated_share: float  # of core_seconds; the rest is scaled from matrix sizes
    peak_memory: int
    disk_bytes: int
    files: int
    rows: Mapping[str, str] = field(default_factory=dict)  # further lines, by a short label


@dataclass(frozen=True)
class Sweep(ABC):
    memory_remedy: ClassVar[str]  # what to do if a task does not fit

    spec: Spec
    models: list[Any]  # those of `spec.models()`

    @staticmethod
    def load(spec: SpecLike, store: Path) -> "Sweep":
        """A store keeps the reading of its model file that it was made with."""
        digest = "" if is_vacant(store) else read_manifest(store).identity.digest
        return Sweep.of(load_spec(spec, digest))

    @staticmethod
    def of(spec: Spec) -> "Sweep":
        return spec.kind.sweep(spec)

    @abstractmethod
    def first_manifest(self) -> Manifest[Any, Any]:
        """That of a store with this sweep alone."""

    @abstractmethod
    def fingerprint(self, model: Any) -> float:
        """A number that changes with the model."""

    @abstractmethod
    def peak_memory(self) -> tuple[int, str]:
        """The bytes that the hungriest task needs, and which task that is."""

    @abstractmethod
    def estimate(self, ledger: Any) -> Estimate: ...

    @abstractmethod
    def schedule(self, ledger: Any, products: Products) -> Schedule:
        """Of what the ledger lacks. The store is locked."""

    def is_stored_model(self, model: Any, ledger: Any, point: int) -> bool:
        """Whether the store's results at that point are of `model`, which may be unprepared."""
        return bool(
            np.isclose(self.fingerprint(model), ledger.stored_fingerprints[point], 1e-12, 0)
        )

    def probe(self, model: Any) -> Sequence[float]:
        """Numbers that a worker must find for its copy of the model, each to 1e-9 of itself.

        There are none for a model that is plain data. It must use no field of the sweep.
        """
        return [self.fingerprint(model)]

    def longest_task(self) -> tuple[float, str]:
        """Its real seconds on one thread, and which it is."""
        return 0.0, "a task"

    def longest_unsaved(self) -> tuple[float, str]:
        """The same for the longest stretch of work in which nothing is saved."""
        return self.longest_task()

    def held_by_tasks(self, model: Any) -> Sequence[object]:
        """The model, and any parts of it that tasks hold instead. Each worker gets them once."""
        return [model]

    def driver_memory(self, workers: int) -> int:
        """The driver's bytes at its peak."""
        return DRIVER_BYTES

    def check_growth(self, manifest: Any, store: Path) -> None:
        """Raises `InputError` if the store would be past the kind's limits with that manifest."""
        return

    def warnings(self) -> list[str]:
        """What `plan`, `run` and `submit` say before any work."""
        return []

    def check_memory(self, per_worker: int) -> None:
        needed, task = self.peak_memory()
        if needed > per_worker:
            raise InputError(
                f"{task} needs about {needed / 2**30:.3g} GB of memory, but a worker has "
                f"{per_worker / 2**30:.3g} GB; {self.memory_remedy}"
            )

    def manifest(self, store: Path) -> Manifest[Any, Any]:
        """The manifest of `store` with this sweep added. Nothing is written."""
        alone = self.first_manifest()
        if is_vacant(store):
            return alone
        manifest = read_manifest(store).grown(alone, store)
        if (grid := prod(map(len, manifest.axes.values()))) > 4 * MAX_POINTS:
            raise InputError(
                f"with this sweep the parameters of {store} would span {grid:,} points, past the "
                f"limit of {4 * MAX_POINTS:,}; choose another --out"
            )
        self.check_growth(manifest, store)
        return manifest

    def check_same_models(self, ledger: Ledger, store: Path) -> None:
        """At the points that the sweep shares with the store, and at others too."""
        known = set(np.flatnonzero(~np.isnan(ledger.stored_fingerprints)).tolist())
        models = dict(zip(ledger.points.tolist(), self.models, strict=True))
        shared = [(point, model) for point, model in models.items() if point in known]
        others = {
            point: dict(zip(ledger.manifest.identity.parameters, ledger.values[point], strict=True))
            for point in sorted(known - models.keys())
        }
        for point, model in chain(shared, rebuilt_models(self.spec.source, others, len(shared))):
            same_kind = isinstance(model, type(self.models[0]))
            if not (same_kind and self.is_stored_model(model, ledger, point)):
                raise InputError(
                    f"{self.spec.source.name} now gives other matrices than those in {store}; "
                    "undo the change to what it reads or imports, or choose another --out"
                )

    def worker_checks(self, ledger: Ledger) -> dict[int, WorkerCheck]:
        """By point. A function that a model holds may read a file or a module at any call."""
        if not self.spec.source.is_users_code:
            return {}
        probe = object.__new__(type(self)).probe  # without the models, which would travel with it
        return {
            point: WorkerCheck(self.spec.source.name, model, probe, expected)
            for point, model in zip(ledger.points.tolist(), self.models, strict=True)
            if len(expected := probe(model))
        }
