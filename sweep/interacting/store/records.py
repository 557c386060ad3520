"""The parts of a case on their way into the arrays of a store."""

import numpy as np

from sweep.conventions import Status
from sweep.interacting.records.part import COUNT, Part, PartName
from sweep.interacting.store.layout import PARTS, VARIABLES
from sweep.interacting.store.manifest import CaseManifest, Place
from sweep.store.layout import Record


def part_record(manifest: CaseManifest, place: Place, part: Part) -> Record:
    """It fills each array to its end, so that nothing is left of an earlier attempt."""
    index = manifest.index(place, part.name)
    arrays = {}
    for name, value in part.arrays().items():
        variable = VARIABLES[name]
        shape = manifest.layout.shapes[name][len(index) :]
        arrays[name] = np.full(shape, variable.fill, variable.dtype)
        arrays[name][tuple(map(slice, value.shape))] = value
    written = sum(np.count_nonzero(~np.isnan(array)) for array in arrays.values())
    for stored, labels in part.contents().items():
        if COUNT in labels:
            arrays[stored.name][labels.index(COUNT)] = written + 1  # it counts itself
    return Record(index, arrays | {part.status_array(): part.status})


def failure_record(manifest: CaseManifest, place: Place, part: PartName) -> Record:
    return Record(manifest.index(place, part), {PARTS[part.group].status_array(): Status.FAILED})
