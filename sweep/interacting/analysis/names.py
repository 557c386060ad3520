"""The variables of a result, and how they give way to a user's parameter of the same name."""

from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions.variables import attributes, free_name
from sweep.errors import InputError
from sweep.numerics.arrays import Array

ENERGY = "model units"
_MATRIX, _NODES, _FLOW = ("row", "column"), ("direction", "node"), ("period", "flow_step")
_NAN = np.nan
# name: further dimensions, the value where it is not known, its meaning and its units
Described = dict[str, tuple[tuple[str, ...], Any, str, str]]
_FIRST: Described = {
    "status": ((), "missing", "ok, gapless, unresolved, skipped, failed or missing", "1"),
    "reason": ((), "not measured yet", "why it is not converged", "1"),
    "converged": (
        (),
        False,
        "whether all checks pass, and the spins are within the tolerance",
        "1",
    ),
    "statistics": ((), "", "fermions or bosons", "1"),
    "particles": ((), _NAN, "number of particles", "1"),
    "chern_number": ((), _NAN, "Chern number C of the band", "1"),
    "degeneracy": ((), _NAN, "number d of ground states", "1"),
    "splitting": ((), _NAN, "width of the d lowest levels", ENERGY),
    "many_body_gap": ((), _NAN, "gap above the d lowest levels", ENERGY),
    "spins_error": ((), _NAN, "bound on the error of any difference of two spins", "turns"),
    "modular_residual": ((), _NAN, "norm of T_y T_x⁻¹ T_y − T_x⁻¹ T_y T_x⁻¹", "1"),
    "path_gap": ((), _NAN, "least gap at the path's nodes, over many_body_gap", "1"),
    "smooth_overlap": ((), _NAN, "least overlap of the ground states with the Landau level's", "1"),
    "spins": (("state",), _NAN, "eigenphases of T_y, up to a common shift", "turns"),
    "T_y": (_MATRIX, _NAN + 0j, "Dehn twist along y, up to a phase", "1"),
    "T_x": (_MATRIX, _NAN + 0j, "Dehn twist along x, up to a phase", "1"),
    "S": (_MATRIX, _NAN + 0j, "T_y T_x⁻¹ T_y, up to a phase", "1"),
    "energy": (("momentum", "level"), _NAN, "lowest levels of each momentum sector", ENERGY),
    "path_position": (
        _NODES,
        _NAN,
        "0 to 1 is the leg to a Landau level, and 1 to 2 shears it",
        "1",
    ),
    "path_ground": ((*_NODES, "state"), _NAN, "the ground states' energies on the path", ENERGY),
    "path_excited": (
        (*_NODES, "momentum"),
        _NAN,
        "each solved sector's next level on the path",
        ENERGY,
    ),
}
VARIABLES: Described = _FIRST | {
    "verdict": ((), "not measured", "what the checks found, in a few fixed words", "1"),
    "order": ((), "", "crystal, Fermi surface or condensate, if an unnamed state shows one", "1"),
    "note": ((), "", "what limits this result, one thing on each line", "1"),
    "aspect_ratio": (
        (),
        _NAN,
        "the torus's length over its circumference, in the band's metric",
        "1",
    ),
    "hall_conductance": ((), _NAN, "measured from twisted boundaries", "e²/h"),
    "flux_gap": ((), _NAN, "least gap under flux, over many_body_gap", "1"),
    "leg_gap_bound": (
        (),
        _NAN,
        "proven lower bound on the gap all along the leg, over many_body_gap",
        "1",
    ),
    "rival_overlap": (
        (),
        _NAN,
        "at 1/2, the smaller of the overlaps with the Pfaffian and anti-Pfaffian",
        "1",
    ),
    "landau_level": ((), "", "the interaction at the end of the leg", "1"),
    "shift": ((), _NAN, "the model level's shift, from the slope of Θ", "1"),
    "shift_error": ((), _NAN, "bound on the error of the shift", "1"),
    "theta": (
        ("width", "state"),
        _NAN,
        "Θ: the eigenphases of T† on the level, with their true phase",
        "turns",
    ),
    "theta_step_error": (
        (),
        _NAN,
        "what the twist's finite steps added to Θ, and was taken off",
        "turns",
    ),
    "pseudopotential": (("relative_momentum",), _NAN, "the fitted V_m", ENERGY),
    "contact": (("body",), _NAN, "the fitted contact term of three and of four particles", ENERGY),
    "occupation": (("momentum",), _NAN, "n(k), summed over the bands", "1"),
    "band_occupation": (
        ("kept_band",),
        _NAN,
        "particles in `band`, and then in each of `mixing`",
        "1",
    ),
    "structure_factor": (("momentum",), _NAN, "projected S(q) for each particle", "1"),
    "reciprocal": (("period", "axis"), _NAN, "the reciprocal vectors, as rows", "1/length"),
    "flow_ground": (
        (*_FLOW, "state"),
        _NAN,
        "the ground states at even steps of a turn of flux",
        ENERGY,
    ),
    "flow_excited": (_FLOW, _NAN, "the next level there", ENERGY),
}
# Only in a sweep that asks for them.
EXTRAS: Described = {
    "flux_energy": (
        ("boundary_flux", "momentum", "flux_level"),
        _NAN,
        "lowest levels at each flux",
        ENERGY,
    ),
    "entanglement_energy": (
        ("cut", "momentum", "entanglement_level"),
        _NAN,
        "−ln of the weights",
        "1",
    ),
    "entanglement_count": (("cut",), _NAN, "entanglement levels below the widest gap", "1"),
    "entanglement_gap": (("cut",), _NAN, "the width of that gap", "1"),
}
COORDINATES = {
    "cells": ("the cluster", "1"),
    "cell_count": ("number of cells", "1"),
    "kx": ("momentum along the first lattice vector", "rad per cell"),
    "ky": ("momentum along the second lattice vector", "rad per cell"),
    "width": ("L²/2πN of the level's torus", "1"),
    "relative_momentum": ("relative angular momentum m", "1"),
    "body": ("number of particles", "1"),
    "cut": ("number of particles that are cut off", "1"),
    "flux_1": ("flux through the first period", "turns"),
    "flux_2": ("flux through the second period", "turns"),
}


