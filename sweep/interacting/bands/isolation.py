"""Whether a band stands alone, and its Chern number."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States, zone_grid
from sweep.interacting.bands.geometry import plaquettes
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.bands.mesh import MeshBand
from sweep.models import Model
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import bulk_gap
from sweep.numerics.arrays import Array

TOUCHING = 1e-6  # of the range of the band and its neighbours
_GRIDS = (12, 24, 48, 96)
_LEAST_LINK = 0.8
_LARGEST_FLUX = 0.8
_STARTS = 3
# A mesh cannot be refined. A plaquette's flux is known modulo 2π, so it must stay well below π.
_LEAST_MESH_LINK, _LARGEST_MESH_FLUX, _FEWEST_MESH_POINTS = 0.4, np.pi / 2, 6


@dataclass(frozen=True)
class BandSummary:
    bottom: float
    top: float
    gaps: tuple[float, float]  # the least direct gap below and above; inf if there is no band
    chern_number: float  # C, for right-handed axes; NaN if the band touches or cannot be resolved

    @property
    def width(self) -> float:
        return self.top - self.bottom

    @property
    def gap(self) -> float:
        return min(self.gaps)


def summarise(band: Band) -> BandSummary:
    if isinstance(band, MeshBand):
        return _on_its_mesh(band)
    summary = _sampled(band)
    return _proven(summary, band.model, band.index) if isinstance(band, LatticeBand) else summary


def gap_above(band: Band, lower: int) -> float:
    """The least direct gap between band `lower` and the next; 0 if they touch."""
    pair, on_mesh = range(lower, lower + 2), isinstance(band, MeshBand)
    momenta = band.samples if on_mesh else zone_grid(_GRIDS[0])
    energies = band.solve(momenta, pair)[0]
    gap = np.diff(energies).min() if on_mesh else _least_gap(band, momenta, energies, pair, 0)
    return float(gap) if gap > TOUCHING * np.ptp(energies) else 0.0


def _on_its_mesh(band: MeshBand) -> BandSummary:
    energies, index = band.mesh.energies[:, band.index], band.index
    below, above = (
        gap_above(band, i) if 0 <= i < band.count - 1 else np.inf for i in (index - 1, index)
    )
    flux, links = plaquettes(band, band.samples, band.mesh.steps)
    resolved = (
        abs(np.array(links[:2])).min() > _LEAST_MESH_LINK and abs(flux).max() < _LARGEST_MESH_FLUX
    )
    chern = -band.handedness * np.rint(flux.sum() / (2 * np.pi)) + 0.0
    known = resolved and min(below, above) > 0 and len(energies) >= _FEWEST_MESH_POINTS
    return BandSummary(energies.min(), energies.max(), (below, above), chern if known else np.nan)


def _sampled(band: Band) -> BandSummary:
    """On a grid that is refined until the states turn slowly, with the gaps' dips followed down."""
    near = range(max(0, band.index - 1), min(band.count, band.index + 2))
    own = near.index(band.index)
    for points in _GRIDS:
        momenta = zone_grid(points)
        energies, vectors = band.solve(momenta, near)
        scale = np.ptp(energies)
        below, above = (
            _least_gap(band, momenta, energies, near, lower)
            if 0 <= lower < len(near) - 1
            else np.inf
            for lower in (own - 1, own)
        )
        gaps = tuple(0.0 if gap <= TOUCHING * scale else gap for gap in (below, above))
        chern = _chern_number(band, States(momenta, energies[..., own], vectors[..., own, :]))
        # A gap far below any that the grid saw hides a place where the states turn.
        sampled = np.diff(energies, axis=-1).min(initial=np.inf)
        resolved = np.isfinite(chern) and min(gaps) >= sampled / 2
        if resolved or not min(gaps):
            break
    bottom, top = float(energies[..., own].min()), float(energies[..., own].max())
    return BandSummary(bottom, top, (gaps[0], gaps[1]), chern if resolved else np.nan)


def _proven(summary: BandSummary, model: Model, index: int) -> BandSummary:
    """Samples can miss a narrow cone. For a lattice there is a proof, and its verdict holds."""
    if np.isnan(summary.chern_number):
        return summary
    below, above = (_chern_number_of_lowest(model, count) for count in (index, index + 1))
    if (chern := above - below) == summary.chern_number:
        return summary
    sides = zip(summary.gaps, (below, above), strict=True)
    lower, upper = (0.0 if np.isnan(side) else gap for gap, side in sides)
    # If it differs from the samples', the orbitals would miss the same place.
    return replace(summary, gaps=(lower, upper), chern_number=chern if abs(chern) != 1 else np.nan)


def _chern_number_of_lowest(model: Model, count: int) -> float:
    if count in (0, model.orbitals):
        return 0.0
    try:
        filled = model.with_filling(count, direct=True)
    except InputError:
        return np.nan
    return sum(bulk_gap(part).chern_number * n for part, n in components(filled, "y")) / 2


def _least_gap(band: Band, momenta: Array, energies: Array, near: range, lower: int) -> float:
    gaps, pair = energies[..., lower + 1] - energies[..., lower], near[lower : lower + 2]
    neighbours = [np.roll(gaps, shift, axis) for shift in (1, -1) for axis in (0, 1)]
    rise = np.max(neighbours, axis=0) - gaps
    # Between the samples a cone falls by less than it rises towards a neighbour.
    dips = (gaps <= np.min(neighbours, axis=0)) & (rise > gaps / 3)
    least, simplex = float(gaps.min()), np.array([(0, 0), (0.5, 0), (0, 0.5)]) / len(gaps)
    for start in momenta[dips][np.argsort((gaps - rise)[dips])[:_STARTS]]:
        options = {
            "initial_simplex": start + simplex,
            "xatol": 1e-9,
            "fatol": np.inf,
            "maxfev": 160,
        }
        found = minimize(
            lambda k: np.ptp(band.solve(k, pair)[0]), start, method="Nelder-Mead", options=options
        )
        least = min(least, float(found.fun))
    return least


def _chern_number(band: Band, states: States) -> float:
    steps = np.eye(2) / len(states.energies)
    x, y = (band.overlaps(states, states.rolled(1, axis, steps[axis])) for axis in (0, 1))
    flux = np.angle(x * np.roll(y, -1, 0) * (np.roll(x, -1, 1) * y).conj())
    if min(abs(x).min(), abs(y).min()) < _LEAST_LINK or abs(flux).max() > _LARGEST_FLUX:
        return np.nan
    return float(-band.handedness * np.rint(flux.sum() / (2 * np.pi))) + 0.0
