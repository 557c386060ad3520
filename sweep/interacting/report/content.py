"""What the summary, the page and the exports say of interacting problems."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import WARNING
from sweep.conventions.variables import free_name
from sweep.interacting.analysis.anyons import find_anyons
from sweep.interacting.analysis.names import shown_name, swept, with_own_names
from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.report import tables
from sweep.interacting.report.tables import Point
from sweep.points import Finding, each_point
from sweep.report.content import TIE, Exhibit, Report
from sweep.report.document import legend, point_entry
from sweep.report.numbers import with_error
from sweep.report.table import Table

# After the parameters. Scripts count columns, so only append.
CSV_COLUMNS = (
    *("cells", "cell_count", "particles", "statistics", "chern_number", "status", "reason"),
    *("converged", "theory", "degeneracy", "splitting", "many_body_gap", "spins", "spins_error"),
    *("modular_residual", "path_gap", "smooth_overlap", "verdict", "order", "hall_conductance"),
    *(
        "flux_gap",
        "leg_gap_bound",
        "shift",
        "shift_error",
        "central_charge",
        "central_charge_error",
    ),
)

_OF_THE_ANYONS = ("theory", "central_charge", "central_charge_error")
_MOST_NOTES, _DETAILED = 6, 3  # up to so many points show their own notes


class CaseReport(Report):
    @cached_property
    def _own(self) -> xr.Dataset:
        return with_own_names(self.results)

    @cached_property
    def _points(self) -> list[Point]:
        points = each_point(self._own, swept(self._own))
        return [Point(values, data, find_anyons(data)) for values, data in points]

    @property
    def _notes(self) -> list[str]:
        return str(self.results.attrs["notes"]).splitlines()

    @cached_property
    def _point_notes(self) -> dict[str, None]:
        return dict.fromkeys(
            n for point in self._points for n in point.data.note.item().splitlines()
        )

    def heading(self) -> str:
        own = self._own
        parameters = [name for name in own.attrs["parameters"].split() if name in own.coords]
        fixed = {name: own[name].item() for name in parameters if not own[name].ndim}
        return " with ".join(filter(None, [own.attrs["model"], tables.parameters_text(fixed)]))

    def notes(self) -> list[str]:
        facts = {tables.particles_text(point.data) for point in self._points} - {""}
        own = self._point_notes
        general = [n for n in self._notes if not n.startswith(WARNING) and n not in own]
        return [
            *sorted(facts)[:4],
            *general,
            *(list(own)[:_MOST_NOTES] if len(self._points) > _DETAILED else []),
        ]

    def warnings(self) -> list[str]:
        status, attrs = self._own.status, self.results.attrs
        found = [note.removeprefix(WARNING) for note in self._notes if note.startswith(WARNING)]
        remedies = {
            "missing": "not measured yet; run the sweep, or wait for it",
            "failed": "a task failed, and the next run tries it again",
        }
        found += [
            str(Finding(text, status == s)) for s, text in remedies.items() if (status == s).any()
        ]
        loose = (self._own.verdict == Verdict.LIQUID.value) & ~self._own.converged
        for reason in np.unique(self._own.reason.values[loose.values]):
            found.append(str(Finding(f"not converged: {reason}", self._own.reason == reason)))
        found += attrs.get("failures", "").splitlines()[:3] if (status == "failed").any() else []
        return found + [f"{key} is unreadable" for key in attrs.get("unreadable", "").splitlines()]

    def overview(self) -> list[Table]:
        return tables.overview(self._points) if len(self._points) > 1 else []

    def details(self, most_points: int) -> list[tuple[str, list[Table]]]:
        points = self._points if len(self._points) <= most_points else []
        return [(point.label, tables.details(point)) for point in points]

    def brief(self) -> Iterable[str]:
        phases: dict[str, list[Point]] = {}
        for point in self._points:
            phases.setdefault(point.phase, []).append(point)
        for phase, (first, *more) in phases.items():
            others = f" and {len(more)} more" if more else ""
            where, numbers = f"{first.label}{others}: " if first.label else "", ""
            if first.is_named and first.data.spins_error >= 0:
                numbers = f", spins {tables.spins_text(first.data)}"
            if np.isfinite(charge := first.anyons.central_charge):
                numbers += f", c = {with_error(charge, first.anyons.central_charge_error)}"
            yield f"{where}{phase.replace(' ', TIE)}{numbers}"
        yield from (f"{WARNING}{warning}" for warning in self.warnings())

    def exhibits(self) -> Iterable[Exhibit]:
        from sweep.interacting.report.gallery import exhibits  # only figures need matplotlib

        return exhibits(self._own, self._points)

    def document(self) -> dict[str, Any]:
        own, points = self._own, []
        for point in self._points:
            data = point.data.reset_coords(["cells", "cell_count", "kx", "ky"])
            parameters = {shown_name(n): value for n, value in point.values.items() if n != "cells"}
            points.append(point_entry(parameters, data, point.anyons))
        described = legend(own, swept(own))
        described["coordinates"] = {
            name if shown_name(name) in own.coords else shown_name(name): values
            for name, values in described["coordinates"].items()
        }
        return {**self.results.attrs, **described, "points": points, "warnings": self.warnings()}

    def columns(self) -> dict[str, Any]:
        """One row for each parameter point and cluster. All text is ours, and none is a formula."""
        points = self._points
        parameters = {
            shown_name(name): [point.data[name].item() for point in points]
            for name in self._own.attrs["parameters"].split()
        }

        def value(point: Point, name: str) -> Any:
            if name == "spins":
                return " ".join(map(repr, tables.spins(point.data).tolist()))
            return point.anyons.attrs[name] if name in _OF_THE_ANYONS else point.data[name].item()

        return parameters | {
            free_name(name, parameters): [value(point, name) for point in points]
            for name in CSV_COLUMNS
        }
