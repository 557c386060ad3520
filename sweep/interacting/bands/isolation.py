"""Whether a band stands alone, and its Chern number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from sweep.interacting.bands.band import Band, States, zone_grid
from sweep.interacting.bands.geometry import plaquettes
from sweep.numerics.arrays import Array
from sweep.numerics.berry_flux import grid_fluxes, winding

TOUCHING = 1e-6  # of the range of the band and its neighbours; a search ends about this close
GRIDS = (12, 24, 48, 96)  # momenta along each axis, tried in turn
# A plaquette's flux is known modulo 2π, so it must stay well below π, and its states must be alike.
_LEAST_LINK = 0.8
_LARGEST_FLUX = 0.8
# A mesh cannot be refined, so it gets the widest limits at which no turn can hide.
_LEAST_MESH_LINK = 0.4
_LARGEST_MESH_FLUX = np.pi / 2
_FEWEST_MESH_POINTS = 6
_DIPS_FOLLOWED = 3  # symmetry repeats a dip, so the deepest few stand for all
_SEARCH = {"xatol": 1e-4, "fatol": 1e-5, "maxfev": 160}  # five digits, or steps to a cone's tip


@dataclass(frozen=True)
class BandSummary:
    """A band's range of energies, its distance from its neighbours, and its Chern number."""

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


@lru_cache(maxsize=64)  # `band_of` gives the same Band only while its model is the same
def summarise(band: Band) -> BandSummary:
    """On a grid that is refined until the states turn slowly, with the gaps' dips followed down."""
    if band.is_on_mesh:
        return _on_its_mesh(band)
    for points in GRIDS:
        (summary,) = _on_a_grid([band], points)
        if np.isfinite(summary.chern_number) or not summary.gap:
            break
    return _proven(summary, band)


def summarise_roughly(bands: Sequence[Band]) -> list[BandSummary]:
    """Consecutive bands of one model, from one grid. Those that it does not resolve get no C."""
    if bands[0].is_on_mesh:
        return list(map(_on_its_mesh, bands))
    return list(map(_proven, _on_a_grid(bands, GRIDS[1]), bands))


def gap_above(band: Band, lower: int) -> float:
    """The least direct gap between band `lower` and the next; 0 if they touch, inf if no band."""
    if not 0 <= lower < band.count - 1:
        return np.inf
    momenta = band.survey(zone_grid(GRIDS[0]))
    energies = band.solve(momenta, range(lower, lower + 2))[0]
    gaps = np.diff(energies)[..., 0]
    touching = TOUCHING * np.ptp(energies)
    if band.is_on_mesh:
        return float(gaps.min()) if gaps.min() > touching else 0.0
    return _least_gap(band, lower, gaps, touching)


def _on_its_mesh(band: Band) -> BandSummary:
    energies = band.states(band.samples).energies
    gaps = gap_above(band, band.index - 1), gap_above(band, band.index)
    flux, links = plaquettes(band, band.samples, band.finest_steps)
    is_resolved = (
        abs(np.array(links[:2])).min() > _LEAST_MESH_LINK
        and abs(flux).max() < _LARGEST_MESH_FLUX
        and min(gaps) > 0
        and len(energies) >= _FEWEST_MESH_POINTS
    )
    chern_number = _whole_turns(band, flux) if is_resolved else np.nan
    return BandSummary(energies.min(), energies.max(), gaps, chern_number)


def _on_a_grid(bands: Sequence[Band], points: int) -> list[BandSummary]:
    """Consecutive bands of one model, which share the eigenproblems and the gaps between them."""
    first = bands[0]
    near = range(max(0, first.index - 1), min(first.count, bands[-1].index + 2))
    momenta = zone_grid(points)
    energies, vectors = first.solve(momenta, near)
    touching = TOUCHING * np.ptp(energies)
    spacings = dict(zip(near, np.moveaxis(np.diff(energies), -1, 0), strict=False))
    gaps = {lower: _least_gap(first, lower, spacings[lower], touching) for lower in spacings}
    summaries = []
    for band in bands:
        place = near.index(band.index)
        states = States(momenta, energies[..., place], vectors[..., place, :])
        sides = [lower for lower in (band.index - 1, band.index) if lower in gaps]
        least = min((gaps[lower] for lower in sides), default=np.inf)
        least_seen = min((spacings[lower].min() for lower in sides), default=np.inf)
        # A gap far below any that the grid saw hides a place where the states turn.
        is_resolved = least > 0 and least >= least_seen / 2
        summaries.append(
            BandSummary(
                float(states.energies.min()),
                float(states.energies.max()),
                (gaps.get(band.index - 1, np.inf), gaps.get(band.index, np.inf)),
                _chern_number(band, states) if is_resolved else np.nan,
            )
        )
    return summaries


def _proven(summary: BandSummary, band: Band) -> BandSummary:
    """Samples can miss a narrow cone. Where there is a proof, its verdict holds."""
    if np.isnan(summary.chern_number):
        return summary
    below = band.proven_chern_number(band.index)
    above = band.proven_chern_number(band.index + 1)
    if below is None or above is None or above - below == summary.chern_number:
        return summary
    gaps = (
        0.0 if np.isnan(below) else summary.gaps[0],
        0.0 if np.isnan(above) else summary.gaps[1],
    )
    # The Landau orbitals are built from samples too, and would miss the same place.
    proven = above - below
    return replace(summary, gaps=gaps, chern_number=np.nan if abs(proven) == 1 else proven)


def _least_gap(band: Band, lower: int, gaps: Array, touching: float) -> float:
    """Between band `lower` and the next, from those gaps on a grid; 0 if it falls to `touching`."""
    neighbours = [np.roll(gaps, shift, axis) for shift in (1, -1) for axis in (0, 1)]
    rise = np.max(neighbours, axis=0) - gaps
    # Between the samples a cone falls by less than it rises towards a neighbour.
    dips = (gaps <= np.min(neighbours, axis=0)) & (rise > gaps / 3)
    simplex = np.array([(0, 0), (0.5, 0), (0, 0.5)]) / len(gaps)
    starts = zone_grid(len(gaps))[dips][np.argsort((gaps - rise)[dips])[:_DIPS_FOLLOWED]]

    def logarithm_at(momentum: Array) -> float:
        """It settles soon in a smooth dip, and in a cone goes on falling to this floor."""
        gap = np.ptp(band.solve(momentum, range(lower, lower + 2))[0])
        return float(np.log(max(gap, touching / 2)))

    least = float(gaps.min())
    for start in starts:
        if least > touching:
            options = _SEARCH | {"initial_simplex": start + simplex}
            found = minimize(logarithm_at, start, method="Nelder-Mead", options=options)
            least = min(least, float(np.exp(found.fun)))
    return least if least > touching else 0.0


def _chern_number(band: Band, states: States) -> float:
    """NaN if the grid is too coarse."""
    steps = np.eye(2) / len(states.energies)
    x, y = (band.overlaps(states, states.rolled(1, axis, steps[axis])) for axis in (0, 1))
    flux = grid_fluxes(x, y)
    if min(abs(x).min(), abs(y).min()) < _LEAST_LINK or abs(flux).max() > _LARGEST_FLUX:
        return np.nan
    return _whole_turns(band, flux)


def _whole_turns(band: Band, flux: Array) -> float:
    return float(-band.handedness * winding(flux))
