"""The state of every task of a store's latest sweep, from the store alone."""

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sweep.conventions import Status
from sweep.kinds import kind_named
from sweep.numerics.arrays import Array
from sweep.store.layout import Record
from sweep.store.manifest import Manifest
from sweep.store.reader import StoreReader


@dataclass(frozen=True)
class Ledger(ABC):
    """Making one reads every chunk that a run may write to, so that damage is met beforehand."""

    manifest: Manifest[Any, Any]

    @abstractmethod
    def counts(self) -> Counter[Status]: ...

    @abstractmethod
    def fingerprints(self) -> Array:
        """What `Sweep.fingerprint` gave for each point of the store; NaN if it is not there yet."""

    def announcements(self) -> list[str]:
        """What a run says before it changes anything."""
        return []

    def resets(self) -> list[Record]:
        """What a run writes before it measures anything."""
        return []

    @cached_property
    def stored_fingerprints(self) -> Array:
        """As they were before the run."""
        return self.fingerprints()

    @cached_property
    def points(self) -> Array:
        """The store's index of each point of the sweep."""
        manifest = self.manifest
        return np.array([manifest.points[point] for point in manifest.grid(manifest.request)], int)

    @cached_property
    def values(self) -> list[tuple[float, ...]]:
        """The parameters of each point of the store."""
        return list(self.manifest.points)


def read_ledger(reader: StoreReader) -> Ledger:
    return kind_named(reader.manifest.kind).ledger(reader.manifest, reader)


def unfinished(status: Array) -> Array:
    return np.asarray((status == Status.MISSING) | (status == Status.FAILED))
