"""The commands that show what a store holds."""

from pathlib import Path
from typing import Annotated

import typer

from sweep.cli.arguments import AsJson, Store
from sweep.errors import InputError

At = Annotated[
    list[str] | None,
    typer.Option(
        "--at",
        metavar="NAME=VALUE",
        help="Choose the points that are shown in full, as angle=3.5; may be repeated.",
    ),
]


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
    at: At = None,
) -> None:
    """Print the results of a store, finished or not."""
    forms = {"--json": as_json, "--csv": as_csv, "--brief": as_brief}
    if len(given := [flag for flag, wanted in forms.items() if wanted]) > 1:
        raise InputError(f"{' and '.join(given)} exclude each other; give one")
    if at and given:
        raise InputError(f"{given[0]} has every point, so it takes no --at; leave out one of them")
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
    elif as_json or as_csv:
        print((to_json if as_json else to_csv)(open_results(store)).rstrip())
    else:
        print(summary(open_results(store), _choice(at)).rstrip())


def show_after_run(store: Path, said: list[str]) -> None:
    """The summary, without the warnings that the run has already printed."""
    from sweep.report.terminal import summary
    from sweep.results import open_results

    print(summary(open_results(store), said=said).rstrip())


def report(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("report"),
    at: At = None,
) -> None:
    """Write DIR/index.html, and each figure as PNG and PDF."""
    from sweep.report.page import write_report

    print(write_report(stores, out, at=_choice(at)))


def _choice(assignments: list[str] | None) -> dict[str, list[str]] | None:
    """A name that is given twice chooses both values."""
    choice: dict[str, list[str]] = {}
    for text in assignments or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(
                f"--at {text!r}: give a name and a value, as in --at angle=3.5 or --at cells=4x3"
            )
        choice.setdefault(name, []).append(value.replace("\N{MINUS SIGN}", "-"))
    return choice or None
