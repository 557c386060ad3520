"""A sweep as a store will hold it, checked against the limits and against what is stored."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from sweep.errors import InputError
from sweep.plan.ledger import Ledger
from sweep.plan.schedule import Schedule
from sweep.spec.sweep_file import Spec, SpecLike, load_spec
from sweep.spec.values import MAX_POINTS
from sweep.store.manifest import Manifest, is_vacant, read_manifest
from sweep.store.products import Products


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
        """A model function can change without its file: it may read data or import a module."""
        stored = ledger.fingerprints()
        models = dict(zip(ledger.points, self.models, strict=True))
        known = np.flatnonzero(~np.isnan(stored))
        if self.spec.source.in_memory:  # it has no digest, and the sweep may share no point
            for point in {*known[:1], *known[-1:]} - set(models):
                values = zip(ledger.manifest.identity.parameters, ledger.values[point], strict=True)
                alone = replace(self.spec, parameters={name: [value] for name, value in values})
                (models[point],) = alone.models()
        for point in models.keys() & set(known):
            if not np.isclose(self.fingerprint(models[point]), stored[point], 1e-12, 0):
                raise InputError(
                    f"{self.spec.source.name} now gives other matrices than those in {store}; "
                    "undo the change to what it reads or imports, or choose another --out"
                )
