"""Dask's dashboard, which is off unless it is asked for."""

import getpass
import os
import socket
from importlib.util import find_spec
from typing import Any

from sweep.errors import InputError

_USUAL_PORT = 8787
# Its plots and the pages on workers, without the API and the proxy.
DASHBOARD_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [
        "distributed.http.scheduler.info",
        "distributed.http.statics",
    ],
    "distributed.admin.system-monitor.interval": "1s",
}


def require_bokeh() -> None:
    if find_spec("bokeh") is None:
        raise InputError("the dashboard needs bokeh; run `pip install bokeh`, or go without it")


def scheduler_options(host: str, port: int | None, dashboard: bool) -> dict[str, Any]:
    """Where a scheduler listens: for the workers, and for HTTP, which Dask always opens."""
    if port and (cause := _unusable(host, port)):
        raise InputError(f"scheduler_port = {port} on {host}: {cause}; choose another port")
    http_port = _USUAL_PORT if dashboard and not _unusable("127.0.0.1", _USUAL_PORT) else 0
    return {
        "host": host,
        "port": port or 0,
        "dashboard": dashboard,
        "dashboard_address": f"127.0.0.1:{http_port}",
    }


def directions(cluster: Any) -> str:
    """The dashboard's address, and the tunnel that leads to it."""
    port, user, host = cluster.scheduler.http_server.port, getpass.getuser(), socket.gethostname()
    login = os.environ.get("SLURM_SUBMIT_HOST", host)
    jump = f"-J {user}@{login} " if login != host else ""
    return (
        f"dashboard: http://127.0.0.1:{port}/status; from another machine, first run: "
        f"ssh -N -L {port}:127.0.0.1:{port} {jump}{user}@{host}"
    )


def _unusable(host: str, port: int) -> str | None:
    try:
        socket.create_server((host, port)).close()
    except OSError as error:
        return os.strerror(error.errno or 0).lower()
    return None
