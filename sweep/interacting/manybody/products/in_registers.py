"""A tile's product with a kernel, with each row's sums in registers. See row_products.py."""

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.products.real_blocks import padded
from sweep.interacting.manybody.products.vector_code import combine_rows, scatter_rows
from sweep.numerics.arrays import Array

_BATCH = 32  # rows whose sums wait in the fastest cache


@compiled
def add_rows(
    runs: Array,
    entries: Array,
    bits: int,
    weights: Array,
    shapes: Array,
    numbers: Array,
    vectors: Array,
    images: Array,
    first: int,
) -> None:
    """It takes the arguments of `with_blas`, and adds the same sums."""
    lanes = vectors.shape[1] // 2
    widest = 0
    for block in range(len(shapes)):
        widest = max(widest, padded(shapes[block, 1]))
    sums = np.empty(2 * lanes * _BATCH * widest, numbers.dtype)
    halfway = np.empty(len(sums), numbers.dtype)  # after the first of two factors
    halfway_entries = np.empty(_BATCH * widest, entries.dtype)
    factors = np.empty(2 * _BATCH, numbers.dtype)  # [row, sign]
    for place in range(len(factors)):
        factors[place] = -1 if place % 2 else 1
    entry = row = listed_rank = 0
    for run in range(len(runs)):
        block, run_rows, length, needed = runs[run]
        start, width, rank = shapes[block]
        columns = needed, padded(width)
        if rank and rank != listed_rank:
            _list_all_columns(rank, bits, halfway_entries)
            listed_rank = rank
        for done in range(0, run_rows, _BATCH):
            rows = min(_BATCH, run_rows - done)
            batch = entries[entry:]
            shape = rows, length, bits, lanes
            if rank:
                _combine(batch, shape, vectors, numbers[start:], (rank, padded(rank)), halfway)
                second = numbers[start + 8 * width * padded(rank) :]
                amplitudes = halfway.reshape(len(halfway), 1)
                _combine(
                    halfway_entries, (rows, rank, bits, lanes), amplitudes, second, columns, sums
                )
            else:
                _combine(batch, shape, vectors, numbers[start:], columns, sums)
            for place in range(rows if len(weights) else 0):
                factors[2 * place] = weights[row + place]  # bosons have no minus signs
            scatter_rows(batch, shape, sums, columns, factors, images, first)
            entry += rows * length
            row += rows


@compiled
def _list_all_columns(rank: int, bits: int, entries: Array) -> None:
    """The entries that read a batch of sums as the amplitudes of a second product."""
    for row in range(_BATCH):
        for column in range(rank):
            entries[row * rank + column] = (row * padded(rank) + column) << bits | 2 * column


@compiled
def _combine(
    entries: Array,
    shape: tuple[int, int, int, int],
    vectors: Array,
    matrix: Array,
    columns: tuple[int, int],
    sums: Array,
) -> None:
    """A function of its own, so that its long code is compiled only once."""
    combine_rows(entries, shape, vectors, matrix, columns, sums)
