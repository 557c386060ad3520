"""`sweep.run`: a sweep from Python."""

from os import PathLike
from pathlib import Path

import xarray as xr
from distributed import Client

from sweep.driver.compute import compute
from sweep.errors import InputError
from sweep.plan.request import Sweep
from sweep.results import open_results
from sweep.spec.sweep_file import SpecLike


def run(spec: SpecLike, out: str | PathLike[str], client: Client | None = None) -> xr.Dataset:
    """Compute what the store `out` lacks of a sweep, and return the store's results.

    `spec` is a sweep file's path, a shipped name, or the same tables as a dict. Without `client`
    the workers are processes on this machine. A task that raises does not stop the others: it gets
    the status "failed", and the next run tries it again.
    """
    if client is not None and not isinstance(client, Client):
        raise InputError(f"client is a {type(client).__name__}; give a distributed.Client")
    store = Path(out).expanduser()
    compute(Sweep.load(spec, store), store, client)
    return open_results(out)
