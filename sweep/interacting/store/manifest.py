"""The manifest of a store: every sweep that was run into it, and the lengths that follow."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Any, Self

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import (
    FITTED_MOMENTA,
    FLOW_STEPS,
    KIND,
    LEVELS,
    MAX_NODES,
    MAX_STATES,
    WIDTHS,
)
from sweep.interacting.records import part as dims
from sweep.interacting.records.part import PartName
from sweep.interacting.settings import Settings
from sweep.interacting.store.earlier_formats import todays_request
from sweep.interacting.store.layout import FACTS, GROUPS
from sweep.store.layout import Coordinate, Layout
from sweep.store.manifest import Identity, Manifest, Request

Place = tuple[int, int]  # of a case in a store: its point and its cluster

_FIXED_LENGTHS = {
    "node": MAX_NODES,
    "row": MAX_STATES,
    "column": MAX_STATES,
    "axis-row": 2,
    "axis-column": 2,
    "flow-step": FLOW_STEPS,
    "flow-level": MAX_STATES + 1,
    "level-term": FITTED_MOMENTA + 2,
    "level-component": 4,
    "other-component": 4,
    "parent-term": 20,
    "torus-width": len(WIDTHS),
}
_ALWAYS = ("spectrum", "state", "path")  # the other groups come when a sweep asks for them
_LABELS_IN_A_CHUNK = 64


@dataclass(frozen=True)
class CaseIdentity(Identity):
    """With the two settings that change what every part of a case means."""

    states: int | None
    particles: int | dict[str, int] | None = None

    def difference(self, new: Self) -> str:
        if of_the_model := super().difference(new):
            return of_the_model
        for key in ("states", "particles"):
            before, now = getattr(self, key), getattr(new, key)
            if before != now:
                return f"{_setting(key, before)}, not {_setting(key, now)}"
        return ""


def _setting(key: str, value: object) -> str:
    return f"no {key} given" if value is None else f"{key} = {value}"


@dataclass(frozen=True)
class SweepEntry(Request):
    """One sweep in the manifest: its grid, its [sweep] table, and what its models need room for."""

    settings: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    # Of each point, or one for all. Given populations read "1/3 + 2/3".
    fillings: list[str] = field(default_factory=list)
    flavours: list[str] = field(default_factory=lambda: [""])  # the names of the most
    # The most that any point has.
    bands: int = 1
    populations: int = 1
    cut_levels: int = 0  # in a sector
    fingerprint_parts: int = 1

    @cached_property
    def asked(self) -> Settings:
        return Settings.model_validate(self.settings)


class CaseManifest(Manifest[CaseIdentity, SweepEntry]):
    """Clusters, fluxes and the like lie along their dimensions as they were first asked for."""

    kind = KIND
    format_version = 5
    identity_class = CaseIdentity
    request_class = SweepEntry

    @classmethod
    def read_request(cls, record: dict[str, Any]) -> SweepEntry:
        entry = SweepEntry(**todays_request(record))
        Settings.model_validate(entry.settings)  # so that damage shows here, with its message
        return entry

    @property
    def settings(self) -> Settings:
        """Of the latest sweep."""
        return self.request.asked

    @cached_property
    def clusters(self) -> list[Cluster]:
        return list(dict.fromkeys(c for entry in self.requests for c in entry.asked.clusters))

    @cached_property
    def fluxes(self) -> list[tuple[float, float]]:
        asked = (flux for entry in self.requests for flux in entry.asked.fluxes)
        return list(dict.fromkeys((first, second) for first, second in asked))

    @cached_property
    def cuts(self) -> list[int]:
        """Those of holes are negative."""
        return list(dict.fromkeys(cut for entry in self.requests for cut in entry.asked.cuts))

    @cached_property
    def added(self) -> list[int]:
        return list(dict.fromkeys(n for entry in self.requests for n in entry.asked.added))

    @cached_property
    def flavours(self) -> list[str]:
        """A point with fewer has the first of them. A single flavour has no name."""
        return max((entry.flavours for entry in self.requests), key=len)

    @cached_property
    def groups(self) -> list[str]:
        asked = {part.group for entry in self.requests for part in entry.asked.parts}
        return [group for group in GROUPS if group in asked or group in _ALWAYS]

    @cached_property
    def fillings(self) -> dict[int, list[Fraction]]:
        """By point, where the manifest says: the total, or each flavour's if those were given."""
        known = {}
        for entry in (entry for entry in self.requests if entry.fillings):
            for number, values in enumerate(self.grid(entry)):
                text = entry.fillings[number % len(entry.fillings)]
                known[self.points[values]] = [Fraction(each) for each in text.split(" + ")]
        return known

    def unfit_filling(self, place: Place) -> Fraction | None:
        """One that puts no whole number of particles on the cluster, if there is any."""
        if self.identity.particles is not None:
            return None
        point, cluster = place
        cells = self.clusters[cluster].cells
        return next((each for each in self.fillings.get(point, ()) if each * cells % 1), None)

    def places(self, entry: SweepEntry) -> list[Place]:
        """The cases of one sweep, in the order of its grid."""
        points = [self.points[values] for values in self.grid(entry)]
        return list(product(points, map(self.clusters.index, entry.asked.clusters)))

    @cached_property
    def asked(self) -> dict[Place, list[Settings]]:
        """All that was ever asked of each case. One that no sweep asked for is left out."""
        found: dict[Place, list[Settings]] = {}
        for entry in self.requests:
            for place in self.places(entry):
                found.setdefault(place, []).append(entry.asked)
        return found

    def index(self, place: Place, part: PartName) -> tuple[int, ...]:
        """Where that part lies in the arrays of its group."""
        if part.group == "sector":
            flux, sector = part.key
            return (*place, [(0.0, 0.0), *self.fluxes].index(flux), sector)
        keys: dict[str, list[Any]] = {"flux": self.fluxes, "cut": self.cuts, "added": self.added}
        return (*place, keys[part.group].index(part.key)) if part.group in keys else place

    def lay_out(self) -> Layout:
        variables = {name: v for group in self.groups for name, v in GROUPS[group].items()}
        in_use = {dim for variable in variables.values() for dim in variable.dims}
        labels = {name: each for name, each in self._labels().items() if each.dim in in_use}
        lengths = _FIXED_LENGTHS | {
            "point": len(self.points),
            "kept-band": max(entry.bands for entry in self.requests),
            "entanglement-level": max(entry.cut_levels for entry in self.requests),
            dims.MOMENTUM: max(cluster.cells for cluster in self.clusters),
            dims.LEVEL: max(LEVELS, *(entry.asked.least_levels for entry in self.requests)),
            dims.OTHER_FLAVOUR: len(self.flavours),
            dims.POPULATION: max(entry.populations for entry in self.requests),
            dims.FINGERPRINT: max(entry.fingerprint_parts for entry in self.requests),
            dims.FLUX: len(self.fluxes),
            dims.SECTOR_FLUX: 1 + len(self.fluxes),
        }
        lengths |= {each.dim: len(each.values) for each in labels.values()}
        return Layout(lengths, variables, self.parameter_coordinates() | labels)

    def _labels(self) -> dict[str, Coordinate]:
        def along(dim: str, values: Any, dtype: type) -> Coordinate:
            return Coordinate(dim, np.array(values, dtype), chunk=_LABELS_IN_A_CHUNK)

        texts: dict[str, Any] = {
            dims.CLUSTER: [cluster.label for cluster in self.clusters],
            dims.FLAVOUR: self.flavours,
            "direction": DIRECTIONS,
            **FACTS,
        }
        return {dim: along(dim, values, object) for dim, values in texts.items()} | {
            "torus-width": along("torus-width", WIDTHS, float),
            dims.CUT: along(dims.CUT, self.cuts, int),
            dims.ADDED: along(dims.ADDED, self.added, int),
            "flux-1": along(dims.FLUX, [flux[0] for flux in self.fluxes], float),
            "flux-2": along(dims.FLUX, [flux[1] for flux in self.fluxes], float),
        }
