"""A warning, with the points at which it holds."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import xarray as xr

from sweep.conventions.labels import label
from sweep.points.names import users_name

_NAMED_POINTS = 4  # more would bury the message


@dataclass(frozen=True)
class Finding:
    """What a reader must know before trusting some of the points."""

    message: str
    where: xr.DataArray  # over the swept parameters
    topic: Enum | None = None  # the kind's own, for a report that treats some findings apart

    def __str__(self) -> str:
        if not self.where.ndim:
            return self.message
        places = np.argwhere(self.where.values)
        named = [self._label(place) for place in places[:_NAMED_POINTS]]
        if more := len(places) - len(named):
            named.append(f"and {more} more points")
        return f"at {'; '.join(named)}: {self.message}"

    def _label(self, place: list[int]) -> str:
        along = zip(self.where.dims, place, strict=True)
        return ", ".join(label({users_name(dim): self.where[dim].values[i]}) for dim, i in along)
