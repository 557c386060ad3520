"""Dropping small hoppings, and a bound on how far that moves any band."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.models.readers.wannier90.matrices import Matrices

_SAMPLES_PER_CELL = 8
_MOST_SAMPLED = 1 << 22  # matrix elements


def split(matrices: Matrices, cutoff: float) -> tuple[Matrices, Matrices]:
    """What is kept and what is dropped. The home cell adds nothing to the range, so it stays."""
    kept, dropped = dict(matrices), {}
    for offset, matrix in matrices.items() if cutoff else ():
        small = matrix * (abs(matrix) < cutoff)
        if any(offset) and small.any():
            kept[offset], dropped[offset] = matrix - small, small
    return kept, dropped


def largest_shift(dropped: dict[tuple[int, int], NDArray[Any]]) -> float:
    """A bound on ‖ΔH(k)‖, and so on the shift of any band at any k (Weyl's inequality)."""
    offsets, matrices = np.array(list(dropped)), np.array(list(dropped.values()))
    bound = np.linalg.norm(abs(matrices).sum(axis=0), 2)
    reach = abs(offsets).max(axis=0)
    samples = np.maximum(_SAMPLES_PER_CELL * reach, 1)
    if samples.prod() * matrices[0].size <= _MOST_SAMPLED:
        grid = np.zeros((*samples, *matrices[0].shape), complex)
        grid[tuple(offsets.T)] = matrices
        sampled = abs(np.linalg.eigvalsh(np.fft.fft2(grid, axes=(0, 1)))).max()
        # Between M samples, a trigonometric polynomial of degree n gains at most 1/cos(πn/M).
        bound = min(bound, sampled / np.cos(np.pi * reach / samples).prod())
    return float(bound)
