"""H = Σ kernel[g, h] (group g)† (group h), in one sector and without its matrix.

A product takes a group of particles out of each state, multiplies by the kernel's block, and puts a
group back. Only the small kernel differs between Hamiltonians.
"""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.tables import MOST_SLOTS, Table
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

# By the number of particles in a group: the blocks [g, h] of each momentum, flattened and joined.
# A group is the plain product of its creation operators, in ascending order.
Kernels = dict[int, Array]

_FEWEST_ENTRIES_PER_THREAD = 200_000


class Operator:
    def __init__(
        self, size: int, tables: Mapping[int, Table], kernels: Kernels, threads: int = 1
    ) -> None:
        self.size = size
        self._parts = [
            (tables[body], *_real_blocks(kernel, tables[body].widths))
            for body, kernel in kernels.items()
        ]
        self._weights = self._parts[0][0].state_weights
        entries = sum(len(table.states) for table, *_ in self._parts)
        self._threads = max(1, min(threads, entries // _FEWEST_ENTRIES_PER_THREAD))

    def __call__(self, vector: Array) -> Array:
        vector = np.ascontiguousarray(vector, complex)
        if len(self._weights):
            vector = vector * self._weights
        if self._threads == 1:
            product = self._share(vector, 0)
        else:
            with one_thread(), ThreadPoolExecutor(self._threads) as pool:
                product, *others = pool.map(lambda i: self._share(vector, i), range(self._threads))
            for other in others:
                product += other
        if len(self._weights):
            product *= self._weights
        return product

    def _share(self, vector: Array, thread: int) -> Array:
        product = np.zeros(self.size, complex)
        for table, blocks, offsets in self._parts:
            low, high = (len(table.tiles) * i // self._threads for i in (thread, thread + 1))
            entries = table.tiles[low:high], table.states, table.slots, table.remainder_weights
            _multiply(*entries, table.widths, blocks, offsets, vector, product)
        return product


def _real_blocks(kernel: Array, widths: Array) -> tuple[Array, Array]:
    """BLAS has its fastest code for small matrices in real arithmetic."""
    offsets = np.concatenate([[0], np.cumsum(widths**2)])
    blocks = np.empty(4 * len(kernel))
    for width, start, stop in zip(widths, offsets, offsets[1:], strict=False):
        target = blocks[4 * start : 4 * stop].view(complex).reshape(width, 2, width)
        target[:, 0] = kernel[start:stop].reshape(width, width).T
        target[:, 1] = 1j * target[:, 0]
    return blocks, 4 * offsets


@compiled
def _multiply(
    tiles: Array,
    states: Array,
    slots: Array,
    weights: Array,
    widths: Array,
    blocks: Array,
    offsets: Array,
    vector: Array,
    product: Array,
) -> None:
    taken, given = np.empty(MOST_SLOTS, np.complex128), np.empty(MOST_SLOTS, np.complex128)
    signs, one = np.array([1.0, -1.0]), np.uint64(1)
    for tile in range(len(tiles)):
        first, stop, first_row, rows, momentum = tiles[tile]
        width = widths[momentum]
        own_states, own_slots = states[first:stop], slots[first:stop]
        for slot in range(rows * width):
            taken[slot] = 0
        for entry in range(len(own_states)):
            code, value = np.uint64(own_slots[entry]), vector[own_states[entry]]
            sign = signs[code & one]
            taken[code >> one] = complex(sign * value.real, sign * value.imag)
        left = taken[: rows * width].view(np.float64).reshape(rows, 2 * width)
        if len(weights):
            for row in range(rows):
                weight = weights[first_row + row]
                for column in range(2 * width):
                    left[row, column] *= weight
        block = blocks[offsets[momentum] : offsets[momentum + 1]].reshape(2 * width, 2 * width)
        np.dot(left, block, given[: rows * width].view(np.float64).reshape(rows, 2 * width))
        for entry in range(len(own_states)):
            code = np.uint64(own_slots[entry])
            value, sign = given[code >> one], signs[code & one]
            product[own_states[entry]] += complex(sign * value.real, sign * value.imag)
