"""What `sweep inspect` shows of a model of free fermions."""

from typing import TYPE_CHECKING

import numpy as np

from sweep.conventions import WARNING
from sweep.free.fermi_sea.entanglement import entanglement_spectrum
from sweep.models import Model
from sweep.models.filling import FILLING_NOTE, NO_GAP_NOTE, Gap, band_gaps, band_range
from sweep.numerics.arrays import Array, batches
from sweep.numerics.process import one_thread
from sweep.waiting import waiting

if TYPE_CHECKING:
    from sweep.report.figures.of_bands import Row

_MOST_PLOTTED_GAPS = 3


def describe(title: str, model: Model) -> str:
    (lowest, highest), gaps = band_range(model), band_gaps(model)
    facts = {
        "orbitals": f"{model.orbitals}, with pairing" if model.pairings else str(model.orbitals),
        "range": "{} × {} cells".format(*model.reach),
        "symmetries": ", ".join(model.symmetries),
        "bands": f"from {lowest:.4g} to {highest:.4g}",
        "Fermi level": "at 0, " + _fermi_level(model, gaps, lowest, highest),
    }
    lines = [f"{name:<12} {fact}" for name, fact in facts.items() if fact]
    # A filling that found no gap lists them all, as the table below does.
    notes = [note for note in model.notes if not note.startswith(NO_GAP_NOTE)]
    warnings = [note for note in notes if note.startswith(WARNING)]
    for note in notes:
        if note not in warnings:
            name, colon, fact = note.partition(": ")
            shifted = ", before that level was moved to 0" if note.startswith(FILLING_NOTE) else ""
            lines.append(f"{name:<12} {fact}{shifted}" if colon else note)
    if gaps and not model.pairings:
        rows = [("filled", "gap from", "to", "width")]
        rows += [
            (str(g.filled), g.format(g.lower), g.format(g.upper), g.format(g.width)) for g in gaps
        ]
        lines += ["", *("{:>6} {:>11} {:>11} {:>11}".format(*row) for row in rows)]
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), *warnings])


def figure_rows(title: str, model: Model) -> list["Row"]:
    """One for the gap at the Fermi level, or else one for each of the widest gaps."""
    from sweep.report.figures.of_bands import Row

    gaps = band_gaps(model)
    widest = sorted(gaps, key=lambda gap: -gap.width)[:_MOST_PLOTTED_GAPS]
    others = [] if model.pairings else [gap for gap in gaps if gap in widest]
    momenta = np.linspace(-np.pi, np.pi, 241 if model.orbitals <= 16 else 121)
    with one_thread(), waiting("projecting the bands"):
        bands = _projected_bands(model, momenta)
    rows = []
    for gap in _at_fermi_level(gaps) or others:
        filled = model if model.pairings else model.with_filling(gap.filled)
        with one_thread(), waiting(f"finding the entanglement spectrum of {gap.filled} bands"):
            weights = entanglement_spectrum(filled, "y", momenta)
        name = title if model.pairings else f"{title}, {gap.filled} filled"
        rows.append(Row(name, momenta, bands, (gap.lower, gap.upper), weights))
    return rows or [Row(title, momenta, bands, None, None)]


def _at_fermi_level(gaps: list[Gap]) -> list[Gap]:
    return [gap for gap in gaps if gap.lower < 0 < gap.upper]


def _fermi_level(model: Model, gaps: list[Gap], lowest: float, highest: float) -> str:
    for gap in _at_fermi_level(gaps):
        filled = "" if model.pairings else f", with {gap.filled} filled"
        return f"in a gap of {gap.format(gap.width)}{filled}"
    if lowest > 0 or highest < 0:
        where = f"{'below' if lowest > 0 else 'above'} all bands"
    else:
        where = "in no gap"
    if model.pairings:
        return where
    if gaps:
        return f"{where}; choose a gap with filled"
    return f"{where}; no filling has a gap, so try filled with direct"


def _projected_bands(model: Model, momenta: Array) -> Array:
    """[least or greatest over kx, ky, band]"""
    kx = np.linspace(-np.pi, np.pi, 96 if model.orbitals <= 16 else 48, endpoint=False)
    parts = []
    for batch in batches(len(momenta), len(kx) * model.orbitals**2):
        energies = np.linalg.eigvalsh(model.bloch(kx, momenta[batch, None]))
        parts.append([energies.min(axis=1), energies.max(axis=1)])
    return np.concatenate(parts, axis=1)
