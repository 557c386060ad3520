"""An interaction as Σ kernel[g, h] (group g)† (group h), with a block for each total momentum.

A group is the plain product of its creation operators, in ascending order.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, permutations

import numpy as np

from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array

# By the number of particles in a group: the blocks [g, h] of each momentum, flattened and joined.
Kernels = dict[int, Array]


@dataclass(frozen=True, eq=False)
class Groups:
    """Every group of some particles, in the order of a kernel: the fewest promoted first."""

    space: FockSpace

    @cached_property
    def blocks(self) -> list[Array]:
        listed = (self.space.states(sector).astype(int) for sector in range(self.space.cells))
        return [own[np.argsort(self.promoted(own), kind="stable")] for own in listed]

    @cached_property
    def joined(self) -> Array:
        """[group, particle], block after block."""
        return np.concatenate(self.blocks)

    @cached_property
    def elements(self) -> tuple[Array, Array]:
        """For each element of a kernel, its row and its column in `joined`."""
        widths = self.space.sizes
        own = [np.indices((w, w)).reshape(2, -1) for w in widths]
        rows, columns = np.hstack(own) + np.repeat(np.cumsum(widths) - widths, widths**2)
        return rows, columns

    @cached_property
    def norms(self) -> Array:
        """A kernel times these is the matrix between normalised states."""
        roots, (rows, columns) = multiplicities(self.joined) ** 0.5, self.elements
        return np.asarray(roots[rows] * roots[columns])

    def promoted(self, groups: Array) -> Array:
        return np.asarray((groups >= self.space.cells).sum(axis=1))

    def split(self, kernel: Array) -> list[Array]:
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
        own_rows, own_columns = self.elements
        return np.asarray(np.flatnonzero(own_rows == own_columns)[rows] + columns - rows)

    @cached_property
    def in_first_band(self) -> Array:
        """Which elements of a kernel make up the kernel of the first band alone."""
        plain, (rows, columns) = self.promoted(self.joined) == 0, self.elements
        return np.asarray(plain[rows] & plain[columns])

    def gram(self, amplitudes: Array, strengths: Array) -> Array:
        """The kernel of Σ strength B†B, from each B's amplitudes [term, group]."""
        parts = np.split(amplitudes, np.cumsum(self.space.sizes)[:-1], axis=1)
        return np.concatenate([(own.conj().T * strengths @ own).ravel() for own in parts])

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


def groups_of(space: FockSpace, body: int) -> Groups:
    return _groups(replace(space, particles=body, promoted=None))


_groups = lru_cache(maxsize=32)(Groups)


def weighted_sum(terms: Iterable[tuple[float, Kernels]]) -> Kernels:
    total: Kernels = {}
    for factor, kernels in terms:
        for body, kernel in kernels.items() if factor else ():
            total[body] = total.get(body, 0) + factor * kernel
    return total


def pair_kernel(space: FockSpace, couplings: Array) -> Array:
    """Of Σ :ρ(q)† ρ(q):, where ρ(q) takes mode c to band b at its momentum plus q.

    `couplings[q, b, c, b′, c′]` is the sum of ρ(q)[b, c] ρ(q)[b′, c′]* over all that transfer q.
    """
    groups, cells = groups_of(space, 2), space.cells
    (a, b), (c, d) = (groups.joined[places].T for places in groups.elements)

    def element(a: Array, b: Array, c: Array, d: Array) -> Array:
        transfer = space.cluster.differences[a % cells, c % cells]
        return np.asarray(couplings[transfer, a // cells, c, d // cells, b])

    exchange = (element(b, a, c, d) + element(a, b, d, c)) * (1 if space.bosons else -1)
    kernel = (element(a, b, c, d) + element(b, a, d, c) + exchange) / groups.norms**2
    return np.asarray((kernel + kernel[groups.element_places(*groups.elements[::-1])].conj()) / 2)


def antinormal(space: FockSpace, body: int, kernel: Array) -> Kernels:
    """The same interaction among fermions' holes, as kernels of `body` particles down to none.

    Σ kernel[g, h] (h)(g)† is the sum of the kernel's partial traces, with alternating signs.
    """
    kernels = {body: (-1) ** body * kernel}
    for fewer in reversed(range(body)):
        larger, smaller = groups_of(space, fewer + 1), groups_of(space, fewer)
        rows, columns = larger.elements
        traced = np.zeros(len(smaller.elements[0]), complex)
        rests = [smaller.places(np.delete(larger.joined, i, axis=1)) for i in range(fewer + 1)]
        for i, j in np.ndindex(fewer + 1, fewer + 1):
            same = larger.joined[rows, i] == larger.joined[columns, j]
            places = smaller.element_places(rests[i][rows[same]], rests[j][columns[same]])
            np.add.at(traced, places, (-1) ** (i + j) * kernels[fewer + 1][same])
        kernels[fewer] = -traced / (body - fewer)
    return kernels
