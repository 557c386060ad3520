"""A summary's heading, and its tables that compare parameter points."""

import numpy as np
import xarray as xr

from sweep.conventions import WARNING
from sweep.conventions.labels import value_text
from sweep.free.analysis.anyons import find_anyons
from sweep.free.analysis.points import is_flattened
from sweep.free.analysis.transition import find_transitions
from sweep.free.notes import FLATTENED
from sweep.free.report.flux_tables import fluxes_by_point, spin_fraction
from sweep.free.report.point_tables import point_tables
from sweep.points import each_point, label, swept, variable
from sweep.report.numbers import NOT_KNOWN, plain, with_error
from sweep.report.table import MOST_ROWS, Table, limited

_STATES = ("failed", "missing", "gapless", "unresolved", "ok")


def heading(results: xr.Dataset) -> str:
    quiet = ("disorder", "seed") if (results.disorder == 0).all() else ()
    names = [
        name
        for name in results.attrs["parameters"].split()
        if name not in (*swept(results), *quiet)
    ]
    engines = ", ".join(sorted(set(variable(results, "twist_engine").values.ravel()) - {""}))
    sizes = list(map(str, results.L.values))
    lattice = f"L = {', '.join(sizes if len(sizes) < 10 else [*sizes[:3], '…', sizes[-1]])}"
    if results.attrs["sizes"] == "chosen":
        reached = f", met by L = {sizes[-1]}" if variable(results, "converged").all() else ""
        lattice = f"tolerance {results.attrs['tolerance']:g}{reached}"
    parts = [
        label({name: results[name].item() for name in names}),
        lattice,
        f"{results.attrs['points_per_step']} points per step",
        engines and f"engine {engines}",
    ]
    return f"{results.attrs['model']}: {'; '.join(filter(None, parts))}"


def notes(results: xr.Dataset) -> list[str]:
    """What the models say of their plane, filling and source. Warnings are among the findings."""
    return [note for note in results.attrs["notes"].splitlines() if not note.startswith(WARNING)]


def overview(results: xr.Dataset) -> list[Table]:
    """The tables that compare parameter points."""
    tables = [_disorder(results), _transitions(results)]
    if results.central_charge.size > 1 and (results.disorder == 0).any():
        tables[:0] = [_points(results), fluxes_by_point(results)]
    return [table for table in tables if table.rows]


def details(results: xr.Dataset, most: int) -> list[tuple[str, list[Table]]]:
    """Everything about each clean parameter point, if there are at most `most`."""
    if int((results.disorder == 0).broadcast_like(results.central_charge).sum()) > most:
        return []
    points = each_point(results, swept(results))
    return [(label(values), point_tables(point)) for values, point in points if point.disorder == 0]


def _points(results: xr.Dataset) -> Table:
    rows: list[list[str]] = []
    for values, point in each_point(results, swept(results)):
        if len(rows) == MOST_ROWS:
            break
        if point.disorder == 0:
            states = [s for s in _STATES if (point.status == s).any()]
            if point.central_charge.notnull() and not variable(point, "converged"):
                states.append("not converged")
            # Below its error it is zero, as symmetry often makes it.
            viscosity = point.hall_viscosity.where(
                ~(abs(point.hall_viscosity) < point.hall_viscosity_error), 0
            )
            rows.append(
                [
                    *(value_text(name, value) for name, value in values.items()),
                    with_error(point.central_charge.item(), point.central_charge_error.item()),
                    plain(point.chern_number, "g"),
                    find_anyons(point).theory if point.S.notnull().all() else NOT_KNOWN,
                    plain(point.density, ".6g"),
                    plain(viscosity, ".6g"),
                    plain(viscosity / point.density.where(point.density > 0), ".5f"),
                    ", ".join(states) or "not asked for",
                ]
            )
    header = [*swept(results), "c", "Chern ν", "theory", "density", "η_H", "η_H/n̄", "status"]
    total = int((results.disorder == 0).broadcast_like(results.central_charge).sum())
    used = [i for i in range(len(header)) if any(row[i] != NOT_KNOWN for row in rows)]
    return limited(
        "Parameter points",
        [header[i] for i in used],
        [[row[i] for i in used] for row in rows],
        total,
        *([FLATTENED] if is_flattened(results) and results.hall_viscosity.notnull().any() else []),
    )


def _transitions(results: xr.Dataset) -> Table:
    found, dims = find_transitions(results), [dim for dim in swept(results) if dim != "seed"]
    rows = []
    for _, row in each_point(found.isel(transition=slice(MOST_ROWS)), ["transition"]):
        along = row.parameter.item()
        others = label({dim: row[f"at_{dim}"].item() for dim in dims if dim != along})
        where = f"{along} = {with_error(row.critical_value.item(), row.error.item())}"
        jump = f"{row.charge_before.item():g} → {row.charge_after.item():g}"
        if "defect" in row and row.defect.item():
            before, after = (spin_fraction(row[f"spin_{w}"].item()) for w in ("before", "after"))
            jump += f"; {row.defect.item()}: {before} → {after}"
        rows.append([", ".join(filter(None, [where, others])), jump, str(row.L.item())])
    return limited(
        "Transitions",
        ["position", "c" if "defect" not in found else "c; spin of a flux", "at L"],
        rows,
        found.sizes["transition"],
    )


def _disorder(results: xr.Dataset) -> Table:
    twists = results[["flux_twist", "flux_twist_mean", "flux_twist_error"]]
    dims = [str(dim) for dim in twists.flux_twist_mean.dims]
    rows: list[list[str]] = []
    total = int((results.disorder > 0).broadcast_like(twists.flux_twist_mean).sum())
    for _, point in each_point(twists, dims) if total else ():
        if len(rows) < MOST_ROWS and point.disorder > 0:
            mean, error = point.flux_twist_mean.item(), point.flux_twist_error.item()
            measured = [with_error(mean, error), with_error(mean * 8 / np.pi, error * 8 / np.pi)]
            count = str(point.flux_twist.count().item())
            rows.append([*(str(point[dim].item()) for dim in dims), *measured, count])
    header = [*dims, "mean ± standard error (rad)", "in units of π/8", "samples"]
    return limited("Twist of the π flux, modulo π", header, rows, total)
