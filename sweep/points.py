"""The parameter points of a result, of any kind."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

_NAMED_POINTS = 4


def each_point(
    data: xr.Dataset, dims: Sequence[str]
) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Each combination of values along `dims`, with the data there."""
    for index in product(*(range(data.sizes[dim]) for dim in dims)):
        point = data.isel(dict(zip(dims, index, strict=True)))
        yield {dim: point[dim].item() for dim in dims}, point


def label(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in values.items()
    )


@dataclass(frozen=True)
class Finding:
    message: str
    where: xr.DataArray  # over the swept parameters
    topic: Enum | None = None  # the kind's own, for a report that treats some findings apart

    def __str__(self) -> str:
        if not self.where.ndim:
            return self.message
        places = np.argwhere(self.where.values)
        named = [
            label(
                {
                    str(d): self.where[d].values[i]
                    for d, i in zip(self.where.dims, place, strict=True)
                }
            )
            for place in places[:_NAMED_POINTS]
        ]
        more = f"; and {len(places) - len(named)} more points" if len(places) > len(named) else ""
        return f"at {'; '.join(named)}{more}: {self.message}"
