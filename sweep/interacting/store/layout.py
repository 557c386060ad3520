"""The manifest and the arrays. A case is one parameter point on one cluster.

The arrays come in groups, each of which holds one part of a case and ends with its status.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.interacting.cluster import MAX_CELLS, Cluster
from sweep.interacting.conventions import (
    FITTED_MOMENTA,
    FLOW_STEPS,
    KIND,
    LEVELS,
    MAX_NODES,
    MAX_STATES,
    WIDTHS,
)
from sweep.interacting.system import FINGERPRINT_PARTS
from sweep.numerics.arrays import Array
from sweep.store.layout import Coordinate, Layout, Variable
from sweep.store.manifest import Identity, Manifest, Request

CLUSTER, MOMENTUM, LEVEL = "cluster-cells", "momentum-sector", "energy-level"
FLUX, CUT = "boundary-flux", "cut-particles"
CASE = ("point", CLUSTER)
_PATH = (*CASE, "direction")
_NODE = (*_PATH, "node")
_ENERGY = "model units"
POINTS_IN_A_CHUNK = 8
_CHUNKS = {"point": POINTS_IN_A_CHUNK, CLUSTER: 1, MOMENTUM: MAX_CELLS, LEVEL: LEVELS}
_CHUNKS |= {FLUX: 8, CUT: 1, "kept-band": 4, "entanglement-level": 256}

# The numbers of a part that need no array of their own. "values" counts all that the part wrote, so
# that a lost chunk is noticed.
FACTS = {
    "fact-name": ("fingerprint", "particles", "bosons", "chern_number", "states", "resolution"),
    "spectrum-fact": ("values", "levels", "states_found", "aspect_ratio"),
    "state-fact": ("values", "flux_ending", "hall_conductance", "flux_gap"),
    "path-fact": ("values", "ending", "gap_bound", "rival_overlap", "is_model", "holes"),
}


def _array(dims: tuple[str, ...], text: str, dtype: str = "float64", units: str = "1") -> Variable:
    return Variable(dims, dtype, _CHUNKS, {"long_name": text, "units": units})


GROUPS = {
    "spectrum": {
        "level-energy": _array((*CASE, MOMENTUM, LEVEL), "the lowest levels", units=_ENERGY),
        "case-facts": _array((*CASE, "fact-name"), "what the problem is"),
        "model-fingerprint": _array(
            (*CASE, "fingerprint-part"), "numbers that change with the model"
        ),
        "band-metric": _array((*CASE, "axis-row", "axis-column"), "the mean quantum metric"),
        "zone-vectors": _array(
            (*CASE, "axis-row", "axis-column"), "the reciprocal vectors, as rows"
        ),
        "spectrum-facts": _array((*CASE, "spectrum-fact"), "what was asked of the spectrum"),
        "spectrum-status": _array(CASE, "state of the spectrum", "int8"),
    },
    "state": {
        "state-occupation": _array((*CASE, "kept-band", MOMENTUM), "particles in each mode"),
        "state-structure": _array((*CASE, MOMENTUM), "the projected structure factor"),
        "form-factor": _array((*CASE, MOMENTUM), "the mean of |⟨k + q|k⟩|²"),
        "flow-energy": _array(
            (*CASE, "axis-row", "flow-step", "flow-level"),
            "the next level and the ground states, round a turn of flux through each period",
            units=_ENERGY,
        ),
        "state-facts": _array((*CASE, "state-fact"), "the Hall conductance"),
        "state-status": _array(CASE, "state of the observables", "int8"),
    },
    "path": {
        "node-position": _array(_NODE, "0 to 1 is the leg to a Landau level, and 1 to 2 shears it"),
        "node-ground": _array((*_NODE, "row"), "the ground states' energies", units=_ENERGY),
        "node-excited": _array((*_NODE, MOMENTUM), "each sector's next level", units=_ENERGY),
        "node-error": _array(_NODE, "bound on the angle to the exact ground states", units="rad"),
        "link-overlap": _array(
            (*_NODE, "row", "column"),
            "⟨Ψ(node)|Ψ(next node)⟩; the last closes the shear",
            "complex128",
        ),
        "smooth-overlap": _array((*_PATH, "row", "column"), "⟨Ψ(0)|Ψ(1)⟩", "complex128"),
        "fitted-level": _array(
            (*CASE, "level-term"), "V_0 to V_7, three- and four-body", units=_ENERGY
        ),
        "target-level": _array((*CASE, "level-term"), "the same of the level at the leg's end"),
        "twist-phase": _array((*CASE, "torus-width", "row"), "Θ of each state", units="turns"),
        "twist-phase-error": _array(
            (*CASE, "torus-width"), "what the steps added to Θ", units="turns"
        ),
        "path-facts": _array((*CASE, "path-fact"), "how the path ended"),
        "path-status": _array(_PATH, "state of the path", "int8"),
    },
    "flux": {
        "flux-energy": _array(
            (*CASE, FLUX, MOMENTUM, LEVEL), "the levels at that flux", units=_ENERGY
        ),
        "flux-levels": _array((*CASE, FLUX), "how many were asked of each sector"),
        "flux-status": _array((*CASE, FLUX), "state of the spectrum at that flux", "int8"),
    },
    "cut": {
        "cut-energy": _array(
            (*CASE, CUT, MOMENTUM, "entanglement-level"), "−ln of the eigenvalues"
        ),
        "cut-status": _array((*CASE, CUT), "state of the entanglement spectrum", "int8"),
    },
    "kept": {"kept-status": _array(CASE, "state of the ground states' file", "int8")},
}
VARIABLES = {name: variable for group in GROUPS.values() for name, variable in group.items()}
LINKS = (
    "node-position",
    "node-ground",
    "node-excited",
    "node-error",
    "link-overlap",
    "smooth-overlap",
)
IN_FORMAT_3 = ("level-energy", "case-facts", "spectrum-status", *LINKS, "path-status")


@dataclass(frozen=True)
class CaseIdentity(Identity):
    states: int | None

    def difference(self, new: Self) -> str:
        before, now = (
            f"states = {n}" if n else "no states given" for n in (self.states, new.states)
        )
        return super().difference(new) or (f"{before}, not {now}" if before != now else "")


@dataclass(frozen=True)
class CaseRequest(Request):
    cells: list[list[Any]]
    tolerance: float
    notes: list[str]
    # Format 3 has none of the following.
    fillings: list[str] = field(default_factory=list)  # of each point, or one for all
    bands: int = 1  # the most that a point keeps
    spectrum_only: bool = False
    levels: int = 0
    fluxes: list[list[float]] = field(default_factory=list)
    cuts: list[int] = field(default_factory=list)
    cut_levels: int = 0  # the most in a sector
    keep_states: bool = False


class CaseManifest(Manifest[CaseIdentity, CaseRequest]):
    kind, format_version, identity_class, request_class = KIND, 4, CaseIdentity, CaseRequest

    @cached_property
    def clusters(self) -> list[Cluster]:
        asked = (cells for request in self.requests for cells in request.cells)
        return list(dict.fromkeys(map(Cluster.of, asked)))

    @cached_property
    def fluxes(self) -> list[tuple[float, float]]:
        return list(dict.fromkeys((a, b) for request in self.requests for a, b in request.fluxes))

    @cached_property
    def cuts(self) -> list[int]:
        return list(dict.fromkeys(cut for request in self.requests for cut in request.cuts))

    @property
    def began_in_format_3(self) -> bool:
        return not self.requests[0].fillings

    @cached_property
    def fillings(self) -> dict[int, Fraction]:
        """By point. Format 3 does not say."""
        known = {}
        for request in (request for request in self.requests if request.fillings):
            for place, values in enumerate(self.grid(request)):
                known[self.points[values]] = Fraction(
                    request.fillings[place % len(request.fillings)]
                )
        return known

    def fits(self, point: int, cluster: int) -> bool:
        return (
            self.fillings.get(point, Fraction(1)) * self.clusters[cluster].cells
        ).denominator == 1

    @cached_property
    def spectra_only(self) -> Array:
        """[point, cluster]: whether the spectrum was asked for, and never the rest."""
        asked = np.zeros((2, len(self.points), len(self.clusters)), bool)
        for request in self.requests:
            clusters = [self.clusters.index(Cluster.of(cells)) for cells in request.cells]
            points = [self.points[values] for values in self.grid(request)]
            asked[int(request.spectrum_only)][np.ix_(points, clusters)] = True
        return np.asarray(asked[1] & ~asked[0])

    @cached_property
    def groups(self) -> list[str]:
        kept = any(request.keep_states for request in self.requests)
        wanted = {"flux": self.fluxes, "cut": self.cuts, "kept": kept}
        return [name for name in GROUPS if wanted.get(name, True)]

    def lay_out(self) -> Layout:
        names: dict[str, Any] = {
            CLUSTER: [each.label for each in self.clusters],
            "direction": DIRECTIONS,
            **FACTS,
        }
        lengths = {dim: len(own) for dim, own in names.items()} | {
            "point": len(self.points),
            MOMENTUM: max(cluster.cells for cluster in self.clusters),
            LEVEL: max(LEVELS, *(request.levels for request in self.requests)),
            "node": MAX_NODES,
            **dict.fromkeys(("row", "column"), MAX_STATES),
            **dict.fromkeys(("axis-row", "axis-column"), 2),
            "fingerprint-part": FINGERPRINT_PARTS,
            "kept-band": max(request.bands for request in self.requests),
            "flow-step": FLOW_STEPS,
            "flow-level": MAX_STATES + 1,
            "level-term": FITTED_MOMENTA + 2,
            "torus-width": len(WIDTHS),
            FLUX: len(self.fluxes),
            CUT: len(self.cuts),
            "entanglement-level": max(request.cut_levels for request in self.requests),
        }
        labels = {
            dim: Coordinate(dim, np.array(own, object), chunk=64) for dim, own in names.items()
        }
        numbers: dict[str, tuple[str, Any]] = {
            "torus-width": ("torus-width", WIDTHS),
            CUT: (CUT, self.cuts),
        }
        numbers |= {f"flux-{i + 1}": (FLUX, [flux[i] for flux in self.fluxes]) for i in (0, 1)}
        labels |= {
            n: Coordinate(dim, np.array(own), chunk=64) for n, (dim, own) in numbers.items() if own
        }
        variables = {name: v for group in self.groups for name, v in GROUPS[group].items()}
        return Layout(lengths, variables, self.parameter_coordinates() | labels)


def facts(stored: dict[str, Array], name: str) -> dict[str, Any]:
    """An array of facts, by their names."""
    return dict(zip(FACTS[VARIABLES[name].dims[-1]], np.moveaxis(stored[name], -1, 0), strict=True))
