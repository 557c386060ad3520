"""The tables of a scan, and of one point."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from sweep.interacting.analysis.anyons import NO_MATCH
from sweep.interacting.analysis.names import shown_name
from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.conventions import (
    LARGEST_RESIDUAL,
    LEAST_FLUX_GAP,
    LEAST_OVERLAP,
    LEAST_PATH_GAP,
)
from sweep.numerics.arrays import Array
from sweep.points import label
from sweep.report.numbers import NOT_KNOWN, plain, polar, with_error
from sweep.report.table import MOST_ROWS, Table, limited

UNKNOWN_ORDER = "unknown order"
_WIDEST_MATRIX = 6
_COLUMNS = {
    "degeneracy": ("d", ".0f"),
    "splitting": ("splitting", ".4g"),
    "many_body_gap": ("gap", ".4g"),
    "path_gap": ("path gap", ".2f"),
    "smooth_overlap": ("overlap", ".2f"),
}


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]  # of what was swept
    data: xr.Dataset
    anyons: xr.Dataset

    @property
    def label(self) -> str:
        return parameters_text(self.values)

    @property
    def verdict(self) -> Verdict:
        return Verdict(self.data.verdict.item())

    @property
    def is_named(self) -> bool:
        return bool(self.anyons.theory != NO_MATCH)

    @property
    def phase(self) -> str:
        if self.is_named:
            return str(self.anyons.theory)
        if order := self.data["order"].item():
            return f"signs of a {order}"
        return UNKNOWN_ORDER if self.verdict is Verdict.LIQUID else str(self.verdict.value)


def parameters_text(values: Mapping[str, Any]) -> str:
    return label({shown_name(name): _parameter(name, value) for name, value in values.items()})


def particles_text(point: xr.Dataset) -> str:
    if np.isnan(point.particles):
        return ""
    filling = Fraction(int(point.particles), int(point.cell_count))
    chern = (
        f" with C = {point.chern_number:+.0f}".replace("+0", "0")
        if point.chern_number.notnull()
        else ""
    )
    return f"{point.statistics.item()} at {filling} of a band{chern}"


def spins(point: xr.Dataset) -> Array:
    return np.asarray(point.spins.values[~np.isnan(point.spins.values)])


def spins_text(point: xr.Dataset) -> str:
    if np.isnan(error := float(point.spins_error)):
        return NOT_KNOWN
    shown = [with_error(spin, error).partition(" ± ") for spin in spins(point)]
    return f"{', '.join(value for value, *_ in shown)} ± {shown[0][2]}"


def overview(points: list[Point]) -> list[Table]:
    header = [*map(shown_name, points[0].values), *(title for title, _ in _COLUMNS.values())]
    rows = [
        [
            *(_parameter(*item) for item in point.values.items()),
            *(plain(point.data[name], form) for name, (_, form) in _COLUMNS.items()),
            _fraction(point.data.hall_conductance),
            plain(point.anyons.central_charge, ".2f"),
            point.phase,
        ]
        for point in points[:MOST_ROWS]
    ]
    return [limited("Phases", [*header, "Hall", "c", "phase"], rows, len(points))]


def details(point: Point) -> list[Table]:
    data, anyons = point.data, point.anyons
    rows = [["phase", anyons.theory if point.is_named else anyons.reason]]
    rows += [["but", data.reason.item()]] if point.verdict is Verdict.PFAFFIAN_OR_ANTI else []
    rows += [["note", note] for note in data.note.item().splitlines()]
    found = [Table("", [], [*rows, ["converged", "yes" if data.converged else "no"]])]
    if own := _of_the_hamiltonian(data):
        found.append(Table("Measured on this Hamiltonian", [], own))
    if on_level := _of_the_level(data, anyons):
        found.append(
            Table(
                f"Measured on the Landau level ({data.landau_level.item() or 'smoothed'})",
                [],
                on_level,
            )
        )
    if point.is_named and point.verdict is Verdict.LIQUID:
        found.append(_anyon_table(anyons, data.statistics.item() == "fermions"))
        found += [_s_table(anyons)] if anyons.sizes["anyon"] <= _WIDEST_MATRIX else []
    return found


def _of_the_hamiltonian(data: xr.Dataset) -> list[list[str]]:
    rows = []
    if data.degeneracy > 0:
        levels = f"split by {data.splitting:.5g}, below a gap of {data.many_body_gap:.5g}"
        rows.append(
            ["ground states", f"{data.degeneracy:.0f} of {data.particles:.0f} particles, {levels}"]
        )
    if data.energy.count():
        rows.append(
            [
                "lowest levels",
                ", ".join(f"{e:.8g}" for e in _known(np.sort(data.energy, axis=None))[:4]),
            ]
        )
    if data.band_occupation.count() > 1:
        rows.append(
            ["in each band", ", ".join(f"{n:.4f}" for n in _known(data.band_occupation.values))]
        )
    if data.hall_conductance.notnull():
        rows.append(
            ["Hall conductance", f"{_fraction(data.hall_conductance)}, from twisted boundaries"]
        )
    rival = f"; {data.rival_overlap:.4f} with its conjugate" if data.rival_overlap >= 0 else ""
    checks = {
        "gap under flux": (data.flux_gap, f"(at least {LEAST_FLUX_GAP})"),
        "gap on the leg": (
            data.leg_gap_bound.where(data.leg_gap_bound > 0),
            f"or more, proven (at least {LEAST_PATH_GAP})",
        ),
        "path gap": (data.path_gap, "at the nodes"),
        "overlap": (data.smooth_overlap, f"with the level (at least {LEAST_OVERLAP}){rival}"),
    }
    rows += [[name, f"{value:.4f} {need}"] for name, (value, need) in checks.items() if value >= 0]
    terms = {
        f"V{m}": v
        for m, v in zip(data.relative_momentum.values, data.pseudopotential.values, strict=True)
    }
    terms |= {
        f"{body}-body": v for body, v in zip(data.body.values, data.contact.values, strict=True)
    }
    if fitted := ", ".join(
        f"{name} = {value:.4g}" for name, value in terms.items() if np.isfinite(value)
    ):
        rows.append(["fitted level", fitted])
    for _, own in data.groupby("cut") if "cut" in data.dims else ():
        if (count := own.entanglement_count.item()) > 0:
            gap = (
                f"{count:.0f} levels of {own.cut.item()} particles, below a gap of "
                f"{own.entanglement_gap.item():.3g}"
            )
            rows.append(["entanglement", gap])
    return rows


def _of_the_level(data: xr.Dataset, anyons: xr.Dataset) -> list[list[str]]:
    if np.isnan(data.spins_error):
        return []
    rows = [["spins of T", f"{spins_text(data)}, up to a common shift"]]
    rows.append(["modular residual", f"{data.modular_residual:.4f} (at most {LARGEST_RESIDUAL})"])
    if data["shift"].notnull():
        exact = f" (exactly {anyons.exact_shift:.4g})" if np.isfinite(anyons.exact_shift) else ""
        rows.append(["shift", with_error(float(data["shift"]), float(data.shift_error)) + exact])
    if np.isfinite(anyons.central_charge):
        value = with_error(anyons.central_charge, anyons.central_charge_error)
        rows.append(
            [
                "central charge",
                f"{value} (exactly {anyons.exact_central_charge:.4g}), with the theory's shift "
                "and spins",
            ]
        )
    return rows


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
    note = "The charges are the theory's."
    if fermions:
        note = (
            "The charges are the theory's, and so is the share of the π flux that each spin is "
            "corrected by."
        )
    return Table("Anyons", ["", "charge", "dimension", "exact", "spin", "exact"], rows, [note])


def _s_table(anyons: xr.Dataset) -> Table:
    names, error = anyons.anyon.values.tolist(), max(anyons.residual, 1e-4)
    rows = [
        [name, *(polar(s, error) for s in row)]
        for name, row in zip(names, anyons.S.values, strict=True)
    ]
    note = f"No element of S or T is further than {error:.2g} from the theory's."
    return Table("S in the anyon basis", ["", *names], rows, [note])


def _known(values: Array) -> Array:
    return np.asarray(values[~np.isnan(values)])


def _parameter(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    exact = (
        name in ("filling", "flux") and abs(Fraction(value).limit_denominator(64) - value) < 1e-9
    )
    return _fraction(value) if exact else f"{value:.6g}"


def _fraction(value: Any) -> str:
    return NOT_KNOWN if np.isnan(value) else str(Fraction(float(value)).limit_denominator(1024))
