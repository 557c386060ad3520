"""The state of every task of a store's latest sweep, from the store alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from sweep.conventions import DIRECTIONS, SECTORS, Status, twisted_sector
from sweep.free.engines.registry import ENGINES
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array
from sweep.store import layout
from sweep.store.manifest import Manifest
from sweep.store.reader import StoreReader
from sweep.store.records import PathRecord, Record

_NEEDED = (
    *("engine", "twist", "verdict", "fingerprint", "bulk_gap", "good-for", "bulk_status"),
    *("flux-good-for", "flux-status", "step_status"),
)
_FORMER = Verdict.FORMER_TWIST_CLOSES, Verdict.FORMER_BOTH_CLOSE
_GAPLESS = Verdict.GAPLESS_BULK, Verdict.GAPLESS_BULK_AND_TWIST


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
    arrays: dict[str, Array]  # [point, direction]
    step_status: Array  # [point, direction, sector, step]
    outdated: Array  # [point, direction]: refused by an earlier release, and to be tried again

    @classmethod
    def read(cls, manifest: Manifest, reader: StoreReader | None) -> "Ledger":
        """`manifest` may have grown beyond what the reader's store holds."""
        stored = {**reader.points(), "step_status": reader.step_status()} if reader else {}
        arrays = {}
        for name in _NEEDED:
            variable = layout.ARRAYS[name]
            arrays[name] = np.full(layout.shape(manifest, name), variable.fill, variable.dtype)
            if name in stored:
                arrays[name][tuple(map(slice, stored[name].shape))] = stored[name]
        status, verdict = arrays.pop("step_status"), arrays["verdict"]
        outdated = np.isin(verdict, _FORMER) | np.isin(verdict, _GAPLESS) & (arrays["bulk_gap"] > 0)
        ledger = cls(manifest, arrays, status, outdated)
        asked = np.zeros_like(outdated)
        asked[ledger._where(ledger.bulk_directions)] = True
        outdated &= asked
        arrays["bulk_status"][outdated] = status[outdated] = Status.MISSING
        return ledger

    def resets(self) -> list[Record]:
        """They make the store forget the paths of outdated points, before any is measured anew."""
        first, steps = next(iter(self.manifest.steps)), range(self.manifest.step_count)
        values = {"step_status": np.full(len(steps), Status.MISSING)}
        return [
            PathRecord(point, direction, sector, first, steps, values)
            for point, direction in np.argwhere(self.outdated).tolist()
            for sector in range(len(SECTORS))
        ]

    def remember(self, records: list[Record]) -> None:
        """The paths need the engine and the twist that the infinite system chose."""
        for record in records:
            for name in self.arrays.keys() & record.values.keys():
                self.arrays[name][record.point, record.direction] = record.values[name]

    @cached_property
    def points(self) -> Array:
        """The store's index of each point of the sweep."""
        manifest = self.manifest
        return np.array([manifest.points[point] for point in manifest.grid(manifest.request)])

    @cached_property
    def values(self) -> list[tuple[float, ...]]:
        """The parameters of each point of the store."""
        return list(self.manifest.points)

    @property
    def bulk_directions(self) -> list[str]:
        """The y twist is always taken in the infinite system: it carries the viscosity."""
        return [d for d in DIRECTIONS if d == "y" or d in self.manifest.request.directions]

    def bulk_status(self, direction: str) -> Array:
        return np.asarray(self.arrays["bulk_status"][self.points, DIRECTIONS.index(direction)])

    def survey_status(self) -> Array:
        """Of each point of a sweep whose sizes are chosen."""
        status = self._point_status("bulk_status", "good-for", self.bulk_directions)
        for direction in self.manifest.request.directions:
            steps = self.step_status[self.points, DIRECTIONS.index(direction)]
            measured = [[True, twisted_sector(sector, direction) != sector] for sector in SECTORS]
            lost = unfinished(steps) & np.tile(measured, len(self.manifest.steps))
            status[lost.any(axis=(1, 2)) & (status == Status.OK)] = Status.MISSING
        refused = (self.arrays["verdict"][self.points] > Verdict.GAPPED).any(axis=1)
        return np.where(refused & (status == Status.OK), Status.GAPLESS, status)

    def flux_status(self) -> Array:
        return self._point_status("flux-status", "flux-good-for", self.manifest.request.directions)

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
        tally = sum(np.bincount(each.ravel(), minlength=len(Status)) for each in self._statuses())
        return Counter({state: int(np.take(tally, state)) for state in Status})

    def _statuses(self) -> Iterator[Array]:
        request = self.manifest.request
        if request.defects:
            yield self.flux_status()
        if self.manifest.identity.chosen_sizes:
            yield self.survey_status()
            return
        yield from map(self.bulk_status, self.bulk_directions)
        # Engines for clean models that can share a sweep also share their segments.
        engines = {ENGINES[name].takes_disorder: name for name in request.segments}
        disordered = layout.coordinates(self.manifest)["disorder"][1][self.points] > 0
        for takes_disorder, engine in engines.items():
            members = np.flatnonzero((disordered == takes_disorder) | (len(engines) == 1))
            for size in request.sizes:
                yield from (status for *_, status in self.paths(members, engine, size))

    def _where(self, directions: list[str]) -> tuple[Array, Array]:
        return self.points[:, None], np.array([DIRECTIONS.index(d) for d in directions])

    def _point_status(self, name: str, good_for: str, directions: list[str]) -> Array:
        where = self._where(directions)
        status = self.arrays[name][where]
        status[self.arrays[good_for][where] > self.manifest.request.tolerance] = Status.MISSING
        failed = (status == Status.FAILED).any(axis=1)
        return np.where(failed, Status.FAILED, status.min(axis=1))


def unfinished(status: Array) -> Array:
    return np.asarray((status == Status.MISSING) | (status == Status.FAILED))
