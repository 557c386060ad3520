"""Small helpers for stacks of matrices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

BATCH_ELEMENTS = 2**17  # complex numbers in one stack: 2 MB, which stays in the cache


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def unitary_part(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    return np.asarray(left @ right)


def batches(count: int, elements_each: int) -> Iterator[slice]:
    """Slices of range(count), each small enough to hold in memory at once."""
    size = max(1, BATCH_ELEMENTS // max(1, elements_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
