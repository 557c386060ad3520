"""Results on their way into a store. An array that a record leaves out keeps what it holds."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class PathRecord:
    """Consecutive places along `step`, counted from the first of `size`."""

    point: int
    direction: int
    sector: int
    size: int
    steps: range
    values: dict[str, Any]


@dataclass(frozen=True)
class PointRecord:
    """Arrays by point and direction. NaN stands for undefined."""

    point: int
    direction: int
    values: dict[str, Any]


Record = PathRecord | PointRecord
