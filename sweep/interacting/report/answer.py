"""The few lines with which a report opens: what was found, and where."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from sweep.interacting.report.point import Point, exact_text, parameters_text, spins_text
from sweep.interacting.report.scan_tables import (
    Clusters,
    boundary_texts,
    by_phases,
    k_text,
)
from sweep.points import each_point
from sweep.report.content import TIE
from sweep.report.numbers import NOT_KNOWN, with_error

_MOST_LISTED = 3  # boundaries, and points whose clusters differ; the tables have all
_MOST_SPINS = 5  # that fit into a line


def phase_lines(points: list[Point]) -> Iterator[str]:
    """One for each phase, the named ones first, with the numbers of its typical point."""
    phases = sorted(by_phases(points).values(), key=lambda members: not members[0].is_named)
    for members in phases:
        point = typical_point(members)
        line = point.phase.replace(" ", TIE)
        if len(points) > 1:
            line += f" at {len(members)} of {len(points)} points"
        numbers = ", ".join(_numbers(point))
        if len(points) > 1:
            yield f"{line}. At {point.label}: {numbers}" if numbers else line
        else:
            yield ", ".join(filter(None, [line, numbers]))


def typical_point(members: list[Point]) -> Point:
    """The middle one of those on the largest cluster."""
    most = max(point.cell_count for point in members)
    largest = [point for point in members if point.cell_count == most]
    return largest[len(largest) // 2]


def boundary_lines(boundaries: xr.Dataset) -> Iterator[str]:
    first = boundaries.isel(transition=slice(_MOST_LISTED))
    for _, boundary in each_point(first, ["transition"]):
        where, before, after = boundary_texts(boundary)
        yield f"{before} → {after} between {where}"
    if (more := boundaries.sizes["transition"] - _MOST_LISTED) > 0:
        yield f"and {more:,} more change{'s' * (more > 1)} of name"


def agreement_lines(compared: list[Clusters]) -> Iterator[str]:
    differing = [clusters for clusters in compared if not clusters.agree]
    if len(compared) == 1 and not compared[0].parameters:
        yield f"the clusters {'differ' if differing else 'agree'}: {compared[0]}"
    elif differing:
        places = [parameters_text(clusters.parameters) for clusters in differing[:_MOST_LISTED]]
        if more := len(differing) - len(places):
            places.append(f"and {more} more")
        yield f"the clusters differ on the name at {'; '.join(places)}"
    elif compared:
        yield "the clusters agree on the name wherever several were measured"


def _numbers(point: Point) -> Iterator[str]:
    if polarised := point.polarisation_text():
        yield polarised
    if point.data.degeneracy > 0:
        count = int(point.data.degeneracy)
        gap = point.energy_text("many_body_gap")
        yield f"{count} state{'s' * (count > 1)} below a gap of {gap}"
    if np.isfinite(point.number("charge_gap")):
        yield f"a charge gap of {point.energy_text('charge_gap')}"
    if point.data.hall_conductance.notnull():
        yield f"Hall conductance {exact_text(point.data.hall_conductance)}"
    if (k_matrix := k_text(point)) != NOT_KNOWN:
        yield f"K = {k_matrix}".replace(" ", TIE)
    if point.is_named and 0 < point.data.spins.count() <= _MOST_SPINS:
        yield f"spins {spins_text(point.data)}"
    if point.is_named and np.isfinite(charge := point.anyons.central_charge):
        yield f"c = {with_error(charge, point.anyons.central_charge_error)}"
