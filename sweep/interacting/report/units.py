"""The units of the built-in models. A user's own are not known."""

import xarray as xr

_ENERGIES = {"twisted-mote2": "meV", "landau-level": "e²/εℓ"}
_ENERGIES |= dict.fromkeys(
    (
        "checkerboard-fermions",
        "kagome-fermions",
        "haldane-bosons",
        "kagome-bosons",
        "hofstadter-bosons",
    ),
    "t",
)
_LENGTHS = {"twisted-mote2": "nm", "landau-level": "ℓ"}
_PARAMETERS = {
    "twisted-mote2": {
        **dict.fromkeys(("angle", "psi"), "degrees"),
        **dict.fromkeys(("v", "w", "v2", "w2", "displacement"), "meV"),
        **dict.fromkeys(("gate", "lattice_constant"), "nm"),
    },
    "landau-level": {"angle": "degrees", **dict.fromkeys(("dv1", "dv3", "three_body"), "e²/εℓ")},
}


def energy_unit(results: xr.Dataset) -> str:
    return _ENERGIES.get(_model(results), "")


def length_unit(results: xr.Dataset) -> str:
    return _LENGTHS.get(_model(results), "")


def parameter_unit(results: xr.Dataset, name: str) -> str:
    return _PARAMETERS.get(_model(results), {}).get(name, "")


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _model(results: xr.Dataset) -> str:
    """The command line adds the point to the name."""
    return str(results.attrs.get("model", "")).partition(" at ")[0]
