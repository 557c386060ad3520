"""The content of `--json` and `--csv` for an interacting problem."""

import json
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions.variables import free_name
from sweep.interacting.analysis.names import shown_name
from sweep.interacting.report.point import Point, known, spins
from sweep.interacting.report.scan_tables import compared_clusters
from sweep.points import parameters_of, swept
from sweep.report.document import legend, point_entry

# After the parameters. Scripts count columns, so only append.
CSV_COLUMNS = (
    *("cells", "cell_count", "particles", "statistics", "chern_number", "status", "reason"),
    *("converged", "theory", "degeneracy", "splitting", "many_body_gap", "spins", "spins_error"),
    *("modular_residual", "path_gap", "smooth_overlap", "verdict", "order", "hall_conductance"),
    *("flux_gap", "leg_gap_bound", "shift", "shift_error"),
    *("central_charge", "central_charge_error"),
    *("population", "flavour_gap", "charge_gap", "hall_matrix"),
)


def document(results: xr.Dataset, points: list[Point]) -> dict[str, Any]:
    """`results` has its variables under their own names."""
    described = legend(results, swept(results))
    # A parameter is shown under its own name, unless one of our coordinates has that.
    described["coordinates"] = {
        name if shown_name(name) in results.coords else shown_name(name): values
        for name, values in described["coordinates"].items()
    }
    entries = []
    for point in points:
        data = point.data.reset_coords(["cells", "cell_count", "kx", "ky"])
        entries.append(point_entry(_shown(point.parameters), data, point.anyons))
    clusters = [
        {
            "parameters": _shown(compared.parameters),
            "agree": compared.agree,
            "theories": {point.cluster: point.theory for point in compared.points},
        }
        for compared in compared_clusters(points)
    ]
    return {**described, "points": entries, "clusters": clusters}


def columns(results: xr.Dataset, points: list[Point]) -> dict[str, Any]:
    """One row for each parameter point and cluster."""
    parameters = {
        shown_name(name): [point.data[name].item() for point in points]
        for name in parameters_of(results)
        if name in results.coords
    }
    return parameters | {
        free_name(name, parameters): [_cell(point, name) for point in points]
        for name in CSV_COLUMNS
    }


def _cell(point: Point, name: str) -> Any:
    """A reason may quote a flavour's name, but no cell starts with a user's text."""
    if name == "spins":
        return " ".join(map(repr, spins(point.data).tolist()))
    if name == "population":
        return " ".join(f"{count:.0f}" for count in known(point.population))
    if name not in point.data:  # not asked for, or saved by an earlier release
        return point.anyons.attrs.get(name, np.nan)
    if name == "hall_matrix":
        matrix = point.data[name].values
        as_list = np.where(np.isnan(matrix), None, matrix).tolist()  # type: ignore[call-overload]
        return "" if np.isnan(matrix).all() else json.dumps(as_list)
    return point.data[name].item()


def _shown(parameters: dict[str, Any]) -> dict[str, Any]:
    return {shown_name(name): value for name, value in parameters.items()}
