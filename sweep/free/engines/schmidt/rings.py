"""From the rings of a lattice to its overlaps."""

import numpy as np

from sweep.free.twist.overlaps import Overlaps
from sweep.numerics.arrays import Array

NAME = "schmidt"


def ring_shares(turns: Array, paired: bool) -> Array:
    """With pairing one ring stands for k and −k, and those at 0 and π are half rings."""
    if not paired:
        return np.ones(len(turns))
    return np.where(turns % 0.5 == 0, 0.5, turns < 0.5)


def summed_rings(parts: list[tuple[Array, Array, Array]], links: int) -> Overlaps:
    """One step of shear, and flux removal.

    Each component gives values and gaps as `Curve.links` does, and the share of each ring.
    """
    total = sum((shares @ values.reshape(len(shares), -1)) for values, _, shares in parts)
    values = np.reshape(total, (2, 3, -1))
    if values.shape[-1] != links:  # the two halves of a step that has a potential
        values = np.stack([*values[:, :2].sum(axis=-1).T, values[:, 2, 0]], axis=1)[..., None]
    gap = np.min([gaps.min(axis=0) for _, gaps, _ in parts], axis=0)
    return Overlaps(values[:, 1] + 1j * values[:, 0], values[:, 2], gap, np.zeros(2))
