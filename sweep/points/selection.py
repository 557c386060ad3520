"""Going through the points of a result, and choosing some of them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions.labels import rounded, value_text
from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import as_fraction, listed, shown
from sweep.points.names import swept, users_name

Choice = Mapping[str, Any]  # for some of the parameters and `cells`, a value or a list of values
_MOST_LISTED = 12  # values in a message


def each_point(
    data: xr.Dataset, dims: Sequence[str]
) -> Iterator[tuple[dict[str, Any], xr.Dataset]]:
    """Each combination of values along `dims`, with the data there."""
    for index in product(*(range(data.sizes[dim]) for dim in dims)):
        point = data.isel(dict(zip(dims, index, strict=True)))
        yield {dim: point[dim].item() for dim in dims}, point


def one_point(results: xr.Dataset, what: str) -> xr.Dataset:
    """The only point of `results`, in memory also if they were opened lazily.

    `what` names in the plural what the caller gives, for the message if there are several points.
    """
    dims = swept(results)
    if several := [dim for dim in dims if results.sizes[dim] != 1]:
        first = next(iter(results[several[0]].values.tolist()), 0)
        text = value_text("", first)
        value = text if "/" in text else repr(first)
        # As a dict, since a parameter may have the name of one of sel's own keywords.
        example = f'.sel({{"{users_name(several[0])}": {value}}})'
        unit = "parameter point and cluster" if "cell_count" in results else "parameter point"
        raise InputError(f"{what} belong to one {unit}; select it, as {example}")
    return results.squeeze(dims).compute()


def check_swept(parameter: str | None, names: Sequence[str]) -> None:
    """For a function that works along one parameter, or along all if it is given None."""
    if parameter is not None and parameter not in names:
        remedy = did_you_mean(parameter, names) if names else "give it as a list in the sweep file"
        raise InputError(f"{parameter!r} was not swept; {remedy}")


def chosen_places(results: xr.Dataset, choice: Choice) -> dict[str, list[int]]:
    """For each dimension that `choice` names, the places of its values; ready for `isel`."""
    dims = {users_name(dim): dim for dim in reversed(swept(results))}
    fixed = {users_name(name): str(name) for name in results.coords if not results[name].ndim}
    places = {}
    for name, wanted in choice.items():
        if name not in dims and name not in fixed:
            remedy = did_you_mean(name, dims) if dims else "there is only one point"
            raise InputError(f"{name!r} was not swept; {remedy}")
        labels = np.atleast_1d(results[(fixed | dims)[name]].values).tolist()
        found = {_place(name, value, labels) for value in listed(wanted, 10**6)}
        if not found:
            raise InputError(f"no value of {name} is chosen; give at least one")
        if name in dims:
            places[dims[name]] = sorted(found)
    return places


def _place(name: str, value: object, labels: list[Any]) -> int:
    if isinstance(labels[0], str):
        wanted: Any = "".join(str(value).split()).replace("×", "x")
    else:
        number = as_fraction(value)
        wanted = None if number is None else rounded(float(number))
    if wanted in labels:
        return labels.index(wanted)
    known = [value_text(name, each) for each in labels]
    if len(known) > _MOST_LISTED:
        known = [*known[: _MOST_LISTED - 1], "…", known[-1]]
    raise InputError(f"no point has {name} = {shown(value)}; choose from {', '.join(known)}")
