"""The two halves of a pass of Gram and Schmidt, on a stretch of the states.

Their time goes into reading the basis. So each piece of a row serves all vectors while it is in the
cache, where BLAS would read the row once for each, or copy it first.
"""

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array

_PIECE = 4096  # states; the pieces' sums are added in double precision


@compiled
def overlaps_within(rows: Array, vectors: Array, start: int, stop: int) -> Array:
    """[row, vector]: those states' share of ⟨row|vector⟩."""
    overlaps = np.zeros((len(rows), len(vectors)), np.complex128)
    for first in range(start, stop, _PIECE):
        last = min(stop, first + _PIECE)
        for row in range(len(rows)):
            for vector in range(len(vectors)):
                overlaps[row, vector] += np.vdot(rows[row, first:last], vectors[vector, first:last])
    return overlaps


@compiled
def subtract_within(factors: Array, rows: Array, vectors: Array, start: int, stop: int) -> Array:
    """Each vector loses Σ factors[row, vector] rows[row]. It gives the squares of what is left.

    A row whose factors are zero is not read.
    """
    squares = np.zeros(len(vectors))
    for first in range(start, stop, _PIECE):
        last = min(stop, first + _PIECE)
        for row in range(len(rows)):
            for vector in range(len(vectors)):
                factor = factors[row, vector]
                if factor != 0:
                    _subtract(factor, rows[row, first:last], vectors[vector, first:last])
        for vector in range(len(vectors)):
            piece = vectors[vector, first:last]
            squares[vector] += np.vdot(piece, piece).real
    return squares


@compiled
def _subtract(factor: complex, source: Array, target: Array) -> None:
    for state in range(len(target)):
        target[state] -= factor * source[state]
