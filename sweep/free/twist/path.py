"""The closed path of Hamiltonians that makes one Dehn twist."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.twists import Twist
from sweep.numerics.arrays import Array

# Gaps below these fractions of the bandwidth count as closed. Flux removal may pass an edge
# mode whose splitting is exponentially small; its state is noise long before that reaches zero.
CLOSED_TWIST_GAP = 1e-8
CLOSED_REMOVAL_GAP = 1e-5
# A spare reference lies on the path, so it has the right parity and particle number, but at an
# irrational λ, so no symmetry makes it orthogonal to a node.
SPARE_FRACTION = 0.3819660113


@dataclass(frozen=True)
class TwistPath:
    """`along` shifts of shear, then one step of flux removal if the twist changed the sector.

    Engines work in the frame of the y twist: `across` counts cells normal to the cut, and `along`
    cells parallel to it.
    """

    size: tuple[int, int]
    direction: str
    sector: str
    points_per_step: int
    twist: Twist

    @property
    def across(self) -> int:
        return self.size[self.direction == "x"]

    @property
    def along(self) -> int:
        return self.size[self.direction == "y"]

    @property
    def bond_sign(self) -> int:
        """The sign of the cut's bonds at the start."""
        return -1 if self.sector[self.direction == "x"] == "1" else 1

    @property
    def antiperiodic(self) -> bool:
        """Whether there is flux along the cut, so that the twist changes the sector."""
        return self.sector[self.direction == "y"] == "1"

    @property
    def fits(self) -> bool:
        return self.along % self.twist.period == 0

    @property
    def strides(self) -> int:
        """The number of steps of shear."""
        return self.along // self.twist.stride

    @property
    def shifts(self) -> range:
        """The whole path as a segment."""
        return range(self.along + self.antiperiodic)

    def narrowed(self, along: int) -> "TwistPath":
        """At most about that many rings, of the same length."""
        along = min(self.along, along + -along % self.twist.period)
        size = (self.across, along) if self.direction == "y" else (along, self.across)
        return replace(self, size=size)

    def shear_steps(self, steps: range) -> range:
        """Without the step of flux removal."""
        return range(steps.start, min(steps.stop, self.strides))

    def by_shifts(self, segment: range, overlaps_of: Callable[[range], Overlaps]) -> Overlaps:
        """A step stands at the shift where it starts; at the others of its stride nothing moves."""
        stride = self.twist.stride
        steps = range(-(-segment.start // stride), -(-segment.stop // stride))
        if stride == 1:
            return overlaps_of(steps)
        spread = Overlaps.unit(len(segment), self.points_per_step)
        if steps:
            places = stride * np.array(steps) - segment.start
            for name, values in vars(overlaps_of(steps)).items():
                vars(spread)[name][places] = values
        return spread


def step_fractions(points_per_step: int) -> Array:
    """λ at the nodes of one step, both ends included."""
    return np.arange(points_per_step + 1) / points_per_step


def reconnected_bond(momenta: Array, fractions: Array) -> Array:
    """The factor on the cut's bonds in the first step, [momentum, node], for the bond twist."""
    return np.asarray(1 - fractions + fractions * np.exp(1j * momenta[:, None]))


def sheared_bond(momenta: Array, fractions: Array) -> Array:
    """The same factor when the momentum grid is sheared continuously (appendix B)."""
    return np.asarray(np.exp(1j * momenta[:, None] * fractions))
