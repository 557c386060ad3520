"""The content of a summary, which the terminal and the page both show."""

from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np
import xarray as xr

from sweep.analysis.anyons import NO_MATCH, find_anyons
from sweep.analysis.points import each_point, label, swept
from sweep.analysis.transition import find_transitions
from sweep.report.numbers import NOT_KNOWN, multiple_of_pi, nearest_fraction, polar, with_error

MOST_ROWS = 40


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)


def heading(results: xr.Dataset) -> str:
    quiet = ("disorder", "seed") if (results.disorder == 0).all() else ()
    names = [name for name in results.parameters.split() if name not in (*swept(results), *quiet)]
    engines = ", ".join(sorted(set(results.engine.values.ravel()) - {""}))
    sizes = list(map(str, results.L.values))
    parts = [
        label({name: results[name].item() for name in names}),
        f"L = {', '.join(sizes if len(sizes) < 10 else [*sizes[:3], '…', sizes[-1]])}",
        f"{results.points_per_step} points per step",
        engines and f"engine {engines}",
    ]
    return f"{results.model}: {'; '.join(filter(None, parts))}"


def overview(results: xr.Dataset) -> list[Table]:
    """The tables that compare parameter points."""
    tables = [_disorder(results), _transitions(results)]
    if results.central_charge.size > 1 and (results.disorder == 0).any():
        tables.insert(0, _points(results))
    return [table for table in tables if table.rows]


def details(results: xr.Dataset, most: int) -> list[tuple[str, list[Table]]]:
    """Everything about each clean parameter point, if there are at most `most`."""
    if int((results.disorder == 0).broadcast_like(results.central_charge).sum()) > most:
        return []
    points = each_point(results, swept(results))
    return [(label(values), _details(point)) for values, point in points if point.disorder == 0]


def _details(point: xr.Dataset) -> list[Table]:
    error = 3 * float(np.fmax.reduce(point.alpha_error.values.ravel()))
    tables = [_phases(point), _scalars(point)]
    for name in ("T_y", "T_x", "S"):
        if point[name].notnull().all():
            tables.append(_matrix(name, point[name], error))
    if point.S.notnull().all():
        tables += _anyons(find_anyons(point), error)
    return [table for table in tables if table.rows or table.notes]


def _limited(title: str, header: list[str], rows: list[list[str]], total: int) -> Table:
    more = total - len(rows)
    return Table(title, header, rows, [f"and {more:,} more; see --csv or --json"] * (more > 0))


def _points(results: xr.Dataset) -> Table:
    rows: list[list[str]] = []
    for values, point in each_point(results, swept(results)):
        if len(rows) == MOST_ROWS:
            break
        if point.disorder == 0:
            states = [
                s for s in ("failed", "missing", "gapless", "ok") if (point.status == s).any()
            ]
            rows.append(
                [
                    *(f"{value:.12g}" for value in values.values()),
                    with_error(point.central_charge.item(), point.central_charge_error.item()),
                    _plain(point.chern_number, "g"),
                    find_anyons(point).theory if point.S.notnull().all() else NOT_KNOWN,
                    _plain(point.density, ".6g"),
                    _plain(point.hall_viscosity, ".6g"),
                    _plain(point.hall_viscosity / point.density.where(point.density > 0), ".5f"),
                    ", ".join(states),
                ]
            )
    header = [*swept(results), "c", "Chern ν", "theory", "density", "η_H", "η_H/n̄", "status"]
    total = int((results.disorder == 0).broadcast_like(results.central_charge).sum())
    used = [i for i in range(len(header)) if any(row[i] != NOT_KNOWN for row in rows)]
    return _limited(
        "Parameter points",
        [header[i] for i in used],
        [[row[i] for i in used] for row in rows],
        total,
    )


def _transitions(results: xr.Dataset) -> Table:
    found, dims = find_transitions(results), [dim for dim in swept(results) if dim != "seed"]
    rows = []
    for _, row in each_point(found.isel(transition=slice(MOST_ROWS)), ["transition"]):
        along = row.parameter.item()
        others = label({dim: row[f"at_{dim}"].item() for dim in dims if dim != along})
        where = f"{along} = {with_error(row.critical_value.item(), row.error.item())}"
        jump = f"{row.charge_before.item():g} → {row.charge_after.item():g}"
        rows.append([", ".join(filter(None, [where, others])), jump, str(row.L.item())])
    return _limited("Transitions", ["position", "c", "at L"], rows, found.sizes["transition"])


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
    return _limited("Twist of the π flux, modulo π", header, rows, total)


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
                ", ".join(dict.fromkeys(path.status.values)),
            ]
        )
    return Table(
        "Universal phases", ["twist", "sector", "α (rad)", "≈", "parity", "gap", "status"], rows
    )


def _scalars(point: xr.Dataset) -> Table:
    charge, error = point.central_charge.item(), point.central_charge_error.item()
    fraction = nearest_fraction(charge, error, 2)
    rows = [
        ["central charge c", with_error(charge, error) + (fraction and f"  ≈ {fraction}")],
        ["Chern number ν (check)", _plain(point.chern_number, "g")],
        ["bulk gap", _plain(point.bulk_gap, ".3g")],
        ["density n̄", _plain(point.density, ".9g")],
        [
            "Hall viscosity η_H",
            with_error(point.hall_viscosity.item(), point.hall_viscosity_error.item()),
        ],
    ]
    for values, twist in each_point(point, ["direction"]):
        for name, variable in (("β fitted", "beta"), ("β∞", "beta_infinite")):
            text = with_error(twist[variable].item(), twist[f"{variable}_error"].item())
            rows.append([f"{name}, {values['direction']} twist", text])
    return Table("", [], [row for row in rows if row[1] != NOT_KNOWN])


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


def _plain(value: xr.DataArray, form: str) -> str:
    return NOT_KNOWN if value.isnull() else format(round(value.item(), 13) + 0.0, form)
