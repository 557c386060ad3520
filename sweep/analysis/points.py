"""The parameter points of a result."""

from collections.abc import Iterator, Sequence
from itertools import product

import xarray as xr


def swept(results: xr.Dataset) -> list[str]:
    """The parameters that are dimensions."""
    return [str(dim) for dim in results.central_charge.dims]


def is_continuous(parameter: str) -> bool:
    return parameter not in ("seed", "copies")


def each_point(
    data: xr.Dataset, dims: Sequence[str]
) -> Iterator[tuple[dict[str, float], xr.Dataset]]:
    """Each combination of values along `dims`, with the data there."""
    for index in product(*(range(data.sizes[dim]) for dim in dims)):
        point = data.isel(dict(zip(dims, index, strict=True)))
        yield {dim: point[dim].item() for dim in dims}, point


def label(values: dict[str, float]) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in values.items())
