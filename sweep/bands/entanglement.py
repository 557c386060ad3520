"""The entanglement spectrum of a straight cut, at each momentum along it.

The line across the cut is infinite. The cost depends on how smooth the projector on the filled
bands is, and not on the range of the hoppings.
"""

from dataclasses import dataclass
from math import ceil, log

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.errors import NotAdiabaticError
from sweep.models import Model
from sweep.numerics import hardy
from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.hankel import schmidt_weights, unresolved_weight

_DEPTH_STEP = 2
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
    direct_gap: Array  # between the filled and the empty bands, at its least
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
        np.tile(schmidt_spectra(blocks, momenta, 1e-5).weights, copies)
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
    first = max(_PILOT_DEPTH, _DEPTH_STEP * ceil(reach / _DEPTH_STEP))
    most_sites = max(first, 40 if blocks.dimension <= 12 else 16)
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
            rings = _Rings.of(blocks, momenta[index], basis)
            missed, needed = rings.judged(accuracy * _LEEWAY)
            if (done := needed == depth).any():
                found.append((index[done], rings[done].spectra(missed[done], accuracy)))
            for deeper in np.unique(needed[~done & (needed <= most_sites)]):
                pending.setdefault(int(deeper), []).append(index[needed == deeper])
            for case in np.flatnonzero(~done & (needed > most_sites)):
                spectrum = _near_small_gap(rings[np.array([case])], first, accuracy * _LEEWAY / 2)
                found.append((index[[case]], spectrum))
    places, parts = zip(*found, strict=True)
    return Spectra.joined(list(parts))[np.argsort(np.concatenate(places))]


def _common_depth(blocks: Blocks, momenta: Array, depth: int, most: int, accuracy: float) -> int:
    """One that will do for most of many momenta, so that few are diagonalised twice."""
    while len(momenta) >= 3 * _SCOUTS:
        scouts = momenta[len(momenta) // (2 * _SCOUTS) :: len(momenta) // _SCOUTS]
        needed = _Rings.of(blocks, scouts, hardy.sites(depth)).judged(accuracy)[1]
        usual = needed[needed <= min(most, 1.3 * np.median(needed))]
        if usual.max(initial=depth) == depth:
            break
        depth = int(usual.max())
    return depth


@dataclass(frozen=True)
class _Rings:
    """The filled bands at the nodes of a basis."""

    blocks: Blocks
    ky: Array
    basis: hardy.HalfLine
    filled: int
    projectors: Array  # [node, momentum, row, column]
    gaps: Array  # [node, momentum]: the direct gap

    @classmethod
    def of(cls, blocks: Blocks, ky: Array, basis: hardy.HalfLine) -> "_Rings":
        energies, vectors = np.linalg.eigh(blocks.on_grid(basis.momenta, ky))
        filled = int((energies[0, 0] < 0).sum())
        if ((energies < 0).sum(axis=-1) != filled).any():
            raise NotAdiabaticError("a band crosses the Fermi level")
        states = vectors[..., :filled]
        return cls(blocks, ky, basis, filled, states @ dagger(states), _direct(energies, filled))

    def __getitem__(self, cases: Array) -> "_Rings":
        if cases.dtype == bool and cases.all():
            return self
        arrays = np.ascontiguousarray(self.projectors[:, cases]), self.gaps[:, cases]
        return _Rings(self.blocks, self.ky[cases], self.basis, self.filled, *arrays)

    def judged(self, accuracy: float) -> tuple[Array, Array]:
        """The weight that this basis misses, and the number of sites that would be enough."""
        depth = self.basis.depth
        missed, rate = unresolved_weight(self.projectors, depth)
        shortfall = np.log(missed / accuracy).clip(0) / rate.clip(1e-3)
        # A narrow dip of the gap may hide between the nodes.
        shortfall = np.maximum(shortfall, depth * _has_narrow_dip(self.gaps))
        return missed, _DEPTH_STEP * np.ceil((depth + shortfall) / _DEPTH_STEP).astype(int)

    def spectra(self, missed: Array, accuracy: float) -> Spectra:
        weights, faint, left_out = schmidt_weights(self.projectors, self.basis, accuracy)
        density = self.blocks.fermions(np.tensordot(self.basis.weights, self.projectors, 1))
        sites = np.full(len(missed), self.basis.depth * self.basis.is_uniform)
        return Spectra(weights, faint, missed + left_out, self.gaps.min(axis=0), density, sites)


def _near_small_gap(pilot: _Rings, least_sites: int, accuracy: float) -> Spectra:
    """One momentum, in a basis that is adapted to the branch points of its projector."""
    blocks, rings, exponent = pilot.blocks, pilot, 1 - log(accuracy) / 2
    sites, deepest = least_sites + 2, min(_DEEPEST, _MOST_ELEMENTS // (3 * blocks.dimension**2))
    before = np.inf
    while True:
        zeros = hardy.screening_zeros(_branch_points(rings), sites, exponent)
        rings = _Rings.of(blocks, pilot.ky, hardy.rational_functions(zeros))
        missed, rate = unresolved_weight(rings.projectors, len(zeros))
        shortfall = log(missed[0] / accuracy) / max(rate[0], 1e-3)
        stalled = before / 2 < missed[0] < _NEAR_ROUNDING
        if shortfall <= 0 or stalled or len(zeros) >= deepest:
            return rings.spectra(missed, accuracy)
        before = missed[0]
        sites += ceil(min(1.2 * shortfall + 1, len(zeros), deepest - len(zeros)))
        exponent += 0.5


def _branch_points(rings: _Rings) -> Array:
    """Where the direct gap vanishes at complex momenta: its square is a parabola near a dip."""
    gaps, nodes = rings.gaps[:, 0], rings.basis.momenta
    dips = np.flatnonzero((gaps <= np.roll(gaps, 1)) & (gaps < np.roll(gaps, -1)))
    centre, step = nodes[dips], 2 * np.pi * rings.basis.weights[dips]
    height = np.full(len(dips), np.inf)
    for _ in range(30 * bool(dips.size)):
        stencil = (centre + step * np.array([[-1], [0], [1]])).ravel()
        energies = np.linalg.eigvalsh(rings.blocks.on_grid(stencil, rings.ky))
        before, here, after = _direct(energies, rings.filled).reshape(3, -1) ** 2
        curvature = np.maximum(before + after - 2 * here, 1e-12 * here + 1e-300) / 2
        move = ((before - after) / (4 * curvature)).clip(-1, 1)
        height = step * np.sqrt((here / curvature - move**2).clip(1e-4))
        centre = centre + step * move
        if ((height > step) & (abs(move) < 0.5)).all() or step.min() < 1e-9:
            break
        step = np.where(height > step, step, np.maximum(height / 2, step / 8))
    return np.asarray(centre + 0.9j * height)


def _direct(energies: Array, filled: int) -> Array:
    if filled in (0, energies.shape[-1]):  # nothing to be entangled with
        return np.ones(energies.shape[:-1])
    return np.asarray(energies[..., filled] - energies[..., filled - 1])


def _has_narrow_dip(gaps: Array) -> Array:
    return np.asarray(abs(np.log((gaps + 1e-300) / (np.roll(gaps, 1, 0) + 1e-300))).max(0) > 0.8)
