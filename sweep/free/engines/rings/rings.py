"""Rings across the cut, with a variable factor f on the bonds that cross it."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.errors import NotAdiabaticError
from sweep.free.engines.rings.subspace import CUTOFF, bond_channels, cut_subspace
from sweep.free.fermi_sea.bloch import BlochRings
from sweep.models.bulk.blocks import Blocks
from sweep.numerics.arrays import Array, batches, dagger


@dataclass(frozen=True)
class Rings:
    """H(f) = diag(energies) + (f e^{−i flux} − 1) left† right + h.c.

    The basis is that of the closed ring with this flux, filled states first.
    """

    energies: Array  # [ring, state]
    left: Array  # [ring, channel, state]
    right: Array
    band_edge: Array  # [ring]: the closed ring's gap, which a reduced basis overestimates
    error: Array  # [ring]: what the states left out of the basis add to an overlap
    filled: int
    flux: float

    @property
    def dimension(self) -> int:
        return int(self.energies.shape[-1])

    @property
    def channels(self) -> Array:
        """Both sides of the cut, the left one first."""
        return np.hstack([self.left, self.right])

    def __len__(self) -> int:
        return len(self.energies)

    def __getitem__(self, rings: Array | slice) -> "Rings":
        arrays = {name: value for name, value in vars(self).items() if np.ndim(value)}
        return replace(self, **{name: value[rings] for name, value in arrays.items()})

    def changes(self, factors: Array) -> Array:
        """What bond factors add to the closed ring's bond."""
        return np.asarray(factors * np.exp(-1j * self.flux) - 1)

    def hamiltonians(self, factors: Array) -> Array:
        """[ring, node, state, state], for bond factors [ring, node]."""
        change = self.changes(factors)[..., None, None] * (dagger(self.left) @ self.right)[:, None]
        matrices, diagonal = change + dagger(change), np.arange(self.dimension)
        matrices[..., diagonal, diagonal] += self.energies[:, None]
        return np.asarray(matrices)

    def ground_states(self, factors: Array) -> tuple[Array, Array]:
        """Filled states [ring, node, state, filled], and a gap that is negative past a crossing."""
        states = np.empty((*factors.shape, self.dimension, self.filled), complex)
        gaps = np.empty(factors.shape)
        for rings in batches(len(self), self.dimension**2):
            for nodes in batches(factors.shape[1], len(self[rings]) * self.dimension**2):
                energies, vectors = np.linalg.eigh(self[rings].hamiltonians(factors[rings, nodes]))
                energies[..., : self.filled] *= -1
                states[rings, nodes] = vectors[..., : self.filled]
                gaps[rings, nodes] = energies.min(axis=-1)
        return states, gaps


def build_rings(
    blocks: Blocks, bloch: BlochRings, *, cutoff: float = CUTOFF, self_conjugate: bool = False
) -> Rings:
    """The rings in the states that feel the cut or, with no `cutoff`, in all their Bloch states.

    With `self_conjugate` the empty states are the complex conjugates of the filled ones.
    """
    filled_bands = int((bloch.energies[0, 0] < 0).sum())
    if ((bloch.energies < 0).sum(axis=-1) != filled_bands).any() or not bloch.gap.all():
        raise NotAdiabaticError("a band crosses the Fermi level")
    channels = bond_channels(blocks.cut_bond(bloch.ky))
    filled = _band(blocks, bloch, slice(filled_bands), channels, cutoff)
    if self_conjugate:
        empty = -filled[0], filled[1].conj(), filled[2].conj(), filled[3]
    else:
        empty = _band(blocks, bloch, slice(filled_bands, None), channels, cutoff)
    energies, left, right = (np.concatenate([filled[i], empty[i]], axis=-1) for i in range(3))
    return Rings(
        energies,
        dagger(channels[0]) @ left,
        dagger(channels[1]) @ right,
        band_edge=bloch.gap,
        error=filled[3] + empty[3],
        filled=filled[0].shape[-1],
        flux=bloch.flux,
    )


def _band(
    blocks: Blocks, bloch: BlochRings, bands: slice, channels: tuple[Array, Array], cutoff: float
) -> tuple[Array, Array, Array, Array]:
    """The energies, the amplitudes left and right of the cut, and the truncation error."""
    left, right = bloch.on_cut(blocks.reach, bands)
    energies = bloch.energies[..., bands].reshape(len(left), left.shape[-1])
    if not cutoff or not energies.size:
        return energies, left, right, np.zeros(len(left))
    couplings = np.concatenate([dagger(left) @ channels[0], dagger(right) @ channels[1]], axis=-1)
    basis, error = cut_subspace(abs(energies), couplings, cutoff)
    energies, rotation = np.linalg.eigh(dagger(basis) @ (energies[:, :, None] * basis))
    return energies, left @ basis @ rotation, right @ basis @ rotation, error
