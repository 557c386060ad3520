"""Whether an interaction can be projected on the bands that are kept."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.bands.band import Band, zone_grid
from sweep.interacting.bands.isolation import GRIDS, BandSummary, gap_above, summarise

_UNCOUPLED = 1e-10  # of the largest element, so only rounding


@dataclass(frozen=True)
class KeptBands:
    """What the checks found of one flavour's bands."""

    chern_number: float  # of the first; NaN if it touches another or is not resolved
    gap: float  # from the first to the nearest band that is left out
    extent: float  # the range of their energies
    means: tuple[float, ...]  # the mean energy of each
    notes: tuple[str, ...]


@lru_cache(maxsize=64)  # `band_of` gives the same Band only while its model is the same
def checked_bands(band: Band, kept: tuple[int, ...], is_capped: bool) -> KeptBands:
    """`kept` starts with the band itself. With a cap on the others, it must not touch them."""
    notes = band.basis_notes(kept)
    summary = summarise(band)
    if np.isnan(summary.chern_number):
        notes += _unresolved_notes(band, summary, kept, is_capped)
    momenta = band.survey(zone_grid(GRIDS[0]).reshape(-1, 2))
    near = range(max(0, min(kept) - 1), min(band.count, max(kept) + 2))
    energies = band.solve(momenta, near)[0]
    places = [near.index(index) for index in kept]
    means = tuple(energies[:, places].mean(axis=0).tolist())
    if len(kept) == 1:
        return KeptBands(summary.chern_number, summary.gap, summary.width, means, tuple(notes))
    notes += edge_notes(band, kept, "is kept", "mixing")
    if hint := _hint_at_flavours(band):
        notes.append(f"{WARNING}{hint}")
    distances = abs(energies - energies[:, places[:1]]).min(axis=0)
    gap = np.delete(distances, places).min(initial=np.inf)
    extent = np.ptp(energies[:, places])
    return KeptBands(summary.chern_number, float(gap), float(extent), means, tuple(notes))


def edge_notes(band: Band, chosen: tuple[int, ...], role: str, argument: str) -> list[str]:
    """Where a chosen band touches one that is not, its states are an arbitrary mixture."""
    return [
        f"{WARNING}bands {lower} and {lower + 1} touch, but only one of them {role}, so the "
        f"projection is ambiguous there; put both into `{argument}`"
        for lower in range(max(0, min(chosen) - 1), max(chosen) + 1)
        if (lower in chosen) != (lower + 1 in chosen) and not gap_above(band, lower)
    ]


def _unresolved_notes(
    band: Band, summary: BandSummary, kept: tuple[int, ...], is_capped: bool
) -> list[str]:
    """For a band that has no Chern number. It raises if the projection itself is in doubt."""
    index = band.index
    nearest = index + 1 if summary.gaps[1] <= summary.gaps[0] else index - 1
    hint = _hint_at_flavours(band)
    if band.is_on_mesh and summary.gap:
        remedy = "give a finer one, and check that each vector is at its own momentum"
        raise InputError(
            f"the mesh of {len(band.samples)} momenta is too coarse to show the Chern number of "
            f"band {index}; {hint or remedy}"
        )
    if nearest in kept and not is_capped:
        return []
    if not summary.gap:
        remedy = (
            f"open a gap between them, choose another band, or give mixing=[{nearest}] with no cap"
        )
        raise InputError(
            f"band {index} touches band {nearest}, so the interaction cannot be projected on it "
            f"alone; {f'{hint}; or else {remedy}' if hint else remedy}"
        )
    return [
        f"{WARNING}band {index} comes within {summary.gap:.2g} of band {nearest}, so its Chern "
        "number is not resolved, and there will be no S or T" + (f"; {hint}" if hint else "")
    ]


def _hint_at_flavours(band: Band) -> str:
    """Empty unless the matrix falls into blocks, as that of two valleys or spins does."""
    couplings = band.couplings()
    blocks = connected_components(couplings > _UNCOUPLED * couplings.max(), directed=False)[0]
    if blocks == 1:
        return ""
    return (
        f"the Hamiltonian falls into {blocks} blocks that nothing couples: if they are spins, "
        "valleys or layers, give each as a model of its own in sweep.Flavours, which conserves "
        "its particles and finds its Chern number"
    )
