"""The part of a case that is its path: the leg to a Landau level, and that level's twists."""

# ruff: noqa: RUF009  (`array` and `fact` are `dataclasses.field` with a place in a store)

from dataclasses import dataclass

from sweep.conventions import Status
from sweep.interacting.records.part import ENERGY, MOMENTUM, Part, Stored, array, fact
from sweep.numerics.arrays import Array

_NODE = ("direction", "node")
_MATRIX = ("row", "column")
_PATH = Stored("path-facts", ("path-fact",), "how the path ended")


@dataclass(frozen=True, kw_only=True)
class PathPart(Part):
    """Each direction of twist has a path of nodes, and the links between them."""

    group = "path"
    status_dims = ("direction",)

    status: Status = Status.GAPLESS  # unless a leg was tried

    node_position: Array = array(
        "node-position", _NODE, "0 to 1 is the leg to a Landau level, and 1 to 2 shears it"
    )
    node_ground: Array = array(
        "node-ground", (*_NODE, "row"), "the ground states' energies", units=ENERGY
    )
    node_excited: Array = array(
        "node-excited", (*_NODE, MOMENTUM), "each sector's next level", units=ENERGY
    )
    node_error: Array = array(
        "node-error", _NODE, "bound on the angle to the exact ground states", units="rad"
    )
    link_overlap: Array = array(
        "link-overlap",
        (*_NODE, *_MATRIX),
        "⟨Ψ(node)|Ψ(next node)⟩; the last closes the shear",
        dtype="complex128",
    )
    smooth_overlap: Array = array(
        "smooth-overlap", ("direction", *_MATRIX), "⟨Ψ(0)|Ψ(1)⟩", dtype="complex128"
    )
    fitted_level: Array = array(
        "fitted-level", ("level-term",), "V_0 to V_7, three- and four-body", units=ENERGY
    )
    target_level: Array = array(
        "target-level", ("level-term",), "the same at the leg's end, if that is no parent"
    )
    parent_level: Array = array(
        "parent-level",
        ("level-component", "other-component", "parent-term"),
        "the parent between two flavours with particles: V_0 to V_16, three- and four-body, holes",
    )
    twist_phase: Array = array(
        "twist-phase", ("torus-width", "row"), "Θ of each state", units="turns"
    )
    twist_phase_error: Array = array(
        "twist-phase-error", ("torus-width",), "what the steps added to Θ", units="turns"
    )

    values: float = fact(_PATH)
    ending: float = fact(_PATH)  # an `Ending`
    gap_bound: float = fact(_PATH)
    rival_overlap: float = fact(_PATH)
    is_model: float = fact(_PATH)  # 0 if the leg leads to the fitted level
    holes: float = fact(_PATH)  # whether a contact term acts among holes
