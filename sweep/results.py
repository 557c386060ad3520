"""A store as xarray datasets."""

from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.analysis.accumulate import sum_nodes, sum_steps
from sweep.analysis.stages import analyse
from sweep.conventions import DIRECTIONS, SECTORS, twisted_sector
from sweep.conventions.variables import attributes
from sweep.store import layout
from sweep.store.manifest import FORMAT_VERSION, Manifest
from sweep.store.reader import Arrays, StoreReader

_LABELS = {"direction": list(DIRECTIONS), "sector": list(SECTORS)}
_LINK_ARRAYS = ("link_phase", "link_log_magnitude", "log_reference_overlap")


def open_results(store: str | PathLike[str]) -> xr.Dataset:
    """Berry phases, fits and modular matrices of a store, also while it is being written.

    The store is reduced one chunk at a time, so it may be larger than memory.
    """
    reader = StoreReader(Path(store).expanduser())
    manifest, coordinates = reader.manifest, layout.coordinates(reader.manifest)
    blocks = []
    for regions in reader.path_regions():
        steps = xr.concat([sum_nodes(_labelled(reader.paths(part))) for part in regions], "step")
        blocks.append(
            sum_steps(steps.assign_coords(L=coordinates["L"], shift=coordinates["shift"]))
        )
    data = xr.merge(
        [xr.concat(blocks, "point"), _labelled(reader.bulk())], compat="equals", join="exact"
    )
    requested = _requested(manifest)
    results = analyse(_on_grid(data, manifest), manifest.identity.points_per_step, **requested)
    results.attrs = _provenance(reader) | {
        "failures": "\n".join(reader.failures()),
        "unreadable": "\n".join(sorted(reader.damaged)),
    }
    return _described(results)


def open_overlaps(store: str | PathLike[str]) -> xr.Dataset:
    """The stored overlaps of every link, as lazy arrays.

    Paths differ in length. Past its end a path has overlaps of exactly 1, and a link that was not
    measured is NaN, so `link_phase.sum("link", skipna=False)` is Θ or NaN.
    """
    reader = StoreReader(Path(store).expanduser())
    manifest, n = reader.manifest, reader.manifest.identity.points_per_step
    stored = xr.Dataset({name: _lazy(reader, name) for name in _LINK_ARRAYS}, _LABELS)
    longest = max(manifest.steps) + 1
    parts = [
        stored.isel(step=place).pad(step=(0, longest - size - 1)).expand_dims(L=[size], axis=3)
        for size, place in sorted(manifest.steps.items())
    ]
    links = xr.concat(parts, "L").stack(link=("step", "node"), create_index=False)
    links = links.assign_coords(link=np.arange(longest * n))
    changes = [[twisted_sector(sector, d) != sector for sector in SECTORS] for d in DIRECTIONS]
    step = links.link // n
    removal = xr.DataArray(changes, _LABELS) & (step == links.L)
    links = links.where(removal | (step < links.L), 0)
    links = links.assign_coords(
        lam=links.link / n, flux_removal=removal.transpose(..., "L", "link")
    )
    overlaps = _on_grid(links, manifest).sel(_requested(manifest))
    overlaps.attrs = _provenance(reader)
    return _described(overlaps)


def _labelled(arrays: Arrays) -> xr.Dataset:
    dataset = xr.Dataset({name: (layout.ARRAYS[name].dims, data) for name, data in arrays.items()})
    return dataset.assign_coords({dim: _LABELS[dim] for dim in _LABELS if dim in dataset.dims})


def _lazy(reader: StoreReader, name: str) -> xr.Variable:
    from dask import array

    def read(block_info: Any) -> Any:
        return reader.read(name, tuple(slice(*span) for span in block_info[None]["array-location"]))

    manifest = reader.manifest
    chunks = array.core.normalize_chunks(
        layout.chunks(manifest, name), layout.shape(manifest, name)
    )
    data = array.map_blocks(read, chunks=chunks, meta=np.empty((0,) * len(chunks)))
    return xr.Variable(layout.ARRAYS[name].dims, data)


def _on_grid(data: xr.Dataset, manifest: Manifest) -> xr.Dataset:
    """Replace `point` by the parameters. A combination that no sweep asked for is missing."""
    axes = manifest.axes
    place = [
        np.searchsorted(axis, column)
        for axis, column in zip(axes.values(), np.transpose(list(manifest.points)), strict=True)
    ]
    shape, count = tuple(map(len, axes.values())), len(manifest.points)
    index = np.full(shape, count)
    index[tuple(place)] = np.arange(count)
    if prod(shape) > count:
        data = data.pad(point=(0, 1))
        data = data.fillna({name: 0 for name in data.data_vars if str(name).endswith("status")})
    listed = {name for request in manifest.requests for name in request.listed}
    single = [name for name, axis in axes.items() if len(axis) == 1 and name not in listed]
    return data.isel(point=xr.DataArray(index, axes, list(axes)).squeeze(single))


def _requested(manifest: Manifest) -> dict[str, list[str]]:
    return {
        "direction": [d for d in DIRECTIONS if any(d in r.directions for r in manifest.requests)],
        "sector": [s for s in SECTORS if any(s in r.sectors for r in manifest.requests)],
    }


def _provenance(reader: StoreReader) -> dict[str, Any]:
    identity = reader.manifest.identity
    return {
        "store": str(reader.path),
        "format_version": FORMAT_VERSION,
        "model": identity.model,
        "model_digest": identity.digest,
        "parameters": " ".join(identity.parameters),
        "points_per_step": identity.points_per_step,
        "software": "; ".join(
            ", ".join(f"{name} {version}" for name, version in environment.items())
            for environment in reader.manifest.environments
        ),
    }


def _described(dataset: xr.Dataset) -> xr.Dataset:
    for name, variable in dataset.variables.items():
        variable.attrs = attributes(str(name))
    return dataset
