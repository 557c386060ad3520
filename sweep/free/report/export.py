"""The content of `--json` and `--csv` for free fermions."""

from typing import Any

import xarray as xr

from sweep.free.analysis.anyons import find_anyons
from sweep.free.analysis.findings import findings
from sweep.free.analysis.transition import find_transitions
from sweep.points import each_point, result_name, swept
from sweep.report.document import legend, point_entry, values_of

# After the parameters. Scripts count columns, so only append; any other variable comes after these.
CSV_COLUMNS = (
    *("direction", "sector", "L", "theta", "status", "reason", "gap", "parity"),
    *("flux_removal_gap", "flux_removal_phase", "alpha_at_size", "alpha_at_size_error"),
    *("alpha", "alpha_error", "beta", "beta_error", "beta_infinite", "beta_infinite_error"),
    *("decay_length", "twist", "twist_engine", "central_charge", "central_charge_error"),
    *("converged", "chern_number", "bulk_gap", "density", "hall_viscosity", "hall_viscosity_error"),
    *("engine", "flux_twist", "flux_twist_mean", "flux_twist_error", "twist_path", "gap_proven"),
    "theory",
)


def document(results: xr.Dataset) -> dict[str, Any]:
    points = each_point(results, swept(results))
    transitions = each_point(find_transitions(results), ["transition"])
    return {
        **results.attrs,
        **legend(results, swept(results)),
        "points": [point_entry(values, point, find_anyons(point)) for values, point in points],
        "transitions": [values_of(row) for _, row in transitions],
        "warnings": [str(finding) for finding in findings(results)],
    }


def columns(results: xr.Dataset) -> dict[str, Any]:
    """One row per parameter point, direction, sector and size. Matrices and fluxes are left out."""
    order = [*swept(results), "direction", "sector", "L"]
    table = (
        results.drop_dims([dim for dim in results.dims if dim not in order])
        .to_dataframe(order)
        .reset_index()
    )
    # Text here is ours but for the parameters' names, and those are identifiers: nothing that a
    # spreadsheet would run as a formula.
    first = [
        *results.attrs["parameters"].split(),
        *(result_name(results, name) for name in CSV_COLUMNS),
    ]
    return {name: table[name].to_numpy() for name in dict.fromkeys([*first, *table])}
