"""How many digits and momenta a tolerance needs."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import DEFAULT_TOLERANCE, LADDER
from sweep.numerics.arrays import SMALL_MATRICES, Array

_FEW_BANDS = 4
_LOOSEST = 1e-2  # beyond it α says too little
_ROUGH = 1e-4
_LONG = 1000
_FINEST_ACCURACY = 1e-14
_SAMPLE_SHARE = 0.25  # of the tolerance; the true error of a sample is then below the whole
# With these, the Hall viscosity stays within the error of 0.01 beyond which it is withheld.
_COARSEST_SAMPLE, _COARSEST_INTERPOLATION = 1e-4, 1e-3


@dataclass(frozen=True)
class Precision:
    """Of γ at one momentum."""

    sample: float
    interpolated: float
    negligible: float = 0.0  # samples that all lie this near to their interpolation only confirm it


@dataclass(frozen=True)
class Effort:
    asked: float  # the tolerance
    dimension: int  # of the largest component
    copies: int  # of all components
    correlation_length: float
    care: float = 1.0  # a factor on all errors that are allowed
    # Whether the error of γ itself will be multiplied by a size, as in a flux's spin.
    magnified: bool = False

    @property
    def thrifty(self) -> bool:
        """Whether γ is found only to the tolerance, because samples are costly.

        An error that is smooth in k does not enter c. So once the samples follow γ, the sizes can
        go on doubling by interpolation, which has no noise for them to magnify.
        """
        return self.dimension > SMALL_MATRICES and not self.magnified

    @property
    def tolerance(self) -> float:
        return min(self.asked, _LOOSEST)

    @property
    def likely_size(self) -> float:
        return float(np.clip(20 * self.correlation_length, LADDER[1], LADDER[-1]))

    @property
    def first_size(self) -> int:
        rough = self.dimension > _FEW_BANDS and self.asked >= _ROUGH
        return LADDER[0 if rough or self.thrifty else 1]

    @property
    def first_turns(self) -> Array:
        return np.asarray(np.arange(2 * self.first_size) / (2 * self.first_size))

    def with_more_care(self) -> "Effort":
        if self.thrifty:
            return replace(self, magnified=True)
        return replace(self, care=self.care / 1000)

    def precision(self, size: int = 0) -> Precision:
        allowed = self.care * self.tolerance / self.copies
        if not self.thrifty:
            return self._for_last_size(allowed, max(size, self.likely_size))
        sample = min(_SAMPLE_SHARE * allowed, _COARSEST_SAMPLE / self.copies)
        sample = max(sample, _FINEST_ACCURACY)
        interpolated = min(allowed, _COARSEST_INTERPOLATION / self.copies)
        return Precision(sample, interpolated, negligible=interpolated + 4 * sample)

    def _for_last_size(self, allowed: float, length: float) -> Precision:
        """Both kinds of error are smooth at the last size, but for the ends of a patch of samples.
        There they count L times.

        Small matrices get more digits, which cost little and spare a doubling.
        """
        sample = allowed / (100 + 3 * self.likely_size + self.likely_size**1.5 / 4)
        interpolated = allowed / 30 / length
        if self.dimension <= _FEW_BANDS and self.likely_size < _LONG:
            sample = min(allowed, DEFAULT_TOLERANCE / self.copies) / 45 / length**1.5
            interpolated = min(allowed, _ROUGH / self.copies) / 900 / length
        elif self.dimension <= SMALL_MATRICES:
            sample, interpolated = sample / 10, interpolated / 5
        return Precision(max(sample, _FINEST_ACCURACY), max(interpolated, _FINEST_ACCURACY))
