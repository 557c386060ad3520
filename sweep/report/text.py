"""Summaries for the terminal."""

from typing import Any

import xarray as xr
from rich.cells import cell_len

from sweep.analysis.findings import findings
from sweep.report.numbers import duration
from sweep.report.scan_tables import details, heading, notes, overview
from sweep.report.table import Table

_DETAILED_POINTS = 3


def summary(results: xr.Dataset) -> str:
    blocks = ["\n  ".join([heading(results), *notes(results)]), *map(_table, overview(results))]
    for title, tables in details(results, _DETAILED_POINTS):
        blocks += [f"── {title} ".ljust(72, "─")] * bool(title) + list(map(_table, tables))
    if warnings := findings(results):
        blocks.append("\n".join(f"warning: {finding}" for finding in warnings))
    return "\n\n".join(blocks)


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
    return _table(Table("Tasks", [], rows, status["notes"]))


def _table(table: Table) -> str:
    rows = [table.header] * bool(table.header) + table.rows
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        )
        for row in rows
    ]
    body = [f"  {line}".rstrip() for line in lines + table.notes]
    return "\n".join([table.title] * bool(table.title) + body)
