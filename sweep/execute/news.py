"""A line from a long task to the driver, through the events of Dask's scheduler."""

import time
from collections.abc import Callable
from contextlib import suppress

from distributed import Client, get_worker

_QUIET_SECONDS = 5.0  # before a task's first news, and between any two
_FRESH_SECONDS = 120.0


def teller(topic: str) -> Callable[[str], None]:
    """For a task that begins now, on its worker."""
    due = time.monotonic() + _QUIET_SECONDS

    def tell(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _QUIET_SECONDS
            get_worker().log_event(topic, text)

    return tell


class News:
    def __init__(self, client: Client, topic: str) -> None:
        self._client = client
        self._topic = topic
        self._heard = "", 0.0
        client.subscribe_topic(topic, self._hear)

    @property
    def latest(self) -> str:
        text, stale = self._heard
        return text if time.monotonic() < stale else ""

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.unsubscribe_topic(self._topic)

    def _hear(self, event: tuple[float, str]) -> None:
        self._heard = event[1], time.monotonic() + _FRESH_SECONDS
