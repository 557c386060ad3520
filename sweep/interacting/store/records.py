"""The parts of a case on their way into the arrays of a store."""

from typing import Any, NamedTuple

import numpy as np

from sweep.conventions import Status
from sweep.interacting.store.layout import FACTS, GROUPS, CaseManifest
from sweep.store.layout import Record

Place = tuple[int, int]  # point, cluster


class CasePart(NamedTuple):
    group: str
    key: Any = None  # which flux, or how many particles are cut off


def index_of(manifest: CaseManifest, place: Place, part: CasePart) -> tuple[int, ...]:
    keys: dict[str, list[Any]] = {"flux": manifest.fluxes, "cut": manifest.cuts}
    return (*place, keys[part.group].index(part.key)) if part.group in keys else place


def part_record(
    manifest: CaseManifest, place: Place, part: CasePart, values: dict[str, Any]
) -> Record:
    """It fills each array to its end, so that nothing is left of an earlier attempt.

    An array of facts is given as a dictionary.
    """
    index, arrays = index_of(manifest, place, part), {}
    *names, status = GROUPS[part.group]
    for name in names:
        variable, value = GROUPS[part.group][name], values.get(name, np.nan)
        if isinstance(value, dict):
            value = [value.get(fact, np.nan) for fact in FACTS[variable.dims[-1]]]
        arrays[name] = np.full(
            manifest.layout.shapes[name][len(index) :], variable.fill, variable.dtype
        )
        arrays[name][tuple(map(slice, np.shape(value)))] = value
    if (own := f"{part.group}-facts") in arrays:
        arrays[own][0] = 1 + sum((~np.isnan(array)).sum() for array in arrays.values())
    return Record(index, arrays | {status: values.get(status, Status.OK)})


def failure_record(manifest: CaseManifest, place: Place, part: CasePart) -> Record:
    return Record(index_of(manifest, place, part), {f"{part.group}-status": Status.FAILED})
