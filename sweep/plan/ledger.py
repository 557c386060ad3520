"""The state of every task of a store's latest sweep, from the store alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sweep.conventions import DIRECTIONS, SECTORS, Status, twisted_sector
from sweep.numerics.arrays import Array
from sweep.store import layout
from sweep.store.manifest import Manifest
from sweep.store.reader import StoreReader


def segments(size: int, count: int, direction: str, sector: str) -> list[range]:
    """Whole steps, so that segments meet where the reference is healthiest.

    Flux removal goes with the last one.
    """
    edges = [size * index // count for index in range(count)]
    edges.append(size + (twisted_sector(sector, direction) != sector))
    return [range(*pair) for pair in pairwise(edges)]


@dataclass(frozen=True)
class Ledger:
    manifest: Manifest
    bulk: dict[str, Array]  # [point, direction]
    step_status: Array  # [point, direction, sector, step]

    @classmethod
    def read(cls, manifest: Manifest, reader: StoreReader | None) -> "Ledger":
        """`manifest` may have grown beyond what the reader's store holds."""
        stored = {**reader.bulk(), "step_status": reader.step_status()} if reader else {}
        arrays = {}
        for name in (*layout.BULK_ARRAYS, "step_status"):
            variable = layout.ARRAYS[name]
            arrays[name] = np.full(layout.shape(manifest, name), variable.fill, variable.dtype)
            if name in stored:
                arrays[name][tuple(map(slice, stored[name].shape))] = stored[name]
        status = arrays.pop("step_status")
        return cls(manifest, arrays, status)

    @cached_property
    def points(self) -> Array:
        """The store's index of each point of the sweep."""
        manifest = self.manifest
        return np.array([manifest.points[point] for point in manifest.grid(manifest.request)])

    @cached_property
    def values(self) -> list[tuple[float, ...]]:
        """The parameters of each point of the store."""
        return list(self.manifest.points)

    @cached_property
    def engines(self) -> Array:
        """The engine of each point of the sweep."""
        manifest, engines = self.manifest, list(self.manifest.request.segments)
        if len(engines) == 1:
            return np.full(len(self.points), engines[0])
        disorder = layout.coordinates(manifest)["disorder"][1][self.points]
        return np.where(disorder > 0, "dense", "chains")

    @property
    def bulk_directions(self) -> list[str]:
        """The y twist is always taken in the infinite system: it carries the viscosity."""
        return [d for d in DIRECTIONS if d == "y" or d in self.manifest.request.directions]

    def bulk_status(self, direction: str) -> Array:
        return np.asarray(self.bulk["bulk_status"][self.points, DIRECTIONS.index(direction)])

    def paths(
        self, members: Array, engine: str, size: int
    ) -> Iterator[tuple[str, str, list[range], Array]]:
        """Direction, sector, segments and their status [member, segment], for some points."""
        request, place = self.manifest.request, self.manifest.steps[size]
        count = request.segments[engine][request.sizes.index(size)]
        for direction in request.directions:
            for sector in request.sectors:
                parts = segments(size, count, direction, sector)
                path = (
                    self.points[members],
                    DIRECTIONS.index(direction),
                    SECTORS.index(sector),
                    place,
                )
                steps = self.step_status[path][:, : parts[-1].stop]
                # A level that crosses during flux removal does not make the twist gapless.
                steps[:, size:][steps[:, size:] == Status.GAPLESS] = Status.OK
                status = np.full((len(members), len(parts)), Status.OK, "int8")
                for state in (Status.GAPLESS, Status.MISSING, Status.FAILED):
                    starts = [part.start for part in parts]
                    status[np.logical_or.reduceat(steps == state, starts, axis=1)] = state
                yield direction, sector, parts, status

    def counts(self) -> Counter[Status]:
        tally = np.zeros(len(Status), int)
        for direction in self.bulk_directions:
            tally += np.bincount(self.bulk_status(direction), minlength=len(Status))
        for engine in self.manifest.request.segments:
            members = np.flatnonzero(self.engines == engine)
            for size in self.manifest.request.sizes:
                for *_, status in self.paths(members, engine, size):
                    tally += np.bincount(status.ravel(), minlength=len(Status))
        return Counter({state: int(tally[state]) for state in Status})


def unfinished(status: Array) -> Array:
    return np.asarray((status == Status.MISSING) | (status == Status.FAILED))
