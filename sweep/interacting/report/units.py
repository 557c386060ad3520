"""The units of the built-in models. A user's own are not known."""

from dataclasses import dataclass, field

import xarray as xr

from sweep.interacting.records.part import ENERGY
from sweep.points import parameters_of, users_name


@dataclass(frozen=True)
class _Units:
    """Those of one model. An empty one is not known, or has no name."""

    energy: str = ""
    length: str = ""
    parameters: dict[str, str] = field(default_factory=dict)  # of those that have a unit


_COULOMB = "e²/εℓ"
_LATTICES = (
    *("checkerboard-fermions", "kagome-fermions", "haldane-hubbard"),
    *("haldane-bosons", "kagome-bosons", "hofstadter-bosons"),
)
_MODELS = {
    **dict.fromkeys(_LATTICES, _Units("t")),
    "twisted-mote2": _Units(
        "meV",
        "nm",
        dict.fromkeys(("angle", "psi"), "degrees")
        | dict.fromkeys(("v", "w", "v2", "w2", "displacement"), "meV")
        | dict.fromkeys(("gate", "lattice_constant"), "nm"),
    ),
    "landau-level": _Units(
        _COULOMB, "ℓ", {"angle": "degrees", **dict.fromkeys(("dv1", "dv3", "three_body"), _COULOMB)}
    ),
    "bilayer": _Units(_COULOMB, "ℓ", {"angle": "degrees", "distance": "ℓ"}),
}


def energy_unit(results: xr.Dataset) -> str:
    return _units(results).energy


def length_unit(results: xr.Dataset) -> str:
    return _units(results).length


def parameter_unit(results: xr.Dataset, name: str) -> str:
    return _units(results).parameters.get(name, "")


def with_units(results: xr.Dataset) -> xr.Dataset:
    """The model's units in place of "model units", as each variable's attribute `units`."""
    results = results.copy()
    parameters = parameters_of(results)
    length = length_unit(results)
    for name, array in results.variables.items():
        unit = ""
        if name in parameters:
            unit = parameter_unit(results, users_name(name))
        elif array.attrs.get("units") == ENERGY:
            unit = energy_unit(results)
        elif array.attrs.get("units") == "1/length" and length:
            unit = f"1/{length}"
        if unit:
            array.attrs = array.attrs | {"units": unit}
    return results


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _units(results: xr.Dataset) -> _Units:
    """The command line adds the point to the name."""
    name = results.attrs.get("built_in") or results.attrs.get("model", "")
    return _MODELS.get(str(name).partition(" at ")[0], _Units())
