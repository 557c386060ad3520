"""The state of every task of a store's latest sweep, from the store alone."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from sweep.conventions import DIRECTIONS, SECTORS, Status, TwistedPath, twisted_sector
from sweep.free.auto import usual_engine
from sweep.free.store import layout
from sweep.free.store.manifest import FreeManifest
from sweep.free.store.reader import FreeReader
from sweep.free.store.records import FreeRecord, PathRecord
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger, unfinished
from sweep.store.layout import Record

_NEEDED = (
    *("engine", "twist", "verdict", "fingerprint", "bulk_gap", "good-for", "bulk_status"),
    *("flux-good-for", "flux-status", "step_status", "gap-proven", "twist-path"),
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
class FreeLedger(Ledger):
    manifest: FreeManifest
    arrays: dict[str, Array]  # [point, direction]
    step_status: Array  # [point, direction, sector, step]
    outdated: Array  # [point, direction]: refused by an earlier release, and to be tried again
    unreviewed: Array  # [point, direction]: called gapped by an earlier release, with no proof

    @classmethod
    def read(cls, manifest: FreeManifest, reader: FreeReader | None) -> "FreeLedger":
        """`manifest` may have grown beyond what the reader's store holds."""
        stored = {**reader.points(), "step_status": reader.step_status()} if reader else {}
        # A store may lack some of these, which then read as never written.
        full = replace(manifest.layout, variables=layout.ARRAYS)
        arrays = {name: full.padded(name, stored.get(name)) for name in _NEEDED}
        status, verdict = arrays.pop("step_status"), arrays["verdict"]
        outdated = np.isin(verdict, _FORMER) | np.isin(verdict, _GAPLESS) & (arrays["bulk_gap"] > 0)
        earlier = (arrays["gap-proven"] == 0) & (arrays["bulk_gap"] > 0)
        earlier &= verdict != Verdict.UNPROVEN
        # The flattened path had fewer sizes then.
        flattened = arrays["twist-path"] == TwistedPath.FLATTENED
        outdated |= earlier & flattened & (verdict == Verdict.UNRESOLVED)
        unreviewed = earlier & ~outdated
        ledger = cls(manifest, arrays, status, outdated, unreviewed)
        asked = np.zeros_like(outdated)
        asked[ledger._where(ledger.bulk_directions)] = True
        outdated &= asked
        unreviewed &= asked
        arrays["bulk_status"][outdated | unreviewed] = status[outdated] = Status.MISSING
        return ledger

    def resets(self) -> list[Record]:
        """They make the store forget the paths of outdated points, before any is measured anew."""
        first, steps = next(iter(self.manifest.steps)), range(self.manifest.step_count)
        values = {"step_status": np.full(len(steps), Status.MISSING)}
        return [
            PathRecord(point, direction, sector, first, steps, values).placed(self.manifest)
            for point, direction in np.argwhere(self.outdated).tolist()
            for sector in range(len(SECTORS))
        ]

    def remember(self, records: list[FreeRecord]) -> None:
        """The paths need the engine and the twist that the infinite system chose."""
        for record in records:
            for name in self.arrays.keys() & record.values.keys():
                self.arrays[name][record.point, record.direction] = record.values[name]

    def fingerprints(self) -> Array:
        return np.asarray(np.fmax.reduce(self.arrays["fingerprint"], axis=1))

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
        for engine, members in self._members_by_engine().items():
            for size in request.sizes:
                yield from (status for *_, status in self.paths(members, engine, size))

    def _members_by_engine(self) -> dict[str, Array]:
        """Positions among the sweep's points, by the engine whose segments cut their paths.

        Only "auto" mixes engines, and those that it picks for clean models share their segments.
        """
        engines = list(self.manifest.request.segments)
        disordered = self.manifest.layout.coordinates["disorder"].values[self.points] > 0
        if len(engines) == 1 or not disordered.any():
            return {engines[0]: np.arange(len(self.points))}
        of_samples = usual_engine(disordered=True)
        clean = next(name for name in engines if name != of_samples)
        return {of_samples: np.flatnonzero(disordered), clean: np.flatnonzero(~disordered)}

    def _where(self, directions: list[str]) -> tuple[Array, Array]:
        return self.points[:, None], np.array([DIRECTIONS.index(d) for d in directions])

    def _point_status(self, name: str, good_for: str, directions: list[str]) -> Array:
        where = self._where(directions)
        status = self.arrays[name][where]
        status[self.arrays[good_for][where] > self.manifest.request.tolerance] = Status.MISSING
        failed = (status == Status.FAILED).any(axis=1)
        return np.where(failed, Status.FAILED, status.min(axis=1))
