"""Rings with a variable bond factor f on the cut: their ground states and determinant overlaps."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.berry.arrays import Array, batches, dagger
from sweep.berry.bloch import BlochRings
from sweep.berry.blocks import Blocks
from sweep.berry.path import ORTHOGONAL
from sweep.berry.subspace import bond_channels, cut_subspace
from sweep.errors import NotAdiabaticError

_TINY = 1e-300


@dataclass(frozen=True)
class Rings:
    """H(f) = closed + (f e^{−i flux} − 1) bond + h.c., in a basis whose first states are filled."""

    closed: Array  # [ring, state, state]
    bond: Array  # [ring, state, state]
    side: Array  # [ring, state, state]: +1 left of the cut and −1 right of it, or weaker
    error: Array  # [ring]: what the states left out of the basis add to an overlap
    filled: int
    flux: float

    @property
    def dimension(self) -> int:
        return int(self.closed.shape[-1])

    def __len__(self) -> int:
        return len(self.closed)

    def __getitem__(self, rings: Array | slice) -> "Rings":
        arrays = {name: getattr(self, name)[rings] for name in ("closed", "bond", "side", "error")}
        return replace(self, **arrays)

    def hamiltonians(self, factors: Array) -> Array:
        """[ring, node, state, state], for bond factors [ring, node]."""
        change = (factors * np.exp(-1j * self.flux) - 1)[..., None, None] * self.bond[:, None]
        return np.asarray(self.closed[:, None] + change + dagger(change))

    def ground_states(self, factors: Array) -> tuple[Array, Array]:
        """Filled states [ring, node, state, filled], and a gap that is negative past a crossing."""
        energies, vectors = np.linalg.eigh(self.hamiltonians(factors))
        energies[..., : self.filled] *= -1
        return vectors[..., : self.filled], energies.min(axis=-1)


def build_rings(
    blocks: Blocks, bloch: BlochRings, *, reduce: bool = True, self_conjugate: bool = False
) -> Rings:
    """The rings in the states that feel the cut or, without `reduce`, in all their Bloch states.

    With `self_conjugate` the empty states are the complex conjugates of the filled ones.
    """
    filled_bands = int((bloch.energies[0, 0] < 0).sum())
    if ((bloch.energies < 0).sum(axis=-1) != filled_bands).any() or not bloch.gap.all():
        raise NotAdiabaticError("a band crosses the Fermi level")
    channels = bond_channels(blocks.cut_bond(bloch.ky))
    filled = _band(blocks, bloch, slice(filled_bands), channels, reduce)
    if self_conjugate:
        empty = -filled[0].conj(), filled[1].conj(), filled[2].conj(), filled[3]
    else:
        empty = _band(blocks, bloch, slice(filled_bands, None), channels, reduce)

    count = filled[0].shape[-1]
    left, right = (
        dagger(channel) @ np.concatenate([filled[side], empty[side]], axis=-1)
        for side, channel in enumerate(channels, start=1)
    )
    closed = np.zeros((len(left), left.shape[-1], left.shape[-1]), complex)
    closed[:, :count, :count], closed[:, count:, count:] = filled[0], empty[0]
    strongest = np.maximum((abs(channels[0][..., 0]) ** 2).sum(axis=-1), _TINY)
    side = (dagger(left) @ left - dagger(right) @ right) / strongest[:, None, None]
    return Rings(closed, dagger(left) @ right, side, filled[3] + empty[3], count, bloch.flux)


def _band(
    blocks: Blocks, bloch: BlochRings, bands: slice, channels: tuple[Array, Array], reduce: bool
) -> tuple[Array, Array, Array, Array]:
    """The Hamiltonian, the amplitudes left and right of the cut, and the truncation error."""
    left, right = bloch.on_cut(blocks.reach, bands)
    energies = bloch.energies[..., bands].reshape(len(left), left.shape[-1])
    if not reduce:
        return energies[:, :, None] * np.eye(left.shape[-1]), left, right, np.zeros(len(left))
    couplings = np.concatenate([dagger(left) @ channels[0], dagger(right) @ channels[1]], axis=-1)
    basis, error = cut_subspace(abs(energies), couplings)
    return dagger(basis) @ (energies[:, :, None] * basis), left @ basis, right @ basis, error


def trace(rings: Rings, reference: Array, factors: Array) -> tuple[Array, Array, Array]:
    """`overlaps_along` the ground states at bond factors [ring, node], a few at a time."""
    count, nodes = factors.shape
    links, logs, gaps = np.empty((count, nodes - 1), complex), *np.empty((2, count, nodes))
    for batch in batches(count, nodes * rings.dimension**2):
        states, gaps[batch] = _states_in_batches(rings[batch], factors[batch])
        links[batch], logs[batch], crossed = overlaps_along(states, reference[batch])
        gaps[batch, 1:][crossed] = 0
    return links, logs, gaps


def _states_in_batches(rings: Rings, factors: Array) -> tuple[Array, Array]:
    nodes = batches(factors.shape[1], len(rings) * rings.dimension**2)
    states, gaps = zip(*(rings.ground_states(factors[:, batch]) for batch in nodes), strict=True)
    return np.concatenate(states, axis=1), np.concatenate(gaps, axis=1)


def overlaps_along(states: Array, reference: Array) -> tuple[Array, Array, Array]:
    """ln of each link in the reference's gauge, ln|⟨reference|node⟩|, and which links vanish."""
    phase, log_reference = np.linalg.slogdet(dagger(reference)[:, None] @ states)
    phase[phase == 0] = 1  # any gauge serves at such a node, as long as both its links share it
    neighbours = dagger(states[:, :-1]) @ states[:, 1:]
    link_phase, log_link = np.linalg.slogdet(neighbours)
    crossed = log_link < np.log(ORTHOGONAL)
    if crossed.any():  # a small product of many healthy factors is no crossing
        crossed[crossed] = np.linalg.svd(neighbours[crossed], compute_uv=False)[:, -1] < ORTHOGONAL
    angle = np.angle(phase[:, :-1] * link_phase * phase[:, 1:].conj())
    floor = np.log(_TINY)
    return log_link.clip(floor) + 1j * angle, log_reference.clip(floor), crossed
