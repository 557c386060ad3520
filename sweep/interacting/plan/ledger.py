"""Which parts of which cases a store has."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import RECORDED, Status
from sweep.interacting.cluster import Cluster
from sweep.interacting.store.layout import GROUPS, CaseManifest, facts
from sweep.interacting.store.reader import read_blocks
from sweep.interacting.store.records import CasePart, Place, index_of
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger
from sweep.store.reader import Arrays, StoreReader

_READ = ("case-facts", "model-fingerprint", "spectrum-facts", "path-facts", "flux-levels")


@dataclass(frozen=True)
class CaseLedger(Ledger):
    manifest: CaseManifest
    stored: Arrays  # the statuses, and the small arrays that say what they are of

    @classmethod
    def read(cls, manifest: CaseManifest, reader: StoreReader | None) -> "CaseLedger":
        names = [
            n for n in (*_READ, *(f"{g}-status" for g in GROUPS)) if n in manifest.layout.variables
        ]
        blocks = [
            {n: b[n] for n in names if n in b} for b in (read_blocks(reader) if reader else ())
        ]
        joined = {n: np.concatenate([b[n] for b in blocks]) for n in (blocks[0] if blocks else ())}
        return cls(
            manifest, {name: manifest.layout.padded(name, joined.get(name)) for name in names}
        )

    @cached_property
    def clusters(self) -> list[int]:
        """The store's index of each cluster of the sweep."""
        return [
            self.manifest.clusters.index(Cluster.of(each)) for each in self.manifest.request.cells
        ]

    @cached_property
    def parts(self) -> list[CasePart]:
        """What the sweep asks of each case."""
        request = self.manifest.request
        groups = ["spectrum", *([] if request.spectrum_only else ["state", "path"])]
        return [
            *map(CasePart, [*groups, *(["kept"] if request.keep_states else [])]),
            *(CasePart("flux", (a, b)) for a, b in request.fluxes),
            *(CasePart("cut", cut) for cut in request.cuts),
        ]

    def places(self) -> Iterator[Place]:
        """The cases of the sweep, but for those whose filling does not fit their cluster."""
        return (
            (p, c) for p in self.points.tolist() for c in self.clusters if self.manifest.fits(p, c)
        )

    def status(self, place: Place, part: CasePart) -> Status:
        """A run counts as missing what format 3 left, and a spectrum with too few levels."""
        if self.manifest.version == 3 and part.group != "spectrum":  # its two twists
            return Status(self.stored["path-status"][place][int(part.group == "path")])
        index, levels = index_of(self.manifest, place, part), self.manifest.request.levels
        status = Status(np.min(self.stored[f"{part.group}-status"][index]))
        if status in RECORDED and self.manifest.version > 3:
            stored_levels = {"spectrum": self._levels, "flux": self.stored.get("flux-levels")}.get(
                part.group
            )
            if stored_levels is not None and not stored_levels[index] >= levels:
                return Status.MISSING
            if part.group == "path" and self._is_old[place]:
                return Status.MISSING
        return status

    def lacking(self, place: Place) -> set[CasePart]:
        return {part for part in self.parts if self.status(place, part) not in RECORDED}

    def counts(self) -> Counter[Status]:
        return Counter(self.status(place, part) for place in self.places() for part in self.parts)

    def fingerprints(self) -> Array:
        whole, stored = (
            self.stored["spectrum-status"] == Status.OK,
            facts(self.stored, "case-facts"),
        )
        return np.asarray(np.fmax.reduce(np.where(whole, stored["fingerprint"], np.nan), axis=1))

    def announcements(self) -> list[str]:
        old = sum(bool(self._is_old[place]) for place in self.places())
        if not old or self.manifest.request.spectrum_only:
            return []
        return [
            f"an earlier release measured {old:,} of this sweep's cases, with no Hall conductance "
            "and no central charge; they will be measured again, and their old results replaced"
        ]

    @cached_property
    def _levels(self) -> Array:
        return np.asarray(facts(self.stored, "spectrum-facts")["levels"])

    @cached_property
    def _is_old(self) -> Array:
        done = np.isin(self.stored["path-status"], RECORDED).all(axis=-1)
        return np.asarray(done & np.isnan(facts(self.stored, "path-facts")["ending"]))
