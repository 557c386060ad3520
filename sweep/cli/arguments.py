"""The arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Spec = Annotated[str, typer.Argument(metavar="SPEC", help="A sweep file, or a shipped workflow.")]
Store = Annotated[Path, typer.Argument(metavar="STORE", help="A store made by `sweep run`.")]
Out = Annotated[
    Path | None, typer.Option(metavar="STORE", help="By default, the sweep's name with .zarr.")
]
CLUSTER = typer.Option(
    metavar="PROFILE", help="A profile file, a shipped profile, or a Dask scheduler's address."
)
Dashboard = Annotated[
    bool, typer.Option("--dashboard", help="Serve Dask's dashboard, and print its address.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
