"""The twist of the π flux, from the difference between two sectors of one sample.

Disorder changes βL² from sample to sample, but equally in every sector.
"""

import numpy as np
import xarray as xr

from sweep.analysis.accumulate import EXCHANGED
from sweep.analysis.modular import HANDEDNESS
from sweep.conventions import wrap


def flux_twist(invariant: xr.DataArray, step_phase_slope: xr.DataArray) -> xr.Dataset:
    """Θ_10 − Θ_01 for the y twist, and its mirror image for the x twist; both tend to πν/8."""
    # The sector with flux through the cut is never degenerate at a transition, so it goes first.
    unchanged = invariant.where(~EXCHANGED)
    own = (
        unchanged.drop_sel(sector="00").max("sector").fillna(unchanged.sel(sector="00", drop=True))
    )
    exchanged = invariant.where(EXCHANGED).max("sector")
    # The difference is gauge invariant modulo π. Take the branch of the clean infinite system.
    clean = -np.pi / 4 * step_phase_slope.fillna(0)
    twist = HANDEDNESS * (clean + wrap(own - exchanged - clean, np.pi))

    samples = twist if "seed" in twist.dims else twist.drop_vars("seed").expand_dims("seed")
    count = samples.count("seed")
    mean = samples.sum("seed") / count.where(count > 0)
    variance = ((samples - mean) ** 2).sum("seed") / (count - 1).where(count > 1)
    return xr.Dataset(
        {
            "flux_twist": twist,
            "flux_twist_mean": mean,
            "flux_twist_error": np.sqrt(variance / count),
        }
    )
