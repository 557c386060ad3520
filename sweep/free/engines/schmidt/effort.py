"""How many digits and momenta a tolerance needs."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import DEFAULT_TOLERANCE, LADDER
from sweep.numerics.arrays import Array

SMALL_MATRICES = 12  # their cost is mostly overhead
_FEW_BANDS = 4
_LOOSEST = 1e-2  # beyond it α says too little
_ROUGH = 1e-4
_LONG = 1000
_FINEST_ACCURACY = 1e-14


@dataclass(frozen=True)
class Precision:
    """Of γ at one momentum."""

    sample: float
    interpolated: float


@dataclass(frozen=True)
class Effort:
    asked: float  # the tolerance
    dimension: int  # of the largest component
    copies: int  # of all components
    correlation_length: float
    care: float = 1.0  # a factor on all errors that are allowed

    @property
    def tolerance(self) -> float:
        return min(self.asked, _LOOSEST)

    @property
    def likely_size(self) -> float:
        return float(np.clip(20 * self.correlation_length, LADDER[1], LADDER[-1]))

    @property
    def first_size(self) -> int:
        return LADDER[0 if self.dimension > _FEW_BANDS and self.asked >= _ROUGH else 1]

    @property
    def first_turns(self) -> Array:
        return np.asarray(np.arange(2 * self.first_size) / (2 * self.first_size))

    def with_more_care(self) -> "Effort":
        return replace(self, care=self.care / 1000)

    def precision(self, size: int = 0) -> Precision:
        """Both kinds of error are smooth at the last size, but for the ends of a patch of samples.
        There they count L times.

        Small matrices get more digits, which cost little and spare a doubling.
        """
        length, allowed = max(size, self.likely_size), self.care * self.tolerance / self.copies
        sample = allowed / (100 + 3 * self.likely_size + self.likely_size**1.5 / 4)
        interpolated = allowed / 30 / length
        if self.dimension <= _FEW_BANDS and self.likely_size < _LONG:
            sample = min(allowed, DEFAULT_TOLERANCE / self.copies) / 45 / length**1.5
            interpolated = min(allowed, _ROUGH / self.copies) / 900 / length
        elif self.dimension <= SMALL_MATRICES:
            sample, interpolated = sample / 10, interpolated / 5
        return Precision(max(sample, _FINEST_ACCURACY), max(interpolated, _FINEST_ACCURACY))
