"""A store of free fermions as xarray datasets."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep.conventions import DIRECTIONS, SECTORS, Status, twisted_sector
from sweep.conventions.variables import attributes
from sweep.free.analysis.accumulate import strides, sum_ladder, sum_nodes, sum_steps
from sweep.free.analysis.stages import analyse
from sweep.free.analysis.sums import Sums
from sweep.free.store import layout
from sweep.free.store.earlier_formats import complete_ladders
from sweep.free.store.manifest import FreeManifest
from sweep.free.store.reader import FreeReader
from sweep.points import Grid
from sweep.store.labelled import lazy, point_grid, provenance
from sweep.store.reader import Arrays

_LABELS = {"direction": list(DIRECTIONS), "sector": list(SECTORS)}
_LINKS_IN_A_CHUNK = 2**18
_LINK_ARRAYS = ("link_phase", "link_log_magnitude", "log_reference_overlap")


def read_results(reader: FreeReader) -> xr.Dataset:
    manifest, identity = reader.manifest, reader.manifest.identity
    paths, points = _path_sums(reader)
    if manifest.defects:  # a sweep of models with no symmetry has no flux to wait for
        asked = {point for r in manifest.requests if r.defects for point in manifest.grid(r)}
        points["flux-steps"][[point not in asked for point in manifest.points]] = 0
    grid = Grid(*point_grid(manifest))
    disorder = manifest.layout.coordinates["disorder"].values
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
        wanted=_wanted(manifest, len(disorder)),
    )
    results = analyse(sums.without_unused_sizes() if identity.chosen_sizes else sums, grid)
    results.attrs = _provenance(reader) | {
        "tolerance": manifest.request.tolerance,
        "sizes": "chosen" if identity.chosen_sizes else "given",
        "orbitals": manifest.request.orbitals,
        "notes": "\n".join(manifest.request.notes),
    }
    return results


def read_overlaps(reader: FreeReader) -> xr.Dataset:
    manifest, n = reader.manifest, reader.manifest.identity.points_per_step
    stored = xr.Dataset({name: lazy(reader.store, name) for name in _LINK_ARRAYS}, _LABELS)
    if manifest.identity.chosen_sizes:
        steps = _repeated_steps(reader, stored)
    else:
        paths = [
            stored.isel(step=place)
            .pad(step=(0, max(manifest.steps) - size))
            .expand_dims(L=[size], axis=3)
            for size, place in sorted(manifest.steps.items())
        ]
        steps = xr.concat(paths, "L")
    links = steps.stack(link=("step", "node"), create_index=False)
    links = links.assign_coords(link=np.arange(links.sizes["link"]))
    changes = [[twisted_sector(sector, d) != sector for sector in SECTORS] for d in DIRECTIONS]
    step, size = links.link // n, links.L
    if step.size > _LINKS_IN_A_CHUNK:  # else the masks would take gigabytes
        step, size = step.chunk(), xr.DataArray(size.values, dims="L").chunk(1)
    removal = xr.DataArray(changes, _LABELS) & (step == size)
    links = links.where(removal | (step < size), 0)
    links = links.assign_coords(
        lam=links.link / n, flux_removal=removal.transpose(..., "L", "link")
    )
    grid = Grid(*point_grid(manifest))
    index = xr.DataArray(grid.index, grid.axes | grid.fixed, list(grid.axes))
    if grid.index.max() == len(manifest.points):
        links = links.pad(point=(0, 1))
    overlaps = links.isel(point=index).sel(_requested(manifest))
    overlaps.attrs = _provenance(reader)
    for name, variable in overlaps.variables.items():
        variable.attrs = attributes(str(name), parameter=name in manifest.axes)
    return overlaps


def _path_sums(reader: FreeReader) -> tuple[Arrays, Arrays]:
    """Each path summed over its steps, and the arrays by point and direction."""
    stored, blocks = reader.manifest.layout.coordinates, []
    coordinates = {name: ("step", stored[name].values) for name in ("L", "shift")}
    if reader.manifest.identity.chosen_sizes:
        points = reader.points()
        for regions in reader.path_regions():
            chunks = [reader.paths(region) for region in regions]
            ladders = {name: np.concatenate([c[name] for c in chunks], 3) for name in chunks[0]}
            complete_ladders(ladders)
            blocks.append(sum_ladder(ladders, points["twist"][regions[0][0]]))
    else:
        for regions in reader.path_regions():
            steps = xr.concat([sum_nodes(_labelled(reader.paths(r))) for r in regions], "step")
            sums = sum_steps(steps.assign_coords(coordinates))
            blocks.append({str(n): v.values for n, v in sums.transpose(..., "L").data_vars.items()})
        points = reader.points()  # a path is written after its point
    return {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}, points


def _with_missing_point(arrays: Arrays) -> Arrays:
    return {
        name: np.concatenate([values, np.full_like(values[:1], 0 if "status" in name else np.nan)])
        for name, values in arrays.items()
    }


def _repeated_steps(reader: FreeReader, stored: xr.Dataset) -> xr.Dataset:
    """The paths of chosen sizes in full: the stored step at each stride, and nothing between."""
    used = (reader.step_status()[..., ::2] == Status.OK).any(axis=(0, 1, 2))
    sizes = list(reader.manifest.steps)[: max(2, int(np.flatnonzero(used).max(initial=0)) + 1)]
    points = max(1, _LINKS_IN_A_CHUNK // (sizes[-1] * stored.sizes["node"]))
    shear, removal = (
        stored.isel(step=slice(start, 2 * len(sizes), 2)).rename(step="L").chunk(point=points, L=1)
        for start in (0, 1)
    )
    stride = xr.DataArray(strides(reader.points()["twist"]), dims=("point", "direction"))
    shift = xr.DataArray(np.arange(sizes[-1] + 1), dims="step").chunk()
    paths = shear.where(shift < xr.DataArray(sizes, dims="L").chunk(1), removal)
    paths = paths.where((shift % stride.chunk(point=points) == 0) | paths.isnull(), 0)
    return paths.assign_coords(L=sizes).transpose(..., "L", "step", "node")


def _labelled(arrays: Arrays) -> xr.Dataset:
    dataset = xr.Dataset({name: (layout.ARRAYS[name].dims, data) for name, data in arrays.items()})
    return dataset.assign_coords({dim: _LABELS[dim] for dim in _LABELS if dim in dataset.dims})


def _wanted(manifest: FreeManifest, points: int) -> NDArray[np.bool_]:
    """[point, direction, sector, L]: whether any sweep asked for that path."""
    sizes = sorted(manifest.steps)
    wanted = np.zeros((points, len(DIRECTIONS), len(SECTORS), len(sizes)), bool)
    for request in manifest.requests:
        places = np.ix_(
            [manifest.points[point] for point in manifest.grid(request)],
            [DIRECTIONS.index(direction) for direction in request.directions],
            [SECTORS.index(sector) for sector in request.sectors],
            [sizes.index(size) for size in request.sizes],
        )
        wanted[places] = True
    return wanted


def _requested(manifest: FreeManifest) -> dict[str, list[str]]:
    return {
        "direction": [d for d in DIRECTIONS if any(d in r.directions for r in manifest.requests)],
        "sector": [s for s in SECTORS if any(s in r.sectors for r in manifest.requests)],
    }


def _provenance(reader: FreeReader) -> dict[str, Any]:
    return provenance(reader.store, points_per_step=reader.manifest.identity.points_per_step)
