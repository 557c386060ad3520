"""The command `sweep`. Each command imports what it needs, so that `--help` is instant."""

import io
import json
import shlex
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sweep import shipped
from sweep.errors import InputError, SweepError, did_you_mean
from sweep.version import __version__

if TYPE_CHECKING:
    from sweep.plan.request import Sweep

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

Spec = Annotated[str, typer.Argument(metavar="SPEC", help="A sweep file, or a shipped workflow.")]
Store = Annotated[Path, typer.Argument(metavar="STORE", help="A store made by `sweep run`.")]
Out = Annotated[
    Path | None, typer.Option(metavar="STORE", help="By default, the sweep's name with .zarr.")
]
_CLUSTER = typer.Option(
    metavar="PROFILE", help="A profile file, a shipped profile, or a Dask scheduler's address."
)
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Measure modular matrices by shearing lattices. Try: sweep run modular"""


@app.command()
def run(
    spec: Spec,
    out: Out = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one per core.")
    ] = None,
    cluster: Annotated[str | None, _CLUSTER] = None,
) -> None:
    """Compute what the store lacks, and print the summary."""
    from sweep.execute import slurm
    from sweep.execute.profile import AllocationProfile, parse_profile, read_profile

    if cluster and workers is not None:
        raise InputError("--workers is for local runs; with --cluster, set the size in the profile")
    sweep, store = _sweep_and_store(spec, out)
    document = read_profile(cluster) if cluster else None
    profile = parse_profile(document) if document else None

    from sweep.driver.running import compute
    from sweep.driver.submitting import submit_and_wait

    try:
        if document and isinstance(profile, AllocationProfile) and not slurm.own_job():
            complete = submit_and_wait(sweep, store, document)
        else:
            complete = compute(sweep, store, profile or workers)
    except KeyboardInterrupt as interrupt:
        raise SweepError(str(interrupt) or "interrupted") from None
    _finish(store, complete)


@app.command()
def plan(spec: Spec, out: Out = None, cluster: Annotated[str | None, _CLUSTER] = None) -> None:
    """Show the tasks, time, memory, disk and job scripts of a run. Starts and writes nothing."""
    from sweep.driver.planning import describe_plan
    from sweep.execute.profile import parse_profile, read_profile

    profile = parse_profile(read_profile(cluster)) if cluster else None
    print(describe_plan(*_sweep_and_store(spec, out), profile))


@app.command()
def submit(spec: Spec, cluster: Annotated[str, _CLUSTER], out: Out = None) -> None:
    """Run the sweep as a SLURM job, so that you can log out."""
    from sweep.driver import submitting
    from sweep.execute.profile import read_profile

    sweep, store = _sweep_and_store(spec, out)
    if job := submitting.submit(sweep, store, read_profile(cluster)):
        print(f"submitted job {job}; follow it with: sweep status {shlex.quote(str(store))}")
    else:
        print(f"{store} lacks nothing, so no job was submitted")


@app.command(hidden=True)
def submitted(order: Path) -> None:
    """What the job of `sweep submit` runs."""
    from sweep.driver.submitting import run_submitted

    _finish(*run_submitted(order))


@app.command()
def status(store: Store, as_json: AsJson = False) -> None:
    """Count the tasks, and show the run's jobs and time left."""
    from sweep.driver import watching
    from sweep.report.text import status_text

    state = watching.status(store)
    print(json.dumps(state) if as_json else status_text(state))


@app.command()
def cancel(store: Store) -> None:
    """Stop the run and all its jobs. The store keeps what it has."""
    from sweep.driver import watching

    print(watching.cancel(store))


@app.command()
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


@app.command()
def report(
    stores: Annotated[list[Path], typer.Argument(metavar="STORE...")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("report"),
) -> None:
    """Write DIR/index.html, and each figure as PNG and PDF."""
    from sweep.report.page import write_report

    print(write_report(stores, out))


@app.command()
def example(name: Annotated[str | None, typer.Argument(metavar="[NAME]")] = None) -> None:
    """List the shipped workflows and cluster profiles, or print one to edit."""
    groups = {"Workflows": shipped.names("workflows"), "Cluster profiles": shipped.names("cluster")}
    texts = {
        key: path.read_text("utf-8") for files in groups.values() for key, path in files.items()
    }
    if name is None:
        for title, files in groups.items():
            print(title)
            for key in files:
                print(f"  {key:<14} {texts[key].splitlines()[0].removeprefix('# ')}")
    elif name in texts:
        print(texts[name], end="")
    else:
        raise InputError(f"there is no example {name!r}; {did_you_mean(name, texts)}")


def _sweep_and_store(spec: str, out: Path | None) -> tuple["Sweep", Path]:
    from sweep.plan.request import Sweep
    from sweep.spec.sweep_file import load_spec

    loaded = load_spec(spec)
    return Sweep.of(loaded), (out or Path(f"{loaded.name}.zarr")).expanduser()


def _finish(store: Path, complete: bool) -> None:
    show(store)
    if not complete:
        raise typer.Exit(1)


def main() -> None:
    """Exit with 0 if every task is done, 2 for bad input, and 1 otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Greek letters in a Latin-1 locale
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="sweep")
    except SweepError as error:
        print(f"sweep: {' '.join(str(error).splitlines())}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as ending:
        sys.exit(1 if ending.code == 128 + signal.SIGINT else ending.code)
    except OSError as error:
        print(f"sweep: {error}; check the path, its permissions and the disk", file=sys.stderr)
        sys.exit(1)
