"""A sweep as a store will hold it, checked against the limits and against what is stored."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import ceil, prod
from pathlib import Path

import numpy as np

from sweep.engines.cost import Shape, bulk_memory, path_cost, path_memory
from sweep.engines.registry import REFERENCES, resolve_engine
from sweep.errors import InputError
from sweep.models import Model
from sweep.models.model import fingerprint
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger
from sweep.spec.sweep_file import Spec, SpecLike, load_spec
from sweep.spec.values import MAX_POINTS
from sweep.store import layout
from sweep.store.manifest import Identity, Manifest, Request, is_vacant, read_manifest
from sweep.twist.path import TwistPath

MAX_TASKS = 10**7
MAX_STEPS = 4 * 10**7  # points × Σ(L + 1); the driver holds eight status bytes for each
_SEGMENT_SECONDS = 3.0


@dataclass(frozen=True)
class Family:
    """Parameter points whose tasks cost about the same."""

    shape: Shape
    engine: str
    members: Array  # positions in the sweep's list of models


@dataclass(frozen=True)
class Sweep:
    spec: Spec
    models: list[Model]
    families: list[Family]

    @classmethod
    def load(cls, spec: SpecLike, store: Path) -> "Sweep":
        """A store keeps the reading of its model file that it was made with."""
        digest = "" if is_vacant(store) else read_manifest(store).identity.digest
        return cls.of(load_spec(spec, digest))

    @classmethod
    def of(cls, spec: Spec) -> "Sweep":
        # Before any model is built, so that the refusal comes at once.
        _check_task_count(
            spec, [min(spec.settings.segments or 1, size) for size in spec.settings.L]
        )
        _check_extent(spec.point_count, spec.settings.L)
        models = spec.models()
        members = defaultdict(list)
        for position, model in enumerate(models):
            members[_sparsity(model)].append(position)
        families = []
        for positions in members.values():
            model = models[positions[len(positions) // 2]]
            engine = resolve_engine(spec.settings.engine, model)
            families.append(Family(Shape.of(model), engine, np.array(positions)))
        return cls(spec, models, families)

    def path(self, size: int, direction: str = "y", sector: str = "01") -> TwistPath:
        """A path of this sweep, but for its twist, which the infinite system decides."""
        settings = self.spec.settings
        return TwistPath((size, size), direction, sector, settings.points_per_step, settings.twist)

    def peak_memory(self) -> tuple[int, str]:
        """The bytes that the hungriest task needs, and which task that is."""
        settings, needs = self.spec.settings, []
        for family in self.families:
            needs.append(
                (bulk_memory(family.shape, settings.points_per_step), "the infinite system")
            )
            needs += [
                (
                    path_memory(family.shape, family.engine, self.path(size)),
                    f'L = {size} on engine "{family.engine}"',
                )
                for size in settings.L
            ]
        return max(needs)

    def check_memory(self, per_worker: int) -> None:
        needed, task = self.peak_memory()
        if needed > per_worker:
            raise InputError(
                f"{task} needs about {needed / 2**30:.3g} GB of memory, but a worker has "
                f"{per_worker / 2**30:.3g} GB; use smaller sizes, or more memory per worker"
            )

    def manifest(self, store: Path) -> Manifest:
        """The manifest of `store` with this sweep added. Nothing is written."""
        spec, settings = self.spec, self.spec.settings
        identity = Identity(
            spec.source.name,
            spec.source.digest,
            list(spec.parameters),
            settings.points_per_step,
            settings.engine,
            settings.twist,
            REFERENCES,
        )
        counts = {family.engine: self._segment_counts(family.engine) for family in self.families}
        _check_task_count(spec, np.max(list(counts.values()), axis=0).tolist())
        request = Request(
            spec.parameters, spec.listed, settings.L, settings.sectors, settings.directions, counts
        )
        if is_vacant(store):
            manifest = Manifest(identity, [request])
            return replace(manifest, chunk=layout.choose_chunk(manifest))
        manifest = read_manifest(store).grown(identity, request, store)
        if (grid := prod(map(len, manifest.axes.values()))) > 4 * MAX_POINTS:
            raise InputError(
                f"with this sweep the parameters of {store} would span {grid:,} points, past the "
                f"limit of {4 * MAX_POINTS:,}; choose another --out"
            )
        _check_extent(len(manifest.points), list(manifest.steps))
        return manifest

    def check_same_models(self, ledger: Ledger, store: Path) -> None:
        """A model function can change without its file: it may read data or import a module."""
        stored = np.fmax.reduce(ledger.bulk["fingerprint"][ledger.points], axis=1)
        for position in np.flatnonzero(~np.isnan(stored)):
            if not np.isclose(fingerprint(self.models[position]), stored[position], 1e-12, 0):
                raise InputError(
                    f"{self.spec.source.name} now gives other matrices than those in {store}; "
                    "undo the change to what it reads or imports, or choose another --out"
                )

    def _segment_counts(self, engine: str) -> list[int]:
        settings = self.spec.settings
        if settings.segments or engine == "chains":  # which measures all steps at once
            return [min(settings.segments or 1, size) for size in settings.L]
        shapes = [family.shape for family in self.families if family.engine == engine]
        counts = []
        for size in settings.L:
            costs = [path_cost(shape, engine, self.path(size)) for shape in shapes]
            ideal = max(size * c.step / max(_SEGMENT_SECONDS, 5 * c.setup) for c in costs)
            counts.append(min(size, ceil(ideal)))
        return counts


def _sparsity(model: Model) -> tuple[object, ...]:
    bonds = (*model.hoppings.items(), None), (*model.pairings.items(), None)
    pattern = [item and (item[0], (item[1] != 0).tobytes()) for part in bonds for item in part]
    return model.orbitals, model.disorder > 0, *pattern


def _check_task_count(spec: Spec, segment_counts: list[int]) -> None:
    settings = spec.settings
    paths = spec.point_count * len(settings.sectors) * len(settings.directions)
    if (tasks := paths * sum(segment_counts)) > MAX_TASKS:
        raise InputError(
            f"this sweep has {tasks:,} tasks, past the limit of {MAX_TASKS:,}; "
            "use fewer parameter values, sizes or segments"
        )


def _check_extent(points: int, sizes: list[int]) -> None:
    if (steps := points * sum(size + 1 for size in sizes)) > MAX_STEPS:
        raise InputError(
            f"parameter points times the sum of all sizes is {steps:,}, past the limit of "
            f"{MAX_STEPS:,} for one store; split the sweep between several stores"
        )
