"""Small helpers for matrices, and stacks of them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

Array = NDArray[Any]

BATCH_ELEMENTS = 2**17  # complex numbers in one stack: 2 MB, which stays in the cache
SMALL_MATRICES = 12  # rows; their cost is mostly overhead
_ORTHONORMAL = 1e-10


def dagger(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def unitary_part(matrices: Array) -> Array:
    left, _, right = np.linalg.svd(matrices)
    return np.asarray(left @ right)


def eigenpairs(matrix: Array, wanted: range) -> tuple[Array, Array]:
    """Some values of a Hermitian matrix, counted from the lowest, and their vectors as columns.

    LAPACK's routine for a subset is quicker. But among degenerate levels it may fail, give too few,
    or give vectors that are not orthogonal, and the whole matrix is then diagonalised.
    """
    with suppress(np.linalg.LinAlgError):
        values, vectors = eigh(matrix, subset_by_index=(wanted[0], wanted[-1]), check_finite=False)
        defect = abs(dagger(vectors) @ vectors - np.eye(len(values))).max(initial=0)
        if len(values) == len(wanted) and defect < _ORTHONORMAL:
            return values, vectors
    values, vectors = np.linalg.eigh(matrix)
    return values[wanted], vectors[:, wanted]


def batches(count: int, elements_each: int) -> Iterator[slice]:
    """Slices of range(count), each small enough to hold in memory at once."""
    size = max(1, BATCH_ELEMENTS // max(1, elements_each))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
