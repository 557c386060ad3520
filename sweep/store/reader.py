"""Reading a store, safely while it is written, and whatever a crash left behind."""

import json
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray

from sweep.conventions import Status
from sweep.errors import InputError
from sweep.store import layout
from sweep.store.manifest import Manifest, read_manifest

Arrays = dict[str, NDArray[Any]]
Region = tuple[slice, ...]


class StoreReader:
    """Whatever cannot be read counts as missing, and its file is listed in `damaged`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.manifest: Manifest = read_manifest(path)
        self.damaged: set[str] = set()
        self._arrays: dict[str, Any] = {}

    def path_regions(self) -> Iterator[list[Region]]:
        """The chunks of the path arrays, one list for each block of points."""
        points, _, _, steps = layout.shape(self.manifest, "step_status")
        per_points, per_steps = self.manifest.chunk
        for rows in _slices(points, per_points):
            yield [(rows, slice(None), slice(None), cut) for cut in _slices(steps, per_steps)]

    def paths(self, region: Region) -> Arrays:
        """One chunk of every path array. A step counts only if its data is really there."""
        arrays = self._read_all(list(layout.PATH_ARRAYS), region)
        status = arrays["step_status"]
        described = ~np.isnan(arrays["step_gap"] + arrays["step_parity"])
        measured = described & ~np.isnan(arrays["step_error"])
        for name in ("link_phase", "link_log_magnitude", "log_reference_overlap"):
            measured &= ~np.isnan(arrays[name]).any(axis=-1)
        hollow = (status == Status.OK) & ~measured | (status == Status.GAPLESS) & ~described
        status[hollow] = Status.MISSING
        return arrays

    def points(self) -> Arrays:
        """The arrays by point and direction. What is undefined or not vouched for is NaN."""
        arrays: Arrays = {}
        for *names, status_name in layout.point_groups(self.manifest):
            status = self._whole(status_name)
            group = {name: self._whole(name) for name in names}
            for name, values in group.items():
                # Points that format 1 measured have no such table.
                if name != "size-correction" or self.manifest.identity.chosen_sizes:
                    hollow = np.isnan(values).reshape(*status.shape, -1).all(axis=-1)
                    status[(status == Status.OK) & hollow] = Status.MISSING
            for values in group.values():
                values[status != Status.OK] = np.nan
                values[np.isinf(values)] = np.nan
            arrays |= group | {status_name: status}
        return arrays

    def step_status(self) -> NDArray[Any]:
        """[point, direction, sector, step], checked against the data."""
        status = np.zeros(layout.shape(self.manifest, "step_status"), "int8")
        for regions in self.path_regions():
            for region in regions:
                if self.read("step_status", region).any():
                    status[region] = self.paths(region)["step_status"]
        return status

    def failures(self) -> list[str]:
        """The errors of the latest run's failed tasks."""
        try:
            record = json.loads((self.path / "run" / "zarr.json").read_bytes())
            return list(record["attributes"]["failures"])
        except (OSError, ValueError, KeyError):
            return []

    def read(self, name: str, region: Region) -> NDArray[Any]:
        """A region within one chunk. An array that growth has not reached yet is padded."""
        variable, full = layout.ARRAYS[name], layout.shape(self.manifest, name)
        region = (*region, *[slice(None)] * (len(full) - len(region)))
        spans = [range(length)[part] for length, part in zip(full, region, strict=True)]
        values = np.full([len(span) for span in spans], variable.fill, variable.dtype)
        if (array := self._open(name)) is None or not values.size:
            return values
        try:
            stored = array[tuple(slice(span.start, span.stop) for span in spans)]
        except PermissionError as error:
            raise InputError(f"cannot read {error.filename}; check its permissions") from None
        except Exception:  # each codec has its own errors
            sizes = layout.chunks(self.manifest, name)
            index = [str(span.start // size) for span, size in zip(spans, sizes, strict=True)]
            self.damaged.add(f"{name}/c.{'.'.join(index)}")
        else:
            values[tuple(map(slice, stored.shape))] = stored
        return values

    def _whole(self, name: str) -> NDArray[Any]:
        shape = layout.shape(self.manifest, name)
        values = np.empty(shape, layout.ARRAYS[name].dtype)
        for region in product(*map(_slices, shape, layout.chunks(self.manifest, name))):
            values[region] = self.read(name, region)
        return values

    def _read_all(self, names: list[str], region: Region) -> Arrays:
        # The status is written last, so it is read first.
        return {name: self.read(name, region) for name in reversed(names)}

    def _open(self, name: str) -> Any:
        if name not in self._arrays:
            try:
                self._arrays[name] = zarr.open_array(self.path / name, mode="r", zarr_format=3)
            except PermissionError as error:
                raise InputError(f"cannot read {error.filename}; check its permissions") from None
            except (OSError, ValueError, KeyError, TypeError):
                self._arrays[name] = None
                self.damaged.add(f"{name}/zarr.json")
        return self._arrays[name]


def _slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
