"""Which parts of which cases a store has."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import RECORDED, Status
from sweep.interacting.analysis.earlier_path import is_outdated
from sweep.interacting.analysis.stored import stored_cases
from sweep.interacting.records.levels import AddedPart, FluxPart, SectorPart, SpectrumPart
from sweep.interacting.records.part import PartName
from sweep.interacting.settings import Settings
from sweep.interacting.store import earlier_formats
from sweep.interacting.store.layout import PARTS, VARIABLES
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.interacting.store.reader import read_blocks
from sweep.numerics.arrays import Array
from sweep.plan.ledger import Ledger
from sweep.store.reader import Arrays, StoreReader

_SPECTRUM = PartName("spectrum")
# Beside the statuses, a ledger holds only the small arrays that say what a part is of.
_SMALL = {
    name
    for name in VARIABLES
    if name.endswith(("-status", "-facts", "-fingerprint")) or name == "flux-levels"
}


@dataclass(frozen=True)
class CaseLedger(Ledger):
    """A task, as `sweep status` counts them, is one part of one case."""

    manifest: CaseManifest
    stored: Arrays
    outdated: frozenset[Place]  # the cases whose path must be measured again

    @classmethod
    def read(cls, manifest: CaseManifest, reader: StoreReader | None) -> "CaseLedger":
        blocks = []
        outdated: set[Place] = set()
        first = 0
        for block in read_blocks(reader) if reader else ():
            assert reader and isinstance(reader.manifest, CaseManifest)
            for place, case in stored_cases(block, first, reader.manifest):
                if case.path.status in RECORDED and case.has_spectrum and is_outdated(case):
                    outdated.add(place)
            first += len(block[SpectrumPart.status_array()])
            tasks = earlier_formats.as_tasks(block, manifest.version)
            blocks.append({name: tasks[name] for name in _SMALL & tasks.keys()})
        stored = {}
        for name in _SMALL & manifest.layout.variables.keys():
            pieces = [block[name] for block in blocks if name in block]
            stored[name] = manifest.layout.padded(name, np.concatenate(pieces) if pieces else None)
        # A store that no run has taken up is complete as it stands.
        is_taken_up = manifest.version == manifest.format_version
        return cls(manifest, stored, frozenset(outdated if is_taken_up else ()))

    @cached_property
    def places(self) -> list[Place]:
        """The cases of the sweep, but for those whose filling does not fit their cluster."""
        places = self.manifest.places(self.manifest.request)
        return [place for place in places if not self.manifest.unfit_filling(place)]

    def status(self, place: Place, part: PartName) -> Status:
        """What is stored counts as missing if it has too few levels, or must be measured again."""
        index = self.manifest.index(place, part)
        status = Status(np.min(self.stored[PARTS[part.group].status_array()][index]))
        if status not in RECORDED:
            return Status.OK if self._is_in_a_whole_spectrum(place, part) else status
        levels = self._levels.get(part.group)
        if levels is not None and not levels[index] >= self.manifest.settings.least_levels:
            return Status.MISSING
        return Status.MISSING if self._is_replaced(place, part) else status

    def lacking(self, place: Place) -> Settings | None:
        """The sweep's request, narrowed to what that case lacks; None if it lacks nothing."""
        parts = [part for part in self._parts if self.status(place, part) not in RECORDED]
        # A spectrum that is solved again must not lose levels.
        had = np.nan_to_num(self._levels["spectrum"][place]) if _SPECTRUM in parts else 0
        return self.manifest.settings.only(parts, int(had)) if parts else None

    def counts(self) -> Counter[Status]:
        return Counter(self.status(place, part) for place in self.places for part in self._parts)

    def fingerprints(self) -> Array:
        is_stored = self._spectra.status == Status.OK
        totals = np.where(is_stored, self._spectra.fingerprint, np.nan)
        return np.asarray(np.fmax(np.fmax.reduce(totals, axis=1), self.model_fingerprints[:, 0]))

    @cached_property
    def model_fingerprints(self) -> Array:
        """[point, part], from any of a point's cases. NaN past what the store holds."""
        found = np.fmax.reduce(self._spectra.model_fingerprint, axis=1)
        if SectorPart.group in self.manifest.groups:
            of_sectors = SectorPart.read(self.stored).model_fingerprint
            found = np.fmax(found, np.fmax.reduce(of_sectors, axis=(1, 2, 3)))
        return np.asarray(found)

    def announcements(self) -> list[str]:
        count = len(self.outdated.intersection(self.places))
        if not (count and self._is_whole):
            return []
        return [
            f"an earlier release measured {count:,} of this sweep's cases, without the evidence "
            "that a name needs; they will be measured again, and their old results replaced"
        ]

    def _is_replaced(self, place: Place, part: PartName) -> bool:
        """A new path replaces all that an earlier release found of the same ground states.

        It may count them otherwise, and the three parts must agree.
        """
        if not (self._is_whole and part.group in ("spectrum", "state", "path")):
            return False
        if place in self.outdated:
            return True
        has_path = np.isin(self.stored["path-status"][place], RECORDED).all()
        is_taken_up = self.manifest.version == self.manifest.format_version
        return bool(is_taken_up and self._is_earlier[place] and not has_path)

    def _is_in_a_whole_spectrum(self, place: Place, part: PartName) -> bool:
        """A whole spectrum answers for each of its sectors, but never the other way round."""
        if part.group != SectorPart.group:
            return False
        flux, _ = part.key
        if any(flux) and FluxPart.group not in self.manifest.groups:
            return False
        return self.status(place, PartName("flux", flux) if any(flux) else _SPECTRUM) == Status.OK

    @cached_property
    def _parts(self) -> list[PartName]:
        return self.manifest.settings.parts

    @cached_property
    def _is_whole(self) -> bool:
        return self.manifest.settings.whole

    @cached_property
    def _spectra(self) -> SpectrumPart:
        return SpectrumPart.read(self.stored)

    @cached_property
    def _is_earlier(self) -> Array:
        return earlier_formats.is_earlier(self._spectra)

    @cached_property
    def _levels(self) -> dict[str, Array]:
        """By group: how many levels were asked of each stored part."""
        kinds = (SpectrumPart, SectorPart, FluxPart, AddedPart)
        return {kind.group: np.asarray(kind.read(self.stored).levels) for kind in kinds}
