"""The entanglement spectrum of a straight cut, at each momentum along it.

The line across the cut is infinite. The cost depends on how smooth the projector on the filled
bands is, and not on the range of the hoppings.
"""

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.bands.projectors import (
    DEPTH_STEP,
    Projectors,
    branch_points,
    steep_places,
)
from sweep.models import Model
from sweep.numerics import hardy
from sweep.numerics.arrays import Array, batches
from sweep.numerics.hankel import schmidt_weights, unresolved_weight

_SCOUTS = 4
_LEEWAY = 5  # on the accuracy, since a change of basis between momenta costs more
_PILOT_DEPTH = 8
_DEEPEST = 1024
_NEAR_ROUNDING = 1e-12
_MOST_ELEMENTS = 2**24  # in the projectors of one momentum


@dataclass(frozen=True)
class Spectra:
    """Each array starts with [momentum]."""

    weights: Array  # [momentum, mode]: ξ or ξ − 1, whichever is smaller in size; zero pads
    faint: Array  # [momentum, 2]: the summed size of all further weights, positive and negative
    error: Array  # of the sum of the weights
    # [momentum, 2]: from the least direct gap and the largest |dP/dq|. They peak at a cone.
    sharpness: Array
    density: Array  # fermions per cell
    sites: Array  # on each side of the cut, or zero for a rational basis

    def __getitem__(self, momenta: Array) -> "Spectra":
        return Spectra(*(array[momenta] for array in vars(self).values()))

    @classmethod
    def joined(cls, parts: list["Spectra"]) -> "Spectra":
        ends = np.cumsum([len(part.error) for part in parts])
        weights = np.zeros((ends[-1], max(part.weights.shape[1] for part in parts)))
        for part, end in zip(parts, ends, strict=True):
            weights[end - len(part.error) : end, : part.weights.shape[1]] = part.weights
        others = zip(*(list(vars(part).values())[1:] for part in parts), strict=True)
        return cls(weights, *map(np.concatenate, others))


def entanglement_spectrum(model: Model, direction: str, momenta: Array) -> Array:
    """ξ [momentum, mode] at the cut of the twist along `direction`, padded with NaN."""
    spectra = [
        np.tile(schmidt_spectra(blocks, momenta, 1e-6).weights, copies)
        for blocks, copies in components(model, direction)
    ]
    weights = np.hstack(spectra)
    return np.where(abs(weights) > 1e-3, weights % 1, np.nan)


def schmidt_spectra(blocks: Blocks, momenta: Array, accuracy: float, sites: int = 0) -> Spectra:
    """With at least `sites` on each side of the cut: one basis for all has errors smooth in k.

    Raises `NotAdiabaticError` if a band crosses the Fermi level.
    """
    found: list[tuple[Array, Spectra]] = []
    reach = blocks.reach_above(0, accuracy**0.5 / 10)  # errors are of second order
    first = max(_PILOT_DEPTH, DEPTH_STEP * ceil(reach / DEPTH_STEP))
    most_sites = max(4 * first - 16, 40 if blocks.dimension <= 12 else 16)
    pending = {
        sites or _common_depth(blocks, momenta, first, most_sites, accuracy): [
            np.arange(len(momenta))
        ]
    }
    while pending:
        depth = min(pending)
        waiting, basis = np.concatenate(pending.pop(depth)), hardy.sites(depth)
        for batch in batches(len(waiting), basis.momenta.size * blocks.dimension**2):
            index = waiting[batch]
            rings = Projectors.of(blocks, momenta[index], basis)
            missed, needed = rings.judged(accuracy * _LEEWAY)
            if (done := needed == depth).any():
                found.append((index[done], _spectra(rings[done], missed[done], accuracy)))
            for deeper in np.unique(needed[~done & (needed <= most_sites)]):
                pending.setdefault(int(deeper), []).append(index[needed == deeper])
            for case in np.flatnonzero(~done & (needed > most_sites)):
                spectrum = _near_small_gap(rings[np.array([case])], first, accuracy * _LEEWAY / 2)
                found.append((index[[case]], spectrum))
    places, parts = zip(*found, strict=True)
    return Spectra.joined(list(parts))[np.argsort(np.concatenate(places))]


def _spectra(rings: Projectors, missed: Array, accuracy: float) -> Spectra:
    basis = rings.basis
    weights, faint, left_out = schmidt_weights(rings.matrices, basis, accuracy)
    return Spectra(
        weights,
        faint,
        error=missed + left_out,
        sharpness=np.stack([1 / rings.gaps.min(axis=0), 2 + rings.steepness().max(axis=0)], axis=1),
        density=rings.blocks.fermions(np.tensordot(basis.weights, rings.matrices, 1)),
        sites=np.full(len(missed), basis.depth * basis.is_uniform),
    )


def _common_depth(blocks: Blocks, momenta: Array, depth: int, most: int, accuracy: float) -> int:
    """One that will do for most of many momenta, so that few are diagonalised twice."""
    while len(momenta) >= 3 * _SCOUTS:
        scouts = momenta[len(momenta) // (2 * _SCOUTS) :: len(momenta) // _SCOUTS]
        needed = Projectors.of(blocks, scouts, hardy.sites(depth)).judged(accuracy)[1]
        usual = needed[needed <= min(most, 1.3 * np.median(needed))]
        before, depth = depth, int(usual.max(initial=depth))
        if depth <= 1.5 * before:  # a short extrapolation can be trusted
            break
    return depth


def _near_small_gap(pilot: Projectors, least_sites: int, accuracy: float) -> Spectra:
    """One momentum, in a basis that is adapted to the branch points of its projector."""
    blocks, rings, exponent = pilot.blocks, pilot, 1 - log(accuracy) / 2
    sites, deepest = least_sites + 2, min(_DEEPEST, _MOST_ELEMENTS // (3 * blocks.dimension**2))
    before, points = np.inf, branch_points(pilot)
    while True:
        zeros = hardy.screening_zeros(points, sites, exponent)
        rings = Projectors.of(blocks, pilot.ky, hardy.rational_functions(zeros))
        missed, rate = unresolved_weight(rings.matrices, len(zeros))
        shortfall = log(missed[0] / accuracy) / max(rate[0], 1e-3)
        stalled = before / 2 < missed[0] < _NEAR_ROUNDING
        if shortfall <= 0 or stalled or len(zeros) >= deepest:
            return _spectra(rings, missed, accuracy)
        before, points = missed[0], np.concatenate([branch_points(rings), steep_places(rings)])
        screened = len(hardy.screening_zeros(points, sites, exponent))
        if screened < len(zeros) + 2:  # nothing new was found, so the trouble is everywhere
            sites += ceil(min(1.2 * shortfall + 1, len(zeros), deepest - len(zeros)))
        exponent += 0.5
