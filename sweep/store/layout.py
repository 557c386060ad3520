"""The arrays of a store: their dimensions, types and chunks.

Model parameters are arrays of the same group, and are identifiers. So a name that format 1 did not
reserve has a hyphen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

# An entry for each leading dimension; the others are taken whole.
Index = tuple[int | slice, ...]


@dataclass(frozen=True)
class Variable:
    dims: tuple[str, ...]
    dtype: str = "float64"
    # A dimension that is left out has one chunk of its first length, so name all that can grow.
    chunks: Mapping[str, int] = field(default_factory=dict)
    attributes: Mapping[str, str] = field(default_factory=dict)

    @property
    def fill(self) -> complex:
        """What was never written."""
        return {"f": np.nan, "c": complex(np.nan, np.nan)}.get(np.dtype(self.dtype).kind, 0)


@dataclass(frozen=True)
class Coordinate:
    dim: str
    values: NDArray[Any]  # floats, whole numbers, or text as objects
    attributes: Mapping[str, str] = field(default_factory=dict)
    chunk: int = 65_536


@dataclass(frozen=True)
class Layout:
    """Any dimension may grow at its end."""

    lengths: Mapping[str, int]
    # They are written in this order, so a status comes after the data that it vouches for.
    variables: Mapping[str, Variable]
    coordinates: Mapping[str, Coordinate]

    @cached_property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        return {
            name: tuple(self.lengths[dim] for dim in variable.dims)
            for name, variable in self.variables.items()
        }

    def chunks(self, name: str) -> tuple[int, ...]:
        variable = self.variables[name]
        return tuple(variable.chunks.get(dim, max(1, self.lengths[dim])) for dim in variable.dims)

    def padded(self, name: str, stored: NDArray[Any] | None = None) -> NDArray[Any]:
        """The whole array, from what a store held of it before it grew."""
        variable = self.variables[name]
        values = np.full(self.shapes[name], variable.fill, variable.dtype)
        if stored is not None:
            values[tuple(map(slice, stored.shape))] = stored
        return values

    def file_count(self) -> int:
        """Of a full store, with its folders."""
        chunks = sum(
            prod(ceil(a / b) for a, b in zip(shape, self.chunks(name), strict=True))
            for name, shape in self.shapes.items()
        )
        return chunks + 2 * len(self.variables) + 3 * len(self.coordinates) + 8


@dataclass(frozen=True)
class Record:
    """`array[index] = value` for each of `values`. All else keeps what it holds."""

    index: Index
    values: Mapping[str, Any]


def run_folder(store: Path) -> Path:
    """For the lock, logs and keys. It is an empty Zarr array, so no Zarr reader lists its files."""
    return store / "run" / "files"
