"""The whole matrix of a kernel, for a sector that is small enough to diagonalise."""

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.products.tables import GroupTable
from sweep.numerics.arrays import Array


def add_matrix(table: GroupTable, kernel: Array, matrix: Array) -> None:
    """Without the weights of the bosons' states."""
    widths = groups_of(table.key.space, table.key.content).space.sizes
    starts = np.cumsum(widths**2) - widths**2
    kernel = np.ascontiguousarray(kernel, complex)
    for tile in table.share(0, 1):
        _add_rows(tile.runs, tile.entries, tile.bits, tile.weights, kernel, starts, widths, matrix)


@compiled
def _add_rows(
    runs: Array,
    entries: Array,
    bits: int,
    weights: Array,
    kernel: Array,
    starts: Array,
    widths: Array,
    matrix: Array,
) -> None:
    """Any two entries of a row are joined by the kernel's element between their groups."""
    first = row = 0
    for run in range(len(runs)):
        block, rows, length, _ = runs[run]
        for _ in range(rows):
            weight = weights[row] if len(weights) else 1.0
            for left in range(first, first + length):
                target, created = divmod(np.int64(entries[left]), 1 << bits)
                for right in range(first, first + length):
                    source, removed = divmod(np.int64(entries[right]), 1 << bits)
                    element = kernel[starts[block] + created // 2 * widths[block] + removed // 2]
                    matrix[target, source] += (
                        -weight if (created + removed) % 2 else weight
                    ) * element
            first += length
            row += 1
