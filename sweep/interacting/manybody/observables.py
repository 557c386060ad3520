"""Expectation values in an equal mixture of states."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg.blas import zherk

from sweep.interacting.manybody.kernels import groups_of, pair_kernel
from sweep.interacting.manybody.products.amplitudes import group_amplitudes
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array


@dataclass(frozen=True)
class Mixture:
    """States with equal weights, such as degenerate ground states."""

    space: FockSpace
    vectors: dict[int, Array]  # by sector: [state, configuration]

    @property
    def size(self) -> int:
        return sum(map(len, self.vectors.values()))


def occupation(mixture: Mixture) -> Array:
    """[flavour, band, k]: ⟨c† c⟩."""
    space = mixture.space
    total = np.zeros(space.modes)
    for sector, vectors in mixture.vectors.items():
        weights = (abs(vectors) ** 2).sum(axis=0, dtype=float)
        for modes in space.states(sector).T:
            total += np.bincount(modes, weights, space.modes)
    return total.reshape(space.flavours, space.bands, space.cells) / mixture.size


def flavour_structure(mixture: Mixture, densities: Array) -> Array:
    """[f, g, q]: Re ⟨ρ_f(q)† ρ_g(q)⟩ over the number of all particles, and 0 at q = 0.

    `densities` is [flavour, q, k, to band, from band], as `System.densities` gives it.
    """
    space = mixture.space
    factors = np.zeros((space.flavours, space.flavours, space.cells))
    for f, g in combinations_with_replacement(range(space.flavours), 2):
        if space.holds(space.content(f, g)):
            factors[f, g] = factors[g, f] = _of_two_particles(mixture, densities, f, g)
    for f in np.flatnonzero(space.populations).tolist():
        # What normal ordering leaves out: one particle is moved by q, and back.
        one_body = np.array(correlations(mixture, space.content(f)))
        moved = densities[f]
        factors[f, f] += np.einsum("qkca,qkcb,kab->q", moved.conj(), moved, one_body).real
    factors[..., 0] = 0
    return factors / max(1, space.particles)


def _of_two_particles(mixture: Mixture, densities: Array, f: int, g: int) -> Array:
    """[q]: Re ⟨:ρ_f(q) ρ_g(q)†:⟩."""
    space = mixture.space
    content = space.content(f, g)
    pairs = np.concatenate([block.ravel() for block in correlations(mixture, content)])
    values = np.zeros(space.cells)
    for q in range(1, space.cells):
        left, right = (densities[i, q].transpose(1, 2, 0).reshape(space.bands, -1) for i in (f, g))
        couplings = np.zeros((space.cells, *left.shape, *right.shape), complex)
        couplings[q] = np.multiply.outer(left, right.conj())
        values[q] = (pair_kernel(space, content, couplings) @ pairs).real
    return values if f == g else values / 2  # a mixed pair's kernel includes its conjugate


def correlations(mixture: Mixture, content: Populations) -> list[Array]:
    """For each momentum, the block [g, h] of ⟨(group g)† (group h)⟩."""
    space = mixture.space
    blocks = [np.zeros((len(each),) * 2, complex) for each in groups_of(space, content).blocks]
    if not space.holds(content):
        return blocks
    for sector, vectors in mixture.vectors.items():
        # Amplitudes [remainder, group] of taking a group out; their Gram matrix is the block.
        for momentum, members, amplitudes in group_amplitudes(space, content, sector, vectors):
            upper = zherk(1, amplitudes.T) / mixture.size
            blocks[momentum][np.ix_(members, members)] += upper.conj() + np.triu(upper, 1).T
    return blocks
