"""The arrays of a store of free fermions, with each status checked against its data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import Status
from sweep.free.store import layout
from sweep.free.store.earlier_formats import ADDED_IN_FORMAT_3, complete_points, lacks_corrections
from sweep.free.store.manifest import FreeManifest
from sweep.store.reader import Arrays, StoreReader

Region = tuple[slice, ...]


class FreeReader:
    def __init__(self, store: StoreReader) -> None:
        assert isinstance(store.manifest, FreeManifest)
        self.store, self.manifest = store, store.manifest

    def path_regions(self) -> Iterator[list[Region]]:
        """The chunks of the path arrays, one list for each block of points."""
        points, _, _, steps = self.manifest.layout.shapes["step_status"]
        per_points, per_steps = self.manifest.chunk
        for rows in _slices(points, per_points):
            yield [(rows, slice(None), slice(None), cut) for cut in _slices(steps, per_steps)]

    def paths(self, region: Region) -> Arrays:
        """One chunk of every path array. A step counts only if its data is really there."""
        arrays = self.store.read_group(list(layout.PATH_ARRAYS), region)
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
        # Points of earlier formats lack these. Format 1 had no chosen sizes.
        optional = [
            *ADDED_IN_FORMAT_3,
            *([] if self.manifest.identity.chosen_sizes else ["size-correction"]),
        ]
        for *names, status_name in layout.point_groups(self.manifest):
            status = self.store.read(status_name)
            group = {name: self.store.read(name) for name in names}
            for name, values in group.items():
                if name not in optional:
                    hollow = np.isnan(values).reshape(*status.shape, -1).all(axis=-1)
                    if name == "size-correction":
                        hollow = lacks_corrections(group)
                    status[(status == Status.OK) & hollow] = Status.MISSING
            for values in group.values():
                values[status != Status.OK] = np.nan
                values[np.isinf(values)] = np.nan
            arrays |= group | {status_name: status}
        complete_points(arrays)
        return arrays

    def step_status(self) -> NDArray[Any]:
        """[point, direction, sector, step], checked against the data."""
        status = self.manifest.layout.padded("step_status")
        for regions in self.path_regions():
            for region in regions:
                if self.store.read("step_status", region).any():
                    status[region] = self.paths(region)["step_status"]
        return status


def _slices(length: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, length)) for start in range(0, length, size)]
