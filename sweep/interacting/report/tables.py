"""The tables of a scan, and of one point."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from sweep.interacting.analysis.anyons import NO_MATCH
from sweep.interacting.analysis.case import LARGEST_RESIDUAL, TOO_SMALL
from sweep.interacting.conventions import LEAST_PATH_GAP, LEAST_SMOOTH_OVERLAP
from sweep.numerics.arrays import Array
from sweep.points import label
from sweep.report.numbers import NOT_KNOWN, plain, polar, with_error
from sweep.report.table import MOST_ROWS, Table, limited

UNNAMED_PHASES = {
    "no isolated": "no isolated ground states",
    "the gap": "gap closes on the path",
    TOO_SMALL: TOO_SMALL,
    "the path is open": "unknown order",
    "a task": "failed",
    "not measured": "not measured",
}
_WIDEST_MATRIX = 6


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]  # of what was swept
    data: xr.Dataset
    anyons: xr.Dataset

    @property
    def label(self) -> str:
        return parameters_text(self.values)

    @property
    def phase(self) -> str:
        if self.anyons.theory != NO_MATCH:
            return str(self.anyons.theory)
        return next(
            text for start, text in UNNAMED_PHASES.items() if self.anyons.reason.startswith(start)
        )


def parameters_text(values: Mapping[str, Any]) -> str:
    return label({name: _parameter(name, value) for name, value in values.items()})


def particles_text(point: xr.Dataset) -> str:
    if np.isnan(point.particles):
        return ""
    filling = Fraction(int(point.particles), int(point.cell_count))
    return f"{point.statistics.item()} at {filling} of a band with c = {point.chern_number:+.0f}"


def spins(point: xr.Dataset) -> Array:
    return np.asarray(point.spins.values[~np.isnan(point.spins.values)])


def spins_text(point: xr.Dataset) -> str:
    if np.isnan(error := float(point.spins_error)):
        return NOT_KNOWN
    shown = [with_error(spin, error).partition(" ± ") for spin in spins(point)]
    return f"{', '.join(value for value, *_ in shown)} ± {shown[0][2]}"


def overview(points: list[Point]) -> list[Table]:
    header = [
        *points[0].values,
        "d",
        "splitting",
        "gap",
        "path gap",
        "overlap",
        "residual",
        "phase",
    ]
    forms = {"degeneracy": ".0f", "splitting": ".4g", "many_body_gap": ".4g", "path_gap": ".2f"}
    forms |= {"smooth_overlap": ".2f", "modular_residual": ".4f"}
    rows = [
        [
            *(_parameter(*item) for item in point.values.items()),
            *(plain(point.data[name], form) for name, form in forms.items()),
            point.phase,
        ]
        for point in points[:MOST_ROWS]
    ]
    return [limited("Phases", header, rows, len(points))]


def details(point: Point) -> list[Table]:
    data, anyons = point.data, point.anyons
    rows = [["phase", anyons.theory if anyons.theory != NO_MATCH else anyons.reason]]
    if data.degeneracy > 0:
        levels = f"split by {data.splitting:.5g}, below a gap of {data.many_body_gap:.5g}"
        rows.append(
            ["ground states", f"{data.degeneracy:.0f} of {data.particles:.0f} particles, {levels}"]
        )
    if np.isfinite(data.spins_error):
        rows.append(["spins of T", f"{spins_text(data)}, up to a common shift"])
    checks = {
        "path gap": (data.path_gap, f"at least {LEAST_PATH_GAP}"),
        "smooth overlap": (data.smooth_overlap, f"at least {LEAST_SMOOTH_OVERLAP}"),
        "modular residual": (data.modular_residual, f"at most {LARGEST_RESIDUAL}"),
    }
    rows += [
        [name, f"{value:.4f} ({need})"] for name, (value, need) in checks.items() if value >= 0
    ]
    rows.append(["converged", "yes" if data.converged else "no"])
    found = [Table("", [], rows)]
    if anyons.theory != NO_MATCH:
        found.append(_anyon_table(anyons, data.statistics.item() == "fermions"))
        found += [_s_table(anyons)] * (anyons.sizes["anyon"] <= _WIDEST_MATRIX)
    return found


def _anyon_table(anyons: xr.Dataset, fermions: bool) -> Table:
    rows = [
        [
            own.anyon.item(),
            _fraction(own.charge),
            f"{own.quantum_dimension:.4f}",
            f"{own.exact_dimension:.4f}",
            with_error(float(own.topological_spin), anyons.spins_error).partition(" ± ")[0],
            _fraction(own.exact_spin),
        ]
        for own in (anyons.isel(anyon=index) for index in range(anyons.sizes["anyon"]))
    ]
    notes = [f"Hall conductance {_fraction(anyons.hall_conductance)}, from the open path."]
    notes += ["Adding a fermion changes a spin by 1/2; the theory says which is shown."] * fermions
    return Table("Anyons", ["", "charge", "dimension", "exact", "spin", "exact"], rows, notes)


def _s_table(anyons: xr.Dataset) -> Table:
    names, error = anyons.anyon.values.tolist(), max(anyons.residual, 1e-4)
    rows = [
        [name, *(polar(s, error) for s in row)]
        for name, row in zip(names, anyons.S.values, strict=True)
    ]
    note = f"No element of S or T is further than {error:.2g} from the theory's."
    return Table("S in the anyon basis", ["", *names], rows, [note])


def _parameter(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    exact = name == "filling" and abs(Fraction(value).limit_denominator(64) - value) < 1e-9
    return _fraction(value) if exact else f"{value:.6g}"


def _fraction(value: Any) -> str:
    return str(Fraction(float(value)).limit_denominator(1024))
