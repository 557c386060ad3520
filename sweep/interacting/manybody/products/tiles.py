"""Which state of a sector is which remainder with which group of particles added.

A *row* is a remainder. It has an *entry* for each group that can join it: the index of the state
that they make, and in the lowest bits a *code*, which is twice the group's place in its block, plus
1 for a minus sign. A *run* is a number of rows of one momentum that have equally many entries, so
that the processor can foresee where each ends.
"""

from dataclasses import dataclass

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.numerics.arrays import Array

# Whether a group may join is one sum: six bytes count the flavours' promoted particles, and the
# bits above them the fermions whose modes are held already.
_HELD = 1 << 48
_BLOCKED = -_HELD | 0x808080808080

# An entry of 64 bits has room for more, but no memory holds such vectors or kernels.
MOST_STATES = 2**32 - 1
WIDEST_KERNEL = 2**12  # groups in a block; the blocks of one momentum then take 1.5 GB


@dataclass(frozen=True, eq=False)
class Tile:
    """Some rows of every momentum, one run after another."""

    runs: Array  # [run]: its groups' momentum, rows, entries in each, and the columns they reach
    entries: Array
    bits: int  # of an entry's code
    weights: (
        Array  # [row]: of bosons, 1 over the product of the remainder's occupations' factorials
    )

    @property
    def nbytes(self) -> int:
        return self.runs.nbytes + self.entries.nbytes + self.weights.nbytes


def entry_format(space: FockSpace, content: Populations) -> tuple[int, np.dtype]:
    """The bits of a code, and the narrowest integer that has room for a state beside them."""
    bits = (2 * int(groups_of(space, content).space.sizes.max()) - 1).bit_length()
    is_narrow = int(space.sizes.max()) << bits <= 2**32
    return bits, np.dtype(np.uint32 if is_narrow else np.uint64)


def build_tile(space: FockSpace, content: Populations, sector: int, part: int, parts: int) -> Tile:
    """With that part of each momentum's remainders.

    Remainders at the same depth of their lists have much the same last particles. So a tile's
    states lie close together, and the vectors pass through the caches only once in a product.
    """
    groups = groups_of(space, content)
    remainders = space.without(content)
    bits, dtype = entry_format(space, content)
    runs = [np.zeros((0, 4), np.int64)]
    entries = [np.zeros(0, dtype)]
    weights = [np.zeros(0)]
    for momentum, rests in enumerate(remainders_in(space, content, sector, part, parts)):
        block = groups.blocks[momentum]
        if not len(rests) or not len(block):
            continue
        members, lengths = joining_groups(space, rests, block)
        order = np.argsort(lengths, kind="stable")[np.count_nonzero(lengths == 0) :]
        runs.append(_runs(momentum, members, lengths, order))
        entries.append(list_entries(space, rests, block, members, lengths, order, bits, dtype))
        if remainders.bosons:
            weights.append(1 / multiplicities(rests[order]))
    return Tile(np.concatenate(runs), np.concatenate(entries), bits, np.concatenate(weights))


def remainders_in(
    space: FockSpace, content: Populations, sector: int, part: int, parts: int, most: int = 0
) -> list[Array]:
    """For each momentum of a group, that part's remainders [row, particle], or its `most` first."""
    remainders = space.without(content)
    momenta = space.cluster.differences[sector]
    found = []
    for momentum, size in zip(momenta.tolist(), remainders.sizes[momenta].tolist(), strict=True):
        first = size * part // parts
        stop = first + most if most else size * (part + 1) // parts
        found.append(remainders.states(momentum, slice(first, stop)))
    return found


def joining_groups(space: FockSpace, rests: Array, groups: Array) -> tuple[Array, Array]:
    """[row, place]: the groups that Pauli and the caps let join each remainder; and how many."""
    members = np.empty((len(rests), len(groups)), np.uint16)
    lengths = np.empty(len(rests), np.uint16)
    # Each flavour's byte starts so high that one more than its cap sets its top bit.
    promotions = (space.mode_bands > 0) << 8 * space.mode_flavours
    start = sum(127 - cap << 8 * flavour for flavour, cap in enumerate(space.caps))
    _join(rests, groups.astype(np.uint8), space.bosons, promotions, start, members, lengths)
    return members, lengths


def list_entries(
    space: FockSpace,
    rests: Array,
    groups: Array,
    members: Array,
    lengths: Array,
    order: Array,
    bits: int,
    dtype: np.dtype,
) -> Array:
    """Of the rows in that order. All groups have one momentum."""
    entries = np.empty(lengths.sum(dtype=int), dtype)
    numbering = space.counts, space.momenta.astype(np.uint8), space.cluster.sums.astype(np.uint8)
    rows = rests, groups.astype(np.uint8), members, lengths, order
    _list_entries(*numbering, *rows, space.bosons, bits, entries)
    return entries


