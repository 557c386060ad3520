"""The two inner loops of a product, written in LLVM's vectors.

They keep a row's sums in registers, which the compiler does not manage by itself. LLVM splits the
vectors to suit the processor, so nothing here belongs to one kind. `python -m
benchmarks.interacting vector_code` times them against BLAS.

Arrays are read as flat. A `shape` is the rows, the entries in each, the bits of an entry's code,
and the lanes. `columns` are how many of a block's are needed, and how many are stored.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_REGISTER_BYTES = 32
_MOST_SUMS = 12  # the factors need the other four of AVX2's registers
_MOST_REGISTERS = 5  # for a row's columns, in each of two lanes
_FUSED = ["contract"]  # lets LLVM join a product and a sum into one instruction
# Callers leave out the first argument, which Numba's annotations do not know.
intrinsic: Callable[[Any], Callable[..., None]] = extending.intrinsic


@dataclass(frozen=True)
class _Code:
    """Writes instructions on arrays of real numbers. All indices are 64-bit integers."""

    builder: Any
    real: Any  # LLVM's float or double

    def index(self, *terms: Any) -> Any:
        """A sum of terms, each an index or a tuple of factors."""
        total = _whole(0)
        for term in terms:
            factors = term if isinstance(term, tuple) else (term,)
            total = self.builder.add(total, reduce(self.builder.mul, map(_whole, factors)))
        return total

    def entry(self, entries: Any, place: Any, bits: Any) -> tuple[Any, Any]:
        """Its state and its code."""
        builder = self.builder
        packed = builder.zext(builder.load(builder.gep(entries, [place])), ir.IntType(64))
        mask = builder.sub(builder.shl(_whole(1), bits), _whole(1))
        return builder.lshr(packed, bits), builder.and_(packed, mask)

    def zeros(self, count: int) -> Any:
        """A variable that holds a vector."""
        return cgutils.alloca_once_value(self.builder, ir.VectorType(self.real, count)(None))

    def load(self, array: Any, place: Any, count: int) -> Any:
        return self.builder.load(self._pointer(array, place, count), align=4)

    def store(self, vector: Any, array: Any, place: Any) -> None:
        self.builder.store(vector, self._pointer(array, place, vector.type.count), align=4)

    def repeated(self, array: Any, place: Any, count: int) -> Any:
        """One number in every element of a vector."""
        single = self.load(array, place, 1)
        return self.shuffled(single, single, [0] * count)

    def shuffled(self, first: Any, second: Any, order: list[int]) -> Any:
        mask = ir.VectorType(ir.IntType(32), len(order))(order)
        return self.builder.shuffle_vector(first, second, mask)

    def plus_product(self, total: Any, left: Any, right: Any) -> Any:
        return self.builder.fadd(total, self.builder.fmul(left, right, flags=_FUSED), flags=_FUSED)

    def _pointer(self, array: Any, place: Any, count: int) -> Any:
        kind = ir.VectorType(self.real, count).as_pointer()
        return self.builder.bitcast(self.builder.gep(array, [place]), kind)


@intrinsic
def combine_rows(
    _: Any, entries: Any, shape: Any, vectors: Any, matrix: Any, columns: Any, sums: Any
) -> Any:
    """sums[row, group, lane] = Σ matrix[code, group] vectors[state, lane], over its entries."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = _unwrapped(context, builder, signature, arguments)
        code = _Code(builder, context.get_value_type(signature.args[2].dtype))
        _combine(code, _REGISTER_BYTES * 8 // signature.args[2].dtype.bitwidth, *values)

    return types.void(entries, shape, vectors, matrix, columns, sums), generate


@intrinsic
def scatter_rows(
    _: Any, entries: Any, shape: Any, sums: Any, columns: Any, factors: Any, images: Any, first: Any
) -> Any:
    """images[state − first, lane] += factors[row, sign] sums[row, group, lane], for each entry."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        values = _unwrapped(context, builder, signature, arguments)
        code = _Code(builder, context.get_value_type(signature.args[2].dtype))
        for lanes in (1, 2):
            with builder.if_then(builder.icmp_signed("==", values[1][-1], _whole(lanes))):
                _scatter(code, lanes, *values)

    return types.void(entries, shape, sums, columns, factors, images, first), generate


def _combine(
    code: _Code,
    reals: int,
    entries: Any,
    shape: Any,
    vectors: Any,
    matrix: Any,
    columns: Any,
    sums: Any,
) -> None:
    """In panels of columns, as even as may be. `reals` numbers fill a register."""
    builder = code.builder
    needed, stride = columns
    registers = _rounded_up(builder, needed, _whole(reals // 2))
    panels = _rounded_up(builder, registers, _whole(_MOST_REGISTERS))
    with cgutils.for_range(builder, panels) as panel:
        first = builder.udiv(code.index((registers, panel.index)), panels)
        stop = builder.udiv(code.index((registers, panel.index), registers), panels)
        offset = code.index((first, reals))
        kind = code.index((builder.sub(stop, first), 2), shape[-1])
        for count in range(1, _MOST_REGISTERS + 1):
            for lanes in (1, 2):
                with builder.if_then(builder.icmp_signed("==", kind, _whole(2 * count + lanes))):
                    arrays = entries, vectors, builder.gep(matrix, [offset])
                    panel_sums = builder.gep(sums, [code.index((offset, lanes))])
                    _panel(code, reals, count, lanes, shape, stride, *arrays, panel_sums)


def _panel(
    code: _Code,
    reals: int,
    registers: int,
    lanes: int,
    shape: Any,
    stride: Any,
    entries: Any,
    vectors: Any,
    matrix: Any,
    sums: Any,
) -> None:
    """Where there is room, each part of the amplitudes has its own sums, so that none waits."""
    builder = code.builder
    rows, length, bits, _ = shape
    sets = 2 if 2 * lanes * registers <= _MOST_SUMS else 1
    with cgutils.for_range(builder, rows) as row:
        totals = {
            key: code.zeros(reals) for key in product(range(sets), range(registers), range(lanes))
        }
        with cgutils.for_range(builder, length) as step:
            state, column = code.entry(entries, code.index((row.index, length), step.index), bits)
            for part, register, lane in product(range(2), range(registers), range(lanes)):
                place = code.index((column, stride, 4), (stride, 2 * part), register * reals)
                elements = code.load(matrix, place, reals)
                amplitude = code.repeated(
                    vectors, code.index((state, 2 * lanes), 2 * lane + part), reals
                )
                total = totals[part % sets, register, lane]
                builder.store(code.plus_product(builder.load(total), elements, amplitude), total)
        for register in range(registers):
            by_lane = [
                reduce(
                    builder.fadd,
                    (builder.load(totals[each, register, lane]) for each in range(sets)),
                )
                for lane in range(lanes)
            ]
            order = [
                lane * reals + number + part
                for number, lane, part in product(range(0, reals, 2), range(lanes), range(2))
            ]
            joined = code.shuffled(by_lane[0], by_lane[-1], order)
            place = code.index((row.index, stride, 2 * lanes), register * reals * lanes)
            code.store(joined, sums, place)


def _scatter(
    code: _Code,
    lanes: int,
    entries: Any,
    shape: Any,
    sums: Any,
    columns: Any,
    factors: Any,
    images: Any,
    first: Any,
) -> None:
    builder = code.builder
    rows, length, bits, _ = shape
    stride = columns[1]
    count = 2 * lanes
    images = builder.gep(images, [code.index((first, -count))])
    with cgutils.for_range(builder, rows) as row:
        row_sums = builder.gep(sums, [code.index((row.index, stride, count))])
        row_factors = builder.gep(factors, [code.index((row.index, 2))])
        with cgutils.for_range(builder, length) as step:
            state, column = code.entry(entries, code.index((row.index, length), step.index), bits)
            factor = code.repeated(row_factors, builder.and_(column, _whole(1)), count)
            value = code.load(row_sums, code.index((builder.lshr(column, _whole(1)), count)), count)
            place = code.index((state, count))
            code.store(
                code.plus_product(code.load(images, place, count), value, factor), images, place
            )


def _unwrapped(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Arrays as pointers to their first elements, and tuples as lists."""
    values = []
    for kind, value in zip(signature.args, arguments, strict=True):
        if isinstance(kind, types.Array):
            values.append(context.make_array(kind)(context, builder, value).data)
        elif isinstance(kind, types.BaseTuple):
            values.append(cgutils.unpack_tuple(builder, value))
        else:
            values.append(value)
    return values


def _rounded_up(builder: Any, dividend: Any, divisor: Any) -> Any:
    return builder.udiv(builder.add(dividend, builder.sub(divisor, _whole(1))), divisor)


def _whole(value: Any) -> Any:
    return ir.IntType(64)(value) if isinstance(value, int) else value
