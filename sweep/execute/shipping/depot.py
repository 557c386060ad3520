"""The large pieces of a run's models, which wait at the scheduler until a worker needs them.

They are the scheduler's metadata. As futures they would draw tasks to the workers that have them
while others stand idle, and scattered data would be lost with a worker's walltime.
"""

import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Self

from distributed import Client, get_worker
from distributed.protocol.serialize import to_serialize
from distributed.utils import sync

# What a worker keeps beyond the pieces of its latest task, for sweeps that alternate among models.
_SPARE_BYTES = 64 << 20

_kept: dict[str, bytes] = {}  # on a worker, by digest, the longest unused first
_keeping = threading.Lock()


class Depot:
    """The driver's side."""

    def __init__(self, client: Client, run: str) -> None:
        self._client = client
        self._run = run
        self._stocked: set[str] = set()

    def stock(self, pieces: Mapping[str, bytes]) -> None:
        if len(pieces) == len(self._stocked):
            return
        for digest in pieces.keys() - self._stocked:
            # Marked so, it is handed on as it is. A plain value would be copied for every worker.
            self._client.set_metadata([self._run, digest], to_serialize(pieces[digest]))
            self._stocked.add(digest)

    def close(self) -> None:
        if self._stocked and self._client.status == "running":
            with suppress(Exception):  # the scheduler may be gone
                self._client.set_metadata([self._run], None)


class Pickup:
    """A worker's side, while it loads one task."""

    def __init__(self, run: str) -> None:
        self._run = run
        self._sizes: dict[str, int] = {}

    @property
    def size(self) -> int:
        """The bytes that the task took."""
        return sum(self._sizes.values())

    def get(self, digest: str) -> bytes:
        with _keeping:
            _kept[digest] = content = _kept.pop(digest, None) or self._fetch(digest)
        self._sizes[digest] = len(content)
        return content

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if not self._sizes:
            return
        with _keeping:
            spare = [digest for digest in _kept if digest not in self._sizes]
            excess = sum(len(_kept[digest]) for digest in spare) - _SPARE_BYTES
            while excess > 0:
                excess -= len(_kept.pop(spare.pop(0)))

    def _fetch(self, digest: str) -> bytes:
        worker = get_worker()
        return bytes(sync(worker.loop, worker.scheduler.get_metadata, keys=[self._run, digest]))
