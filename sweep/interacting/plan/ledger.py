"""Which parts of which cases a store has: the spectrum, and the path of each twist."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import Status
from sweep.interacting.cluster import Cluster
from sweep.interacting.store.layout import FACTS, CaseManifest
from sweep.interacting.store.reader import read_blocks
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger
from sweep.store.reader import StoreReader

_KEPT = ("spectrum-status", "path-status", "case-facts")


@dataclass(frozen=True)
class CaseLedger(Ledger):
    manifest: CaseManifest
    status: Array  # [point, cluster, part]
    facts: Array

    @classmethod
    def read(cls, manifest: CaseManifest, reader: StoreReader | None) -> "CaseLedger":
        blocks = [
            [block[name] for name in _KEPT] for block in (read_blocks(reader) if reader else ())
        ]
        spectrum, paths, facts = (
            manifest.layout.padded(name, np.concatenate([b[i] for b in blocks]) if blocks else None)
            for i, name in enumerate(_KEPT)
        )
        return cls(manifest, np.concatenate([spectrum[..., None], paths], axis=-1), facts)

    @cached_property
    def clusters(self) -> list[int]:
        """The store's index of each cluster of the sweep."""
        return [
            self.manifest.clusters.index(Cluster.of(each)) for each in self.manifest.request.cells
        ]

    def counts(self) -> Counter[Status]:
        return Counter(map(Status, self.status[self.points][:, self.clusters].flat))

    def fingerprints(self) -> Array:
        return np.asarray(np.fmax.reduce(self.facts[..., FACTS.index("fingerprint")], axis=1))
