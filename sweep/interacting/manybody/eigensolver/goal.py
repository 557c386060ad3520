"""When a solve may stop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sweep.numerics.arrays import Array

# With a huge U, the block first settles anywhere among the many states without it, and the next
# Ritz value is near U. Only the block's own range shows that its residuals are not small.
_OF_THEIR_OWN_RANGE = 0.03
_DEGENERATE = 1e-5  # of the residual; n states at random would spread over about 1/√n of it
# The error that a close level beyond the last may cause, as a share of the spectrum's width.
_FROM_THE_NEXT_LEVEL = 2e-9


@dataclass(frozen=True)
class Goal:
    """Each residual ends below `absolute` + `relative` × the spectrum's width, and `at_most`.

    With `spread`, the levels themselves are wanted, and there must be two or more. Their residuals
    then also end below that share of the range of the levels and the next one, and so low that the
    next one cannot mix in. After `patience` products for each level, the solver gives what it has.
    """

    levels: int
    absolute: ArrayLike = 0.0
    relative: float = 0.0
    spread: float | None = None
    at_most: float = np.inf
    patience: float = np.inf

    @property
    def watched(self) -> int:
        """How many levels decide whether it is reached."""
        return self.levels + 1 if self.spread else self.levels

    def allowed(self, values: Array, residuals: Array, width: float) -> Array:
        """[level]: the residuals that are small enough, given the ascending Ritz values."""
        allowed = np.minimum(np.add(self.absolute, self.relative * width), self.at_most)
        if not self.spread:
            return np.broadcast_to(allowed, self.levels)
        extent = values[self.levels - 1] - values[0]
        allowed = np.minimum(allowed, self.spread * (values[self.levels] - values[0]))
        if extent >= _DEGENERATE * residuals.max():
            allowed = np.minimum(allowed, _OF_THEIR_OWN_RANGE * extent)
        # A level is off by at most residual² / distance (T. Kato, J. Phys. Soc. Jpn. 4, 334
        # (1949)). A mixture of two levels is also off by no more than their distance.
        error = _FROM_THE_NEXT_LEVEL * width
        distances = values[self.levels] - values[: self.levels]
        unmixed = np.where(distances > error, np.sqrt(error * abs(distances)), np.inf)
        return np.asarray(np.minimum(allowed, unmixed))
