"""The commands that show what a store holds."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.arguments import AsJson, Store
from sweep.errors import InputError


def show(
    store: Store,
    as_json: AsJson = False,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print one row per path.")] = False,
) -> None:
    """Print the results of a store, finished or not."""
    from sweep.report.export import to_csv, to_json
    from sweep.report.text import summary
    from sweep.results import open_results

    if as_json and as_csv:
        raise InputError("--json and --csv exclude each other; give one")
    print((to_json if as_json else to_csv if as_csv else summary)(open_results(store)).rstrip())


def report(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("report"),
) -> None:
    """Write DIR/index.html, and each figure as PNG and PDF."""
    from sweep.report.page import write_report

    print(write_report(stores, out))
