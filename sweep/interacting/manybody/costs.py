"""The time and memory of a solve, from counting alone. Seconds are those of one reference core.

The constants are fitted to `python -m benchmarks.interacting products`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sweep.interacting.manybody.eigensolver.layout import (
    Demand,
    Layout,
    basis_size,
    least_basis_size,
)
from sweep.interacting.manybody.eigensolver.solver import DOUBLE_ONLY, dense_size
from sweep.interacting.manybody.holes import carrier_contents, carriers
from sweep.interacting.manybody.products.tables import KEPT_BYTES, table_bytes, table_counts
from sweep.interacting.manybody.space import FockSpace, Populations

_PER_CALL = 2e-5
_PER_ENTRY = 1.3e-9
_PER_ELEMENT = 1.5e-10  # for each entry and each column of its block
_CONTACT_COLUMNS = 16  # a block of contact terms has a low rank, and costs about as many
_PER_ENTRY_BUILT = 5e-8
_PER_AMPLITUDE = 7e-10  # of the basis, to make a new vector orthogonal to it
_PER_STEP = 1.2e-4  # the solver's own calls
# Decimal digits of a sector's size, and how much slower its product is for missing the caches.
_MISSES = (4.5, 6, 7.5), (1, 1.2, 1.6)


@dataclass(frozen=True)
class _Counts:
    """Of the largest sector."""

    size: int
    entries: float
    elements: float  # that a product multiplies by
    table_bytes: int


def product_seconds(space: FockSpace, contents: Sequence[Populations]) -> float:
    """Of H with one vector of the largest sector, if H has kernels of those contents."""
    counts = _counts(space, contents)
    misses = np.interp(np.log10(max(1, counts.size)), *_MISSES)
    seconds = misses * _PER_ENTRY * counts.entries + _PER_ELEMENT * counts.elements
    return float(_PER_CALL + seconds * (2 if counts.size <= DOUBLE_ONLY else 1))


def solve_seconds(
    space: FockSpace,
    contents: Sequence[Populations],
    levels: int,
    products: float,
    memory: int | None = None,
) -> float:
    """Of a solve that takes so many products in all, with its tables and its orthogonalising."""
    counts = _counts(space, contents)
    size = counts.size
    if size <= dense_size(levels):
        return 5e-9 * counts.elements + 1e-9 * size**3 + 1e-3
    layout = _layout(space, counts, levels, 8, 1, memory)
    each = product_seconds(space, contents) + _PER_STEP + _PER_AMPLITUDE * size * layout.basis
    if layout.basis < basis_size(levels):
        products *= 1 + (1 - layout.basis / basis_size(levels)) / 2
    on_the_way = 1 - min(1.0, layout.table_bytes / max(1, counts.table_bytes))
    builds = on_the_way * products / min(levels, 2)
    if counts.table_bytes * space.cells > KEPT_BYTES:
        builds += 1
    return products * each + builds * _PER_ENTRY_BUILT * counts.entries


def solver_bytes(
    space: FockSpace,
    contents: Sequence[Populations],
    levels: int,
    threads: int = 1,
    memory: int | None = None,
) -> int:
    """The peak of a solve on a worker with that memory, without Python itself and the kernels.

    A solve that needs double precision takes a larger basis if `memory` has room. The result is
    above `memory` only if the solve cannot be made to fit.
    """
    counts = _counts(space, contents)
    if counts.size <= dense_size(levels):
        return 64 * counts.size**2
    kept_sectors = min(space.cells, max(1, KEPT_BYTES // max(1, counts.table_bytes)))
    tables = kept_sectors * counts.table_bytes
    single = _layout(space, counts, levels, 8, threads, memory)
    # A few solves go on in double precision, with the next level. The least basis is enough then.
    double = _layout(space, counts, levels + 1, 16, threads, memory)
    unneeded = 16 * counts.size * (double.basis - least_basis_size(levels + 1))
    return int(
        max(
            single.other_bytes + min(tables, single.table_bytes),
            double.other_bytes - unneeded + min(tables, double.table_bytes),
        )
    )


def _layout(
    space: FockSpace, counts: _Counts, block: int, itemsize: int, threads: int, memory: int | None
) -> Layout:
    has_reals = space.bosons or space.bands > 1
    demand = Demand(counts.size, itemsize, block, counts.table_bytes, has_reals)
    return Layout.of(demand, threads, memory)


def _counts(space: FockSpace, contents: Sequence[Populations]) -> _Counts:
    fewer = carriers(space)
    sector = int(fewer.sizes.argmax())
    all_entries = elements = 0.0
    all_bytes = 0
    for content in carrier_contents(space, list(contents)):
        entries, slots, multiplications = table_counts(fewer, content, sector)
        columns = multiplications / max(1, slots)
        if space.bosons or sum(content) > 2:
            columns = min(columns, _CONTACT_COLUMNS)
        all_entries += entries
        elements += entries * columns
        all_bytes += table_bytes(fewer, content, sector)
    return _Counts(int(fewer.sizes[sector]), all_entries, elements, all_bytes)
