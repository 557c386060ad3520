"""States of a Landau level on a torus, and how alike they are. No code is the package's."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, permutations, product
from math import gcd

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.special import eval_laguerre

from tests.interacting.bloch_basis import scatterings, sectors
from tests.interacting.oracles import annihilators, configurations, landau_tensor, torus_waves


@dataclass(frozen=True)
class LandauTorus:
    """In the Landau gauge, where a sector is the sum of the particles' orbitals.

    A kernel is the matrix between groups of particles that `scatterings` lists.
    """

    shape: tuple  # its two periods, in any unit
    orbitals: int
    particles: int
    bosons: bool

    @property
    def space(self):
        return ((self.orbitals, 0), (0, 1)), 1, self.particles, self.bosons, None

    @property
    def holes(self):
        return replace(self, particles=self.orbitals - self.particles)

    @property
    def distinct_sectors(self):
        """Moving every particle by one orbital takes these to all the others."""
        return gcd(self.particles, self.orbitals)

    def pseudopotentials(self, strengths):
        return sum(strength * _pair_kernel(self, m) for m, strength in strengths.items())

    def coulomb(self):
        return _pair_kernel(self, None)

    def contact(self, body):
        """It forbids `body` particles their closest state, round each of some random points."""
        groups, repeats, _ = scatterings(self.space, body)
        rows = []
        for centre in np.random.default_rng(0).random((40, 2)):
            rings = [self._ring(0 if self.bosons else m, centre).conj() for m in range(body)]
            amplitudes = 0
            for order, sign in _orders(body, self.bosons):
                factors = [ring[groups[:, slot]] for ring, slot in zip(rings, order, strict=True)]
                amplitudes = amplitudes + sign * np.prod(factors, axis=0)
            rows.append(amplitudes / repeats)
        return np.conj(rows).T @ rows

    def _ring(self, m, centre):
        """The state of angular momentum m round a point, from the Weyl symbol of its projector."""
        steps, squares = torus_waves(self.shape, self.orbitals)
        s, t = steps[squares < 150].T
        squares = squares[squares < 150]
        symbol = eval_laguerre(m, squares / 2) * np.exp(-squares / 4)
        symbol = symbol * np.exp(2j * np.pi * (s * centre[0] + t * centre[1]))
        j = np.arange(self.orbitals)[:, None]
        elements = symbol * np.exp(2j * np.pi * s * (j + t / 2) / self.orbitals)
        projector = np.zeros((self.orbitals, self.orbitals), complex)
        np.add.at(projector, ((j + t) % self.orbitals, j), elements)
        return np.linalg.eigh(projector)[1][:, -1]

    def lowest(self, kernel, body, degeneracy):
        """Of that many lowest states, those in the distinct sectors: their levels, and columns."""
        count = degeneracy * self.distinct_sectors // self.orbitals
        states, places = sectors(*self.space)
        found = []
        for sector in range(self.distinct_sectors):
            rows, columns, g, h, values = scatterings(self.space, body)[2][sector]
            size = len(places[sector])
            block = sparse.coo_array((values * kernel[g, h], (rows, columns)), (size, size))
            levels, vectors = eigh(block.toarray(), subset_by_index=(0, min(count, size) - 1))
            found += [(level, sector, v) for level, v in zip(levels, vectors.T, strict=True)]
        found = sorted(found, key=lambda each: each[0])[:count]
        vectors = np.zeros((len(states), count), complex)
        for column, (_, sector, vector) in enumerate(found):
            vectors[places[sector], column] = vector
        return np.array([level for level, *_ in found]), vectors

    def entanglement_levels(self, vectors, cut):
        """Ascending −ln of the weights of `cut` particles, in the mixture of all ground states."""
        groups, repeats, _ = scatterings(self.space, cut)
        rests = []
        for group, repeat in zip(groups, repeats, strict=True):
            rest = vectors
            for gone, orbital in enumerate(group):
                lowering = annihilators(self.orbitals, self.particles - gone, self.bosons)
                rest = lowering[orbital] @ rest
            rests.append(rest.ravel() / repeat**0.5)
        density = np.array(rests) @ np.conj(rests).T
        # The other ground states are these, moved by whole orbitals.
        shift = self._shift(cut)
        mixture = 0
        for _ in range(self.orbitals // self.distinct_sectors):
            mixture = mixture + density
            density = shift @ density @ shift.T
        weights = np.linalg.eigvalsh(mixture)[::-1] / np.trace(mixture).real
        return -np.log(weights.clip(1e-14))

    def _shift(self, particles):
        groups = configurations(self.orbitals, particles, self.bosons)
        places = {group: place for place, group in enumerate(groups)}
        matrix = np.zeros((len(groups), len(groups)))
        for group, place in places.items():
            moved = tuple(sorted((orbital + 1) % self.orbitals for orbital in group))
            passes_the_others = not self.bosons and group[-1] == self.orbitals - 1
            matrix[places[moved], place] = (-1) ** (particles - 1) if passes_the_others else 1
        return matrix


def least_overlap(left, right):
    """The cosine of the largest angle between two sets of states."""
    return float(np.linalg.svd(left.conj().T @ right, compute_uv=False).min())


@cache
def _pair_kernel(torus, m):
    """Of V_m = 1, or of Coulomb's interaction if m is None."""
    if m is None:
        tensor = landau_tensor(torus.shape, torus.orbitals, potential=lambda q: 2 * np.pi / q)
    else:
        tensor = landau_tensor(torus.shape, torus.orbitals, pseudopotentials={m: 1})
    groups, repeats, _ = scatterings(torus.space, 2)
    kernel = 0
    for (left, left_sign), (right, right_sign) in product(_orders(2, torus.bosons), repeat=2):
        created, taken = groups[:, left].T, groups[:, right].T
        kernel = kernel + left_sign * right_sign * tensor[*created[..., None], *taken]
    return kernel / np.outer(repeats, repeats)


def _orders(body, bosons):
    """Each order of that many particles, with its sign."""
    return [
        (order, 1 if bosons else (-1) ** sum(a > b for a, b in combinations(order, 2)))
        for order in permutations(range(body))
    ]
