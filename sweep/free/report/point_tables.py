"""Everything about one parameter point."""

from itertools import combinations_with_replacement

import numpy as np
import xarray as xr

from sweep.free.analysis.anyons import NO_MATCH, find_anyons
from sweep.free.analysis.findings import shortfalls
from sweep.free.analysis.points import is_flattened
from sweep.free.notes import FLATTENED
from sweep.free.report.flux_tables import flux_tables
from sweep.points import each_point, variable
from sweep.report.numbers import (
    NOT_KNOWN,
    multiple_of_pi,
    nearest_fraction,
    plain,
    polar,
    with_error,
)
from sweep.report.table import Table


def point_tables(point: xr.Dataset) -> list[Table]:
    error = 3 * float(np.fmax.reduce(point.alpha_error.values.ravel()))
    tables = [_phases(point), _scalars(point), *flux_tables(point)]
    for name in ("T_y", "T_x", "S"):
        if point[name].notnull().all():
            tables.append(_matrix(name, point[name], error))
    if point.S.notnull().all():
        tables += _anyons(find_anyons(point), error)
    return [table for table in tables if table.rows or table.notes]


def _phases(point: xr.Dataset) -> Table:
    rows = []
    for _, path in each_point(point, ["direction", "sector"]):
        alpha, error = path.alpha.item(), path.alpha_error.item()
        parities = {"even" if value > 0 else "odd" for value in path.parity.dropna("L").values}
        gap = path.gap.dropna("L")
        rows.append(
            [
                f"{path.direction.item()} {path.twist.item()}",
                path.sector.item(),
                with_error(alpha, error),
                multiple_of_pi(alpha, error),
                "/".join(sorted(parities)) or NOT_KNOWN,
                f"{gap.min().item():.3g}" if gap.size else NOT_KNOWN,
                ", ".join(dict.fromkeys(path.status.values[path.status != "skipped"])),
            ]
        )
    return Table(
        "Universal phases", ["twist", "sector", "α (rad)", "≈", "parity", "gap", "status"], rows
    )


def _scalars(point: xr.Dataset) -> Table:
    charge, error = point.central_charge.item(), point.central_charge_error.item()
    fraction = nearest_fraction(charge, error, 2)
    remark = fraction and f"  ≈ {fraction}"
    if error > point.attrs["tolerance"]:
        remark += f"  NOT CONVERGED: {next(cause for cause, _, at in shortfalls(point) if at)}"
    elif not (np.isnan(charge) or variable(point, "converged")):
        remark += "  NOT CONVERGED: see the warnings"
    rows = [
        ["central charge c", with_error(charge, error) + remark],
        ["Chern number ν (check)", plain(point.chern_number, "g")],
        ["bulk gap (least |E|)", plain(point.bulk_gap, ".3g")],
        ["density n̄", plain(point.density, ".9g")],
        [
            "Hall viscosity η_H",
            with_error(point.hall_viscosity.item(), point.hall_viscosity_error.item()),
        ],
    ]
    for values, twist in each_point(point, ["direction"]):
        for name, key in (("β fitted", "beta"), ("β∞", "beta_infinite")):
            text = with_error(twist[key].item(), twist[f"{key}_error"].item())
            rows.append([f"{name}, {values['direction']} twist", text])
    notes = [FLATTENED] if is_flattened(point) and point.beta_infinite.notnull().any() else []
    return Table("", [], [row for row in rows if row[1] != NOT_KNOWN], notes)


def _matrix(title: str, matrix: xr.DataArray, error: float) -> Table:
    names = [str(name) for name in matrix[matrix.dims[0]].values]
    rows = [
        [name, *(polar(value, error) for value in row)]
        for name, row in zip(names, matrix.values, strict=True)
    ]
    return Table(title, ["", *names], rows)


def _anyons(anyons: xr.Dataset, error: float) -> list[Table]:
    if anyons.theory == NO_MATCH:
        return [Table(f"Anyons: {NO_MATCH}", [], [], [anyons.reason])]
    names, error = list(anyons.anyon.values), max(error, anyons.residual)
    rows = [
        [name, with_error(d, error), with_error(h, error), nearest_fraction(h, error, 16)]
        for name, d, h in zip(
            names, anyons.quantum_dimension.values, anyons.topological_spin.values, strict=True
        )
    ]
    rules = [
        f"{a}×{b} = {' + '.join(anyons.c.values[anyons.fusion.sel(a=a, b=b) > 0.5])}"
        for a, b in combinations_with_replacement(names[1:], 2)
    ]
    defect = float(abs(anyons.fusion - anyons.fusion.round()).max())
    notes = [f"fusion: {', '.join(rules)} (within {defect:.1e} of whole numbers)"]
    if anyons.odd_S.notnull():
        phases = [
            f"arg {name} = {with_error(phase, error)} ≈ {multiple_of_pi(phase, error, 12)}"
            for name, phase in (("S", anyons.odd_S.item()), ("T", anyons.odd_T.item()))
        ]
        notes.append(f"odd sector: {', '.join(phases)}")
    title = f"Anyons: {anyons.theory} (ν = {anyons.nu} mod 16, residual {anyons.residual:.1e})"
    return [
        Table(title, ["anyon", "dimension d", "spin h", "≈"], rows, notes),
        _matrix("S in the anyon basis", anyons["S"], error),
        _matrix("T in the anyon basis", anyons["T"], error),
    ]
