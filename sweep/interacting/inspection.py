"""What `sweep inspect` shows of an interacting problem, or of a continuum alone."""

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.bands.cutoff import Cutoff
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.plan.limits import suggested_clusters
from sweep.interacting.problem import Interacting, band_count, band_of, band_summary
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.report.numbers import NOT_KNOWN

_SHOWN_BANDS = 4


def describe(title: str, subject: Interacting | Continuum) -> str:
    problem = subject if isinstance(subject, Interacting) else None
    model, index = (
        (subject.model, subject.band) if isinstance(subject, Interacting) else (subject, 0)
    )
    facts, notes = {}, list(problem.notes if problem else ())
    with one_thread():
        summaries = {band: band_summary(model, band) for band in _shown(subject)}
        if isinstance(model, Continuum):
            cutoff = Cutoff.of(PlaneWaveBand(model, index))
            facts["waves"] = (
                f"{len(model.waves)} for each of {model.components} components; band {index} has "
                f"{cutoff.weight:.1e} of its weight in the outermost, and is periodic to "
                f"{cutoff.mismatch:.1e}"
            )
            notes = notes if problem else _complaints(cutoff)
        else:
            facts["orbitals"] = str(model.orbitals)
    if problem:
        interaction, bosons = problem._interaction, problem.statistics == "bosons"
        flat = "the flattened " * problem.flat
        bodies = " and ".join(f"{body}-body" for body in interaction.bodies)
        facts |= {
            "particles": f"{problem.statistics} at {problem.filling} of {flat}band {index}",
            "interaction": f"{bodies}, about {interaction.strength(problem._band, bosons):.3g}",
            "cells": f"such as {suggested_clusters(problem, 12)}",
        }
    rows: list[tuple[str, ...]] = [("band", "from", "to", "width", "gap above", "Chern")]
    for band, own in summaries.items():
        energies = (own.bottom, own.top, own.width, own.gaps[1])
        chern = NOT_KNOWN if np.isnan(own.chern_number) else f"{own.chern_number:g}"
        rows.append(
            (str(band), *(f"{e:.5g}" if e < np.inf else NOT_KNOWN for e in energies), chern)
        )
    lines = [f"{name:<12} {fact}" for name, fact in facts.items()]
    lines += [note for note in notes if not note.startswith(WARNING)]
    lines += ["", *("{:>4} {:>10} {:>10} {:>10} {:>10} {:>6}".format(*row) for row in rows)]
    lines.append("Gaps are direct. A band that touches another, or nearly, has no Chern number.")
    warnings = [note for note in notes if note.startswith(WARNING)]
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), *warnings])


def projected_bands(subject: Interacting | Continuum) -> tuple[Array, Array]:
    """ky, and the energies [least or greatest over kx, ky, band]."""
    model = subject.model if isinstance(subject, Interacting) else subject
    ky = np.linspace(-0.5, 0.5, 49)
    momenta = np.stack(np.broadcast_arrays(np.arange(18) / 18, ky[:, None]), axis=-1)
    with one_thread():
        energies = band_of(model, 0).solve(momenta, _shown(subject))[0]
    return 2 * np.pi * ky, np.array([energies.min(axis=1), energies.max(axis=1)])


def _shown(subject: Interacting | Continuum) -> range:
    model, index = (
        (subject.model, subject.band) if isinstance(subject, Interacting) else (subject, 0)
    )
    first = max(0, index + 2 - _SHOWN_BANDS)
    return range(first, min(band_count(model), first + _SHOWN_BANDS))


def _complaints(cutoff: Cutoff) -> list[str]:
    try:
        return cutoff.notes()
    except InputError as error:
        return [f"{WARNING}{error}"]
