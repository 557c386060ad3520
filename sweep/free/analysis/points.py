"""What a result of free fermions has at its parameter points."""

import xarray as xr

from sweep.conventions import TwistedPath
from sweep.conventions.variables import free_name


def swept(results: xr.Dataset) -> list[str]:
    """The parameters that are dimensions."""
    return [str(dim) for dim in results.central_charge.dims]


def result_name(results: xr.Dataset, name: str) -> str:
    """Of a variable or dimension that a user's parameter may have displaced."""
    return free_name(name, results.attrs.get("parameters", "").split())


def variable(results: xr.Dataset, name: str) -> xr.DataArray:
    return results[result_name(results, name)]


def is_flattened(results: xr.Dataset) -> bool:
    """Whether any β, Hall viscosity or gap is that of the flattened Hamiltonian."""
    return bool(on_path(results, TwistedPath.FLATTENED).any())


def on_path(results: xr.Dataset, path: TwistedPath) -> xr.DataArray:
    """By point and direction."""
    return variable(results, "twist_path") == path.name.lower()


def is_quantised(results: xr.Dataset) -> xr.DataArray:
    """By point: whether α is universal on the path that was followed."""
    between_steps = results.attrs["points_per_step"] > 1
    sheared: xr.DataArray = on_path(results, TwistedPath.MOMENTA).any("direction") & between_steps
    return ~sheared


def has_defects(results: xr.Dataset) -> bool:
    return result_name(results, "defect_spin") in results.data_vars


def is_continuous(parameter: str) -> bool:
    return parameter not in ("seed", "copies", "pairs", "filled")
