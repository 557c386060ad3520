"""A kernel's blocks in real arithmetic, laid out so that a row's entry finds its column at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array

_PADDING = 4  # complex numbers; they fill one register in single precision
_CACHE_LINE = 64  # bytes
NARROWEST_FACTORED = 16  # below this width, a second pass over the rows costs more than it saves
_NO_RANK = 1e-14  # of a block's largest eigenvalue, for each of its rows; that is rounding


@dataclass(frozen=True, eq=False)
class RealBlocks:
    """Each matrix is [column, sign, part of an amplitude, padded row, part of the result]."""

    numbers: Array
    shapes: Array  # [block]: its start, its width, and its rank if it is kept as two factors

    @classmethod
    def of(cls, matrices: Sequence[Array], real: np.dtype[Any]) -> "RealBlocks":
        parts: list[Array] = []
        shapes = []
        for matrix in matrices:
            factors = _factors(matrix)
            rank = len(factors[0]) if factors[1:] else 0
            shapes.append((sum(map(len, parts)), len(matrix), rank))
            parts += [_in_real_numbers(factor).astype(real) for factor in factors]
        return cls(_aligned(np.concatenate(parts)), np.array(shapes, np.int64))


@compiled
def padded(rows: int) -> int:
    """How many rows of a matrix are stored."""
    return rows + -rows % _PADDING


def _factors(matrix: Array) -> list[Array]:
    """In the order they act in. A contact term has only a few states in each block."""
    if len(matrix) >= NARROWEST_FACTORED:
        values, vectors = np.linalg.eigh(matrix)
        kept = abs(values) > _NO_RANK * len(matrix) * abs(values).max()
        kept[0] |= not kept.any()  # a block of zeros has one factor of zeros
        if 3 * kept.sum() <= len(matrix):
            return [vectors[:, kept].conj().T, vectors[:, kept] * values[kept]]
    return [matrix]


def _in_real_numbers(matrix: Array) -> Array:
    rows, columns = matrix.shape
    numbers = np.zeros((columns, 4, padded(rows)), complex)
    numbers[..., :rows] = matrix.T[:, None] * np.array([1, 1j, -1, -1j])[:, None]
    return numbers.view(float).ravel()


def _aligned(numbers: Array) -> Array:
    """A copy that starts a cache line, so that no register is loaded from two."""
    room = np.empty(len(numbers) + _CACHE_LINE, numbers.dtype)
    start = -room.ctypes.data % _CACHE_LINE // room.itemsize
    room[start : start + len(numbers)] = numbers
    return room[start : start + len(numbers)]
