"""The swept parameters as the dimensions of a result."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from sweep.conventions.labels import rounded
from sweep.conventions.variables import attributes, free_name
from sweep.points.names import ASIDE, parameters_of


@dataclass(frozen=True)
class Grid:
    """Where each point of a store lies among the parameters."""

    index: NDArray[Any]  # of the point, along the parameters that are dimensions
    axes: dict[str, list[float]]  # the values of those parameters
    fixed: dict[str, float]  # the other parameters


def with_parameters(
    results: xr.Dataset, index: NDArray[Any], axes: dict[str, list[float]], fixed: dict[str, float]
) -> xr.Dataset:
    """The dimension `point` replaced by the parameters, which are as in `Grid`.

    A result that has a parameter's name gives way to it; see `names`.
    """
    parameters = axes | fixed
    places = xr.Variable([ASIDE + name for name in axes], index) if axes else int(index)
    results = results.isel(point=places)
    # Each renaming copies all variables, which takes as long as measuring a small model.
    if displaced := parameters.keys() & {*results.variables, *results.dims}:
        results = results.rename({name: free_name(name, parameters) for name in displaced})
    if axes:
        results = results.rename({ASIDE + name: name for name in axes})
    coordinates = {
        name: ([name] if name in axes else [], values, attributes(name, parameter=True))
        for name, values in parameters.items()
    }
    return results.assign_coords(coordinates)


def with_tolerant_labels(results: xr.Dataset) -> xr.Dataset:
    """So that `sel(filling=2/3)` finds the label 0.666666666667, as that label itself does."""
    for name in parameters_of(results):
        if name in results.indexes and results[name].dtype.kind == "f":
            labels = RoundedLabels(results[name].values, name=name)
            described = results[name].attrs
            results = results.assign_coords({name: (name, labels, described)})
    return results


class RoundedLabels(pd.Index):  # type: ignore[misc]
    """An index that rounds what it is asked for, as a store rounds its parameters.

    It is a pandas index, like xarray's own CFTimeIndex. An index of xarray's kind would refuse to
    align with the user's plain arrays.
    """

    def __new__(cls, data: Any, name: Any = None, **ignored: Any) -> Self:
        labels: Self = cls._simple_new(np.asarray(data), name=name)
        return labels

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(self._label_of(key))

    def get_indexer(self, target: Any, *arguments: Any, **options: Any) -> Any:
        if np.asarray(target).dtype.kind == "f":
            target = np.array([self._label_of(value) for value in np.asarray(target)])
        return super().get_indexer(target, *arguments, **options)

    def slice_indexer(self, start: Any = None, end: Any = None, step: Any = None) -> Any:
        return super().slice_indexer(self._label_of(start), self._label_of(end), step)

    def _label_of(self, key: Any) -> Any:
        """An exact match comes first: a user may have put labels of more digits in this index."""
        if not isinstance(key, float) or key in self._engine:
            return key
        return rounded(key) if rounded(key) in self._engine else key
