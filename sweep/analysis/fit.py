"""α and β from the sizes, with errors that bound the truth.

β∞ is subtracted first. That settles the multiples of 2π, which a fit alone cannot.
"""

import numpy as np
import xarray as xr

from sweep.analysis.accumulate import EXCHANGED
from sweep.conventions import wrap

_DECAY_MARGIN = 1.15  # on the measured decay length
_ROUNDING = 1e-15  # of one link of one ring


def error_at_size(data: xr.Dataset, loops: xr.Dataset, points_per_step: int) -> xr.DataArray:
    """A bound on |Θ − β∞L² − α|: the finite-size correction, then the numerical errors."""
    decays = data.L / (_DECAY_MARGIN * data.decay_length)
    finite_size = data.correction_scale * (1 + decays) * np.exp(-decays)
    # A sector without its partner depends on flux removal, whose small gap magnifies this.
    magnified = (data.gap / data.flux_removal_gap.where(loops.alone)).fillna(1).clip(min=1)
    rounding = _ROUNDING * np.sqrt(points_per_step) * data.correction_scale
    numerical = data.phase_error + (data.beta_infinite_error + rounding) * data.L**2
    error: xr.DataArray = (finite_size * magnified + numerical).clip(max=np.pi)
    return error.where(loops.invariant.notnull())


def fit_sizes(phase: xr.DataArray, error: xr.DataArray, beta_infinite: xr.DataArray) -> xr.Dataset:
    """`phase` is the gauge-invariant Θ − β∞L², NaN where it must not be used."""
    error = error.where(phase.notnull())
    period = xr.where(EXCHANGED, np.pi, 2 * np.pi)
    # Among equal errors the largest size wins.
    backwards = error.fillna(np.inf).isel(L=slice(None, None, -1))
    best = {"L": error.sizes["L"] - 1 - backwards.argmin("L")}
    alpha, least = phase.isel(best).drop_vars("L"), error.isel(best).drop_vars("L")
    deviation = wrap(phase - alpha, period)

    # A size that strays outside its own bound shows that the bounds cannot be trusted.
    stray = abs(deviation).where(abs(deviation) > error + least, 0).max("L")
    error = error.clip(min=stray)
    slope, slope_error = _common_slope(deviation, error)
    return xr.Dataset(
        {
            "alpha": alpha,
            "alpha_error": least + stray,
            "beta": beta_infinite + slope,
            "beta_error": slope_error,
        }
    )


def _common_slope(values: xr.DataArray, error: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Weighted least squares against L², with one intercept per sector; NaN for a single size."""
    weight, area = (1 / error**2).fillna(0), values.L.astype(float) ** 2
    total = weight.sum("L")
    # Measured from the heaviest size, since weights span too many decades for a plain mean.
    area = area - area.where(weight == weight.max("L")).max("L")
    centred = (area - (weight * area).sum("L") / total.where(total > 0)).fillna(0)
    spread = (weight * centred**2).sum(["sector", "L"])
    share = weight * centred / spread.where(spread > 0)
    slope = (share * values.fillna(0)).sum(["sector", "L"], skipna=False)
    return slope, (abs(share) * error.fillna(0)).sum(["sector", "L"], skipna=False)
