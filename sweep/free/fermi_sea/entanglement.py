"""The entanglement spectrum of a straight cut, at each momentum along it.

The line across the cut is infinite. The cost depends on how smooth the projector on the filled
bands is, and not on the range of the hoppings.
"""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from sweep.free.fermi_sea.adapted_bases import adapted_projectors
from sweep.free.fermi_sea.projectors import Projectors, depth_step
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.models.bulk.gap import component_gaps
from sweep.models.bulk.texture import Texture
from sweep.numerics import hardy
from sweep.numerics.arrays import SMALL_MATRICES, Array, batches
from sweep.numerics.hankel import schmidt_weights

_SCOUTS = 4
_LEEWAY = 5  # on the accuracy, since a change of basis between momenta costs more
_SHALLOWEST, _PILOT_DEPTH = 4, 8
_ROUGH = 1e-6


@dataclass(frozen=True)
class Spectra:
    """Each array starts with [momentum]."""

    weights: Array  # [momentum, mode]: ξ or ξ − 1, whichever is smaller in size; zero pads
    faint: Array  # [momentum, 2]: the summed size of all further weights, positive and negative
    error: Array  # of the sum of the weights
    # [momentum, 2]: from the least direct gap and the largest |dP/dq|. They peak at a cone.
    sharpness: Array
    density: Array  # fermions per cell
    sites: Array  # that are enough on each side of the cut, or zero for a rational basis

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
        np.tile(schmidt_spectra(blocks, momenta, 1e-6, gap.texture).weights, copies)
        for (blocks, copies), gap in zip(
            components(model, direction), component_gaps(model, direction), strict=True
        )
    ]
    weights = np.hstack(spectra)
    return np.where(abs(weights) > 1e-3, weights % 1, np.nan)


def schmidt_spectra(
    blocks: Blocks, momenta: Array, accuracy: float, texture: Texture, sites: Array | None = None
) -> Spectra:
    """`sites` is a guess of the basis that each momentum needs, as `Spectra.sites` gives it.

    Raises `NotAdiabaticError` if a band crosses the Fermi level.
    """
    found: list[tuple[Array, Spectra]] = []
    first, step = _least_depth(blocks, accuracy, guessed=sites is not None), depth_step(blocks)
    # Beyond so many sites a rational basis is cheaper, although it has to be found first.
    usual_most = 40 if blocks.dimension <= SMALL_MATRICES else min(2 * first + 2, 16)
    most_sites = max(4 * first - 16, usual_most)
    if sites is None:
        sites = np.full(len(momenta), _common_depth(blocks, momenta, first, most_sites, accuracy))
    known = [texture.singularities(ky) for ky in momenta]
    # Fewer sites than the inverse width of a sharp place could pass over it, and never know.
    fewest = step * np.ceil([(1 / z.imag).max(initial=0) / step for z in known])
    depths = np.maximum(sites, np.where(fewest > most_sites, 0, fewest)).clip(first).astype(int)
    pending = {depth: [np.flatnonzero(depths == depth)] for depth in np.unique(depths).tolist()}
    while pending:
        depth = min(pending)
        waiting, basis = np.sort(np.concatenate(pending.pop(depth))), hardy.sites(depth)
        for batch in batches(len(waiting), basis.momenta.size * blocks.dimension**2):
            index = waiting[batch]
            rings = Projectors.of(blocks, momenta[index], basis)
            missed, needed = rings.judged(accuracy * _LEEWAY)
            needed = np.maximum(needed, fewest[index]).astype(int)
            if (done := needed <= depth).any():
                spectra = _spectra(rings[done], missed[done], accuracy)
                found.append((index[done], replace(spectra, sites=needed[done])))
            for deeper in np.unique(needed[~done & (needed <= most_sites)]):
                pending.setdefault(int(deeper), []).append(index[needed == deeper])
            hard = np.flatnonzero(~done & (needed > most_sites))
            adapted = adapted_projectors(
                rings[hard], [known[i] for i in index[hard]], first + step, accuracy * _LEEWAY / 2
            )
            for cases, projectors, missed in adapted:
                found.append((index[hard[cases]], _spectra(projectors, missed, accuracy)))
    places, parts = zip(*found, strict=True)
    return Spectra.joined(list(parts))[np.argsort(np.concatenate(places))]


def _least_depth(blocks: Blocks, accuracy: float, guessed: bool) -> int:
    """Of a first trial. Its harmonics say how many more sites are needed."""
    if blocks.dimension > SMALL_MATRICES:  # a wide gap gives about a digit for each site
        depth = int(np.clip(-np.log10(accuracy), _SHALLOWEST, _PILOT_DEPTH))
    elif accuracy < _ROUGH:
        depth = _PILOT_DEPTH
    else:
        depth = _SHALLOWEST if guessed else _SHALLOWEST + 2
    reach = blocks.reach_above(0, accuracy**0.5 / 10)  # errors are of second order
    step = depth_step(blocks)
    return max(depth, step * ceil(reach / step))


def _spectra(rings: Projectors, missed: Array, accuracy: float) -> Spectra:
    basis = rings.basis
    weights, faint, left_out = schmidt_weights(rings.matrices, basis, accuracy)
    return Spectra(
        weights,
        faint,
        error=missed + left_out,
        sharpness=np.stack([1 / rings.gaps.min(axis=0), 2 + rings.steepness().max(axis=0)], axis=1),
        density=rings.blocks.fermions(np.tensordot(basis.weights, rings.matrices, 1)),
        sites=np.zeros(len(missed), int),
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
