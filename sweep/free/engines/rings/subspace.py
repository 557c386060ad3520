"""The few states of a band that feel the cut.

A change of the cut's bonds mixes filled and empty states only through the resolvent, so the new
ground state lies in the span of (|E| + ω)⁻¹ acting on the cut's orbitals, ω ≥ 0. That family has
a low numerical rank. Dropping a singular value ε changes overlaps by about ε².
"""

import numpy as np

from sweep.numerics.arrays import Array
from sweep.numerics.zolotarev import resolvent_shifts

CUTOFF = 3e-7


def cut_subspace(energies: Array, couplings: Array, cutoff: float = CUTOFF) -> tuple[Array, Array]:
    """An orthonormal basis [ring, state, kept] and, per ring, the estimated error of an overlap.

    `energies` [ring, state] are the band's |E|; `couplings` [ring, state, channel] are its
    amplitudes on the cut, weighted by the square root of the bond's strength.
    """
    rings, states = energies.shape
    lowest = energies.min(axis=1, keepdims=True)
    shifts = resolvent_shifts(lowest, energies.max(axis=1, keepdims=True), cutoff)
    weights = np.sqrt(shifts + lowest)[:, None, :] / (energies[:, :, None] + shifts[:, None, :])
    spanning = (couplings[:, :, :, None] * weights[:, :, None, :]).reshape(rings, states, -1)
    basis, singular, _ = np.linalg.svd(spanning, full_matrices=False)
    kept = max(1, int((singular > cutoff).sum(axis=1).max()))
    unspanned = (cutoff / 10) ** 2 * (kept < states)  # by the finite set of shifts
    return basis[:, :, :kept], (singular[:, kept:] ** 2).sum(axis=1) + unspanned


def bond_channels(bond: Array) -> tuple[Array, Array]:
    """Thin factors with bond = left · right†, for a stack of bond matrices."""
    left, strengths, right = np.linalg.svd(bond)
    rank = max(1, int((strengths > 1e-14 * strengths.max()).sum(axis=-1).max()))
    roots = np.sqrt(strengths[..., None, :rank])
    return left[..., :rank] * roots, right.conj().swapaxes(-1, -2)[..., :rank] * roots
