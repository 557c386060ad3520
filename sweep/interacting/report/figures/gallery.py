"""Which figures fit what a store has swept."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from sweep.interacting.report.figures import flow, levels, observables, path, scaling, scans
from sweep.interacting.report.figures.common import titled
from sweep.interacting.report.point import HOLES_HINT, Point, parameters_text, particles_text
from sweep.points import each_point, swept
from sweep.report.content import Exhibit

Drawing = tuple[str, str, Figure]  # its name, its caption and the figure
_MOST_MAPS = 4


def exhibits(
    results: xr.Dataset, points: list[Point], drawn: list[Point], chosen: dict[str, list[int]]
) -> Iterator[Exhibit]:
    """The scans and the scaling, and then each of the points `drawn`.

    `chosen` has the places that the user chose along some of the dimensions.
    """
    yield from _of_scans(results, points, chosen)
    yield from _of_scaling(results, points, drawn)
    for index, point in enumerate(drawn):
        title = _title(results, {**point.values, "cells": point.cluster}, [point])
        drawings = (*_of_levels(point), *_of_states(point), *_of_the_path(point))
        for name, caption, figure in drawings:
            yield Exhibit(name + _ending(index), caption, titled(figure, title), point.label)


def _of_levels(point: Point) -> Iterator[Drawing]:
    caption = f"The lowest levels of each momentum sector: {point.phase}."
    yield "spectrum", caption, levels.spectrum(point)
    if flow.has_flow(point):
        colours = "Each colour follows one ground state"
        if not flow.follows_states(point):
            colours = "The ground states are coloured in the order of their energies"
        caption = f"The spectral flow. {colours}; grey is what lies above."
        yield "flow", caption, flow.spectral_flow(point)
    if len(point.solved_populations) > 1:
        caption = "The lowest levels of each population that was solved."
        yield "populations", caption, levels.populations(point)
    if levels.flipped_populations(point):
        caption = "The levels with one particle moved to another flavour, by total momentum"
        caption += ": the magnon's dispersion." if point.is_polarised else "."
        yield "magnon", caption, levels.magnons(point)
    if "added_energy" in point.data and point.data.added_energy.count():
        caption = "The quasiparticles' dispersion: the levels with particles added or taken away."
        yield "quasiparticles", caption, levels.quasiparticles(point)


def _of_states(point: Point) -> Iterator[Drawing]:
    if point.data.occupation.count():
        caption = "The occupation and the projected structure factor, in the first Brillouin zone."
        if point.is_above_half_filling and not point.cuts:
            caption += f" For more evidence: {HOLES_HINT}, with entanglement = [2]."
        yield "zone", caption, observables.in_the_zone(point)
        if np.count_nonzero(point.population) > 1:
            caption = "Each flavour's occupation, and the structure factor of their difference."
            yield "zone-of-flavours", caption, observables.flavours_in_the_zone(point)
    for cut in point.cuts:
        caption = f"The entanglement spectrum of {cut}."
        yield f"entanglement-of-{cut.size}", caption, observables.entanglement(cut)


def _of_the_path(point: Point) -> Iterator[Drawing]:
    if point.data.path_gap >= 0:
        caption = (
            "The levels on the way to a Landau level, and while that is sheared once round. The "
            "next level must stay above the dashed line."
        )
        yield "path", caption, path.levels_on_the_path(point)
    if path.has_theta(point):
        slope = "have the theory's shift" if path.has_theorys_slope(point) else "are fitted"
        caption = f"Θ = α + βL² for the model level's states. The lines {slope}."
        yield "theta", caption, path.theta(point)
    if point.data.spins_error >= 0:
        caption = "The eigenphases of T in turns, with their error; equal ones step inwards."
        yield "spins", caption, path.spin_circle(point)


def _of_scaling(results: xr.Dataset, points: list[Point], drawn: list[Point]) -> Iterator[Exhibit]:
    """At the parameters of each point that is drawn."""
    places = {tuple(point.parameters.items()): point.parameters for point in drawn}
    groups = [[p for p in points if p.parameters == place] for place in places.values()]
    caption = (
        "Each gap and the ground states' splitting against 1/N. A mark is filled where the state "
        "has a name."
    )
    for index, clusters in enumerate(filter(scaling.has_scaling, groups)):
        title = _title(results, clusters[0].parameters, clusters)
        yield Exhibit("scaling" + _ending(index), caption, titled(scaling.scaling(clusters), title))


def _of_scans(
    results: xr.Dataset, points: list[Point], chosen: dict[str, list[int]]
) -> Iterator[Exhibit]:
    results = _with_phases(results, points)
    parameters = [dim for dim in swept(results) if dim != "cells"]
    single = {dim: results[dim].item() for dim in parameters if results.sizes[dim] == 1}
    axes = [dim for dim in parameters if dim not in single]
    axes.sort(key=lambda dim: -results.sizes[dim])
    results = results.squeeze(list(single))
    if "cells" not in results.dims:  # results that were saved for one cluster
        results = results.expand_dims("cells")
    is_searched = any(len(point.solved_populations) > 1 for point in points)
    if len(axes) == 1:
        title = _title(results, single, points)
        for name, caption, figure in _of_a_line(results, axes[0], is_searched):
            yield Exhibit(name, caption, titled(figure, title))
    if len(axes) < 2:
        return
    marks = scans.phase_marks(results)
    further = [*axes[2:], "cells"]
    slices = each_point(results.isel({d: chosen[d] for d in further if d in chosen}), further)
    for index, (where, plane) in enumerate(islice(slices, _MOST_MAPS)):
        at = parameters_text(where)
        maps = {"phases": ("many_body_gap", "White has no isolated ground states.")}
        if is_searched:
            maps["polarisation"] = (scans.POLARISATION, "The colour is the polarisation.")
        for name, (colour, remark) in maps.items():
            figure = scans.phase_map(plane, axes[0], axes[1], marks, colour)
            figure = titled(figure, _title(results, single | where, points))
            yield Exhibit(name + _ending(index), f"The phases at {at}. {remark}", figure)


def _of_a_line(results: xr.Dataset, along: str, is_searched: bool) -> Iterator[Drawing]:
    caption = "The phases, the gap, and two of the checks with their thresholds."
    yield "phases", caption, scans.scan(results, along)
    if set(scans.measured_gaps(results)) - {"many_body_gap"}:
        caption = "The gaps. The neutral one is within the ground states' population."
        yield "gaps", caption, scans.gaps(results, along)
    if is_searched:
        caption = (
            "The ground states' polarisation: the fullest flavour's particles less the "
            "emptiest's, over all."
        )
        yield "polarisation", caption, scans.polarisation(results, along)


def _with_phases(results: xr.Dataset, points: list[Point]) -> xr.Dataset:
    columns: dict[str, list[Any]] = {
        scans.PHASE: [point.phase for point in points],
        scans.IS_NAMED: [point.is_named for point in points],
        scans.POLARISATION: [point.polarisation for point in points],
    }
    dims, shape = results.status.dims, results.status.shape
    return results.assign({name: (dims, np.reshape(v, shape)) for name, v in columns.items()})


def _title(results: xr.Dataset, values: dict[str, Any], points: list[Point]) -> str:
    parts = [str(results.attrs["model"]), parameters_text(values)]
    particles = {particles_text(point.data) for point in points} - {""}
    return "; ".join(filter(None, [*parts, *(particles if len(particles) == 1 else ())]))


def _ending(index: int) -> str:
    return f"-{index + 1}" if index else ""
