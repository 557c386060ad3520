"""What happens when a user's parameter has the name of a result.

The parameter keeps its name, and the result takes a trailing underscore: with a parameter `energy`,
the levels are `energy_`. Our own code finds a displaced result through `variable`, or reads the
whole dataset through `with_own_names`.
"""

import xarray as xr

from sweep.conventions.variables import free_name

ASIDE = "model."  # before a parameter's name. No name of ours or of a Python argument has a dot.


def parameters_of(results: xr.Dataset) -> list[str]:
    """The names of the model's parameters, swept or not."""
    return str(results.attrs.get("parameters", "")).split()


def result_name(results: xr.Dataset, name: str) -> str:
    """The name under which `results` holds that variable or dimension of ours."""
    return free_name(name, parameters_of(results))


def variable(results: xr.Dataset, name: str) -> xr.DataArray:
    return results[result_name(results, name)]


def with_own_names(results: xr.Dataset) -> xr.Dataset:
    """Each result under its documented name, and each parameter as model.NAME."""
    parameters = parameters_of(results)
    if all(name.startswith(ASIDE) for name in parameters):
        return results
    present = {*results.variables, *results.dims}
    aside = {name: ASIDE + name for name in parameters if name in present}
    restored = {free_name(name, parameters): name.rstrip("_") for name in parameters}
    restored = {
        displaced: name
        for displaced, name in restored.items()
        if displaced in present and name in parameters
    }
    renamed = results.rename(aside).rename(restored)
    return renamed.assign_attrs(parameters=" ".join(ASIDE + name for name in parameters))


def users_name(name: object) -> str:
    """Of a parameter that may have stepped aside."""
    return str(name).removeprefix(ASIDE)


def swept(results: xr.Dataset) -> list[str]:
    """The dimensions along which the points lie: the swept parameters, and any clusters."""
    # Interacting results that an earlier release saved have no central charge.
    has_charge = result_name(results, "central_charge") in results
    at_each_point = variable(results, "central_charge" if has_charge else "status")
    return [str(dim) for dim in at_each_point.dims]
