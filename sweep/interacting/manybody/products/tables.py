"""The tiles of a sector: kept where the memory allows, and else computed on the way.

A table depends only on the space and the sector, so it serves every FockHamiltonian.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial, reduce
from itertools import product
from math import ceil, comb, prod
from threading import Lock
from typing import NamedTuple

import numpy as np

from sweep.interacting.manybody.products.tiles import Tile, build_tile, entry_format, remainders_in
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array

KEPT_BYTES = 2**29  # of the tables of other sectors, which may come round again
# A tile's entries. More reach further through the vectors than the caches hold, and with fewer the
# calls that build it would cost more than their work.
TILE_ENTRIES = 2**19


class TableKey(NamedTuple):
    """All that a table depends on."""

    space: FockSpace
    content: Populations
    sector: int


@dataclass(eq=False)
class GroupTable:
    """Every way to split a sector's states into a remainder and a group of one content."""

    key: TableKey
    kept_share: float = 1.0  # of the tiles; the others are computed anew for each product
    _kept: dict[int, Tile] = field(default_factory=dict)

    @cached_property
    def parts(self) -> int:
        """How many tiles it has."""
        entries = table_counts(*self.key)[0]
        count = ceil(entries / TILE_ENTRIES)
        return count + count % 2 if count > 1 else count  # so that two threads get equal shares

    @property
    def nbytes(self) -> int:
        """Once it has been used."""
        return int(self.kept_share * self._whole_bytes)

    def keep(self, share: float) -> None:
        self.kept_share = share
        self._kept = {part: tile for part, tile in self._kept.items() if self._is_kept(part)}

    def share(self, thread: int, threads: int) -> Iterator[Tile]:
        """The tiles of one thread."""
        for part in range(self.parts * thread // threads, self.parts * (thread + 1) // threads):
            tile = self._kept.get(part)
            if tile is None:
                tile = build_tile(*self.key, part, self.parts)
                if self._is_kept(part):
                    self._kept[part] = tile
            yield tile

    def first_state(self, thread: int, threads: int) -> int:
        """No tile of that thread reaches an earlier state.

        Adding particles to a remainder can only raise its last particle, its last but one, and so
        on. So no state comes before the sector's first that ends as the earliest remainder does.
        """
        space, content, sector = self.key
        part = self.parts * thread // threads
        rests = np.concatenate(remainders_in(space, content, sector, part, self.parts or 1, most=1))
        if not rests.size:
            return 0
        return int(space.counts[rests[:, -1].min(), -1, sector])

    @cached_property
    def _whole_bytes(self) -> int:
        return table_bytes(*self.key)

    def _is_kept(self, part: int) -> bool:
        """They are spread evenly, so that all threads have as much to compute."""
        return int((part + 1) * self.kept_share) > int(part * self.kept_share)


_tables: dict[TableKey, GroupTable] = {}
_lock = Lock()


def shared_tables(
    space: FockSpace, contents: list[Populations], sector: int, most_bytes: float
) -> list[GroupTable]:
    """Those of one sector. With all others that the process keeps, they take at most so much."""
    keys = [TableKey(space, content, sector) for content in contents]
    needed = sum(table_bytes(space, content, sector) for content in contents)
    with _lock:
        if most_bytes < KEPT_BYTES or not all(key in _tables for key in keys):
            _drop_others(keys, min(KEPT_BYTES, most_bytes) - needed)
        tables = [_tables.setdefault(key, GroupTable(key)) for key in keys]
        for table in tables:
            table.keep(min(1.0, most_bytes / max(1, needed)))
        return tables


def _drop_others(keys: list[TableKey], most_bytes: float) -> None:
    """First those of other spaces. Sectors come round in turn, so the oldest are needed soonest."""
    others = [key for key in _tables if key not in keys]
    excess = sum(_tables[key].nbytes for key in others) - most_bytes
    spaces = {key.space for key in keys}
    foreign = [key for key in others if key.space not in spaces] if excess > 0 else []
    for key in [*foreign, *(key for key in reversed(others) if key.space in spaces)]:
        if excess <= 0:
            break
        excess -= _tables.pop(key).nbytes


def forget_tables() -> None:
    with _lock:
        _tables.clear()


@lru_cache(maxsize=1024)
def table_bytes(space: FockSpace, content: Populations, sector: int) -> int:
    """Of all its tiles."""
    entries = table_counts(space, content, sector)[0]
    weights = space.without(content).dimension if space.bosons and entries else 0
    return entry_format(space, content)[1].itemsize * entries + 8 * weights


@lru_cache(maxsize=1024)
def table_counts(space: FockSpace, content: Populations, sector: int) -> tuple[int, int, int]:
    """The entries, the slots, and the multiplications that a product makes in them."""
    if not space.holds(content):
        return 0, 0, 0
    differences = space.cluster.differences
    slots = multiplications = 0.0
    for parts in product(*map(partial(_by_promoted, space), space.populations, content)):
        rests, widths = (
            reduce(lambda left, right: left[differences] @ right, sizes)
            for sizes in zip(*parts, strict=True)
        )
        rows = rests[differences[sector]]
        slots += rows @ widths
        multiplications += rows @ widths**2
    choices = prod(map(comb, space.populations, content))
    entries = slots if space.bosons else int(space.sizes[sector]) * choices
    return int(entries), int(slots), int(multiplications)


def _by_promoted(space: FockSpace, population: int, taken: int) -> list[tuple[Array, Array]]:
    """For each number of one flavour's promoted particles in a remainder: the remainders, and the
    groups that can join them, both counted by momentum."""

    def sizes(particles: int, promoted: int) -> Array:
        if promoted < 0:
            return np.zeros(space.cells)
        return replace(space, populations=(particles,), promoted=promoted).sizes.astype(float)

    (cap,) = space.of([population]).caps
    rest = population - taken
    return [
        (sizes(rest, up) - sizes(rest, up - 1), sizes(taken, cap - up)) for up in range(cap + 1)
    ]
