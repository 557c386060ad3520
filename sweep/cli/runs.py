"""The commands that start, follow and stop a run."""

import json
import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sweep import waiting
from sweep.cli.arguments import CLUSTER, AsJson, Dashboard, Out, Spec, Store
from sweep.cli.stores import show_after_run
from sweep.errors import InputError, RunError, SweepError, SweepWarning

if TYPE_CHECKING:
    from sweep.plan.request import Sweep


def run(
    spec: Spec,
    out: Out = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one per core.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores for each task; 1, or the profile's.")
    ] = None,
    cluster: Annotated[str | None, CLUSTER] = None,
    dashboard: Dashboard = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print no progress and no summary, only faults.")
    ] = False,
) -> None:
    """Compute what the store lacks, and print the summary."""
    if cluster and workers is not None:
        raise InputError("--workers is for local runs; with --cluster, set the size in the profile")
    with waiting.hushed(quiet):
        sweep, store = _sweep_and_store(spec, out)

    from sweep.driver.run import run_sweep
    from sweep.driver.status import status as run_status

    try:
        with waiting.hushed(quiet), _warnings_printed() as said:
            complete = run_sweep(sweep, store, workers, cluster or None, dashboard, threads)
    except KeyboardInterrupt as interrupt:
        raise SweepError(str(interrupt) or "interrupted") from None
    if not quiet:
        _finish(store, complete, said)
    elif not complete:
        state = run_status(store)
        raise RunError(
            f"{store}: {state['failed']:,} tasks failed, and the next run retries them. "
            f"First: {next(iter(state['errors']), 'see `sweep status`')}"
        )


def plan(spec: Spec, out: Out = None, cluster: Annotated[str | None, CLUSTER] = None) -> None:
    """Show the tasks, time, memory, disk and job scripts of a run. Starts and writes nothing."""
    from sweep.driver.plan_text import describe_plan
    from sweep.execute.profile import parse_profile, read_profile

    profile = parse_profile(read_profile(cluster)) if cluster else None
    print(describe_plan(*_sweep_and_store(spec, out), profile))


def submit(
    spec: Spec, cluster: Annotated[str, CLUSTER], out: Out = None, dashboard: Dashboard = False
) -> None:
    """Run the sweep as a SLURM job, so that you can log out."""
    from sweep.driver import driver_job
    from sweep.driver.venue import profile_file

    sweep, store = _sweep_and_store(spec, out)
    with _warnings_printed():
        job = driver_job.submit(sweep, store, profile_file(cluster, dashboard))
    if job:
        print(f"submitted job {job}; follow it with: sweep status {shlex.quote(str(store))}")
    else:
        print(f"{store} lacks nothing, so no job was submitted")


def submitted(order: Path) -> None:
    """What the job of `sweep submit` runs."""
    from sweep.driver.driver_job import run_submitted

    with _warnings_printed() as said:
        store, complete = run_submitted(order)
    _finish(store, complete, said)


def status(store: Store, as_json: AsJson = False) -> None:
    """Count the tasks, and show the run's jobs and time left."""
    from sweep.driver import status as run_status
    from sweep.report.terminal import status_text

    state = run_status.status(store)
    print(json.dumps(state) if as_json else status_text(state))


def cancel(store: Store) -> None:
    """Stop the run and all its jobs. The store keeps what it has."""
    from sweep.driver import status as run_status

    print(run_status.cancel(store))


def _sweep_and_store(spec: str, out: Path | None) -> tuple["Sweep", Path]:
    from sweep.plan.request import Sweep
    from sweep.spec.sweep_file import spec_name

    store = (out or Path(f"{spec_name(spec)}.zarr")).expanduser()
    return Sweep.load(spec, store), store


@contextmanager
def _warnings_printed() -> Iterator[list[str]]:
    """Prints each `SweepWarning` once, as it comes, and lists those that it has printed."""
    from sweep.driver.progress import warn

    said: list[str] = []
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not SweepWarning:
            show_other(message, category, *place, **more)
        elif str(message) not in said:
            said.append(str(message))
            warn(f"warning: {message}")

    with warnings.catch_warnings(action="always", category=SweepWarning):
        warnings.showwarning = show
        yield said


def _finish(store: Path, complete: bool, said: list[str]) -> None:
    show_after_run(store, said)
    if not complete:
        raise typer.Exit(1)
