"""The manifest and the arrays. A case is one parameter point on one cluster."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.interacting.cluster import MAX_CELLS, Cluster
from sweep.interacting.conventions import KIND, LEVELS, MAX_NODES, MAX_STATES
from sweep.store.layout import Coordinate, Layout, Variable
from sweep.store.manifest import Identity, Manifest, Request

CLUSTER, MOMENTUM, LEVEL = "cluster-cells", "momentum-sector", "energy-level"
CASE = ("point", CLUSTER)
_PATH = (*CASE, "direction")
_NODE = (*_PATH, "node")
POINTS_IN_A_CHUNK = 8


def _array(dims: tuple[str, ...], text: str, dtype: str = "float64", units: str = "1") -> Variable:
    chunks = {"point": POINTS_IN_A_CHUNK, CLUSTER: 1, MOMENTUM: MAX_CELLS}
    return Variable(dims, dtype, chunks, {"long_name": text, "units": units})


# Each group ends with its status.
SPECTRUM = {
    "level-energy": _array((*CASE, MOMENTUM, LEVEL), "the lowest levels", units="model units"),
    "case-facts": _array((*CASE, "fact-name"), "what the problem is"),
    "spectrum-status": _array(CASE, "state of the spectrum", "int8"),
}
PATH = {
    "node-position": _array(_NODE, "0 to 1 smooths the interaction, and 1 to 2 shears it"),
    "node-ground": _array((*_NODE, "row"), "the ground states' energies", units="model units"),
    "node-excited": _array((*_NODE, MOMENTUM), "each sector's next level", units="model units"),
    "node-error": _array(_NODE, "bound on the angle to the exact ground states", units="rad"),
    "link-overlap": _array(
        (*_NODE, "row", "column"), "⟨Ψ(node)|Ψ(next node)⟩; the last closes the shear", "complex128"
    ),
    "smooth-overlap": _array((*_PATH, "row", "column"), "⟨Ψ(0)|Ψ(1)⟩", "complex128"),
    "path-status": _array(_PATH, "state of the path", "int8"),
}
FACTS = ("fingerprint", "particles", "bosons", "chern_number", "states", "resolution")


@dataclass(frozen=True)
class CaseIdentity(Identity):
    states: int | None

    def difference(self, new: Self) -> str:
        before, now = (
            f"states = {n}" if n else "no states given" for n in (self.states, new.states)
        )
        return super().difference(new) or f"{before}, not {now}" * (before != now)


@dataclass(frozen=True)
class CaseRequest(Request):
    cells: list[list[Any]]
    tolerance: float
    notes: list[str]


class CaseManifest(Manifest[CaseIdentity, CaseRequest]):
    kind, format_version, identity_class, request_class = KIND, 3, CaseIdentity, CaseRequest

    @cached_property
    def clusters(self) -> list[Cluster]:
        asked = (cells for request in self.requests for cells in request.cells)
        return list(dict.fromkeys(map(Cluster.of, asked)))

    def lay_out(self) -> Layout:
        lengths = {
            "point": len(self.points),
            CLUSTER: len(self.clusters),
            MOMENTUM: max(cluster.cells for cluster in self.clusters),
            LEVEL: LEVELS,
            "fact-name": len(FACTS),
            "direction": len(DIRECTIONS),
            "node": MAX_NODES,
            **dict.fromkeys(("row", "column"), MAX_STATES),
        }
        names = {
            CLUSTER: [cluster.label for cluster in self.clusters],
            "direction": DIRECTIONS,
            "fact-name": FACTS,
        }
        labels = {
            dim: Coordinate(dim, np.array(own, object), chunk=64) for dim, own in names.items()
        }
        return Layout(lengths, SPECTRUM | PATH, self.parameter_coordinates() | labels)
