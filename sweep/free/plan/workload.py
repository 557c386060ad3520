"""A sweep's models, in families of equal cost."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from math import ceil

import numpy as np

from sweep.free.engines.interface import Costs, Engine
from sweep.free.engines.registry import engine_for
from sweep.free.settings import Settings
from sweep.free.twist.method import Method
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import PLAIN
from sweep.models import Model
from sweep.numerics.arrays import Array

_SEGMENT_SECONDS = 3.0


@dataclass(frozen=True)
class Family:
    """Parameter points whose tasks cost about the same."""

    engine: type[Engine]
    costs: Costs
    members: Array  # positions in the sweep's list of models


@dataclass(frozen=True)
class Workload:
    settings: Settings
    models: list[Model]
    families: list[Family]

    @classmethod
    def of(cls, settings: Settings, models: list[Model]) -> "Workload":
        members = defaultdict(list)
        for position, model in enumerate(models):
            members[_sparsity(model)].append(position)
        families = []
        for positions in members.values():
            engine = engine_for(models[positions[len(positions) // 2]], settings.method)
            families.append(Family(type(engine), engine.costs(), np.array(positions)))
        return cls(settings, models, families)

    @cached_property
    def method(self) -> Method:
        return self.settings.method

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

    def segment_counts(self, engine: type[Engine]) -> list[int]:
        segments, sizes = self.settings.segments, self.method.sizes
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
