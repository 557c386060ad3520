"""Which state of a sector is which remainder with which group of particles added.

A table depends only on the space and the sector, so it serves every FockHamiltonian.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import comb
from threading import Lock

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array

MOST_SLOTS = 2**15  # in a tile: a slot and its sign share 16 bits
MOST_STATES = 2**32 - 1
ENTRY_BYTES = 6
KEPT_BYTES = 2**29
_SLOTS = 3072  # more would leave the fastest caches, and fewer make BLAS slow
_FEWEST_ROWS = 16
_RUN = 8  # tiles in a row that share a block of the kernel


@dataclass(frozen=True, eq=False)
class GroupTable:
    """Tiles of [remainder, group], whose groups share one momentum. Empty slots have no entry."""

    tiles: Array  # [tile]: first entry, end of the entries, first remainder, rows, block
    states: Array  # [entry]
    slots: Array  # [entry]: twice the place in the tile, plus 1 for a minus sign
    blocks: Array  # [block]: its momentum, and how many of that momentum's groups it has
    # For bosons, the factors √n of adding particles split into one for each side.
    remainder_weights: Array
    state_weights: Array

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())


_kept: dict[tuple[FockSpace, int, int], GroupTable] = {}
_lock = Lock()


@lru_cache(maxsize=1024)
def table_counts(space: FockSpace, body: int, sector: int) -> tuple[int, int, int]:
    """The entries, the slots, and the multiplications that a product makes in them."""
    slots = multiplications = 0.0
    fewer: Array = np.zeros(space.cells)
    for promoted in range(space.cap + 1):
        rests = replace(space, particles=space.particles - body, promoted=promoted).sizes
        widths = replace(space, particles=body, promoted=space.cap - promoted).sizes.astype(float)
        rows = (rests - fewer)[space.cluster.differences[sector]]
        slots, multiplications, fewer = (
            slots + rows @ widths,
            multiplications + rows @ widths**2,
            rests,
        )
    entries = slots if space.bosons else int(space.sizes[sector]) * comb(space.particles, body)
    return int(entries), int(slots), int(multiplications)


def shared_table(space: FockSpace, body: int, sector: int) -> GroupTable:
    """A process keeps those that fit into KEPT_BYTES, and the latest for each size of group."""
    key = space, body, sector
    with _lock:
        if key not in _kept:
            # Sectors come round in turn, so dropping the oldest of a space would never pay.
            held = ENTRY_BYTES * table_counts(*key)[0] + sum(t.nbytes for t in _kept.values())
            others = [old for old in _kept if old[0] != space]
            for old in [*others, *(old for old in reversed(_kept) if old[0] == space)]:
                if held > KEPT_BYTES and old[::2] != key[::2]:
                    held -= _kept.pop(old).nbytes
            _kept[key] = build_table(*key)
        return _kept[key]


def forget_tables() -> None:
    with _lock:
        _kept.clear()


def build_table(space: FockSpace, body: int, sector: int) -> GroupTable:
    count = table_counts(space, body, sector)[0]
    states, slots = np.empty(count, np.uint32), np.empty(count, np.uint16)
    tiles, weights, blocks = [np.zeros((0, 5), np.int64)], [np.zeros(0)], list[tuple[int, int]]()
    depths = [np.zeros(0)]  # how far each tile is through its block's remainders
    entry = first_rest = 0
    for momentum, rests, groups in splittings(space, body, sector):
        rows = min(max(_FEWEST_ROWS, _SLOTS // len(groups)), MOST_SLOTS // len(groups))
        starts = np.arange(0, len(rests), rows)
        edges = np.full(len(starts) + 1, entry)
        fill(space, rests, groups, rows, edges, states, slots)
        heights = np.minimum(rows, len(rests) - starts)
        columns = edges[:-1], edges[1:], first_rest + starts, heights, len(blocks) + 0 * starts
        tiles.append(np.stack(columns, axis=1))
        blocks.append((momentum, len(groups)))
        depths.append(starts // (_RUN * rows) * (_RUN * rows) / len(rests))
        if space.bosons:
            weights.append(1 / multiplicities(rests))
        entry, first_rest = edges[-1], first_rest + len(rests)
    state_weights = multiplicities(space.states(sector)) ** 0.5 if space.bosons else np.zeros(0)
    # All momenta go through the vector together, so that it passes through the caches only once.
    ordered = np.concatenate(tiles)[np.argsort(np.concatenate(depths), kind="stable")]
    shapes = np.array(blocks, np.int64).reshape(-1, 2)
    return GroupTable(ordered, states, slots, shapes, np.concatenate(weights), state_weights)


def splittings(space: FockSpace, body: int, sector: int) -> Iterator[tuple[int, Array, Array]]:
    """A momentum, some remainders, and the groups of that momentum that the cap lets join them."""
    listed, remainders = groups_of(space, body), space.of(space.particles - body)
    for momentum, groups in enumerate(listed.blocks):
        rests = remainders.states(space.cluster.differences[sector, momentum])
        if space.cap in (0, space.particles):
            parts = [(rests, groups)]
        else:
            room, raised = (
                np.minimum(body, space.cap - listed.promoted(rests)),
                listed.promoted(groups),
            )
            parts = [(rests[room == most], groups[raised <= most]) for most in range(body + 1)]
        yield from ((momentum, *part) for part in parts if all(map(len, part)))


def fill(
    space: FockSpace,
    rests: Array,
    groups: Array,
    rows: int,
    edges: Array,
    states: Array,
    slots: Array,
) -> None:
    """The entries of tiles of `rows` remainders, from edges[0] on. `edges` gets each tile's end."""
    arrays = space.counts, space.momenta, space.cluster.sums, rests, groups
    _fill(*arrays, space.bosons, rows, edges, states, slots)


@compiled
def _fill(
    counts: Array,
    momenta: Array,
    sums: Array,
    rests: Array,
    groups: Array,
    bosons: bool,
    rows: int,
    edges: Array,
    states: Array,
    slots: Array,
) -> None:
    (width, body), kept = groups.shape, rests.shape[1]
    entry = edges[0]
    below = np.empty(len(momenta), np.int64)  # how many of the remainder are below each mode
    taken = np.empty(len(momenta), np.bool_)
    for row in range(len(rests)):
        passed = 0
        for mode in range(len(momenta)):
            below[mode], taken[mode] = passed, False
            while passed < kept and rests[row, passed] == mode:
                passed += 1
                taken[mode] = not bosons
        for column in range(width):
            blocked = False
            for added in range(body):
                blocked |= taken[groups[column, added]]
            if blocked:
                continue
            index = total = passed = crossings = 0
            for added in range(body + 1):
                stop = below[groups[column, added]] if added < body else kept
                while passed < stop:
                    old = rests[row, passed]
                    passed += 1
                    total = sums[total, momenta[old]]
                    index += counts[old, passed + added, total]
                if added < body:
                    new = groups[column, added]
                    total = sums[total, momenta[new]]
                    index += counts[new, passed + added + 1, total]
                    crossings += passed
            states[entry] = index
            slots[entry] = 2 * (row % rows * width + column) + (0 if bosons else crossings & 1)
            entry += 1
        edges[row // rows + 1] = entry
