"""A Hamiltonian's product with a vector of one sector, without its matrix.

It takes a group of particles out of each state, multiplies by the kernel's block, and puts a group
back. Only the small kernel differs between Hamiltonians.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.group_tables import MOST_SLOTS, GroupTable
from sweep.interacting.manybody.small_products import LANES, ROWS, WIDEST, small_product
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

_FEWEST_ENTRIES_PER_THREAD = 200_000
_NARROWEST_FACTORED = 16  # below this width, a second call of BLAS costs more than it saves
_NO_RANK = 1e-14  # of a block's largest eigenvalue


@dataclass(frozen=True, eq=False)
class RealBlocks:
    """A kernel's blocks in real arithmetic, for which BLAS has its fastest small products."""

    numbers: Array
    shapes: Array  # [block]: its start, its width, and its rank if it is kept as two factors

    @classmethod
    def of(cls, matrices: Sequence[Array]) -> "RealBlocks":
        parts, shapes, start = [np.zeros(0)], [], 0
        for matrix in matrices:
            factors = _factors(matrix)
            shapes.append((start, len(matrix), len(factors[0]) if factors[1:] else 0))
            parts += [np.stack([f.T, 1j * f.T], axis=1).ravel().view(float) for f in factors]
            start += 4 * sum(factor.size for factor in factors)
        return cls(np.concatenate(parts), np.array(shapes, np.int64).reshape(-1, 3))


def _factors(matrix: Array) -> list[Array]:
    """In the order they act in. A contact term has only a few states in each block."""
    if len(matrix) >= _NARROWEST_FACTORED:
        values, vectors = np.linalg.eigh(matrix)
        kept = abs(values) >= _NO_RANK * len(matrix) * abs(values).max()
        kept[1:] &= values[1:] != 0
        if 3 * kept.sum() <= len(matrix):
            return [vectors[:, kept].conj().T, vectors[:, kept] * values[kept]]
    return [matrix]


class Operator:
    def __init__(
        self,
        diagonal: Array,
        parts: Sequence[tuple[GroupTable, RealBlocks]],
        dtype: Any = complex,
        threads: int = 1,
        reverse: bool = False,
    ) -> None:
        """With `reverse`, the tables list the states in the opposite order."""
        self.size, self.dtype, real = len(diagonal), np.dtype(dtype), np.finfo(dtype).dtype
        self._diagonal = diagonal.astype(real) if diagonal.any() else None
        self._order = slice(None, None, -1 if reverse else 1)
        self._parts = [
            (
                table,
                table.remainder_weights.astype(real),
                blocks.shapes,
                blocks.numbers.astype(real),
            )
            for table, blocks in parts
        ]
        self._weights = parts[0][0].state_weights.astype(real) if parts else np.zeros(0)
        entries = sum(len(table.states) for table, _ in parts)
        count = max(1, min(threads, entries // _FEWEST_ENTRIES_PER_THREAD))
        self._scratch = np.zeros((count, 3, 2 * MOST_SLOTS + ROWS * WIDEST), real)

    def __call__(self, vector: Array) -> Array:
        given = np.ascontiguousarray(vector[self._order], self.dtype)
        if len(self._weights):
            given = given * self._weights
        if (threads := len(self._scratch)) == 1:
            product = self._share(given, 0)
        else:
            with one_thread(), ThreadPoolExecutor(threads) as pool:
                product, *others = pool.map(lambda i: self._share(given, i), range(threads))
            for other in others:
                product += other
        if len(self._weights):
            product *= self._weights
        product = np.ascontiguousarray(product[self._order])
        if self._diagonal is not None:
            product += self._diagonal * vector
        return product

    def _share(self, vector: Array, thread: int) -> Array:
        product, scratch = np.zeros(self.size, self.dtype), self._scratch[thread]
        for table, weights, shapes, numbers in self._parts:
            low, high = (len(table.tiles) * i // len(self._scratch) for i in (thread, thread + 1))
            entries = table.tiles[low:high], table.states, table.slots, weights
            _multiply(*entries, shapes, numbers, scratch, scratch.view(self.dtype), vector, product)
        return product


@compiled
def _multiply(
    tiles: Array,
    states: Array,
    slots: Array,
    weights: Array,
    shapes: Array,
    numbers: Array,
    scratch: Array,
    complex_scratch: Array,
    vector: Array,
    product: Array,
) -> None:
    taken, given, one = complex_scratch[0], complex_scratch[1], np.uint64(1)
    signs = np.array([1, -1]).astype(numbers.dtype)
    for tile in range(len(tiles)):
        first, stop, first_row, rows, block = tiles[tile]
        start, width, rank = shapes[block]
        own_states, own_slots = states[first:stop], slots[first:stop]
        for slot in range(rows * width):
            taken[slot] = 0
        for entry in range(len(own_states)):
            code, value = np.uint64(own_slots[entry]), vector[own_states[entry]]
            sign = signs[code & one]
            taken[code >> one] = complex(sign * value.real, sign * value.imag)
        left = scratch[0, : 2 * rows * width].reshape(rows, 2 * width)
        if rank:
            down = numbers[start : start + 4 * width * rank].reshape(2 * width, 2 * rank)
            left = np.dot(left, down, scratch[2, : 2 * rows * rank].reshape(rows, 2 * rank))
            start += down.size
        inner = left.shape[1]
        if len(weights):
            for row in range(rows):
                weight = weights[first_row + row]
                for column in range(inner):
                    left[row, column] *= weight
        matrix = numbers[start : start + 2 * width * inner]
        if numbers.itemsize == 4 and not rank and LANES < inner <= WIDEST:
            small_product(scratch[0], matrix, scratch[1], rows, inner)
        else:
            out = scratch[1, : 2 * rows * width].reshape(rows, 2 * width)
            np.dot(left, matrix.reshape(inner, 2 * width), out)
        for entry in range(len(own_states)):
            code = np.uint64(own_slots[entry])
            value, sign = given[code >> one], signs[code & one]
            product[own_states[entry]] += complex(sign * value.real, sign * value.imag)
