"""The parts of a case that are measured on its ground states."""

# ruff: noqa: RUF009  (`array` and `fact` are `dataclasses.field` with a place in a store)

from dataclasses import dataclass

from sweep.interacting.records.part import (
    CUT,
    ENERGY,
    FLAVOUR,
    MOMENTUM,
    OTHER_FLAVOUR,
    Part,
    Stored,
    array,
    fact,
)
from sweep.numerics.arrays import Array

_FLOW = ("axis-row", "flow-step", "flow-level")
_STATE = Stored("state-facts", ("state-fact",), "the Hall conductance")


@dataclass(frozen=True, kw_only=True)
class StatePart(Part):
    """The observables of the ground states, and their response to flux."""

    group = "state"

    occupation: Array = array(
        "state-occupation", ("kept-band", MOMENTUM), "particles in each mode, of all flavours"
    )
    flavour_occupation: Array = array(
        "flavour-occupation", (FLAVOUR, MOMENTUM), "particles at each momentum, in all bands"
    )
    structure: Array = array("state-structure", (MOMENTUM,), "the projected structure factor")
    flavour_structure: Array = array(
        "flavour-structure",
        (FLAVOUR, OTHER_FLAVOUR, MOMENTUM),
        "the structure factor between two flavours",
        dtype="complex128",
    )
    form_factor: Array = array("form-factor", (MOMENTUM,), "the mean of |⟨k + q|k⟩|²")
    flow: Array = array(
        "flow-energy",
        _FLOW,
        "the next level and the ground states, round a turn of flux through each period",
        units=ENERGY,
    )
    flow_sectors: Array = array("flow-sector", _FLOW, "the sector of each of those levels")
    hall_matrix: Array = array(
        "hall-matrix", (FLAVOUR, OTHER_FLAVOUR), "from each flavour's fluxes", units="e²/h"
    )

    values: float = fact(_STATE)
    flux_ending: float = fact(_STATE)  # a `FluxEnding`, of the flux that all flavours share
    hall_conductance: float = fact(_STATE)
    flux_gap: float = fact(_STATE)
    flavour_ending: float = fact(_STATE)  # a `FluxEnding`, of the Hall matrix


@dataclass(frozen=True, kw_only=True)
class CutPart(Part):
    """An entanglement spectrum. Its key is the particles cut off, or minus the holes."""

    group = "cut"
    key_dims = (CUT,)

    energies: Array = array(
        "cut-energy", (MOMENTUM, "entanglement-level"), "−ln of the eigenvalues"
    )


@dataclass(frozen=True, kw_only=True)
class KeptPart(Part):
    """It only says that the ground states' vectors are in a file among the store's products."""

    group = "kept"
