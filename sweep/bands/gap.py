"""The least excitation energy of the Bloch bands."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.models import Model
from sweep.numerics.arrays import Array
from sweep.numerics.spectrum import Spectrum

CLOSED_BULK_GAP = 1e-8  # of the bandwidth


@dataclass(frozen=True)
class BulkGap:
    energy: float  # zero if the gap is closed
    momentum: Array  # where it is least
    metal: bool = False
    # Along each axis, roughly: the inverse distance at which the direct gap has grown by √2.
    correlation_lengths: Array = field(default_factory=lambda: np.zeros(2))

    def along(self, direction: str) -> "BulkGap":
        """From the frame of the y twist to that of `direction`."""
        order = slice(None, None, 1 if direction == "y" else -1)
        return BulkGap(
            self.energy, self.momentum[order], self.metal, self.correlation_lengths[order]
        )


def bulk_gap(blocks: Blocks) -> BulkGap:
    """The least |E| in the Brillouin zone."""
    spectrum, closed = Spectrum(blocks.offsets, blocks.matrices), CLOSED_BULK_GAP * blocks.bandwidth
    filled = int((spectrum.grid[1, 2] < 0).sum())
    edges = spectrum.gap_edges(filled)
    least, where = -edges.lower, edges.lower_momentum
    if edges.upper < least:
        least, where = edges.upper, edges.upper_momentum
    if least < closed:
        return BulkGap(0.0, where, metal=least < -closed)
    if filled in (0, blocks.dimension):
        return BulkGap(least, where)
    dips = np.array([edges.lower_momentum, edges.upper_momentum])
    return BulkGap(least, where, False, _correlation_lengths(blocks, filled, dips))


def _correlation_lengths(blocks: Blocks, filled: int, dips: Array) -> Array:
    distances = np.append(0, 2.0 ** np.arange(-12, 1))
    momenta = dips[:, None, None] + np.eye(2)[:, None] * distances[:, None]
    energies = np.linalg.eigvalsh(blocks.bloch(momenta[..., 0], momenta[..., 1]))
    squares = (energies[..., filled] - energies[..., filled - 1]) ** 2
    growth = squares[..., 1:] / squares[..., :1] - 1
    return np.asarray(
        (np.sqrt(growth.clip(0, 4)) / distances[1:] * (growth > 0.5)).max(axis=(0, 2))
    )


def component_gaps(model: Model, direction: str) -> list[BulkGap]:
    """One for each of the model's components."""
    return [gap.along(direction) for gap in _gaps(model)]


@lru_cache(maxsize=8)
def _gaps(model: Model) -> list[BulkGap]:
    return [bulk_gap(blocks) for blocks, _ in components(model, "y")]
