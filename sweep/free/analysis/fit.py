"""α and β from the sizes, with errors that bound the truth.

β∞ is subtracted first. That settles the multiples of 2π, which a fit alone cannot.
"""

import numpy as np

from sweep.conventions import CORRECTION_SIZES, wrap
from sweep.free.analysis.loops import Loops
from sweep.free.analysis.sums import EXCHANGED, Sums, Values, filled, only

_DECAY_MARGIN = 1.15  # on the measured decay length
_ROUNDING = 1e-15  # of one link of one ring


def error_at_size(sums: Sums, loops: Loops) -> Values:
    """A bound on |Θ − β∞L² − α|: the finite-size correction, then the numerical errors."""
    paths, scale = sums.paths, sums.bulk("correction_scale")
    decays = sums.sizes / (_DECAY_MARGIN * sums.bulk("decay_length"))
    rough = scale * (1 + decays) * np.exp(-decays)  # for points that format 1 measured
    error = filled(_tabulated(sums)[:, :, None], rough)
    # A sector without its partner depends on flux removal, whose small gap magnifies this.
    error = error * np.fmax(paths["gap"] / only(paths["flux_removal_gap"], loops.alone), 1)
    if not sums.chosen_sizes:  # else Θ and β∞ share their samples, whose noise the table has
        rounding = _ROUNDING * np.sqrt(sums.points_per_step) * scale
        error += (
            paths["phase_error"] + (sums.bulk("beta_infinite_error") + rounding) * sums.sizes**2
        )
    return only(np.minimum(error, np.pi), ~np.isnan(loops.invariant))


def fit_sizes(phase: Values, error: Values, sizes: Values) -> dict[str, Values]:
    """`phase` is the gauge-invariant Θ − β∞L², NaN where it must not be used.

    `slope` is what the fit adds to β∞.
    """
    error = only(error, ~np.isnan(phase))
    # Among equal errors the largest size wins.
    best = len(sizes) - 1 - filled(error, np.inf)[..., ::-1].argmin(axis=-1, keepdims=True)
    alpha, least = (np.take_along_axis(values, best, -1) for values in (phase, error))
    deviation = wrap(phase - alpha, np.where(EXCHANGED, np.pi, 2 * np.pi)[..., None])

    # A size that strays outside its own bound shows that the bounds cannot be trusted.
    stray = np.where(abs(deviation) > error + least, abs(deviation), 0).max(axis=-1, keepdims=True)
    slope, slope_error = _common_slope(deviation, np.maximum(error, stray), sizes)
    return {
        "alpha": alpha[..., 0],
        "alpha_error": (least + stray)[..., 0],
        "slope": slope,
        "slope_error": slope_error,
    }


def _tabulated(sums: Sums) -> Values:
    """[point, direction, L], with straight lines between the table's logarithms."""
    if "size-correction" not in sums.points:
        return np.full((*sums.points["twist"].shape, len(sums.sizes)), np.nan)
    count = sums.points["size-correction"].shape[-1]
    place = np.interp(sums.sizes, CORRECTION_SIZES[:count], np.arange(count))
    below, above = (
        sums.points["size-correction"][..., index.astype(int)].astype(float)
        for index in (np.floor(place), np.ceil(place))
    )
    return np.asarray(below * (above / below) ** (place % 1))


def _common_slope(values: Values, error: Values, sizes: Values) -> tuple[Values, Values]:
    """Weighted least squares against L², with one intercept per sector; NaN for a single size."""
    weight = filled(1 / error**2)
    # Measured from the heaviest size, since weights span too many decades for a plain mean.
    area = sizes**2.0 - sizes[weight.argmax(axis=-1, keepdims=True)] ** 2.0
    total = weight.sum(axis=-1, keepdims=True)
    centred = filled(area - (weight * area).sum(axis=-1, keepdims=True) / only(total, total > 0))
    spread = (weight * centred**2).sum(axis=(-2, -1), keepdims=True)
    share = weight * centred / only(spread, spread > 0)
    return (share * filled(values)).sum(axis=(-2, -1)), abs(share * filled(error)).sum(
        axis=(-2, -1)
    )
