"""What the summary, the page and the exports say of interacting problems."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import WARNING
from sweep.interacting.analysis.names import readable
from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.report import answer, export, scan_tables, tables
from sweep.interacting.report.boundaries import find_boundaries
from sweep.interacting.report.point import HOLES_HINT, Point, parameters_text, particles_text
from sweep.points import (
    Finding,
    chosen_places,
    each_point,
    parameters_of,
    swept,
)
from sweep.report.content import Exhibit, Report
from sweep.report.document import values_of
from sweep.report.table import Table

_MOST_FILLINGS, _MOST_NOTES, _MOST_FAILURES = 4, 6, 3  # more would bury the results
_DETAILED = 3  # up to so many points show their notes among their details
_MOST_DRAWN = 4  # points, unless the user chooses them
_REMEDIES = {
    "missing": "not measured yet; run the sweep, or wait for it",
    "failed": "a task failed, and the next run tries it again",
}
_SEARCHED_IN_PART = (
    "the polarisation and the flavour gap hold among the populations that `flips` allows; a more "
    "even one could lie lower"
)
_NEGATIVE_CHARGE_GAP = (
    "where the charge gap is negative, E(n) is not convex on this cluster, and the number is no "
    "gap; compare larger clusters"
)


class CaseReport(Report):
    """The report of an interacting problem, on each of its parameter points and clusters."""

    def heading(self) -> str:
        results = self._results
        names = [name for name in parameters_of(results) if name in results.coords]
        fixed = {name: results[name].item() for name in names if not results[name].ndim}
        return " with ".join(filter(None, [results.attrs["model"], parameters_text(fixed)]))

    def answer(self) -> list[str]:
        return [
            *answer.phase_lines(self._points),
            *answer.boundary_lines(self._boundaries),
            *answer.agreement_lines(scan_tables.compared_clusters(self._points)),
        ]

    def notes(self) -> list[str]:
        fillings = {particles_text(point.data) for point in self._points} - {""}
        of_points = self._notes_of_points
        notes = sorted(fillings)[:_MOST_FILLINGS]
        notes += [n for n in self._notes if not n.startswith(WARNING) and n not in of_points]
        if len(self._points) > _DETAILED:
            notes += of_points[:_MOST_NOTES]
        above_half = (point for point in self._points if point.is_above_half_filling)
        if any(not cut.of_holes for point in above_half for cut in point.cuts):
            notes.append(HOLES_HINT)
        if any(point.is_searched_in_part for point in self._points):
            notes.append(_SEARCHED_IN_PART)
        if any(point.number("charge_gap") < 0 for point in self._points):
            notes.append(_NEGATIVE_CHARGE_GAP)
        return notes

    def warnings(self) -> list[str]:
        results = self._results
        findings = [Finding(text, results.status == status) for status, text in _REMEDIES.items()]
        loose = (results.verdict == Verdict.LIQUID.value) & ~results.converged
        for reason in np.unique(results.reason.values[loose.values]):
            findings.append(Finding(f"not converged: {reason}", loose & (results.reason == reason)))
        found = [note.removeprefix(WARNING) for note in self._notes if note.startswith(WARNING)]
        found += [str(finding) for finding in findings if finding.where.any()]
        if (results.status == "failed").any():
            found += results.attrs.get("failures", "").splitlines()[:_MOST_FAILURES]
        found += [
            f"{key} is unreadable" for key in results.attrs.get("unreadable", "").splitlines()
        ]
        return list(dict.fromkeys(found))

    def overview(self) -> list[Table]:
        if len(self._points) == 1:
            return []
        found = [
            scan_tables.phases_table(self._points),
            scan_tables.boundaries_table(self._boundaries),
            scan_tables.clusters_table(scan_tables.compared_clusters(self._points)),
        ]
        return [table for table in found if table.rows]

    def details(self, most_points: int) -> list[tuple[str, list[Table]]]:
        points = self._chosen if self.at or len(self._chosen) <= most_points else []
        return [(point.label, tables.details(point)) for point in points]

    def drawn_details(self) -> list[tuple[str, list[Table]]]:
        return [(point.label, tables.details(point)) for point in self._drawn]

    def brief(self) -> Iterable[str]:
        return [*self.answer(), *(WARNING + warning for warning in self.warnings())]

    def exhibits(self) -> Iterable[Exhibit]:
        from sweep.interacting.report.figures.gallery import exhibits  # it loads matplotlib

        places = chosen_places(self._results, self.at)
        return exhibits(self._results, self._points, self._drawn, places)

    def document(self) -> dict[str, Any]:
        boundaries = each_point(self._boundaries, ["transition"])
        return {
            **self.results.attrs,
            **export.document(self._results, self._points),
            "transitions": [values_of(row) for _, row in boundaries],
            "warnings": self.warnings(),
        }

    def columns(self) -> dict[str, Any]:
        return export.columns(self._results, self._points)

    @cached_property
    def _results(self) -> xr.Dataset:
        return readable(self.results, "reports")

    @cached_property
    def _points(self) -> list[Point]:
        return [Point(*point) for point in each_point(self._results, swept(self._results))]

    @cached_property
    def _chosen(self) -> list[Point]:
        """Those that the user's choice fits; all, if there is none."""
        labels = {
            dim: self._results[dim].values[places]
            for dim, places in chosen_places(self._results, self.at).items()
        }
        return [
            point
            for point in self._points
            if all(point.values[dim] in allowed for dim, allowed in labels.items())
        ]

    @cached_property
    def _drawn(self) -> list[Point]:
        """The chosen points, or else a typical one of each phase, the named ones first."""
        solved = [point for point in self._chosen if point.data.energy.count()]
        if self.at:
            return solved
        typical = map(answer.typical_point, scan_tables.by_phases(solved).values())
        return sorted(typical, key=lambda point: not point.is_named)[:_MOST_DRAWN]

    @cached_property
    def _boundaries(self) -> xr.Dataset:
        return find_boundaries(self._results)

    @property
    def _notes(self) -> list[str]:
        return str(self.results.attrs["notes"]).splitlines()

    @cached_property
    def _notes_of_points(self) -> list[str]:
        notes = (note for point in self._points for note in point.data.note.item().splitlines())
        return list(dict.fromkeys(notes))