def _names(variables: Described) -> set[str]:
    return {*variables, *(dim for dims, *_ in variables.values() for dim in dims)}


_NAMES = {*_names(VARIABLES | EXTRAS), *COORDINATES}
_ASIDE = "model."
# The exports have always shown a parameter with one of these names as model.NAME.
_SHOWN_ASIDE = {_ASIDE + name for name in (*_names(_FIRST), "cells", "cell_count", "kx", "ky")}


def with_parameters(
    results: xr.Dataset, index: Array, axes: dict[str, list[float]], fixed: dict[str, float]
) -> xr.Dataset:
    """The grid of parameters in place of `point`. A parameter keeps its name."""
    taken = {*axes, *fixed}
    places = xr.DataArray(index, dims=[_ASIDE + name for name in axes])
    ours = _NAMES & taken & {*results.variables, *results.dims}
    results = results.isel(point=places).rename({name: free_name(name, taken) for name in ours})
    results = results.rename({_ASIDE + name: name for name in axes})
    for name, values in {**axes, **fixed}.items():
        dims = [name] if name in axes else []
        results.coords[name] = xr.Variable(dims, values, attributes(name, parameter=True))
    return results


def with_own_names(results: xr.Dataset) -> xr.Dataset:
    """For our own reading: a parameter that took a result's name steps aside."""
    parameters = results.attrs.get("parameters", "").split()
    if not (taken := _NAMES & {*parameters}):
        return results
    results = results.rename({name: _ASIDE + name for name in taken if name in results.coords})
    present = {*results.variables, *results.dims}
    names = {free_name(name, parameters): name for name in taken}
    results = results.rename({new: name for new, name in names.items() if new in present})
    return results.assign_attrs(
        parameters=" ".join(_ASIDE + n if n in taken else n for n in parameters)
    )


def shown_name(name: object) -> str:
    """Of a parameter that may have stepped aside."""
    return str(name) if name in _SHOWN_ASIDE else str(name).removeprefix(_ASIDE)


def users_name(name: str) -> str:
    return name.removeprefix(_ASIDE)


def swept(results: xr.Dataset) -> list[str]:
    """The parameters that are dimensions, and `cells` if it is one."""
    return [str(dim) for dim in results.status.dims]


def one_case(results: xr.Dataset, what: str) -> xr.Dataset:
    own = with_own_names(results)
    if "status" not in own:
        raise InputError(
            f"{what} need more than a spectrum; give what measure or open_results returns"
        )
    if several := [dim for dim in swept(own) if own.sizes[dim] > 1]:
        example = f'.sel({{"{users_name(several[0])}": {own[several[0]].values[0].item()!r}}})'
        raise InputError(
            f"{what} belong to one parameter point and cluster; select it, as {example}"
        )
    return own.squeeze(swept(own))
