"""A store's arrays, one chunk of points at a time."""

from collections.abc import Iterator

import numpy as np

from sweep.conventions import Status
from sweep.interacting.store.layout import PATH, POINTS_IN_A_CHUNK, SPECTRUM
from sweep.store.reader import Arrays, StoreReader


def read_blocks(reader: StoreReader) -> Iterator[Arrays]:
    """A status counts only if its data is really there."""
    for first in range(0, len(reader.manifest.points), POINTS_IN_A_CHUNK):
        block: Arrays = {}
        for *names, status_name in (PATH, SPECTRUM):  # a path is written after its spectrum
            block |= reader.read_group(
                [*names, status_name], (slice(first, first + POINTS_IN_A_CHUNK),)
            )
            status = block[status_name]
            for name in names:
                hollow = np.isnan(block[name]).reshape(*status.shape, -1).all(axis=-1)
                status[hollow & (status == Status.OK)] = Status.MISSING
        yield block
