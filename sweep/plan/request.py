"""A sweep as a store will hold it, checked against the limits and against what is stored."""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, prod
from pathlib import Path

import numpy as np

from sweep.conventions import LADDER, MAX_DEFECTS
from sweep.errors import InputError
from sweep.free.engines.interface import Costs, Engine
from sweep.free.engines.registry import ENGINES, engine_for
from sweep.free.twist.kinds import PLAIN
from sweep.free.twist.method import Method
from sweep.free.twist.path import TwistPath
from sweep.models import Model
from sweep.models.model import fingerprint
from sweep.numerics.arrays import Array
from sweep.plan.description import common_notes, defect_names
from sweep.plan.ledger import Ledger
from sweep.spec.sweep_file import Spec, SpecLike, load_spec
from sweep.spec.values import MAX_POINTS
from sweep.store import layout
from sweep.store.manifest import Identity, Manifest, Request, is_vacant, read_manifest

MAX_TASKS = 10**7
MAX_STEPS = 4 * 10**7  # points × Σ(L + 1); the driver holds eight status bytes for each
_SEGMENT_SECONDS = 3.0


@dataclass(frozen=True)
class Family:
    """Parameter points whose tasks cost about the same."""

    engine: type[Engine]
    costs: Costs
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
        sizes = spec.settings.L or []
        _check_task_count(spec, [min(spec.settings.segments or 1, size) for size in sizes])
        _check_extent(spec.point_count, sum(size + 1 for size in sizes))
        models = spec.models()
        members = defaultdict(list)
        for position, model in enumerate(models):
            members[_sparsity(model)].append(position)
        families = []
        for positions in members.values():
            engine = engine_for(models[positions[len(positions) // 2]], spec.settings.method)
            families.append(Family(type(engine), engine.costs(), np.array(positions)))
        return cls(spec, models, families)

    @cached_property
    def method(self) -> Method:
        return self.spec.settings.method

    def path(self, size: int, direction: str = "y", sector: str = "01") -> TwistPath:
        """A path of this sweep, but for its twist, which the infinite system decides."""
        return TwistPath((size, size), direction, sector, self.method.points_per_step, PLAIN)

    def peak_memory(self) -> tuple[int, str]:
        """The bytes that the hungriest task needs, and which task that is."""
        needs = []
        for family in self.families:
            needs.append((family.costs.bulk_memory(self.method), "the infinite system"))
            needs += [
                (
                    family.costs.path_memory(self.path(size)),
                    f'L = {size} on engine "{family.engine.name}"',
                )
                for size in self.method.sizes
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
        identity, request = self._identity, self._request
        if is_vacant(store):
            manifest = Manifest(identity, [request])
            return replace(manifest, chunk=layout.choose_chunk(manifest))
        manifest = read_manifest(store).grown(identity, request, store)
        if (grid := prod(map(len, manifest.axes.values()))) > 4 * MAX_POINTS:
            raise InputError(
                f"with this sweep the parameters of {store} would span {grid:,} points, past the "
                f"limit of {4 * MAX_POINTS:,}; choose another --out"
            )
        if len(manifest.defects) > MAX_DEFECTS:
            raise InputError(
                f"{store} would have over {MAX_DEFECTS} symmetry fluxes; choose another --out"
            )
        _check_extent(len(manifest.points), manifest.step_count)
        return manifest

    def check_same_models(self, ledger: Ledger, store: Path) -> None:
        """A model function can change without its file: it may read data or import a module."""
        stored = np.fmax.reduce(ledger.arrays["fingerprint"], axis=1)
        models = dict(zip(ledger.points, self.models, strict=True))
        known = np.flatnonzero(~np.isnan(stored))
        if self.spec.source.in_memory:  # it has no digest, and the sweep may share no point
            for point in {*known[:1], *known[-1:]} - set(models):
                values = zip(ledger.manifest.identity.parameters, ledger.values[point], strict=True)
                models[point] = replace(self.spec, parameters={k: [v] for k, v in values}).models()[
                    0
                ]
        for point in models.keys() & set(known):
            if not np.isclose(fingerprint(models[point]), stored[point], 1e-12, 0):
                raise InputError(
                    f"{self.spec.source.name} now gives other matrices than those in {store}; "
                    "undo the change to what it reads or imports, or choose another --out"
                )

    @cached_property
    def _identity(self) -> Identity:
        source, method = self.spec.source, self.method
        return Identity(
            source.name,
            source.digest,
            list(self.spec.parameters),
            method.points_per_step,
            method.engine if method.sizes else self.families[0].engine.name,
            method.twist,
            {name: engine.reference for name, engine in ENGINES.items()},
            chosen_sizes=not method.sizes,
        )

    @cached_property
    def _request(self) -> Request:
        spec, settings = self.spec, self.spec.settings
        engines = dict.fromkeys(family.engine for family in self.families)
        counts = {engine.name: self._segment_counts(engine) for engine in engines}
        _check_task_count(spec, np.max(list(counts.values()), axis=0).tolist())
        orbitals = {model.orbitals for model in self.models}
        return Request(
            spec.parameters,
            spec.listed,
            settings.L or list(LADDER),
            settings.sectors,
            settings.directions,
            counts,
            settings.tolerance,
            defect_names(self.models),
            orbitals.pop() if len(orbitals) == 1 else 0,
            common_notes(spec, self.models),
        )

    def _segment_counts(self, engine: type[Engine]) -> list[int]:
        segments, sizes = self.spec.settings.segments, self.method.sizes
        if segments or engine.measures_at_once:
            return [min(segments or 1, size) for size in sizes]
        families = [family for family in self.families if family.engine is engine]
        counts = []
        for size in sizes:
            costs = [family.costs.path_seconds(self.path(size)) for family in families]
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


def _check_extent(points: int, steps_each: int) -> None:
    if (steps := points * steps_each) > MAX_STEPS:
        raise InputError(
            f"parameter points times the sum of all sizes is {steps:,}, past the limit of "
            f"{MAX_STEPS:,} for one store; split the sweep between several stores"
        )
