"""The names of parameters beside those of interacting results. `sweep.points` has the rule."""

import xarray as xr

from sweep.errors import InputError
from sweep.interacting.analysis.variables import EXTRAS, VARIABLES
from sweep.points import one_point, swept, users_name, with_own_names

# In the exports, a parameter with one of these names is model.NAME, and the result keeps its own.
# Scripts read these columns, so the list is closed: any other result gives way to the parameter.
_KEPT_BY_RESULTS = frozenset(
    {
        *("status", "reason", "converged", "statistics", "particles", "chern_number"),
        *("degeneracy", "splitting", "many_body_gap", "spins", "spins_error", "modular_residual"),
        *("path_gap", "smooth_overlap", "T_y", "T_x", "S", "energy"),
        *("path_position", "path_ground", "path_excited"),
        *("state", "row", "column", "momentum", "level", "direction", "node"),
        *("cells", "cell_count", "kx", "ky"),
    }
)


def shown_name(name: object) -> str:
    """Of a parameter in a table or an export, from its name in `with_own_names`."""
    return str(name) if users_name(name) in _KEPT_BY_RESULTS else users_name(name)


def readable(results: xr.Dataset, what: str) -> xr.Dataset:
    """Each result under its documented name, and with the dimensions that `squeeze` removed.

    `what` names in the plural what the caller gives, for a message.
    """
    results = with_own_names(results)
    if "status" not in results:
        raise InputError(
            f"{what} need more than a spectrum; give what measure or open_results returns"
        )
    described = {name: each for name, each in (VARIABLES | EXTRAS).items() if name in results}
    lost = {dim for each in described.values() for dim in each.dims} - set(results.dims)
    if not lost:
        return results
    outer = swept(results)
    restored = {
        name: results.variables[name].set_dims((*outer, *each.dims))
        for name, each in described.items()
    }
    labels = {dim: [results[dim].item()] for dim in lost if dim in results.coords}
    results = results.drop_vars([*labels, *restored]).assign(restored).assign_coords(labels)
    if "flavour" in lost and (results.population.sum("flavour") < results.particles).any():
        raise InputError(f"{what} belong to all flavours together; do not select one")
    return results


def one_case(results: xr.Dataset, what: str) -> xr.Dataset:
    """The only point and cluster of `results`, as in `readable`."""
    return one_point(readable(results, what), what)
