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


def step_overlaps(values: Array, gaps: Array, links: int) -> Overlaps:
    """From the sums [shear or flux removal, arg and ln|link| and ln|reference|, link]."""
    if values.shape[-1] != links:  # the two halves of a step that has a potential
        values = np.stack([*values[:, :2].sum(axis=-1).T, values[:, 2, 0]], axis=1)[..., None]
    return Overlaps(values[:, 1] + 1j * values[:, 0], values[:, 2], gaps, np.zeros(2))
