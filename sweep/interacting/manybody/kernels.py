"""An interaction as Σ kernel[g, h] (group g)† (group h), with a block for each total momentum.

A group is the plain product of its creation operators, in ascending order. Its content is how many
particles it has of each flavour: (2,) for a pair of the only flavour, and (1, 1) for a mixed pair.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, permutations

import numpy as np

from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.numerics.arrays import Array

# By the groups' content: the blocks [g, h] of each momentum, flattened and joined.
Kernels = dict[Populations, Array]


@dataclass(frozen=True, eq=False)
class Groups:
    """Every group of one content, in the order of a kernel."""

    space: FockSpace

    @cached_property
    def blocks(self) -> list[Array]:
        return [self.space.states(sector).astype(int) for sector in range(self.space.cells)]

    @cached_property
    def joined(self) -> Array:
        """[group, particle], block after block."""
        return np.concatenate(self.blocks)

    @cached_property
    def elements(self) -> tuple[Array, Array]:
        """For each element of a kernel, its row and its column in `joined`."""
        widths = self.space.sizes
        in_blocks = [np.indices((width, width)).reshape(2, -1) for width in widths]
        rows, columns = np.hstack(in_blocks) + np.repeat(np.cumsum(widths) - widths, widths**2)
        return rows, columns

    @cached_property
    def norms(self) -> Array:
        """A kernel times these is the matrix between normalised states."""
        roots = multiplicities(self.joined) ** 0.5
        rows, columns = self.elements
        return np.asarray(roots[rows] * roots[columns])

    def promoted(self, groups: Array) -> Array:
        """[group, flavour]: its particles outside the first band."""
        space = self.space
        is_further = space.mode_bands > 0
        counts = [
            (is_further & (space.mode_flavours == flavour))[groups].sum(axis=1)
            for flavour in range(space.flavours)
        ]
        return np.stack(counts, axis=1)

    def split(self, kernel: Array) -> list[Array]:
        """A kernel's block of each momentum."""
        widths = self.space.sizes.tolist()
        parts = np.split(kernel, np.cumsum(self.space.sizes**2)[:-1])
        return [part.reshape(width, width) for part, width in zip(parts, widths, strict=True)]

    def places(self, groups: Array) -> Array:
        """Of ascending groups, in `joined`."""
        weights = self.space.modes ** np.arange(self.space.particles, dtype=np.int64)
        keys = self.joined @ weights
        order = np.argsort(keys)
        return np.asarray(order[np.searchsorted(keys[order], groups @ weights)])

    def element_places(self, rows: Array, columns: Array) -> Array:
        """The inverse of `elements`."""
        return np.asarray(self.diagonal[rows] + columns - rows)

    @cached_property
    def diagonal(self) -> Array:
        """For each group, the element of a kernel that leaves it as it is."""
        rows, columns = self.elements
        return np.flatnonzero(rows == columns)

    @cached_property
    def in_first_band(self) -> Array:
        """Which elements of a kernel make up the kernel of the first band alone."""
        plain = self.promoted(self.joined).sum(axis=1) == 0
        rows, columns = self.elements
        return np.asarray(plain[rows] & plain[columns])

    def gram(self, amplitudes: Array, strengths: Array) -> Array:
        """The kernel of Σ strength B†B, from each B's amplitudes [term, group]."""
        parts = np.split(amplitudes, np.cumsum(self.space.sizes)[:-1], axis=1)
        return np.concatenate([(part.conj().T * strengths @ part).ravel() for part in parts])

    def amplitudes(self, fields: Array) -> Array:
        """[term, group]: permanents or determinants of the annihilators [site, term, mode]."""
        elements = [[field[:, modes] for modes in self.joined.T] for field in fields]
        total = np.zeros_like(elements[0][0])
        for order in permutations(range(len(fields))):
            swaps = sum(a > b for a, b in combinations(order, 2))
            product = 1 if self.space.bosons else (-1) ** swaps
            for row, column in zip(elements, order, strict=True):
                product = product * row[column]
            total += product
        return np.asarray(total / multiplicities(self.joined))


def groups_of(space: FockSpace, content: Populations) -> Groups:
    """Those of the space's modes, whatever its populations and caps."""
    return _groups(replace(space, populations=content, promoted=None))


_groups = lru_cache(maxsize=128)(Groups)


def weighted_sum(terms: Iterable[tuple[float, Kernels]]) -> Kernels:
    """Σ factor × kernels. A content that a term lacks is zero in it."""
    total: Kernels = {}
    for factor, kernels in terms:
        for content, kernel in kernels.items() if factor else ():
            total[content] = total.get(content, 0) + factor * kernel
    return total


def pair_kernel(space: FockSpace, content: Populations, couplings: Array) -> Array:
    """Of Σ_q :ρ(q) ρ(q)†: in one flavour, or of Σ_q :ρ_f(q) ρ_g(q)†: + h.c. for flavours f < g.

    ρ(q) takes mode c of its flavour, counted from that flavour's first, to band b at its momentum
    plus q. `couplings[q, b, c, b′, c′]` is the sum of ρ_f(q)[b, c] ρ_g(q)[b′, c′]* over all that
    transfer q.
    """
    groups = groups_of(space, content)
    cells = space.cells
    (a, b), (c, d) = (groups.joined[places].T % space.flavour_modes for places in groups.elements)

    def element(a: Array, b: Array, c: Array, d: Array) -> Array:
        transfer = space.cluster.differences[a % cells, c % cells]
        return np.asarray(couplings[transfer, a // cells, c, d // cells, b])

    if 2 in content:
        exchange = (element(b, a, c, d) + element(a, b, d, c)) * (1 if space.bosons else -1)
        half = (element(a, b, c, d) + element(b, a, d, c) + exchange) / groups.norms**2 / 2
    else:
        half = element(a, b, c, d)
    return np.asarray(half + half[groups.element_places(*groups.elements[::-1])].conj())


def antinormal(
    space: FockSpace, content: Populations, kernel: Array, flavour: int | None = None
) -> Kernels:
    """Σ kernel[g, h] (h)(g)† of fermions in normal order, as kernels of ever fewer particles.

    By Wick's theorem these are the kernel's partial traces, with alternating signs. Only the
    operators of one flavour stand in the reverse order: by default, of the group's largest.
    """
    if flavour is None:
        flavour = int(np.argmax(content))
    body = content[flavour]
    kernels = {content: (-1) ** body * kernel}
    for contractions in range(1, body + 1):
        content, traced = _partial_trace(space, content, kernels[content], flavour)
        kernels[content] = -traced / contractions
    return kernels


def _partial_trace(
    space: FockSpace, content: Populations, kernel: Array, flavour: int
) -> tuple[Populations, Array]:
    """Over one fermion of that flavour: the content that remains, and its kernel."""
    fewer = tuple(count - (each == flavour) for each, count in enumerate(content))
    larger = groups_of(space, content)
    smaller = groups_of(space, fewer)
    rows, columns = larger.elements
    places = range(sum(content[:flavour]), sum(content[: flavour + 1]))
    rests = {place: smaller.places(np.delete(larger.joined, place, axis=1)) for place in places}
    traced = np.zeros(len(smaller.elements[0]), complex)
    for left in places:
        for right in places:
            same = larger.joined[rows, left] == larger.joined[columns, right]
            targets = smaller.element_places(rests[left][rows[same]], rests[right][columns[same]])
            np.add.at(traced, targets, (-1) ** (left + right) * kernel[same])
    return fewer, traced
