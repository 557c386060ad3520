"""A kernel's product with the rows of a tile.

For each row it gathers the amplitudes of the row's states, multiplies them by the kernel's block,
and adds the results to the same states of the image. Two vectors can go side by side, as *lanes*:
they share the reading of the table and of the block, and each cache line of the vectors.

There are two ways to the same sums. `with_blas` is the plain one. The other keeps a row in
registers, and builds on parts of Numba that may change; then the plain one takes over.
"""

import warnings
from collections.abc import Callable

import numba
import numpy as np

from sweep.errors import SweepWarning
from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.products.real_blocks import RealBlocks, padded
from sweep.interacting.manybody.products.tiles import Tile
from sweep.numerics.arrays import Array

LANES = 2
_SLOTS = 3072  # of [row, group] at a time; more would leave the fastest cache, and fewer slow BLAS


def _vector_code() -> Callable[..., None] | None:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    try:
        from sweep.interacting.manybody.products.in_registers import add_rows
    except ImportError:
        return None
    return add_rows


in_registers = _vector_code()


def add_product(tile: Tile, blocks: RealBlocks, vectors: Array, images: Array, first: int) -> None:
    """`vectors` are [state, lane], and so are `images`, whose states begin with `first`."""
    global in_registers
    real = blocks.numbers.dtype
    rows = tile.runs, tile.entries, tile.bits, tile.weights
    arguments = *rows, blocks.shapes, blocks.numbers, vectors.view(real), images.view(real), first
    if in_registers:
        try:
            return in_registers(*arguments)
        except MemoryError:
            raise
        except Exception as error:  # it did not compile, so nothing has been added yet
            in_registers = None
            warnings.warn(
                f"products take about twice as long, since Numba {numba.__version__} cannot "
                f"compile the vector code ({type(error).__name__}); an earlier Numba can",
                SweepWarning,
                stacklevel=1,
            )
    return with_blas(*arguments)


@compiled
def with_blas(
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
    """The arrays are real: vectors and images are [state, lane and part of a complex number]."""
    lanes = vectors.shape[1] // 2
    signs = np.array([1, -1]).astype(numbers.dtype)
    entry = row = 0
    for block, run_rows, length, _ in runs:
        start, width, rank = shapes[block]
        matrix = _plain_matrix(numbers[start:], width, rank or width)
        second = _plain_matrix(numbers[start + 8 * width * padded(rank) :], rank, width)
        most_rows = max(16, _SLOTS // (lanes * width))
        for done in range(0, run_rows, most_rows):
            rows = min(most_rows, run_rows - done)
            batch = entries[entry : entry + rows * length].reshape(rows, length)
            taken = np.zeros((lanes, rows, 2 * width), numbers.dtype)
            for lane in range(lanes):
                for place in range(rows):
                    for each in range(length):
                        state, column, sign = _unpacked(batch[place, each], bits)
                        taken[lane, place, 2 * column] = signs[sign] * vectors[state, 2 * lane]
                        taken[lane, place, 2 * column + 1] = (
                            signs[sign] * vectors[state, 2 * lane + 1]
                        )
            sums = taken.reshape(lanes * rows, 2 * width) @ matrix
            if rank:
                sums = sums @ second
            for lane in range(lanes):
                for place in range(rows):
                    if len(weights):
                        signs[0] = weights[row + place]  # bosons have no minus signs
                    for each in range(length):
                        state, column, sign = _unpacked(batch[place, each], bits)
                        target = np.uint64(np.int64(state) - first)
                        images[target, 2 * lane] += (
                            signs[sign] * sums[lane * rows + place, 2 * column]
                        )
                        images[target, 2 * lane + 1] += (
                            signs[sign] * sums[lane * rows + place, 2 * column + 1]
                        )
            signs[0] = 1
            entry += rows * length
            row += rows


@compiled
def _plain_matrix(numbers: Array, columns: int, rows: int) -> Array:
    """[column and part, row and part], without the minus signs and the padding."""
    stored = numbers[: 8 * columns * padded(rows)].reshape(columns, 2, 2, 2 * padded(rows))
    return stored[:, 0, :, : 2 * rows].copy().reshape(2 * columns, 2 * rows)


@compiled
def _unpacked(entry: int, bits: int) -> tuple[np.uint64, np.int64, np.int64]:
    """Its state, its group, and 1 for a minus sign."""
    code = np.uint32(np.int64(entry) & (1 << bits) - 1)
    return np.uint64(np.int64(entry) >> bits), np.int64(code) >> 1, np.int64(code) & 1
