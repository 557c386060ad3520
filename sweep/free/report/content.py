"""What the summary, the page and the exports say of free fermions."""

from collections.abc import Iterable
from typing import Any

from sweep.free.analysis.findings import findings
from sweep.free.report import brief, export, scan_tables
from sweep.points import chosen_places
from sweep.report.content import MOST_CHOSEN, Exhibit, Report
from sweep.report.table import Table


class FreeReport(Report):
    """The report of a sweep of free fermions."""

    def heading(self) -> str:
        return scan_tables.heading(self.results)

    def notes(self) -> list[str]:
        return scan_tables.notes(self.results)

    def warnings(self) -> list[str]:
        return list(dict.fromkeys(map(str, findings(self.results))))

    def overview(self) -> list[Table]:
        return scan_tables.overview(self.results)

    def details(self, most_points: int) -> list[tuple[str, list[Table]]]:
        chosen = self.results.isel(chosen_places(self.results, self.at))
        return scan_tables.details(chosen, MOST_CHOSEN if self.at else most_points)

    def brief(self) -> Iterable[str]:
        return brief.brief_lines(self.results)

    def exhibits(self) -> Iterable[Exhibit]:
        from sweep.free.report.gallery import exhibits  # only figures need matplotlib

        return exhibits(self.results, self.at)

    def document(self) -> dict[str, Any]:
        return export.document(self.results)

    def columns(self) -> dict[str, Any]:
        return export.columns(self.results)
