"""What every kind needs to turn a store into a dataset."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.store.manifest import Manifest
from sweep.store.reader import StoreReader


def point_grid(
    manifest: Manifest[Any, Any],
) -> tuple[NDArray[Any], dict[str, list[float]], dict[str, float]]:
    """The index of each point along the swept parameters; their values; the fixed parameters.

    A combination that no sweep asked for has the index after the last point's.
    """
    axes, count = manifest.axes, len(manifest.points)
    place = [
        np.searchsorted(axis, column)
        for axis, column in zip(axes.values(), np.transpose(list(manifest.points)), strict=True)
    ]
    index = np.full(tuple(map(len, axes.values())), count)
    index[tuple(place)] = np.arange(count) if place else 0
    listed = {name for request in manifest.requests for name in request.listed}
    fixed = {name: axis[0] for name, axis in axes.items() if len(axis) == 1 and name not in listed}
    swept = {name: axis for name, axis in axes.items() if name not in fixed}
    return index.reshape(tuple(map(len, swept.values()))), swept, fixed


def lazy(reader: StoreReader, name: str) -> xr.Variable:
    """A stored array that is read when it is used."""
    from dask import array

    def read(block_info: Any) -> Any:
        return reader.read(name, tuple(slice(*span) for span in block_info[None]["array-location"]))

    layout = reader.manifest.layout
    variable = layout.variables[name]
    chunks = array.core.normalize_chunks(layout.chunks(name), layout.shapes[name])
    data = array.map_blocks(read, chunks=chunks, meta=np.empty((0,) * len(chunks), variable.dtype))
    return xr.Variable(variable.dims, data)


def provenance(reader: StoreReader, **settings: Any) -> dict[str, Any]:
    """A dataset's first attributes, with the `settings` that all its data shares."""
    identity = reader.manifest.identity
    return {
        "store": str(reader.given_path),
        "format_version": reader.manifest.version,
        "model": identity.model,
        "model_digest": identity.digest,
        "parameters": " ".join(identity.parameters),
        **settings,
        "software": "; ".join(
            ", ".join(f"{name} {version}" for name, version in environment.items())
            for environment in reader.manifest.environments
        ),
    }
