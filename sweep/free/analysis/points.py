"""What a result of free fermions has at its parameter points."""

import xarray as xr

from sweep.conventions import TwistedPath
from sweep.points import result_name, variable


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
