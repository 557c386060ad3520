"""What is measured along a path."""

from dataclasses import dataclass

import numpy as np

from sweep.conventions import wrap
from sweep.numerics.arrays import Array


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
