"""Results on their way into a store. An array that a record leaves out keeps what it holds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.free.store.manifest import FreeManifest
from sweep.store.layout import Record


@dataclass(frozen=True)
class PathRecord:
    """Consecutive places along `step`, counted from the first of `size`."""

    point: int
    direction: int
    sector: int
    size: int
    steps: range
    values: dict[str, Any]

    def placed(self, manifest: FreeManifest) -> Record:
        start = manifest.steps[self.size].start + self.steps.start
        steps = slice(start, start + len(self.steps))
        return Record((self.point, self.direction, self.sector, steps), self.values)


@dataclass(frozen=True)
class PointRecord:
    """Arrays by point and direction. NaN stands for undefined."""

    point: int
    direction: int
    values: dict[str, Any]

    def placed(self, manifest: FreeManifest) -> Record:
        """In a store NaN means "never written", so an undefined value becomes infinity."""
        values = {
            name: np.nan_to_num(value, nan=np.inf, posinf=np.inf)
            for name, value in self.values.items()
        }
        return Record((self.point, self.direction), values)


FreeRecord = PathRecord | PointRecord
