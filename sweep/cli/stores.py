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
    as_brief: Annotated[
        bool, typer.Option("--brief", help="Print only the main numbers and the warnings.")
    ] = False,
    more: Annotated[
        list[Path] | None, typer.Argument(metavar="MORE", help="Further stores, with --brief.")
    ] = None,
) -> None:
    """Print the results of a store, finished or not."""
    forms = {"--json": as_json, "--csv": as_csv, "--brief": as_brief}
    if len(given := [flag for flag, wanted in forms.items() if wanted]) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other; give one")
    if more and not as_brief:
        raise InputError("only --brief shows several stores at once; add it, or give one store")

    from sweep.report.export import to_csv, to_json
    from sweep.report.terminal import brief, summary
    from sweep.results import open_results

    if as_brief:
        paths = [store, *(more or ())]
        names = [path.resolve().name.removesuffix(".zarr") for path in paths]
        names = names if len(set(names)) == len(names) else list(map(str, paths))
        print(brief(list(zip(names, map(open_results, paths), strict=True))))
    else:
        form = to_json if as_json else to_csv if as_csv else summary
        print(form(open_results(store)).rstrip())


def report(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("report"),
) -> None:
    """Write DIR/index.html, and each figure as PNG and PDF."""
    from sweep.report.page import write_report

    print(write_report(stores, out))
