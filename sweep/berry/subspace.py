"""The few states of a band that feel the cut.

A change of the cut's bonds mixes filled and empty states only through the resolvent, so the new
ground state lies in the span of (|E| + ω)⁻¹ acting on the cut's orbitals, ω ≥ 0. That family has
a low numerical rank. Dropping a singular value ε changes overlaps by about ε².
"""

import numpy as np
from scipy.special import ellipj, ellipk

from sweep.berry.arrays import Array

CUTOFF = 3e-7


def cut_subspace(energies: Array, couplings: Array) -> tuple[Array, Array]:
    """An orthonormal basis [ring, state, kept] and, per ring, the estimated error of an overlap.

    `energies` [ring, state] are the band's |E|; `couplings` [ring, state, channel] are its
    amplitudes on the cut, weighted by the square root of the bond's strength.
    """
    rings, states = energies.shape
    if not states:
        return np.zeros((rings, 0, 0), complex), np.zeros(rings)
    lowest = energies.min(axis=1, keepdims=True)
    shifts = _zolotarev_shifts(lowest, energies.max(axis=1, keepdims=True))
    weights = np.sqrt(shifts + lowest)[:, None, :] / (energies[:, :, None] + shifts[:, None, :])
    spanning = (couplings[:, :, :, None] * weights[:, :, None, :]).reshape(rings, states, -1)
    basis, singular, _ = np.linalg.svd(spanning, full_matrices=False)
    kept = max(1, int((singular > CUTOFF).sum(axis=1).max()))
    return basis[:, :, :kept], (singular[:, kept:] ** 2).sum(axis=1)


def bond_channels(bond: Array) -> tuple[Array, Array]:
    """Thin factors with bond = left · right†, for a stack of bond matrices."""
    left, strengths, right = np.linalg.svd(bond)
    rank = max(1, int((strengths > 1e-14 * strengths.max()).sum(axis=-1).max()))
    roots = np.sqrt(strengths[..., None, :rank])
    return left[..., :rank] * roots, right.conj().swapaxes(-1, -2)[..., :rank] * roots


def _zolotarev_shifts(lowest: Array, highest: Array) -> Array:
    """The fewest ω whose 1/(E + ω) span that of every ω ≥ 0 on [lowest, highest]."""
    ratio = np.maximum(highest / lowest, 1.01)
    count = int(np.ceil(np.log(16 * ratio.max()) * np.log(4 / CUTOFF) / np.pi**2))
    parameter = 1 - 1 / ratio
    sn, cn, _, _ = ellipj(ellipk(parameter) * (np.arange(count) + 0.5) / count, parameter)
    return np.asarray(lowest * (sn / cn) ** 2)
