"""The modular matrices and the central charge, from α."""

import numpy as np
import xarray as xr

from sweep.analysis.accumulate import EXCHANGED, PARTNER
from sweep.conventions import SECTORS, wrap

# A twist along x undoes what one along y does.
HANDEDNESS = xr.DataArray([1, -1], {"direction": ["y", "x"]})
_CHARGE_PERIOD = 12


def modular_matrices(alpha: xr.DataArray) -> xr.Dataset:
    """T|sector⟩ = e^{iα}|twisted sector⟩. A matrix that lacks one phase is NaN throughout."""
    row = xr.DataArray(list(SECTORS), {"row": list(SECTORS)})
    twists = (alpha.copy(data=np.exp(1j * alpha.values)) * (row == PARTNER)).rename(sector="column")
    twists = twists.where(alpha.notnull().all("sector"), complex(np.nan, np.nan))
    t_y, t_x = (twists.sel(direction=d, drop=True).transpose(..., "row", "column") for d in "yx")
    inverse = t_x.values.conj().swapaxes(-1, -2)
    return xr.Dataset(
        {"T_y": t_y, "T_x": t_x, "S": t_y.copy(data=t_y.values @ inverse @ t_y.values)}
    )


def charge_per_radian(alpha: xr.DataArray) -> xr.DataArray:
    """α = −πc/12 where the twist exchanges sectors, and πc/6 where it does not."""
    factor: xr.DataArray = HANDEDNESS * xr.where(EXCHANGED, -12 / np.pi, 6 / np.pi)
    return factor.sel(direction=alpha.direction, sector=alpha.sector)


def central_charge(alpha: xr.DataArray, alpha_error: xr.DataArray) -> xr.Dataset:
    """The weighted mean over sectors and directions. Their errors are taken as correlated."""
    paths = ["direction", "sector"]
    factor = charge_per_radian(alpha)
    estimates, errors = factor * alpha, abs(factor) * alpha_error
    weight = (1 / errors**2).fillna(0)
    weight = weight / weight.sum(paths).where(weight.any(paths))
    anchor = estimates.where(weight == weight.max(paths)).max(paths)
    deviation = wrap(estimates - anchor, _CHARGE_PERIOD)
    shift = (weight * deviation.fillna(0)).sum(paths, skipna=False)
    disagreement = (abs(deviation - shift) - errors).fillna(0).max(paths).clip(min=0)
    error = (weight * errors.fillna(0)).sum(paths, skipna=False) + disagreement
    charge = wrap(anchor + shift, _CHARGE_PERIOD)
    return xr.Dataset({"central_charge": charge, "central_charge_error": error})
