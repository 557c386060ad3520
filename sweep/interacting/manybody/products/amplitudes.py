"""A state's amplitudes as matrices [remainder, group], from which its correlations follow."""

from collections.abc import Iterator

import numpy as np

from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.products.tiles import joining_groups, list_entries
from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.numerics.arrays import Array

_SLOTS = 2**20  # of [remainder, group] at a time: 16 MB, and enough for BLAS to run at full speed
_CODE_BITS = 17  # any group's place in a block, and a sign


def group_amplitudes(
    space: FockSpace, content: Populations, sector: int, vectors: Array
) -> Iterator[tuple[int, Array, Array]]:
    """A momentum, which groups of that momentum take part, and ⟨remainder|(group)|vector⟩.

    Each vector and each remainder comes once. The matrix is overwritten by the next.
    """
    if space.bosons:
        vectors = vectors * multiplicities(space.states(sector)) ** 0.5
    for momentum, rests, members in splittings(space, content, sector):
        groups = groups_of(space, content).blocks[momentum][members]
        rows = max(1, _SLOTS // len(groups))
        for first in range(0, len(rests), rows):
            some = rests[first : first + rows]
            states, slots, factors = _entries(space, some, groups)
            amplitudes = np.zeros((len(some), len(groups)), complex)
            for vector in vectors:
                amplitudes.ravel()[slots] = factors * vector[states]
                yield momentum, members, amplitudes


def _entries(space: FockSpace, rests: Array, groups: Array) -> tuple[Array, Array, Array]:
    """For each, its state, its place in the flattened matrix, and its factor."""
    joining, lengths = joining_groups(space, rests, groups)
    order = np.arange(len(rests))
    wide = np.dtype(np.uint64)
    entries = list_entries(space, rests, groups, joining, lengths, order, _CODE_BITS, wide)
    states, codes = np.divmod(entries.view(np.int64), 1 << _CODE_BITS)
    rows = order.repeat(lengths)
    factors = multiplicities(rests)[rows] ** -0.5 if space.bosons else 1 - 2.0 * (codes & 1)
    return states, len(groups) * rows + codes // 2, factors


def splittings(
    space: FockSpace, content: Populations, sector: int
) -> Iterator[tuple[int, Array, Array]]:
    """A momentum, some remainders, and which groups of that momentum the caps let join them."""
    groups = groups_of(space, content)
    remainders = space.without(content)
    for momentum, block in enumerate(groups.blocks):
        rests = remainders.states(space.cluster.differences[sector, momentum])
        if space.is_capped:
            rooms = np.minimum(content, space.caps - groups.promoted(rests))
            raised = groups.promoted(block)
            parts = [
                (rests[(rooms == room).all(axis=1)], np.flatnonzero((raised <= room).all(axis=1)))
                for room in np.ndindex(*np.add(content, 1))
            ]
        else:
            parts = [(rests, np.arange(len(block)))]
        yield from ((momentum, *part) for part in parts if all(map(len, part)))
