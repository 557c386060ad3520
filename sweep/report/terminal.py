"""Summaries for the terminal."""

from collections.abc import Collection
from textwrap import fill
from typing import Any

import xarray as xr
from rich.cells import cell_len

from sweep.points import Choice
from sweep.report.content import TIE, report_of
from sweep.report.numbers import duration
from sweep.report.table import Table

_DETAILED_POINTS = 3
_WIDTH = 100


def summary(results: xr.Dataset, at: Choice | None = None, said: Collection[str] = ()) -> str:
    """`at` chooses the points that are shown in full. The warnings in `said` were just printed."""
    report = report_of(results, at)
    blocks = ["\n  ".join([report.heading(), *report.notes()])]
    warnings = report.warnings()
    lines = [f"warning: {warning}" for warning in warnings if warning not in said]
    if len(lines) < len(warnings):
        lines.append("(The warnings before the run still hold; `sweep show` repeats them.)")
    if lines:  # above the results, which they qualify
        blocks.append("\n".join(lines))
    blocks += map(table_text, report.overview())
    for title, tables in report.details(_DETAILED_POINTS):
        blocks += [f"── {title} ".ljust(72, "─")] if title else []
        blocks += map(table_text, tables)
    return "\n\n".join(blocks)


def brief(stores: list[tuple[str, xr.Dataset]]) -> str:
    """Each store's main numbers and every warning, in a few lines beside its name."""
    margin = max(len(name) for name, _ in stores) + 2
    return "\n".join(
        fill(
            line.replace(" ± ", f"{TIE}±{TIE}"),
            max(_WIDTH, margin + _WIDTH // 2),
            initial_indent=("" if index else name).ljust(margin),
            subsequent_indent=" " * (margin + 2),
            break_on_hyphens=False,
        ).replace(TIE, " ")
        for name, results in stores
        for index, line in enumerate(report_of(results).brief())
    )


def status_text(status: dict[str, Any]) -> str:
    rows = [
        [name, f"{status[name]:,}"] for name in ("total", "done", "gapless", "missing", "failed")
    ]
    if driver := status["driver"]:
        left = status["seconds_left"]
        rows.append(["driver", f"process {driver['pid']} on {driver['host']}"])
        rows.append(["time left", "not known yet" if left is None else duration(left)])
    else:
        rows.append(["driver", "not running"])
    rows += [
        [f"job {job['id']}", f"{job['state'].lower()} ({job['reason']}), {job['name']}"]
        for job in status["jobs"]
    ]
    rows += [["error", error] for error in status["errors"][:10]]
    rows += [["unreadable", key] for key in status["unreadable"]]
    return table_text(Table("Tasks", [], rows, status["notes"]))


def table_text(table: Table) -> str:
    rows = [table.header, *table.rows] if table.header else table.rows
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        for row in rows
    ]
    body = [f"  {line}".rstrip() for line in lines + table.notes]
    return "\n".join([table.title, *body] if table.title else body)
