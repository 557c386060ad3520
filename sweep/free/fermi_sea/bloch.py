"""Bloch states of the closed rings that run across the cut, one ring per momentum along it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sweep.models.bulk.blocks import Blocks
from sweep.numerics.arrays import Array, batches, dagger

# A flux that no symmetry singles out, so that no Bloch momentum sits on a band touching.
GENERIC_FLUX = 0.7548776662
# A ring that correlations wind round with a smaller amplitude is as good as infinite.
NO_WINDING = 1e-15
LONGEST_RING = 2**16


@dataclass(frozen=True)
class BlochRings:
    """A batch of closed rings of one length."""

    index: Array  # [ring]: positions in the list of momenta that was asked for
    ky: Array  # [ring]
    flux: float
    energies: Array  # [ring, kx, band]
    vectors: Array  # [ring, kx, orbital, band]
    winding: Array  # [ring]: the amplitude e^{−length/ξ} for going once round

    @property
    def length(self) -> int:
        return int(self.energies.shape[1])

    @property
    def kx(self) -> Array:
        return ring_momenta(self.length, self.flux)

    @property
    def gap(self) -> Array:
        return np.asarray(abs(self.energies).min(axis=(1, 2)))

    def on_cut(self, reach: int, bands: slice = slice(None)) -> tuple[Array, Array]:
        """Amplitudes [ring, site, state] on the cells left of the cut, and on those right of it."""
        waves = np.exp(1j * np.arange(-reach, reach)[:, None] * self.kx) / np.sqrt(self.length)
        vectors = self.vectors[..., bands].transpose(0, 2, 1, 3)
        amplitudes = waves[None, :, None, :, None] * vectors[:, None]
        rings, orbitals, length, count = vectors.shape
        sides = amplitudes.reshape(rings, 2, reach * orbitals, length * count)
        return sides[:, 0], sides[:, 1]


def ring_momenta(length: int, flux: float | Array) -> Array:
    return (2 * np.pi * np.arange(length) + flux) / length


def bloch_rings(
    blocks: Blocks,
    ky: Array,
    length: int | None = None,
    *,
    flux: float = GENERIC_FLUX,
    negligible: float = NO_WINDING,
) -> Iterator[BlochRings]:
    """Rings of `length` cells (infinite by default), in batches.

    A ring is cut short as soon as its winding amplitude is negligible: more cells would not change
    anything near the cut.
    """
    longest = length or max(256, min(LONGEST_RING, 2**24 // blocks.dimension**2))
    pending, trial = np.arange(len(ky)), max(32, 8 * blocks.reach)
    while pending.size:
        trial = longest if 5 * trial > 2 * longest else trial
        unresolved = []
        for batch in batches(len(pending), 8 * trial * blocks.reach * blocks.dimension**2):
            index = pending[batch]
            kx = ring_momenta(trial, flux)
            energies, vectors = np.linalg.eigh(blocks.bloch(kx, ky[index, None]))
            winding = _winding(energies, vectors, blocks.reach)
            done = (winding <= negligible) | (trial == longest)
            if done.any():
                index_done = index[done]
                yield BlochRings(
                    index_done, ky[index_done], flux, energies[done], vectors[done], winding[done]
                )
            unresolved.append(index[~done])
        pending, trial = np.concatenate(unresolved), 2 * trial


def _winding(energies: Array, vectors: Array, reach: int) -> Array:
    """The square of the projector's and the resolvent's reach halfway round the ring.

    Several distances are tried because one alone can vanish by interference.
    """
    rings, length, size = energies.shape
    magnitude = np.maximum(abs(energies), np.finfo(float).tiny)
    weights = np.sign(energies) * (1 + magnitude.min(axis=(1, 2), keepdims=True) / magnitude)
    function = ((vectors * weights[:, :, None, :]) @ dagger(vectors)).reshape(
        rings, length, size**2
    )
    distances = length // 2 - np.arange(reach + 1)
    waves = np.exp(2j * np.pi * distances[:, None] * np.arange(length) / length) / length
    return np.asarray(np.minimum(abs(waves @ function).max(axis=(1, 2)) ** 2, 1.0))
