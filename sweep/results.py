"""A store as xarray datasets."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import DIRECTIONS, SECTORS, Status, twisted_sector
from sweep.conventions.variables import attributes
from sweep.free.analysis.accumulate import strides, sum_ladder, sum_nodes, sum_steps
from sweep.free.analysis.stages import Grid, analyse
from sweep.free.analysis.sums import Sums
from sweep.store import layout
from sweep.store.manifest import Manifest
from sweep.store.reader import Arrays, StoreReader

_LABELS = {"direction": list(DIRECTIONS), "sector": list(SECTORS)}
_LINK_ARRAYS = ("link_phase", "link_log_magnitude", "log_reference_overlap")


def open_results(store: str | PathLike[str]) -> xr.Dataset:
    """Berry phases, fits and modular matrices of a store, also while it is being written.

    The store is reduced one chunk at a time, so it may be larger than memory.
    """
    reader = StoreReader(Path(store).expanduser())
    manifest, identity = reader.manifest, reader.manifest.identity
    paths, points = _path_sums(reader)
    if manifest.defects:  # a sweep of models with no symmetry has no flux to wait for
        asked = {point for r in manifest.requests if r.defects for point in manifest.grid(r)}
        points["flux-steps"][[point not in asked for point in manifest.points]] = 0
    grid = _grid(manifest)
    disorder = layout.coordinates(manifest)["disorder"][1]
    if grid.index.max() == len(manifest.points):
        paths, points = _with_missing_point(paths), _with_missing_point(points)
        disorder = np.append(disorder, 0)
    requested = _requested(manifest)
    sums = Sums(
        paths,
        points,
        np.array(sorted(manifest.steps)),
        disordered=disorder > 0,
        engines=list(identity.references),
        defects=manifest.defects,
        points_per_step=identity.points_per_step,
        chosen_sizes=identity.chosen_sizes,
        tolerance=manifest.request.tolerance,
        directions=requested["direction"],
        sectors=requested["sector"],
    )
    results = analyse(sums.without_unused_sizes() if identity.chosen_sizes else sums, grid)
    results.attrs = _provenance(reader) | {
        "tolerance": manifest.request.tolerance,
        "sizes": "chosen" if identity.chosen_sizes else "given",
        "orbitals": manifest.request.orbitals,
        "notes": "\n".join(manifest.request.notes),
        "failures": "\n".join(reader.failures()),
        "unreadable": "\n".join(sorted(reader.damaged)),
    }
    return results


def open_overlaps(store: str | PathLike[str]) -> xr.Dataset:
    """The stored overlaps of every link, as lazy arrays.

    Paths differ in length. Past its end a path has overlaps of exactly 1, and a link that was not
    measured is NaN, so `link_phase.sum("link", skipna=False)` is Θ or NaN.
    """
    reader = StoreReader(Path(store).expanduser())
    manifest, n = reader.manifest, reader.manifest.identity.points_per_step
    stored = xr.Dataset({name: _lazy(reader, name) for name in _LINK_ARRAYS}, _LABELS)
    paths = (
        _repeated_steps(reader, stored)
        if manifest.identity.chosen_sizes
        else {size: stored.isel(step=place) for size, place in sorted(manifest.steps.items())}
    )
    longest = max(paths) + 1
    parts = [
        path.pad(step=(0, longest - size - 1)).expand_dims(L=[size], axis=3)
        for size, path in paths.items()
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
    grid = _grid(manifest)
    index = xr.DataArray(grid.index, grid.axes | grid.fixed, list(grid.axes))
    if grid.index.max() == len(manifest.points):
        links = links.pad(point=(0, 1))
    overlaps = links.isel(point=index).sel(_requested(manifest))
    overlaps.attrs = _provenance(reader)
    for name, variable in overlaps.variables.items():
        variable.attrs = attributes(str(name), parameter=name in manifest.axes)
    return overlaps


def _path_sums(reader: StoreReader) -> tuple[Arrays, Arrays]:
    """Each path summed over its steps, and the arrays by point and direction."""
    coordinates, blocks = layout.coordinates(reader.manifest), []
    if reader.manifest.identity.chosen_sizes:
        points = reader.points()
        for (region,) in reader.path_regions():
            blocks.append(sum_ladder(reader.paths(region), points["twist"][region[0]]))
    else:
        for regions in reader.path_regions():
            steps = xr.concat([sum_nodes(_labelled(reader.paths(r))) for r in regions], "step")
            sums = sum_steps(steps.assign_coords(L=coordinates["L"], shift=coordinates["shift"]))
            blocks.append({str(n): v.values for n, v in sums.transpose(..., "L").data_vars.items()})
        points = reader.points()  # a path is written after its point
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}, points


def _with_missing_point(arrays: Arrays) -> Arrays:
    return {
        name: np.concatenate([values, np.full_like(values[:1], 0 if "status" in name else np.nan)])
        for name, values in arrays.items()
    }


def _repeated_steps(reader: StoreReader, stored: xr.Dataset) -> dict[int, xr.Dataset]:
    """The paths of chosen sizes in full: the stored step at each stride, and nothing between."""
    used = (reader.step_status() == Status.OK).any(axis=(0, 1, 2))
    stride = xr.DataArray(strides(reader.points()["twist"]), dims=("point", "direction"))
    paths = {}
    for rung, (size, place) in enumerate(reader.manifest.steps.items()):
        if rung < 2 or used[place.start]:
            shift = xr.DataArray(np.arange(size + 1), dims="step")
            path = stored.isel(step=place.start + shift.values // size).chunk(step=-1)
            paths[size] = path.where((shift % stride == 0) | path.isnull(), 0)
    return paths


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


def _grid(manifest: Manifest) -> Grid:
    """A combination that no sweep asked for has the index after the last point's."""
    axes = manifest.axes
    place = [
        np.searchsorted(axis, column)
        for axis, column in zip(axes.values(), np.transpose(list(manifest.points)), strict=True)
    ]
    shape, count = tuple(map(len, axes.values())), len(manifest.points)
    index = np.full(shape, count)
    index[tuple(place)] = np.arange(count)
    listed = {name for request in manifest.requests for name in request.listed}
    fixed = {name: axis[0] for name, axis in axes.items() if len(axis) == 1 and name not in listed}
    swept = {name: axis for name, axis in axes.items() if name not in fixed}
    return Grid(index.reshape(tuple(map(len, swept.values()))), swept, fixed)


def _requested(manifest: Manifest) -> dict[str, list[str]]:
    return {
        "direction": [d for d in DIRECTIONS if any(d in r.directions for r in manifest.requests)],
        "sector": [s for s in SECTORS if any(s in r.sectors for r in manifest.requests)],
    }


def _provenance(reader: StoreReader) -> dict[str, Any]:
    identity = reader.manifest.identity
    return {
        "store": str(reader.path),
        "format_version": reader.manifest.version,
        "model": identity.model,
        "model_digest": identity.digest,
        "parameters": " ".join(identity.parameters),
        "points_per_step": identity.points_per_step,
        "software": "; ".join(
            ", ".join(f"{name} {version}" for name, version in environment.items())
            for environment in reader.manifest.environments
        ),
    }
