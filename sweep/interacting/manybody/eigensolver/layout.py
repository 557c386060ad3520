"""How a solve divides a worker's memory between its vectors, its tables and its threads."""

from dataclasses import dataclass
from functools import cache

import psutil

from sweep.interacting.manybody.products.row_products import LANES

_USABLE = 0.9  # of the memory; the rest is for the allocator and for passing arrays
_PROCESS_BYTES = 400 << 20  # Python, Numba, a Dask worker and the kernels
_LEAST_BYTES = 64 << 20  # so little is always taken, since a solve would crawl without it
_WINDOW = 0.8  # of a vector: the most that a further thread's sums reach, on average
_REALS_PER_STATE = 24  # bytes of the diagonal and the bosons' weights, in both precisions
_FEWEST_ENTRIES_PER_THREAD = 400_000  # for fewer, waking a thread costs more than it saves


def basis_size(block: int) -> int:
    """A larger basis saves few products, and each new vector must be made orthogonal to it."""
    return 14 + 7 * block


def least_basis_size(block: int) -> int:
    """It takes about half as many products again as `basis_size`."""
    return 6 + 5 * block


@dataclass(frozen=True)
class Demand:
    """What a solve has to hold."""

    size: int  # states
    itemsize: int  # of an amplitude
    block: int  # vectors that are improved together
    table_bytes: int
    has_reals: bool  # a diagonal, or weights
    held_bytes: int = 0  # of guesses and known states


@dataclass(frozen=True)
class Layout:
    basis: int  # vectors
    threads: int
    table_bytes: float  # the most that tables may take; other tiles are computed on the way
    other_bytes: int  # all but the tables

    @classmethod
    def of(cls, demand: Demand, threads: int, memory: int | None) -> "Layout":
        """The least basis comes first, then threads, then the tables, and then a larger basis.

        To compute a tile takes over ten times as long as to use it.
        """
        memory = memory or _machine_memory()
        usable = max(_LEAST_BYTES, _USABLE * memory - _PROCESS_BYTES)
        least = least_basis_size(demand.block)
        threads = max(1, min(threads, demand.table_bytes // (4 * _FEWEST_ENTRIES_PER_THREAD)))
        while threads > 1 and _bytes(demand, least, threads) > usable:
            threads -= 1
        spare = usable - _bytes(demand, least, threads) - demand.table_bytes
        more = max(0, int(spare // (demand.size * demand.itemsize)))
        basis = min(basis_size(demand.block), least + more)
        other_bytes = _bytes(demand, basis, threads)
        return cls(basis, threads, max(0.0, usable - other_bytes), other_bytes)


def _bytes(demand: Demand, basis: int, threads: int) -> int:
    in_products = LANES * (2 + _WINDOW * (threads - 1))
    results = demand.block + 1
    per_state = demand.itemsize * (basis + in_products + results)
    per_state += _REALS_PER_STATE * demand.has_reals
    return int(demand.size * per_state) + demand.held_bytes


@cache
def _machine_memory() -> int:
    return int(psutil.virtual_memory().total)
