"""The stages of the analysis, in order."""

import xarray as xr

from sweep.analysis.accumulate import EXCHANGED, close_loops, named
from sweep.analysis.disorder import flux_twist
from sweep.analysis.fit import error_at_size, fit_sizes
from sweep.analysis.modular import central_charge, modular_matrices
from sweep.conventions import ENGINES, TWISTS

_ORDER = ("direction", "sector", "L", "row", "column")


def analyse(
    data: xr.Dataset, points_per_step: int, direction: list[str], sector: list[str]
) -> xr.Dataset:
    """`data` has the sums of every path and the infinite system, on the grid of parameters."""
    loops = close_loops(data, sector)
    ok, clean = loops.status == "ok", data.disorder == 0
    quantised = (data.engine != ENGINES.index("momentum")) | (points_per_step == 1)

    error = error_at_size(data, loops, points_per_step)
    fit = fit_sizes(loops.invariant.where(ok & clean), error, data.beta_infinite)
    fit = fit.assign(fit[["alpha_error", "beta_error"]].where(quantised).data_vars)
    alpha = fit.alpha.where(quantised)
    of_model = data.sel(direction="y", drop=True)
    results = xr.Dataset(
        {
            **loops[["theta", "status", "reason"]].data_vars,
            **data[["gap", "parity"]].data_vars,
            **data[["flux_removal_gap", "flux_removal_phase"]].where(EXCHANGED).data_vars,
            "alpha_at_size": loops.alpha_at_size.where(clean),
            "alpha_at_size_error": error.where(ok & clean & quantised),
            **fit.data_vars,
            **data[["beta_infinite", "beta_infinite_error", "decay_length"]].where(clean).data_vars,
            **modular_matrices(alpha).data_vars,
            **central_charge(alpha, fit.alpha_error).data_vars,
            **flux_twist(loops.invariant.where(ok & quantised), data.step_phase_slope).data_vars,
            **of_model[["chern_number", "bulk_gap"]].data_vars,
            **of_model[["density", "hall_viscosity", "hall_viscosity_error"]]
            .where(clean)
            .data_vars,
            "twist": named(data.twist, list(TWISTS)),
            "engine": named(of_model.engine, list(ENGINES)),
        }
    )
    parameters = of_model.verdict.dims
    return results.sel(direction=direction, sector=sector).transpose(*parameters, *_ORDER)
