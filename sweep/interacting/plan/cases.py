"""The cases that a store lacks some parts of, and the records that fill them in."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from sweep.interacting.plan.costs import Costs, costs_of
from sweep.interacting.plan.ledger import CaseLedger
from sweep.interacting.records.levels import SectorPart, SpectrumPart
from sweep.interacting.records.part import Part, PartName
from sweep.interacting.settings import Settings
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.interacting.store.records import failure_record, part_record
from sweep.interacting.system import System
from sweep.numerics.arrays import Array
from sweep.store.layout import Record


@dataclass(eq=False)
class OpenCase:
    """One problem on one cluster, with what is still to be measured of it."""

    manifest: CaseManifest
    place: Place
    system: System
    request: Settings  # narrowed to what the store lacked when the run began
    lacking: set[PartName] = field(init=False)  # what has not been recorded since

    def __post_init__(self) -> None:
        self.lacking = set(self.request.parts)

    @property
    def point(self) -> int:
        return self.place[0]

    @cached_property
    def costs(self) -> Costs:
        return costs_of(self.system)

    @cached_property
    def seconds(self) -> float:
        return self.costs.seconds(self.request)

    def records(self, finished: Iterable[Part], fingerprint: Array) -> list[Record]:
        """Of those that it lacks. A walk also finishes the parts that only lead to them."""
        records = []
        for part in finished:
            if part.name in self.lacking:
                self.lacking.remove(part.name)
                records.append(part_record(self.manifest, self.place, _signed(part, fingerprint)))
        return records

    def failures(self) -> list[Record]:
        """Gives up all that it still lacks."""
        records = [failure_record(self.manifest, self.place, part) for part in self.lacking]
        self.lacking = set()
        return records


def open_cases(systems: list[list[System | None]], ledger: CaseLedger) -> list[OpenCase]:
    """`systems` is [point][cluster] in the sweep's order; None where the filling does not fit."""
    manifest = ledger.manifest
    places = manifest.places(manifest.request)
    cases = []
    for place, system in zip(places, (each for row in systems for each in row), strict=True):
        if system and (request := ledger.lacking(place)):
            cases.append(OpenCase(manifest, place, system, request))
    return cases


def _signed(part: Part, fingerprint: Array) -> Part:
    """The first part of any case says which model it is of."""
    if isinstance(part, SpectrumPart):
        return replace(part, model_fingerprint=fingerprint, fingerprint=fingerprint.sum())
    if isinstance(part, SectorPart):
        return replace(part, model_fingerprint=fingerprint)
    return part
