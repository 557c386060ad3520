"""The least excitation energy of the Bloch bands."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sweep.bands.blocks import Blocks
from sweep.numerics.arrays import Array, batches

CLOSED_BULK_GAP = 1e-6  # of the bandwidth
_MOST_CELLS = 2048


@dataclass(frozen=True)
class BulkGap:
    energy: float  # zero if the gap is closed
    momentum: Array  # where it is least
    metal: bool = False


def bulk_gap(blocks: Blocks) -> BulkGap:
    """The least |E| in the Brillouin zone, by branch and bound.

    A cell is searched further while the largest possible velocity could close the gap inside it.
    """
    velocity = float(abs(blocks.offsets).sum(axis=1) @ blocks.norms)
    line = coarse_grid(blocks)
    width, closed = line[1], CLOSED_BULK_GAP * blocks.bandwidth
    cells = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    ninths = np.array(list(product((-1, 0, 1), repeat=2)))
    fewest_filled, most_filled = blocks.dimension, 0
    while True:
        energies = np.concatenate(
            [
                np.linalg.eigvalsh(blocks.bloch(*cells[batch].T))
                for batch in batches(len(cells), blocks.dimension**2)
            ]
        )
        gaps = abs(energies).min(axis=1)
        order = np.argsort(gaps)
        least, where = float(gaps[order[0]]), cells[order[0]]
        fewest_filled = min(fewest_filled, (energies < closed).sum(axis=1).min())
        most_filled = max(most_filled, (energies < -closed).sum(axis=1).max())
        if most_filled > fewest_filled or least < closed:
            return BulkGap(0.0, where, metal=bool(most_filled > fewest_filled))
        doubtful = int((gaps < velocity * width / 2).sum())
        if not doubtful and velocity * width < 0.03 * least:
            return BulkGap(least, where)
        width /= 3
        kept = cells[order[: np.clip(doubtful, 4, _MOST_CELLS)]]
        cells = (kept[:, None] + width * ninths).reshape(-1, 2)


def coarse_grid(blocks: Blocks) -> Array:
    """Momenta that include the high-symmetry points of square and hexagonal lattices."""
    count = 12 * max(2, int(abs(blocks.offsets).max()))
    return 2 * np.pi * np.arange(count) / count
