"""A line from a long task to the driver, through the events of Dask's scheduler."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from uuid import uuid4

from distributed import Client, get_worker

_QUIET_SECONDS = 5.0  # before a task's first news, and between any two
_FRESH_SECONDS = 120.0


def run_telling(work: Callable[[Callable[[str], None]], Any], topic: str) -> Any:
    """On a worker."""
    due = time.monotonic() + _QUIET_SECONDS

    def tell(text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _QUIET_SECONDS
            get_worker().log_event(topic, text)

    return work(tell)


class News:
    def __init__(self, client: Client) -> None:
        self.topic, self._client = f"sweep-news-{uuid4().hex}", client
        self._heard = "", 0.0
        client.subscribe_topic(self.topic, self._hear)

    @property
    def latest(self) -> str:
        text, stale = self._heard
        return text if time.monotonic() < stale else ""

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.unsubscribe_topic(self.topic)

    def _hear(self, event: tuple[float, str]) -> None:
        self._heard = event[1], time.monotonic() + _FRESH_SECONDS
