"""Expectation values in an equal mixture of states."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import zherk

from sweep.interacting.manybody.group_tables import fill, splittings
from sweep.interacting.manybody.kernels import groups_of, pair_kernel
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array

_SLOTS = 2**20  # of [remainder, group] at a time
LEAST_WEIGHT = 1e-10  # an eigenvalue of a density matrix below this is the solver's noise


@dataclass(frozen=True)
class Mixture:
    space: FockSpace
    vectors: dict[int, Array]  # by sector: [state, configuration]

    @property
    def size(self) -> int:
        return sum(map(len, self.vectors.values()))


def occupation(mixture: Mixture) -> Array:
    """[band, k]"""
    space, total = mixture.space, np.zeros(mixture.space.modes)
    for sector, vectors in mixture.vectors.items():
        weights = (abs(vectors) ** 2).sum(axis=0, dtype=float)
        for modes in space.states(sector).T:
            total += np.bincount(modes, weights, space.modes)
    return total.reshape(space.bands, -1) / mixture.size


def structure_factor(mixture: Mixture, densities: Array) -> Array:
    """[q]: ⟨ρ(q)† ρ(q)⟩ for each particle, and 0 at q = 0. `densities` is [q, k, to, from]."""
    space, factor = mixture.space, np.zeros(mixture.space.cells)
    if not space.particles:
        return factor
    single = np.array(correlations(mixture, 1))
    pairs = np.concatenate([block.ravel() for block in correlations(mixture, 2)])
    for q in range(1, space.cells):
        elements = densities[q].transpose(1, 2, 0).reshape(space.bands, -1)
        couplings = np.zeros((space.cells, *elements.shape, *elements.shape), complex)
        couplings[q] = np.multiply.outer(elements, elements.conj())
        alone = np.einsum("kca,kcb,kab->", densities[q].conj(), densities[q], single)
        factor[q] = (alone + pair_kernel(space, couplings) @ pairs).real
    return factor / space.particles


def entanglement_levels(mixture: Mixture, particles: int) -> Array:
    """[momentum, level]: −ln of the eigenvalues of those particles' density matrix.

    A level whose weight is zero is infinite. Those that the rest is too small to allow are NaN.
    """
    space, groups = mixture.space, groups_of(mixture.space, particles)
    blocks = correlations(mixture, particles)
    for block, own in zip(blocks, groups.blocks, strict=True):
        norms = multiplicities(own) ** -0.5
        block *= np.outer(norms, norms)
    total, rests = (
        sum(np.trace(block).real for block in blocks),
        space.of(space.particles - particles),
    )
    ranks = sum(
        len(vectors) * rests.sizes[space.cluster.differences[sector]]
        for sector, vectors in mixture.vectors.items()
    )
    ranks = np.minimum(ranks, space.of(particles).sizes)
    levels = np.full((space.cells, ranks.max()), np.nan)
    for row, block, rank in zip(levels, blocks, ranks, strict=True):
        weights = np.linalg.eigvalsh(block)[::-1][:rank] / total
        row[:rank] = np.where(weights > LEAST_WEIGHT, -np.log(weights.clip(LEAST_WEIGHT)), np.inf)
    return levels


def entanglement_gap(levels: Array) -> tuple[int, float]:
    """How many levels lie below the widest gap, and its width."""
    ascending = np.sort(levels[~np.isnan(levels)].clip(max=-np.log(LEAST_WEIGHT)))
    if len(ascending) < 2:
        return len(ascending), np.nan
    count = int(np.diff(ascending).argmax()) + 1
    return count, float(np.sort(levels, axis=None)[count] - ascending[count - 1])


def correlations(mixture: Mixture, body: int) -> list[Array]:
    """For each momentum, the block [g, h] of ⟨(group g)† (group h)⟩."""
    space = mixture.space
    blocks = [np.zeros((len(own),) * 2, complex) for own in groups_of(space, body).blocks]
    for sector, vectors in mixture.vectors.items() if body <= space.particles else ():
        if space.bosons:
            vectors = vectors * multiplicities(space.states(sector)) ** 0.5
        for momentum, rests, groups in splittings(space, body, sector):
            width, rows = len(groups), max(1, _SLOTS // len(groups))
            for first in range(0, len(rests), rows):
                upper = _gram(space, rests[first : first + rows], groups, vectors) / mixture.size
                blocks[momentum][:width, :width] += upper.conj() + np.triu(upper, 1).T
    return blocks


def _gram(space: FockSpace, rests: Array, groups: Array, vectors: Array) -> Array:
    """The upper triangle of Σ over the remainders of amplitude[g] amplitude[h]*."""
    edges, taken = np.zeros(2, int), np.zeros((len(rests), len(groups)), complex)
    states, slots = np.empty((2, taken.size), np.uint32)
    fill(space, rests, groups, len(rests), edges, states, slots)
    states, slots = states[: edges[1]], slots[: edges[1]]
    factors = 1 - 2.0 * (slots & 1)
    if space.bosons:
        factors = multiplicities(rests).repeat(len(groups)) ** -0.5
    upper = np.zeros((len(groups),) * 2, complex)
    for vector in vectors:
        taken.ravel()[slots >> 1] = factors * vector[states]
        upper += zherk(1, taken.T)
    return upper
