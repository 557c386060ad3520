"""Whether a twist keeps the infinite system gapped, at every λ and every momentum."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sweep.bands.bloch import bloch_rings
from sweep.bands.blocks import Blocks, components
from sweep.bands.gap import BulkGap, bulk_gap
from sweep.conventions import TWISTS, Verdict
from sweep.engines.rings.subspace import bond_channels
from sweep.models import Model
from sweep.numerics.arrays import Array, dagger

_RESOLVED_WINDING = 1e-12
_TOUCHING = 1e-5  # a zero mode this close to the path, in units of the bond, is on it
_AMPLE = 0.25


@dataclass(frozen=True)
class TwistChoice:
    twist: str
    verdict: Verdict
    gaps: tuple[BulkGap, ...]  # one for each of the model's components


@lru_cache(maxsize=8)
def choose_twist(model: Model, direction: str, twist: str) -> TwistChoice:
    """Judge the twist asked for. Disorder is ignored.

    "auto" takes the plain twist unless it closes the gap, or nearly does while the staggered one
    stays well clear: a small gap along the cut means large finite-size corrections.
    """
    parts = [blocks for blocks, _ in components(model, direction)]
    gaps = tuple(bulk_gap(blocks) for blocks in parts)
    candidates = list(TWISTS) if twist == "auto" else [twist]
    if any(gap.metal for gap in gaps):
        return TwistChoice(candidates[0], Verdict.METAL, gaps)
    critical = [gap.momentum[1] for gap in gaps if not gap.energy]
    if critical and np.cos(critical).max() < -0.9:
        candidates.reverse()  # keep the bond's zero away from the band touching

    best, best_margin, best_resolved = "", 0.0, False
    for candidate in candidates:
        margins, resolved = zip(*(_scan(b, candidate == "staggered") for b in parts), strict=True)
        if min(margins) > max(_TOUCHING, 2 * best_margin):
            best, best_margin, best_resolved = candidate, min(margins), all(resolved)
        if best_margin > _AMPLE:
            break
    if best:
        gapped = best_resolved and not critical
        return TwistChoice(best, Verdict.GAPPED if gapped else Verdict.GAPLESS_BULK, gaps)
    if critical:
        return TwistChoice(candidates[0], Verdict.GAPLESS_BULK_AND_TWIST, gaps)
    verdict = Verdict.BOTH_TWISTS_CLOSE if twist == "auto" else Verdict.TWIST_CLOSES
    return TwistChoice(candidates[0], verdict, gaps)


def _scan(blocks: Blocks, staggered: bool) -> tuple[float, bool]:
    """The least margin over all momenta, and whether every ring was long enough to tell."""
    count = 16 * max(2, int(abs(blocks.offsets[:, 1]).max()))
    momenta = np.linspace(0, np.pi, count + 1)
    if not blocks.paired:
        momenta = np.concatenate([-momenta[:0:-1], momenta])
    margins = _margins(blocks, momenta, staggered)
    resolved = not np.isnan(margins).any()
    for _ in range(24):
        if not (margins > _TOUCHING).any() or (margins <= _TOUCHING).any():
            break
        # Look closer wherever the slopes nearby could carry the margin to zero.
        widths = np.diff(momenta)
        slopes = np.pad(abs(np.diff(margins)) / widths, 1)
        steepest = np.fmax.reduce([slopes[:-2], slopes[1:-1], slopes[2:]])
        doubtful = np.minimum(margins[:-1], margins[1:]) < 3 * steepest * widths
        if not doubtful.any() or len(momenta) > 64 * count:
            break
        places, middles = np.flatnonzero(doubtful) + 1, (momenta[:-1] + widths / 2)[doubtful]
        margins = np.insert(margins, places, _margins(blocks, middles, staggered))
        momenta = np.insert(momenta, places, middles)
    return float(np.fmin.reduce(margins, initial=1.0)), resolved and not np.isnan(margins).any()


def _margins(blocks: Blocks, momenta: Array, staggered: bool) -> Array:
    """How far the bond stays from any value that binds a zero mode; NaN for a gapless ring.

    In an infinite ring only ρ = |f| matters, and a step takes it from 1 to |cos(k/2)| and back.
    With g the closed ring's resolvent at zero energy, zero modes are at det[1 + (ρ − 1) gV] = 0,
    which is an eigenvalue problem: no crossing can hide between nodes.
    """
    margins = np.full(len(momenta), np.nan)
    for bloch in bloch_rings(blocks, momenta + np.pi * staggered, negligible=_RESOLVED_WINDING):
        channels = bond_channels(blocks.cut_bond(bloch.ky))
        left, right = (
            dagger(channel) @ side
            for channel, side in zip(channels, bloch.on_cut(blocks.reach), strict=True)
        )
        energies = bloch.energies.reshape(len(left), 1, -1)
        resolvent = np.hstack([right, left]) / np.where(energies, energies, np.inf)
        eigenvalues = np.linalg.eigvals(resolvent @ dagger(np.hstack([left, right])))
        roots = 1 - 1 / np.where(abs(eigenvalues) > 1e-3, eigenvalues, 1e-3)
        weakest = abs(np.cos(momenta[bloch.index, None] / 2))
        distance = abs(roots - roots.real.clip(weakest, 1)).min(axis=1).clip(max=1)
        known = (bloch.winding <= _RESOLVED_WINDING) & (bloch.gap > 1e-9 * blocks.bandwidth)
        margins[bloch.index[known]] = distance[known]
    return margins
