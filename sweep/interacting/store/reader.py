"""A store's arrays, one chunk of points at a time."""

from collections.abc import Iterator

import numpy as np

from sweep.conventions import RECORDED, Status
from sweep.interacting.records.part import COUNT, Part
from sweep.interacting.records.states import KeptPart
from sweep.interacting.store import earlier_formats
from sweep.interacting.store.kept import is_damaged, kept_file, kept_name
from sweep.interacting.store.layout import GROUPS, PARTS, POINTS_IN_A_CHUNK
from sweep.interacting.store.manifest import CaseManifest
from sweep.numerics.arrays import Array
from sweep.store.products import Products
from sweep.store.reader import Arrays, StoreReader


def read_blocks(reader: StoreReader) -> Iterator[Arrays]:
    """Arrays [point, cluster, ...] in today's format. A status counts only if its data is there."""
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    products = Products(reader.path).names() if KeptPart.group in manifest.groups else set()
    for first in range(0, len(manifest.points), POINTS_IN_A_CHUNK):
        points = range(len(manifest.points))[first : first + POINTS_IN_A_CHUNK]
        block: Arrays = {}
        # Against the order of writing, so that no part is seen without those that it rests on.
        for group in reversed(manifest.groups):
            block |= _read_group(reader, group, points)
            status = block[PARTS[group].status_array()]
            if group == KeptPart.group:
                is_whole = _has_sound_file(reader, products, points, status)
            else:
                is_whole = _is_whole(block, PARTS[group], manifest)
            status[~is_whole & np.isin(status, RECORDED)] = Status.MISSING
        earlier_formats.add_lists_of_one(block)
        yield block


def _read_group(reader: StoreReader, group: str, points: range) -> Arrays:
    manifest = reader.manifest
    names = [name for name in GROUPS[group] if earlier_formats.has_array(manifest.version, name)]
    arrays = reader.read_group(names, (slice(points.start, points.stop),))
    for name in GROUPS[group].keys() - arrays.keys():
        variable = GROUPS[group][name]
        shape = (len(points), *manifest.layout.shapes[name][1:])
        arrays[name] = np.full(shape, variable.fill, variable.dtype)
    return arrays


def _is_whole(block: Arrays, kind: type[Part], manifest: CaseManifest) -> Array:
    """Whether each part has as many numbers as it wrote. A lost chunk reads as NaN."""
    status = block[kind.status_array()]
    parts = status.shape[: status.ndim - len(kind.status_dims)]
    names = [stored.name for stored in kind.contents()]
    counts = np.array([(~np.isnan(block[name])).reshape(*parts, -1).sum(axis=-1) for name in names])
    written = getattr(kind.read(block), COUNT, None)
    is_whole = counts.all(axis=0) if written is None else counts.sum(axis=0) == written
    is_whole = is_whole.reshape(*parts, *[1] * len(kind.status_dims))
    if earlier_formats.may_hold_uncounted(manifest.requests[0].fillings):
        return np.asarray(is_whole | earlier_formats.is_whole_uncounted(block, names, status))
    return np.asarray(is_whole)


def _has_sound_file(reader: StoreReader, products: set[str], points: range, status: Array) -> Array:
    """A damaged file joins the reader's list, so that it is named, and set aside by a run."""
    is_sound = np.zeros(status.shape, bool)
    for row, cluster in np.argwhere(status == Status.OK).tolist():
        place = points[row], cluster
        if kept_name(place) not in products:
            continue
        if is_damaged(file := kept_file(reader.path, place)):
            reader.damaged.add(file.relative_to(reader.path).as_posix())
        else:
            is_sound[row, cluster] = True
    return is_sound
