"""The variables of a result: their dimensions, meanings and units."""

from typing import Any, NamedTuple

import numpy as np

from sweep.interacting.records.part import ENERGY


class Variable(NamedTuple):
    """One variable of the dataset."""

    dims: tuple[str, ...]  # after the parameters and `cells`
    unknown: Any  # its value where it was not measured
    text: str
    units: str


Described = dict[str, Variable]


def _number(text: str, *dims: str, units: str = "1") -> Variable:
    return Variable(dims, np.nan, text, units)


def _energy(text: str, *dims: str) -> Variable:
    return _number(text, *dims, units=ENERGY)


def _complex(text: str, *dims: str) -> Variable:
    return Variable(dims, np.nan + 0j, text, "1")


def _label(text: str, unknown: object = "") -> Variable:
    return Variable((), unknown, text, "1")


_MATRIX = "row", "column"
_NODES = "direction", "node"
_FLOW = "period", "flow_step"
_FLAVOURS = "flavour", "other_flavour"

_FIRST: Described = {
    "status": _label("ok, gapless, unresolved, skipped, failed or missing", "missing"),
    "reason": _label("why it is not converged", "not measured yet"),
    "converged": _label("whether all checks pass, and the spins are within the tolerance", False),
    "statistics": _label("fermions or bosons"),
    "particles": _number("number of particles"),
    "chern_number": _number("Chern number C of the band"),
    "degeneracy": _number("number d of ground states"),
    "splitting": _energy("width of the d lowest levels"),
    "many_body_gap": _energy("gap above the d lowest levels"),
    "spins_error": _number("bound on the error of any difference of two spins", units="turns"),
    "modular_residual": _number("norm of T_y T_x⁻¹ T_y − T_x⁻¹ T_y T_x⁻¹"),
    "path_gap": _number("least gap at the path's nodes, over many_body_gap"),
    "smooth_overlap": _number("least overlap of the ground states with the Landau level's"),
    "spins": _number("eigenphases of T_y, up to a common shift", "state", units="turns"),
    "T_y": _complex("Dehn twist along y, up to a phase", *_MATRIX),
    "T_x": _complex("Dehn twist along x, up to a phase", *_MATRIX),
    "S": _complex("T_y T_x⁻¹ T_y, up to a phase", *_MATRIX),
    "energy": _energy("lowest levels of each momentum sector", "momentum", "level"),
    "path_position": _number("0 to 1 is the leg to a Landau level, and 1 to 2 shears it", *_NODES),
    "path_ground": _energy("the ground states' energies on the path", *_NODES, "state"),
    "path_excited": _energy("each solved sector's next level on the path", *_NODES, "momentum"),
}
_OF_THE_NAME: Described = {
    "verdict": _label("what the checks found, in a few fixed words", "not measured"),
    "theory": _label("the name of the topological order", "no match"),
    "order": _label("crystal, Fermi surface or condensate, if an unnamed state shows one"),
    "note": _label("what limits this result, one thing on each line"),
    "aspect_ratio": _number("the torus's length over its circumference, in the band's metric"),
    "hall_conductance": _number("measured from twisted boundaries", units="e²/h"),
    "flux_gap": _number("least gap under flux, over many_body_gap"),
    "leg_gap_bound": _number("proven lower bound on the gap all along the leg, over many_body_gap"),
    "rival_overlap": _number(
        "at 1/2, the smaller of the overlaps with the Pfaffian and anti-Pfaffian"
    ),
    "landau_level": _label("the interaction at the end of the leg"),
    "shift": _number("the model level's shift, from the slope of Θ"),
    "shift_error": _number("bound on the error of the shift"),
    "central_charge": _number("chiral central charge c of a named state"),
    "central_charge_error": _number("bound on the error of c"),
    "theta": _number(
        "Θ: the eigenphases of T† on the level, with their true phase",
        *("width", "state"),
        units="turns",
    ),
    "theta_step_error": _number(
        "what the twist's finite steps added to Θ, and was taken off", units="turns"
    ),
    "pseudopotential": _energy("the fitted V_m", "relative_momentum"),
    "contact": _energy("the fitted contact term of three and of four particles", "body"),
}
_OF_THE_STATES: Described = {
    "energy_residual": _energy("largest residual ‖Hψ − Eψ‖ of the levels in `energy`"),
    "occupation": _number("n(k), summed over the bands", "momentum"),
    "band_occupation": _number("particles in `band`, and then in each of `mixing`", "kept_band"),
    "structure_factor": _number("projected S(q) for each particle", "momentum"),
    "reciprocal": _number("the reciprocal vectors, as rows", "period", "axis", units="1/length"),
    "flow_ground": _energy("the ground states at even steps of a turn of flux", *_FLOW, "state"),
    "flow_excited": _energy("the next level there", *_FLOW),
    "flow_sector": _number("the place along `momentum` of each of flow_ground", *_FLOW, "state"),
}
_OF_THE_FLAVOURS: Described = {
    "flavour_chern_number": _number("Chern number of each flavour's band", "flavour"),
    "population": _number("particles of each flavour in the ground states", "flavour"),
    "population_particles": _number(
        "particles of each flavour in each population that was searched",
        *("solved_population", "flavour"),
    ),
    "population_energy": _energy(
        "lowest levels of each population", "solved_population", "momentum", "level"
    ),
    "flavour_gap": _energy("from the ground state to the lowest level of other populations"),
    "hall_matrix": _number("measured from each flavour's fluxes", *_FLAVOURS, units="e²/h"),
    "flavour_occupation": _number("n(k) of each flavour", "flavour", "momentum"),
    "flavour_structure_factor": _complex(
        "⟨ρ_a(q)† ρ_b(q)⟩ for each particle", *_FLAVOURS, "momentum"
    ),
    "difference_structure_factor": _number(
        "S(q) of the difference of two flavours' densities, summed over the pairs", "momentum"
    ),
}
VARIABLES: Described = _FIRST | _OF_THE_NAME | _OF_THE_STATES | _OF_THE_FLAVOURS
# Only in a sweep that asks for them.
EXTRAS: Described = {
    "flux_energy": _energy("lowest levels at each flux", "boundary_flux", "momentum", "flux_level"),
    "entanglement_energy": _number("−ln of the weights", "cut", "momentum", "entanglement_level"),
    "entanglement_count": _number("entanglement levels below the widest gap", "cut"),
    "entanglement_gap": _number("the width of that gap", "cut"),
    "added_energy": _energy(
        "lowest levels with particles added", "added", "momentum", "added_level"
    ),
    "added_population": _number("particles of each flavour in those levels", "added", "flavour"),
    "charge_gap": _energy("E(n + 1) + E(n − 1) − 2E(n)"),
}
# name: its meaning and its units
COORDINATES = {
    "cells": ("the cluster", "1"),
    "cell_count": ("number of cells", "1"),
    "kx": ("momentum along the first lattice vector", "rad per cell"),
    "ky": ("momentum along the second lattice vector", "rad per cell"),
    "width": ("L²/2πN of the level's torus", "1"),
    "relative_momentum": ("relative angular momentum m", "1"),
    "body": ("number of particles", "1"),
    "flavour": ("spin, valley or layer", "1"),
    "other_flavour": ("spin, valley or layer", "1"),
    "cut": ("number of particles that are cut off", "1"),
    "cut_of_holes": ("whether holes are cut off instead", "1"),
    "added": ("particles added, or taken away if negative", "1"),
    "flux_1": ("flux through the first period", "turns"),
    "flux_2": ("flux through the second period", "turns"),
}
