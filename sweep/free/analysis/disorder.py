"""The twist of the π flux, from the difference between two sectors of one sample.

Disorder changes βL² from sample to sample, but equally in every sector.
"""

import numpy as np

from sweep.conventions import wrap
from sweep.free.analysis.sums import EXCHANGED, HANDEDNESS, Values, filled, only


def flux_twist(invariant: Values, step_phase_slope: Values) -> Values:
    """Θ_10 − Θ_01 for the y twist, and its mirror image for the x twist; both tend to πν/8."""
    # The sector with flux through the cut is never degenerate at a transition, so it goes first.
    unchanged = only(invariant, ~EXCHANGED[..., None])
    own = filled(np.fmax.reduce(unchanged[:, :, 1:], axis=2), unchanged[:, :, 0])
    exchanged = np.fmax.reduce(only(invariant, EXCHANGED[..., None]), axis=2)
    # The difference is gauge invariant modulo π. Take the branch of the clean infinite system.
    clean = -np.pi / 4 * filled(step_phase_slope)[..., None]
    return np.asarray(HANDEDNESS[:, None] * (clean + wrap(own - exchanged - clean, np.pi)))


def mean_and_standard_error(samples: Values, axis: int) -> tuple[Values, Values]:
    count = (~np.isnan(samples)).sum(axis=axis, keepdims=True)
    mean = filled(samples).sum(axis=axis, keepdims=True) / only(count, count > 0)
    squares = filled((samples - mean) ** 2).sum(axis=axis, keepdims=True)
    return mean.squeeze(axis), np.sqrt(squares / only(count * (count - 1), count > 1)).squeeze(axis)
