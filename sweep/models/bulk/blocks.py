"""A model as single-particle matrices, split into parts that do not couple."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import sha256

import numpy as np
from scipy.sparse.csgraph import connected_components

from sweep.models import Model
from sweep.numerics.arrays import Array, dagger

# (c, c†) in terms of two Majorana operators.
NAMBU_FROM_MAJORANA = np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)


@dataclass(frozen=True, eq=False)
class Blocks:
    """H(k) = Σ_d matrices[d] e^{ik·d}, in the frame where the cut runs along y.

    `paired` blocks are a Bogoliubov-de Gennes matrix in the Majorana basis: each is imaginary, and
    particle-hole conjugation is complex conjugation. Where a U(1) charge is conserved (particle
    number, or the spin of a singlet superconductor) half of that matrix says it all, and the blocks
    act on particles (`charges` +1) and holes (−1).
    """

    offsets: Array
    matrices: Array
    charges: Array  # zero for Majorana operators

    @property
    def paired(self) -> bool:
        return not self.charges.any()

    @property
    def has_pairing(self) -> bool:
        """Also that of a singlet superconductor, which is not `paired`."""
        return bool(self.charges.min() < 1)

    @property
    def dimension(self) -> int:
        return int(self.matrices.shape[-1])

    @property
    def bands(self) -> float:
        """A Bogoliubov-de Gennes matrix has each band twice."""
        return self.dimension / 2 if self.paired else self.dimension

    @cached_property
    def reach(self) -> int:
        """How many cells on each side of the cut have a bond across it."""
        return max(1, int(abs(self.offsets[:, 0]).max()))

    @cached_property
    def digest(self) -> str:
        arrays = self.offsets, self.matrices, self.charges
        return sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]

    @cached_property
    def norms(self) -> Array:
        return np.asarray(np.linalg.svd(self.matrices, compute_uv=False)[:, 0])

    @cached_property
    def bandwidth(self) -> float:
        """A bound on |E|: the scale against which a gap is small."""
        return float(self.norms.sum()) or 1.0

    def along(self, direction: str) -> "Blocks":
        """From the frame of the y twist to that of `direction`."""
        return self if direction == "y" else replace(self, offsets=self.offsets[:, ::-1])

    def bloch(self, kx: Array, ky: Array) -> Array:
        phases = np.exp(1j * kx[..., None] * self.offsets[:, 0])
        phases = phases * np.exp(1j * ky[..., None] * self.offsets[:, 1])
        return np.tensordot(phases, self.matrices, 1)

    def on_grid(self, kx: Array, ky: Array) -> Array:
        """H [kx, ky, row, column], summed along one axis at a time."""
        distances, rows = self._by_distance
        along = [np.exp(1j * ky[:, None] * dy) @ matrices for dy, matrices in rows]
        waves = np.exp(1j * kx[:, None] * distances)
        shape = len(kx), len(ky), self.dimension, self.dimension
        return np.asarray(waves @ np.reshape(along, (len(rows), -1))).reshape(shape)

    @cached_property
    def _by_distance(self) -> tuple[Array, list[tuple[Array, Array]]]:
        dx, dy = self.offsets.T
        distances, flat = np.unique(dx), self.matrices.reshape(len(dx), -1)
        return distances, [(dy[dx == d], flat[dx == d]) for d in distances]

    def velocity(self, axis: int) -> float:
        """A bound on dE/dk."""
        return float(abs(self.offsets[:, axis]) @ self.norms)

    def reach_above(self, axis: int, share: float) -> int:
        """The longest bond along an axis that is stronger than that share of the bandwidth."""
        matters = self.norms > share * self.bandwidth
        return int(abs(self.offsets[matters, axis]).max(initial=0))

    def fermions(self, projectors: Array) -> Array:
        """The particles per cell in the states of [..., row, column]."""
        if self.paired:
            pairs = projectors[..., 0::2, 1::2].imag
            return np.asarray(self.dimension / 4 + np.trace(pairs, axis1=-2, axis2=-1))
        diagonal = np.diagonal(projectors, axis1=-2, axis2=-1).real
        return np.asarray((self.charges < 0).sum() + diagonal @ self.charges)

    def cut_bond(self, ky: Array) -> Array:
        """V(ky), from the `reach` cells left of the cut to those right of it."""
        reach, size = self.reach, self.dimension
        bond = np.zeros((len(ky), reach, size, reach, size), complex)
        for (dx, dy), matrix in zip(self.offsets, self.matrices, strict=True):
            for right in range(dx):
                bond[:, reach + right - dx, :, right] += (
                    np.exp(1j * dy * ky)[:, None, None] * matrix
                )
        return bond.reshape(len(ky), reach * size, reach * size)


def majorana_blocks(model: Model, direction: str) -> Blocks:
    """The whole model in the Majorana basis, whether or not it has pairing."""
    return _in_majorana_basis(*_nambu_terms(model)).along(direction)


@lru_cache(maxsize=8)
def components(model: Model, direction: str) -> list[tuple[Blocks, int]]:
    """The sets of particles and holes that couple, each with its number of exact copies."""
    if direction != "y":
        return [(blocks.along(direction), copies) for blocks, copies in components(model, "y")]
    return [(blocks, len(members)) for blocks, members in component_members(model)]


def component_members(model: Model) -> list[tuple[Blocks, list[int]]]:
    """Each component with one index in Nambu space for each of its copies."""
    offsets, nambu = _nambu_terms(model)
    orbitals = model.orbitals
    _, labels = connected_components(nambu.any(axis=0), directed=False)
    found: dict[bytes, tuple[Blocks, list[int]]] = {}
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label)
        conjugate = labels[(members[0] + orbitals) % (2 * orbitals)]
        if conjugate < label:
            continue
        matrices = nambu[:, members[:, None], members] + 0.0  # no −0.0, which would look different
        if conjugate == label:
            blocks = _in_majorana_basis(offsets, matrices)
        else:
            blocks = Blocks(offsets, matrices, np.where(members < orbitals, 1, -1))
        key = matrices.tobytes() + blocks.charges.tobytes()
        found.setdefault(key, (blocks, []))[1].append(int(members[0]))
    return list(found.values())


def _nambu_terms(model: Model) -> tuple[Array, Array]:
    """Offsets d and the blocks of the Bogoliubov-de Gennes matrix, on (c, c†)."""
    bonds = [(0, 0), *model.hoppings, *model.pairings]
    both_ways = (offset for dx, dy in bonds for offset in ((dx, dy), (-dx, -dy)))
    index = {offset: place for place, offset in enumerate(dict.fromkeys(both_ways))}
    h, delta = np.zeros((2, len(index), model.orbitals, model.orbitals), complex)
    h[0] = model.onsite
    for (dx, dy), hopping in model.hoppings.items():
        h[index[dx, dy]] += hopping
        h[index[-dx, -dy]] += dagger(hopping)
    for (dx, dy), pairing in model.pairings.items():
        delta[index[dx, dy]] += pairing
        delta[index[-dx, -dy]] -= pairing.T
    return np.array(list(index)), np.block([[h, delta], [-delta.conj(), -h.conj()]])


def _in_majorana_basis(offsets: Array, nambu: Array) -> Blocks:
    size, basis = nambu.shape[-1], NAMBU_FROM_MAJORANA
    split = nambu.reshape(-1, 2, size // 2, 2, size // 2)
    majorana = np.einsum("pa,dpiqj,qb->diajb", basis.conj(), split, basis)
    return Blocks(offsets, 1j * majorana.imag.reshape(-1, size, size), np.zeros(size))
