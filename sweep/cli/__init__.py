"""The command `sweep`. Each command imports what it needs, so that `--help` is instant."""

import io
import signal
import sys
import warnings
from typing import Annotated

import typer

from sweep.cli.model_files import inspect, measure, spectrum
from sweep.cli.runs import cancel, plan, run, status, submit, submitted
from sweep.cli.stores import report, show
from sweep.errors import InputError, SweepError, SweepWarning, did_you_mean
from sweep.inputs import shipped
from sweep.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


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


# In the order of `sweep --help`.
_COMMANDS = inspect, measure, spectrum, run, plan, submit, status, cancel, show, report, example
for _command in _COMMANDS:
    app.command()(_command)
app.command(hidden=True)(submitted)


def main() -> None:
    """Exit with 0 if every task is done, 2 for bad input, and 1 otherwise."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Greek letters in a Latin-1 locale
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SweepWarning)  # each command prints them in their place
            app(prog_name="sweep")
    except SweepError as error:
        print(f"sweep: {' '.join(str(error).splitlines())}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as ending:
        sys.exit(1 if ending.code == 128 + signal.SIGINT else ending.code)
    except (MemoryError, ImportError, OSError) as error:
        if _lacks_memory(error):
            message = "out of memory; raise `ulimit -v`, or use a machine with more"
        elif isinstance(error, OSError):
            message = f"{error}; check the path, its permissions and the disk"
        else:
            raise
        print(f"sweep: {message}", file=sys.stderr)
        sys.exit(1)


def _lacks_memory(error: BaseException | None) -> bool:
    """Only the loader's own words tell, and a library may have wrapped them in its own."""
    if error is None:
        return False
    own = isinstance(error, MemoryError) or "failed to map segment" in str(error)
    return own or _lacks_memory(error.__context__)
