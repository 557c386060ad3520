"""The least excitation energy of the Bloch bands, and what the proof of their gap shows."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.models.bulk.texture import Texture, chern_and_texture
from sweep.numerics.arrays import Array
from sweep.numerics.bands.proven_gap import edges_round_zero

CLOSED_BULK_GAP = 1e-8  # of the bandwidth


@dataclass(frozen=True)
class BulkGap:
    energy: float  # zero if the gap is closed
    momentum: Array  # where it is least
    metal: bool = False
    # Along each axis, roughly: the inverse distance at which the direct gap has grown by √2.
    correlation_lengths: Array = field(default_factory=lambda: np.zeros(2))
    chern_number: float = (
        np.nan
    )  # ν, in the frame of the y twist. It is known if the gap is proven.
    texture: Texture = field(default_factory=Texture)

    @property
    def proven(self) -> bool:
        return not np.isnan(self.chern_number)

    @property
    def in_doubt(self) -> bool:
        """No closing was found, but the proof that there is none would take too long."""
        return bool(self.energy) and not self.proven

    def along(self, direction: str) -> "BulkGap":
        """From the frame of the y twist to that of `direction`."""
        if direction == "y":
            return self
        return replace(
            self,
            momentum=self.momentum[::-1],
            correlation_lengths=self.correlation_lengths[::-1],
            texture=self.texture.transposed(),
        )


def bulk_gap(blocks: Blocks) -> BulkGap:
    """The least |E| in the Brillouin zone."""
    closed = CLOSED_BULK_GAP * blocks.bandwidth
    edges, cover = edges_round_zero(blocks.offsets, blocks.matrices, closed)
    least, where = -edges.lower, edges.lower_momentum
    if edges.upper < least:
        least, where = edges.upper, edges.upper_momentum
    if least <= closed or cover.refuted:
        return BulkGap(0.0, where, metal=least < -closed)
    chern, texture = chern_and_texture(cover) if cover.proven else (np.nan, Texture())
    lengths = texture.lengths
    if 0 < cover.count < blocks.dimension:
        dips = np.array([edges.lower_momentum, edges.upper_momentum])
        lengths = np.maximum(lengths, _correlation_lengths(blocks, cover.count, dips))
    return BulkGap(least, where, False, lengths, chern * (1 if blocks.paired else 2), texture)


def _correlation_lengths(blocks: Blocks, filled: int, dips: Array) -> Array:
    distances = np.append(0, 2.0 ** np.arange(-26, 1))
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
