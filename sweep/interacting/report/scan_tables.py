"""The tables that compare points: their phases, the boundaries, and whether clusters agree."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions.labels import value_text
from sweep.interacting.analysis.anyons import NO_MATCH
from sweep.interacting.analysis.names import shown_name
from sweep.interacting.report.point import (
    LABEL_DIGITS,
    Point,
    exact_text,
    matrix_text,
    population_text,
)
from sweep.interacting.report.units import energy_unit
from sweep.points import each_point, label, users_name
from sweep.report.numbers import NOT_KNOWN, plain
from sweep.report.table import MOST_ROWS, Table, limited

# By the title of its column, a variable and its format.
_NUMBERS = {
    "gap": ("many_body_gap", ".4g"),
    "flavour gap": ("flavour_gap", ".4g"),
    "charge gap": ("charge_gap", ".4g"),
    "path gap": ("path_gap", ".2f"),
    "overlap": ("smooth_overlap", ".2f"),
}
# These are left out unless some point has a value.
_OPTIONAL = ("population", "flavour gap", "charge gap", "K")


@dataclass(frozen=True, eq=False)
class Clusters:
    """One parameter point on all the clusters that were judged there."""

    parameters: dict[str, Any]
    points: list[Point]

    @property
    def agree(self) -> bool:
        """Whether all have the same name, or all have none."""
        return len({point.theory for point in self.points}) == 1

    def __str__(self) -> str:
        if self.agree:
            name = self.points[0].theory if self.points[0].is_named else "no name"
            count = "both" if len(self.points) == 2 else f"all {len(self.points)}"
            return f"{name} on {count}"
        by_phase = by_phases(self.points)
        return "; ".join(
            f"{phase} on {' and '.join(point.cluster for point in points)}"
            for phase, points in by_phase.items()
        )


def by_phases(points: list[Point]) -> dict[str, list[Point]]:
    phases: dict[str, list[Point]] = {}
    for point in points:
        phases.setdefault(point.phase, []).append(point)
    return phases


def compared_clusters(points: list[Point]) -> list[Clusters]:
    """For each parameter point that was judged on two clusters or more."""
    groups: dict[tuple[Any, ...], Clusters] = {}
    for point in points:
        if point.is_judged:
            key = tuple(point.parameters.values())
            groups.setdefault(key, Clusters(point.parameters, [])).points.append(point)
    return [clusters for clusters in groups.values() if len(clusters.points) > 1]


def phases_table(points: list[Point]) -> Table:
    shown = points[:MOST_ROWS]
    cells = {title: [cell(point) for point in shown] for title, cell in _columns().items()}
    cells = {
        title: column
        for title, column in cells.items()
        if title not in _OPTIONAL or set(column) != {NOT_KNOWN}
    }
    rows = [
        [*_value_texts(point.values), *row]
        for point, *row in zip(shown, *cells.values(), strict=True)
    ]
    unit = energy_unit(points[0].data)
    notes = [f"Energies are in {unit}. The path gap is a share of the gap."] if unit else []
    header = [*map(shown_name, points[0].values), *cells]
    return limited("Phases", header, rows, len(points), *notes)


def clusters_table(compared: list[Clusters]) -> Table:
    rows = [
        [*_value_texts(clusters.parameters), "yes" if clusters.agree else "NO", str(clusters)]
        for clusters in compared[:MOST_ROWS]
    ]
    names = map(shown_name, compared[0].parameters) if compared else ()
    header = [*names, "agree", "names"]
    return limited("Whether the clusters agree on the name", header, rows, len(compared))


def boundaries_table(boundaries: xr.Dataset) -> Table:
    first = boundaries.isel(transition=slice(MOST_ROWS))
    rows = [list(boundary_texts(row)) for _, row in each_point(first, ["transition"])]
    total = boundaries.sizes["transition"]
    return limited("Where the name changes", ["between", "from", "to"], rows, total)


def boundary_texts(boundary: xr.Dataset) -> tuple[str, str, str]:
    """Where it lies, and what is on either side."""
    along = boundary.parameter.item()
    middle = boundary.critical_value.item()
    ends = [middle + sign * boundary.error.item() for sign in (-1, 1)]
    low, high = (value_text(along, round(end, 12) + 0.0, LABEL_DIGITS) for end in ends)
    others = {
        str(name).removeprefix("at_"): boundary[name].item()
        for name in boundary.data_vars
        if str(name).startswith("at_") and name != f"at_{along}"
    }
    where = ", ".join(filter(None, [f"{along} = {low} and {high}", label(others, LABEL_DIGITS)]))
    before, after = (boundary[f"theory_{side}"].item() for side in ("before", "after"))
    return where, before.replace(NO_MATCH, "no name"), after.replace(NO_MATCH, "no name")


def _columns() -> dict[str, Callable[[Point], str]]:
    def number(name: str, form: str) -> Callable[[Point], str]:
        return lambda point: plain(point.number(name), form)

    return {
        "population": _population,
        "d": number("degeneracy", ".0f"),
        "splitting": lambda point: plain(point.splitting, ".4g"),
        **{title: number(*column) for title, column in _NUMBERS.items()},
        "Hall": lambda point: exact_text(point.data.hall_conductance),
        "K": k_text,
        "c": lambda point: plain(point.anyons.central_charge, ".2f"),
        "phase": lambda point: (
            point.phase + ", polarised" * (point.is_named and point.is_polarised)
        ),
    }


def _population(point: Point) -> str:
    return population_text(point.population) if point.has_flavours else NOT_KNOWN


def k_text(point: Point) -> str:
    """K between the flavours that have particles, if there are several and it was measured."""
    occupied = np.flatnonzero(point.population > 0)
    if len(occupied) < 2 or "K" not in point.anyons:
        return NOT_KNOWN
    matrix = point.anyons.K.values[np.ix_(occupied, occupied)]
    return NOT_KNOWN if np.isnan(matrix).any() else matrix_text(matrix)


def _value_texts(values: dict[str, Any]) -> list[str]:
    return [value_text(users_name(name), value, LABEL_DIGITS) for name, value in values.items()]
