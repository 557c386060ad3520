"""The closed path of Hamiltonians that makes one Dehn twist, and what is measured along it."""

from dataclasses import dataclass

import numpy as np

from sweep.berry.arrays import Array
from sweep.conventions import wrap

# Gaps below these fractions of the bandwidth count as closed. Flux removal may pass an edge
# mode whose splitting is exponentially small; its state is noise long before that reaches zero.
CLOSED_TWIST_GAP = 1e-8
CLOSED_REMOVAL_GAP = 1e-5
# Two neighbouring states with a smaller singular value lie on either side of a level crossing.
ORTHOGONAL = 1e-6
# A spare reference lies on the path, so it has the right parity and particle number, but at an
# irrational λ, so no symmetry makes it orthogonal to a node.
SPARE_FRACTION = 0.3819660113


@dataclass(frozen=True)
class TwistPath:
    """`along` steps of shear, then one step of flux removal if the twist changed the sector.

    Engines work in the frame of the y twist: `across` counts cells normal to the cut, and `along`
    cells parallel to it.
    """

    size: tuple[int, int]
    direction: str
    sector: str
    points_per_step: int
    twist: str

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
    def staggered(self) -> bool:
        return self.twist == "staggered"

    @property
    def steps(self) -> range:
        return range(self.along + self.antiperiodic)

    def shear_steps(self, segment: range) -> range:
        """The segment without its step of flux removal."""
        return range(segment.start, min(segment.stop, self.along))


@dataclass
class Overlaps:
    """Measurements on a run of steps. The overlaps of independent subsystems multiply."""

    log_links: Array  # [step, node]: ln⟨Ψ_j|Ψ_j+1⟩ in the gauge of the reference
    log_reference: Array  # [step, node]: ln|⟨reference|Ψ_j⟩|
    gap: Array  # [step]: least excitation energy; zero where a level crosses
    error: Array  # [step]: estimated error of the step's phase, rounding apart

    @classmethod
    def unit(cls, steps: int, points_per_step: int) -> "Overlaps":
        """The overlaps of a state that never changes."""
        shape = steps, points_per_step
        gap = np.full(steps, np.inf)
        return cls(np.zeros(shape, complex), np.zeros(shape), gap, np.zeros(steps))

    @classmethod
    def of_nodes(
        cls, log_links: Array, log_reference: Array, gaps: Array, error: float = 0.0
    ) -> "Overlaps":
        """From [step, node] arrays, where `log_reference` and `gaps` include each step's end."""
        least = gaps.min(axis=1).clip(0)
        return cls(log_links, log_reference[:, :-1], least, np.full(len(least), error))

    @classmethod
    def there_and_back(
        cls, log_links: Array, log_reference: Array, gaps: Array, error: float
    ) -> "Overlaps":
        """Two steps: the nodes of one step in the order given, and then in reverse."""
        logs, gaps = (np.array([values, values[::-1]]) for values in (log_reference, gaps))
        return cls.of_nodes(np.array([log_links, log_links[::-1].conj()]), logs, gaps, error)

    @classmethod
    def joined(cls, parts: list["Overlaps"]) -> "Overlaps":
        """Consecutive runs of steps as one."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def phases(self) -> Array:
        return np.asarray(wrap(self.log_links.imag))

    def __getitem__(self, steps: Array | slice) -> "Overlaps":
        return Overlaps(*(array[steps] for array in vars(self).values()))

    def include(self, other: "Overlaps", copies: int = 1) -> None:
        """Multiply in the overlaps of another subsystem; one step stands for all."""
        self.log_links += copies * other.log_links
        self.log_reference += copies * other.log_reference
        self.gap = np.minimum(self.gap, other.gap)
        self.error += copies * other.error


def step_fractions(points_per_step: int) -> Array:
    """λ at the nodes of one step, both ends included."""
    return np.arange(points_per_step + 1) / points_per_step


def reconnected_bond(momenta: Array, fractions: Array) -> Array:
    """The factor on the cut's bonds in the first step, [momentum, node], for the bond twist."""
    return np.asarray(1 - fractions + fractions * np.exp(1j * momenta[:, None]))


def sheared_bond(momenta: Array, fractions: Array) -> Array:
    """The same factor when the momentum grid is sheared continuously (appendix B)."""
    return np.asarray(np.exp(1j * momenta[:, None] * fractions))
