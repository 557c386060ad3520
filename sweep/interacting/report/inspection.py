"""What `sweep inspect` shows of an interacting problem, or of its bands alone."""

from typing import TYPE_CHECKING

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.bands.band import Band
from sweep.interacting.bands.geometry import Geometry
from sweep.interacting.bands.isolation import summarise
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.bands.mesh import MeshBand
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.plan.limits import suggested_clusters
from sweep.interacting.problem import Bands, Interacting, band_of, definition_of
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.report.numbers import NOT_KNOWN

if TYPE_CHECKING:
    from sweep.report.figures.of_bands import Row

_SHOWN_BANDS = 4


def describe(title: str, subject: Interacting | Bands) -> str:
    problem = subject if isinstance(subject, Interacting) else None
    model, band = _model_and_band(subject)
    facts, notes = {}, list(problem.notes if problem else ())
    with one_thread():
        summaries = {index: summarise(band_of(model, index)) for index in _shown(band)}
        if isinstance(band, PlaneWaveBand):
            facts["waves"] = _waves_text(model, band)
            notes = notes if problem else _complaints(band)
        elif isinstance(band, LatticeBand):
            facts["orbitals"] = str(band.count)
        facts |= _particle_facts(problem) if problem else {}
        if np.isfinite(summaries[band.index].chern_number):
            facts |= _geometry_facts(Geometry.of(band))
    rows: list[tuple[str, ...]] = [("band", "from", "to", "width", "gap above", "C")]
    for index, own in summaries.items():
        energies = (own.bottom, own.top, own.width, own.gaps[1])
        chern = NOT_KNOWN if np.isnan(own.chern_number) else f"{own.chern_number:g}"
        rows.append(
            (str(index), *(f"{e:.5g}" if e < np.inf else NOT_KNOWN for e in energies), chern)
        )
    lines = [f"{name:<12} {fact}" for name, fact in facts.items()]
    lines += [note for note in notes if not note.startswith(WARNING)]
    lines += ["", *("{:>4} {:>10} {:>10} {:>10} {:>10} {:>6}".format(*row) for row in rows)]
    lines.append("Gaps are direct. A band that touches another, or nearly, has no Chern number C.")
    warnings = [note for note in notes if note.startswith(WARNING)]
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), *warnings])


def band_row(title: str, subject: Interacting | Bands) -> "Row":
    from sweep.report.figures.of_bands import Row  # only figures need matplotlib
    from sweep.report.figures.of_zones import ZoneMap

    band = _model_and_band(subject)[1]
    with one_thread():
        own, (ky, energies) = Geometry.of(band), _projected_bands(band)
    zone = (
        band.shortest @ band.reciprocal,
        (own.momenta - band.zones(own.momenta)) @ band.reciprocal,
    )
    titles = (f"{name} of band {band.index}" for name in ("Berry curvature", "trace of the metric"))
    maps = [
        ZoneMap(name, *zone, values)
        for name, values in zip(titles, (own.curvature, own.trace), strict=True)
    ]
    return Row(title, ky, energies, None, None, has_fermi_level=False, maps=maps)


def _model_and_band(subject: Interacting | Bands) -> tuple[Bands, Band]:
    if isinstance(subject, Interacting):
        return subject.model, definition_of(subject).band
    return subject, band_of(subject, 0)


def _waves_text(model: Bands, band: PlaneWaveBand) -> str:
    cutoff = band.cutoff()
    where = (
        f"on a mesh of {len(band.samples)} momenta"
        if isinstance(band, MeshBand)
        else f"periodic to {cutoff.mismatch:.1e}"
    )
    return (
        f"{len(getattr(model, 'waves', ()))} for each of {band.components} components; band "
        f"{band.index} has {cutoff.weight:.1e} of its weight in the outermost, and is {where}"
    )


def _particle_facts(problem: Interacting) -> dict[str, str]:
    own = definition_of(problem)
    bodies = " and ".join(f"{body}-body" for body in own.interaction.bodies)
    strength = own.interaction.strength(own.band, own.bosons)
    which = f"{'the flattened ' if problem.flat else ''}band {problem.band}"
    if own.bands[1:]:
        most = "any number" if own.promoted is None else f"up to {own.promoted}"
        which += f", with {most} in {list(own.bands[1:])}"
    return {
        "particles": f"{problem.statistics} at {problem.filling} of {which}",
        "interaction": f"{bodies}, about {strength:.3g}" if strength else bodies,
        "cells": f"such as {suggested_clusters(own, 12)}",
    }


def _geometry_facts(own: Geometry) -> dict[str, str]:
    def spread(values: Array) -> str:
        return (
            f"{values.mean():.3f} on average, from {values.min():.3f} to {values.max():.3f}, "
            f"deviation {values.std():.3f}"
        )

    return {
        "curvature": f"{spread(own.curvature)}; scaled so that the mean is C",
        "metric": f"its trace is {spread(own.trace)}",
        "trace excess": (
            f"{round(own.trace_excess, 4) + 0.0:.4f}: the mean trace less |C|, which is 0 in an "
            "ideal band"
        ),
    }


def _projected_bands(band: Band) -> tuple[Array, Array]:
    """ky, and the energies [least or greatest over kx, ky, band]."""
    if isinstance(band, MeshBand):
        momenta = band.samples
    else:
        momenta = np.stack(np.meshgrid(np.arange(18) / 18, np.arange(48) / 48), axis=-1).reshape(
            -1, 2
        )
    ky, rows = np.unique(((momenta[:, 1] + 0.5 + 1e-9) % 1).round(6) - 0.5, return_inverse=True)
    energies = band.solve(momenta, _shown(band))[0]
    edges = [
        [edge(energies[rows == row], axis=0) for row in (*range(len(ky)), 0)]
        for edge in (np.min, np.max)
    ]
    return 2 * np.pi * np.append(ky, ky[0] + 1), np.array(edges)


def _shown(band: Band) -> range:
    first = max(0, band.index + 2 - _SHOWN_BANDS)
    return range(first, min(band.count, first + _SHOWN_BANDS))


def _complaints(band: PlaneWaveBand) -> list[str]:
    try:
        return band.cutoff().notes()
    except InputError as error:
        return [f"{WARNING}{error}"]
