"""What every kind of cluster gives the driver, and the settings that they share."""

import asyncio
import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import dask
import psutil
from distributed import Client

from sweep.errors import InputError, did_you_mean
from sweep.execute.dashboard import DASHBOARD_SETTINGS

LOOPBACK_HTTP = "127.0.0.1:0"  # Dask always opens an HTTP port, with no authentication
DASK_SETTINGS: dict[str, Any] = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # The scheduler shares the driver's memory, and its histories would grow with the sweep.
    "distributed.admin.low-level-log-length": 100,
    # A worker holds its next task in advance, which at the end of a stage an idle one must take.
    "distributed.scheduler.work-stealing-interval": "100ms",
    # Housekeeping in the driver takes time from the workers on a laptop.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
_CHATTY_LOGGERS = ("distributed", "tornado", "asyncio", "dask_jobqueue", "bokeh")


@dataclass
class Pool:
    client: Client
    workers: int  # how many are expected; `pump` raises it when more turn up
    # Called often. It replaces lost workers, and says what the run is waiting for, if anything.
    tend: Callable[[], str] = str
    dashboard: str = ""  # how to reach it
    may_grow: bool = False  # the user's own cluster may scale with the work that it sees
    threads: int = 1  # that each task may use


@contextmanager
def own_dask(dashboard: bool = False) -> Iterator[None]:
    """Our settings, and none of Dask's logging: the driver reports what matters itself."""
    loggers = [
        logging.getLogger(name)
        for name in {*_CHATTY_LOGGERS, *logging.root.manager.loggerDict}
        if name.partition(".")[0] in _CHATTY_LOGGERS
    ]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with dask.config.set(DASK_SETTINGS | (DASHBOARD_SETTINGS if dashboard else {})):
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def own_client(target: Any, **options: Any) -> Client:
    """A client whose event loop is ours, and so need not tell of the futures that Dask abandons.

    Those complain when they are collected, which may be long after `own_dask` has ended.
    """

    async def silence_loop() -> None:
        asyncio.get_running_loop().set_exception_handler(lambda *_: None)

    client = Client(target, set_as_default=False, **options)
    client.sync(silence_loop)
    return client


def scheduler_host(interface: str | None) -> str:
    """The address on which the scheduler listens for the compute nodes."""
    if interface:
        return interface_address(interface, "scheduler_interface")
    outward = [address for address in _addresses().values() if not address.startswith("127.")]
    with suppress(OSError):
        if outward and (named := socket.gethostbyname(socket.gethostname())) in outward:
            return named
    return outward[0] if outward else "127.0.0.1"


def interface_address(interface: str, key: str) -> str:
    addresses = _addresses()
    if interface not in addresses:
        raise InputError(
            f"{key}: {socket.gethostname()} has no network interface {interface!r}; "
            f"{did_you_mean(interface, addresses)}"
        )
    return addresses[interface]


def _addresses() -> dict[str, str]:
    """The first IPv4 address of each interface."""
    return {
        name: address.address
        for name, found in psutil.net_if_addrs().items()
        for address in reversed(found)
        if address.family == socket.AF_INET
    }
