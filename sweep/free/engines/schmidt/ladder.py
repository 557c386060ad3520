"""One direction at one size and all the sizes below it: β∞, the errors and the paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import CORRECTION_SIZES, LADDER
from sweep.free.engines.interface import Bulk, Measurement
from sweep.free.engines.schmidt.curve import Curve
from sweep.free.engines.schmidt.rings import NAME, ring_shares, summed_rings
from sweep.free.twist.kinds import Twist
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array
from sweep.numerics.envelope import decaying_table

# β∞ comes from the two largest sizes, which adds a third to the correction of α.
_MARGIN = 1.25 * 4 / 3
_CHARGE_PER_RADIAN = 1.2 * 6 / np.pi  # as the analysis weighs the sectors


@dataclass(frozen=True)
class Ladder:
    twist: Twist
    curves: list[Curve]
    copies: list[int]

    @property
    def size(self) -> int:
        return self.curves[0].size

    @property
    def resolved(self) -> bool:
        return all(curve.resolved for curve in self.curves)

    @property
    def usable(self) -> bool:
        return self.resolved and self.charge_error < 0.1

    @cached_property
    def shares(self) -> Array:
        """A superconductor's rings at k and −k are the same states."""
        return np.array([n / (1 + c.paired) for n, c in zip(self.copies, self.curves, strict=True)])

    @cached_property
    def corrections(self) -> Array:
        """A bound on |Θ − β∞L² − α| at the sizes 1 … L."""
        sizes = np.arange(1, self.size + 1)
        rounding = self.shares.sum() * (5e-16 * sizes**2 + 2e-15 * sizes)
        return np.asarray(_MARGIN * self.shares @ [c.corrections() for c in self.curves] + rounding)

    @cached_property
    def table(self) -> Array:
        return decaying_table(self.corrections, np.inf, np.array(CORRECTION_SIZES))

    @property
    def alpha_error(self) -> float:
        return float(self.table[CORRECTION_SIZES.index(self.size)])

    @property
    def charge_error(self) -> float:
        return _CHARGE_PER_RADIAN * self.alpha_error

    def bulk(self, bulk_gap: float) -> Bulk:
        size, stride, envelope = self.size, self.twist.stride, self.corrections
        gamma = self.shares @ [curve.continuous for curve in self.curves]
        theta, doubled = size * gamma[::2].sum() / stride, 2 * size * gamma.sum() / stride
        own_errors = self.shares @ [curve.error() for curve in self.curves]
        noise = max(10 * envelope[-1], 1e-4 * envelope[0])
        end = min(size - 1, int((envelope > noise).sum()) + 1)
        decay = np.log(max(envelope[end // 2] / envelope[end], 1.5))
        return Bulk(
            NAME,
            self.twist,
            Verdict.GAPPED,
            bulk_gap,
            beta_infinite=(doubled - theta) / (3 * size**2),
            beta_infinite_error=self.alpha_error / (4 * size**2) + own_errors / stride,
            step_phase_slope=-float(self.shares @ [curve.winding for curve in self.curves]),
            decay_length=(end - end // 2) / decay,
            correction_scale=max(envelope[0], self.shares.sum()),
            size_correction=self.table,
        )

    def paths(self, links: int | None) -> dict[tuple[int, bool], Measurement]:
        """By size and flux along the cut: a step of shear, and flux removal."""
        rings = [curve.links(detailed=links is not None) for curve in self.curves]
        paths = {}
        for size in LADDER[: LADDER.index(self.size) + 1]:
            for antiperiodic in (False, True):
                own = slice(antiperiodic * self.size // size, None, 2 * self.size // size)
                parts = [
                    (values[own], gaps[own], copies * ring_shares(curve.turns[own], curve.paired))
                    for (values, gaps), curve, copies in zip(
                        rings, self.curves, self.copies, strict=True
                    )
                ]
                overlaps = summed_rings(parts, links or 1)
                paths[size, antiperiodic] = Measurement.judged(overlaps, np.array([1, 0]), 1.0)
        return paths
