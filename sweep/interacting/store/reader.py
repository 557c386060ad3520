"""A store's arrays, one chunk of points at a time."""

from collections.abc import Iterator

import numpy as np

from sweep.conventions import RECORDED, Status
from sweep.interacting.store.layout import (
    GROUPS,
    IN_FORMAT_3,
    POINTS_IN_A_CHUNK,
    CaseManifest,
    facts,
)
from sweep.numerics.arrays import Array
from sweep.store.products import Products
from sweep.store.reader import Arrays, StoreReader


def kept_name(point: int, cluster: int) -> str:
    return f"kept-{point}-{cluster}"


def read_blocks(reader: StoreReader) -> Iterator[Arrays]:
    """A status counts only if its data is really there. Format 3 reads as if it had every array."""
    manifest = reader.manifest
    assert isinstance(manifest, CaseManifest)
    layout = manifest.layout
    files = Products(reader.path).names() if "kept" in manifest.groups else set()
    for first in range(0, len(manifest.points), POINTS_IN_A_CHUNK):
        block: Arrays = {}
        count = min(POINTS_IN_A_CHUNK, len(manifest.points) - first)
        for group in reversed(manifest.groups):  # the spectrum is written before the rest
            names = [name for name in GROUPS[group] if manifest.version > 3 or name in IN_FORMAT_3]
            block |= reader.read_group(names, (slice(first, first + POINTS_IN_A_CHUNK),))
            for name in GROUPS[group].keys() - block.keys():
                variable = layout.variables[name]
                block[name] = np.full(
                    (count, *layout.shapes[name][1:]), variable.fill, variable.dtype
                )
            status = block[f"{group}-status"]
            if group == "kept":
                whole = np.reshape(
                    [kept_name(first + p, c) in files for p, c in np.ndindex(status.shape)],
                    status.shape,
                )
            else:
                whole = _is_whole(block, group, manifest.began_in_format_3)
            status[~whole & np.isin(status, RECORDED)] = Status.MISSING
        yield block


def _is_whole(block: Arrays, group: str, may_be_old: bool) -> Array:
    *names, status_name = GROUPS[group]
    status = block[status_name]

    def counts(names: list[str], shape: tuple[int, ...]) -> Array:
        return np.array([(~np.isnan(block[n])).reshape(*shape, -1).sum(axis=-1) for n in names])

    if f"{group}-facts" not in names:
        return np.asarray(counts(names, status.shape).all(axis=0))
    cases, expected = status.shape[:2], facts(block, f"{group}-facts")["values"]
    spread = (..., None) if status.ndim > 2 else (...,)
    whole = np.broadcast_to((counts(names, cases).sum(axis=0) == expected)[spread], status.shape)
    if may_be_old and (old := [name for name in names if name in IN_FORMAT_3]):
        as_before = counts(old, status.shape).all(axis=0) | (status == Status.GAPLESS)
        # Only the new path has a fitted level or phases, so neither may be there.
        untouched = counts([name for name in names if name not in old], cases).sum(axis=0) == 0
        whole = whole | (as_before & untouched[spread])
    return np.asarray(whole)