@compiled
def _join(
    rests: Array,
    groups: Array,
    bosons: bool,
    promotions: Array,
    start: int,
    members: Array,
    lengths: Array,
) -> None:
    marks = promotions.copy()
    for row in range(len(rests)):
        promoted = np.int64(start)
        for place in range(rests.shape[1]):
            promoted += promotions[rests[row, place]]
            marks[rests[row, place]] |= 0 if bosons else _HELD
        length = np.uint16(0)
        for group in range(len(groups)):
            total = promoted
            for place in range(groups.shape[1]):
                total += marks[groups[group, place]]
            members[row, length] = group  # the next overwrites it if it is blocked: no branch
            length = np.uint16(length + (total & _BLOCKED == 0))
        lengths[row] = length
        for place in range(rests.shape[1]):
            marks[rests[row, place]] &= ~_HELD


@compiled
def _runs(momentum: int, members: Array, lengths: Array, order: Array) -> Array:
    runs = np.zeros((members.shape[1], 4), np.int64)
    count = 0
    for row in order:
        length = np.int64(lengths[row])
        if not count or runs[count - 1, 2] != length:
            runs[count, 0] = momentum
            runs[count, 2] = length
            count += 1
        runs[count - 1, 1] += 1
        runs[count - 1, 3] = max(runs[count - 1, 3], np.int64(members[row, length - 1]) + 1)
    return runs[:count]


@compiled
def _list_entries(
    counts: Array,
    momenta: Array,
    sums: Array,
    rests: Array,
    groups: Array,
    members: Array,
    lengths: Array,
    order: Array,
    bosons: bool,
    bits: int,
    entries: Array,
) -> None:
    """A state's index has a term for each particle, which depends on its place and on the momentum
    up to it. Those before the group's first particle and after its last are summed once for a row.
    """
    body = groups.shape[1]
    kept = rests.shape[1]
    _, places, cells = counts.shape
    terms = counts.ravel()
    group_momentum = np.uint8(0)
    for mode in groups[0]:
        group_momentum = sums[group_momentum, momenta[mode]]
    below = np.empty(len(momenta) + 1, np.uint8)  # [mode]: the remainder's particles below it
    totals = np.zeros(kept + 1, np.uint8)  # [n]: the momentum of its first n particles
    starts = np.zeros(kept, np.int64)  # [n]: where the terms of its next particle begin
    heads = np.zeros(kept + 1, np.int64)  # [n]: the sum of the first n terms
    tails = np.zeros(kept + 1, np.int64)  # [n]: that of the others, behind the whole group
    entry = 0
    for row in order.view(np.uint64):
        for mode in range(len(below)):
            below[mode] = 0
        for n in range(kept):
            mode = rests[row, n]
            below[np.int64(mode) + 1] = n + 1
            totals[n + 1] = sums[totals[n], momenta[mode]]
            starts[n] = (np.int64(mode) * places + n + 1) * cells
            heads[n + 1] = heads[n] + _at(terms, starts[n] + totals[n + 1])
        passed = np.uint8(0)
        for mode in range(len(below)):
            passed = max(passed, below[mode])
            below[mode] = passed
        for n in range(kept - 1, -1, -1):
            total = sums[group_momentum, totals[n + 1]]
            tails[n] = tails[n + 1] + _at(terms, starts[n] + body * cells + total)
        for place in range(lengths[row]):
            group = members[row, place]
            mode = groups[group, 0]
            passed = below[mode]
            added_momentum = momenta[mode]
            total = sums[added_momentum, totals[passed]]
            index = heads[passed] + _at(
                terms, (np.int64(mode) * places + passed + 1) * cells + total
            )
            crossings = np.int64(passed)
            for added in range(1, body):
                mode = groups[group, added]
                for n in range(np.int64(passed), np.int64(below[mode])):
                    total = sums[added_momentum, _at(totals, n + 1)]
                    index += _at(terms, _at(starts, n) + added * cells + total)
                passed = below[mode]
                added_momentum = sums[added_momentum, momenta[mode]]
                total = sums[added_momentum, totals[passed]]
                index += _at(terms, (np.int64(mode) * places + passed + added + 1) * cells + total)
                crossings += passed
            sign = 0 if bosons else crossings & 1
            entries[entry] = (index + tails[passed]) << bits | 2 * np.int64(group) + sign
            entry += 1


@compiled
def _at(array: Array, index: int) -> int:
    """Without Numba's test for a negative index."""
    return array[np.uint64(index)]  # type: ignore[no-any-return]
