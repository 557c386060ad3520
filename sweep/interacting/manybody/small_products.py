"""Products of a tall matrix with a small square one, in vector registers.

At these sizes BLAS spends half of its time copying its arguments. LLVM splits the vectors to suit
the processor, so nothing here belongs to one kind.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from sweep.interacting.manybody.compiled import compiled
from sweep.numerics.arrays import Array

ROWS, LANES = 4, 8  # with three vectors to a row, the sums fill 12 of AVX2's 16 registers
WIDEST = 64  # columns; beyond, BLAS's copying pays


def _panel_of(vectors: int) -> Any:
    """out[row : row + ROWS, some columns] = left @ matrix, for that many vectors of columns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, matrix, out = (
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[:3], arguments, strict=False)
        )
        width, row, column = arguments[3:]
        scalar = context.get_value_type(signature.args[0].dtype)
        vector, index = ir.VectorType(scalar, LANES), width.type
        spread = ir.VectorType(ir.IntType(32), LANES)([0] * LANES)

        def place(data: Any, offset: Any) -> Any:
            return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())

        # The last vector steps back to end with the row, and writes some sums twice.
        last = builder.sub(width, index(LANES))
        columns = [builder.add(column, index(LANES * i)) for i in range(vectors)]
        columns[-1] = builder.select(builder.icmp_signed(">", columns[-1], last), last, columns[-1])
        rows = [builder.mul(builder.add(row, index(i)), width) for i in range(ROWS)]
        sums = [[cgutils.alloca_once_value(builder, vector(None)) for _ in columns] for _ in rows]
        with cgutils.for_range(builder, width) as loop:
            start = builder.mul(loop.index, width)
            factors = [builder.load(place(matrix, builder.add(start, c)), align=4) for c in columns]
            for first, own in zip(rows, sums, strict=True):
                value = builder.load(builder.gep(left, [builder.add(first, loop.index)]))
                lanes = builder.insert_element(vector(None), value, ir.IntType(32)(0))
                lanes = builder.shuffle_vector(lanes, lanes, spread)
                for factor, total in zip(factors, own, strict=True):
                    term = builder.fmul(lanes, factor, flags=["contract"])
                    builder.store(
                        builder.fadd(builder.load(total), term, flags=["contract"]), total
                    )
        for first, own in zip(rows, sums, strict=True):
            for offset, total in zip(columns, own, strict=True):
                builder.store(builder.load(total), place(out, builder.add(first, offset)), align=4)
        return context.get_dummy_value()

    def typed(_: Any, left: Any, matrix: Any, out: Any, width: Any, row: Any, column: Any) -> Any:
        return types.void(left, matrix, out, types.intp, types.intp, types.intp), generate

    return intrinsic(typed)


_two_vectors, _three_vectors = _panel_of(2), _panel_of(3)


@compiled
def small_product(left: Array, matrix: Array, out: Array, rows: int, width: int) -> None:
    """For flat arrays of over LANES columns. `left` and `out` need room for ROWS − 1 more rows."""
    vectors = -(-width // LANES)
    twos = -vectors % 3  # panels of two vectors, which leave a multiple of three
    for row in range(0, rows, ROWS):
        for first in range(0, 2 * twos, 2):
            _two_vectors(left, matrix, out, width, row, LANES * first)
        for first in range(2 * twos, vectors, 3):
            _three_vectors(left, matrix, out, width, row, LANES * first)
