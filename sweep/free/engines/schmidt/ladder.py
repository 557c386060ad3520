"""One direction at one size and all the sizes below it: β∞, the errors and the paths."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import CORRECTION_SIZES, LADDER, phase_rounding
from sweep.free.engines.interface import Bulk, Measurement
from sweep.free.engines.schmidt.curve import Curve
from sweep.free.engines.schmidt.rings import NAME, ring_shares, step_overlaps
from sweep.free.twist.twists import Twist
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
        rounding = self.shares.sum() * phase_rounding(sizes)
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

    @property
    def rounding(self) -> float:
        """Its share of `charge_error`."""
        return float(_CHARGE_PER_RADIAN * self.shares.sum() * phase_rounding(self.size))

    @property
    def beta_infinite(self) -> tuple[float, float]:
        """With its error."""
        size, stride = self.size, self.twist.stride
        gamma = self.shares @ [curve.continuous for curve in self.curves]
        theta, doubled = size * gamma[::2].sum() / stride, 2 * size * gamma.sum() / stride
        own_errors = self.shares @ [curve.error() for curve in self.curves]
        error = self.alpha_error / (4 * size**2) + own_errors / stride
        return (doubled - theta) / (3 * size**2), error

    def bulk(self, bulk_gap: float) -> Bulk:
        size, envelope = self.size, self.corrections
        noise = max(10 * envelope[-1], 1e-4 * envelope[0])
        end = min(size - 1, int((envelope > noise).sum()) + 1)
        decay = np.log(max(envelope[end // 2] / envelope[end], 1.5))
        return Bulk(
            NAME,
            self.twist,
            Verdict.GAPPED,
            bulk_gap,
            *self.beta_infinite,
            step_phase_slope=-float(self.shares @ [curve.winding for curve in self.curves]),
            decay_length=(end - end // 2) / decay,
            correction_scale=max(envelope[0], self.shares.sum()),
            size_correction=self.table,
        )

    def paths(self, links: int | None) -> dict[tuple[int, bool], Measurement]:
        """By size and flux along the cut: a step of shear, and flux removal."""
        lattices = {
            (size, flux): slice(flux * self.size // size, None, 2 * self.size // size)
            for size in LADDER[: LADDER.index(self.size) + 1]
            for flux in (False, True)
        }
        sums = np.zeros((len(lattices), 2, 3, self.curves[0].link_count(links is not None)))
        for curve, copies in zip(self.curves, self.copies, strict=True):
            shares = copies * ring_shares(curve.turns, curve.paired)
            for place, values in curve.links(detailed=links is not None):
                values = np.ascontiguousarray(values.T) * shares  # rows are summed in pairs
                sums[:, *place] += [values[:, own].sum(axis=1) for own in lattices.values()]
        gaps = np.min([curve.gaps() for curve in self.curves], axis=0)
        return {
            lattice: Measurement.judged(
                step_overlaps(total, gaps[own].min(axis=0), links or 1), np.array([1, 0]), 1.0
            )
            for (lattice, own), total in zip(lattices.items(), sums, strict=True)
        }
