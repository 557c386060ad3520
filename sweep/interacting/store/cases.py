"""Cases on their way into the arrays of a store, and out again."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sweep.conventions import DIRECTIONS, Status
from sweep.interacting.problem import fingerprint
from sweep.interacting.shear.path import System
from sweep.interacting.store.layout import PATH, SPECTRUM
from sweep.interacting.walk.route import Route
from sweep.store.layout import Layout, Record

Place = tuple[int, int]  # point, cluster
PARTS = ("spectrum", *DIRECTIONS)


def finished_parts(route: Route) -> list[str]:
    if route.energies is None:
        return []
    return ["spectrum", *(route.paths if route.multiplet else DIRECTIONS)]


def part_record(layout: Layout, place: Place, system: System, route: Route, part: str) -> Record:
    """It fills each array to its end, so that nothing is left of an earlier attempt."""
    values: dict[str, Any]
    index: tuple[int, ...]
    if part == "spectrum":
        problem, states = system.problem, route.multiplet.size if route.multiplet else 0
        facts = fingerprint(problem), system.particles, system.bosons, problem._summary.chern_number
        values = {"level-energy": route.energies, "case-facts": (*facts, states, route.resolution)}
        index, values["spectrum-status"] = place, Status.OK
    else:
        index, values = (*place, DIRECTIONS.index(part)), dict.fromkeys(PATH, np.nan)
        values |= route.paths.get(part, {})
        values["path-status"] = Status.OK if route.multiplet else Status.GAPLESS
    return Record(index, dict(_padded(layout, len(index), values)))


def failure_record(place: Place, part: str) -> Record:
    if part == "spectrum":
        return Record(place, {"spectrum-status": Status.FAILED})
    return Record((*place, DIRECTIONS.index(part)), {"path-status": Status.FAILED})


def _padded(layout: Layout, leading: int, values: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in values.items():
        variable = (SPECTRUM | PATH)[name]
        whole = np.full(layout.shapes[name][leading:], variable.fill, variable.dtype)
        whole[tuple(map(slice, np.shape(value)))] = value
        yield name, whole
