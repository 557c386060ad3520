"""Whether a twist keeps the infinite system gapped, at every λ and every momentum."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from sweep.free.engines.rings.subspace import bond_channels
from sweep.free.fermi_sea.bloch import bloch_rings
from sweep.free.twist.method import Method
from sweep.free.twist.twists import NAMED_TWISTS, PLAIN, STAGGERED, STRIDES, Twist, fitting_first
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.models.bulk.gap import component_gaps
from sweep.numerics.arrays import Array, dagger

_RESOLVED_WINDING = 1e-12
_TOUCHING = 1e-5  # a zero mode this close to the path, in units of the bond, is on it
_AMPLE = 0.25
_CRITICAL_GAP = 1e-6  # of the bandwidth


def twist_choices(model: Model, direction: str, method: Method) -> Iterator[tuple[Twist, Verdict]]:
    """The twists that keep the gap open, best first, and last of all a refusal.

    "auto" takes the plain twist unless it closes the gap, or nearly does while the staggered one
    stays well clear: a small gap along the cut means large finite-size corrections. Strides come
    only after both, since they halve the size that counts.
    """
    model, auto = model.with_disorder(0), method.twist == "auto"
    gaps = component_gaps(model, direction)
    groups = [[PLAIN, STAGGERED] if auto else [NAMED_TWISTS[method.twist]]]
    if any(gap.metal for gap in gaps):
        yield groups[0][0], Verdict.METAL
        return
    critical = [
        gap.momentum[1]
        for gap, (blocks, _) in zip(gaps, components(model, direction), strict=True)
        if gap.energy < _CRITICAL_GAP * blocks.bandwidth
    ]
    if any(gap.in_doubt for gap in gaps):
        yield groups[0][0], Verdict.UNPROVEN
        return
    if critical and np.cos(critical).max() < -0.9:
        groups[0].reverse()  # keep the bond's zero away from the band touching
    first, gapless = groups[0][0], not all(gap.energy for gap in gaps)
    if auto and not gapless:
        groups += fitting_first(STRIDES, method.sizes)

    for group in groups:
        while best := _best_of(model, direction, group):
            group.remove(best)
            resolved = _judged(model, direction, best)[1] and not critical
            unresolved = Verdict.GAPLESS_BULK if gapless else Verdict.UNRESOLVED
            yield best, Verdict.GAPPED if resolved else unresolved
    closes = Verdict.EVERY_TWIST_CLOSES if auto else Verdict.TWIST_CLOSES
    yield first, Verdict.GAPLESS_BULK_AND_TWIST if gapless else closes


def surely_closes(model: Model, direction: str, method: Method) -> bool:
    """Whether a few rings already show that no twist will do."""
    twists = (
        (PLAIN, STAGGERED, *STRIDES) if method.twist == "auto" else [NAMED_TWISTS[method.twist]]
    )
    return all(_closes_where_the_bond_vanishes(model, direction, twist) for twist in twists)


def keeps_gap(blocks: Blocks, twist: Twist) -> bool:
    margin, resolved = _scan(blocks, twist)
    return margin > _TOUCHING and resolved


def _closes_where_the_bond_vanishes(model: Model, direction: str, twist: Twist) -> bool:
    """The bond takes every strength there, so that is where most twists fail."""
    momenta = np.pi * np.arange(1, 2 * twist.stride, 2) / twist.stride
    parts = components(model, direction)
    return any((_margins(blocks, momenta, twist) <= _TOUCHING).any() for blocks, _ in parts)


def _best_of(model: Model, direction: str, twists: list[Twist]) -> Twist | None:
    best, best_margin = None, 0.0
    for twist in twists:
        margin = _judged(model, direction, twist)[0]
        if margin > max(_TOUCHING, 2 * best_margin):
            best, best_margin = twist, margin
        if best_margin > _AMPLE:
            break
    return best


@lru_cache(maxsize=32)
def _judged(model: Model, direction: str, twist: Twist) -> tuple[float, bool]:
    if _closes_where_the_bond_vanishes(model, direction, twist):
        return 0.0, True
    scans = [_scan(blocks, twist) for blocks, _ in components(model, direction)]
    return min(margin for margin, _ in scans), all(resolved for _, resolved in scans)


def _scan(blocks: Blocks, twist: Twist) -> tuple[float, bool]:
    """The least margin over all momenta, and whether every ring was long enough to tell."""
    # A multiple of the stride, so that the grid has every momentum where the bond vanishes.
    count = 16 * max(2, int(abs(blocks.offsets[:, 1]).max()))
    count += -count % twist.stride
    momenta = np.linspace(0, np.pi, count + 1)
    if not blocks.paired:
        momenta = np.concatenate([-momenta[:0:-1], momenta])
    margins = _margins(blocks, momenta, twist)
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
        margins = np.insert(margins, places, _margins(blocks, middles, twist))
        momenta = np.insert(momenta, places, middles)
    return float(np.fmin.reduce(margins, initial=1.0)), resolved and not np.isnan(margins).any()


def _margins(blocks: Blocks, momenta: Array, twist: Twist) -> Array:
    """How far the bond stays from any value that binds a zero mode; NaN for a gapless ring.

    In an infinite ring only ρ = |f| matters, and a step takes it from 1 to |cos(φ/2)| and back.
    With g the closed ring's resolvent at zero energy, zero modes are at det[1 + (ρ − 1) gV] = 0,
    which is an eigenvalue problem: no crossing can hide between nodes.
    """
    margins = np.full(len(momenta), np.nan)
    for bloch in bloch_rings(blocks, momenta + twist.origin, negligible=_RESOLVED_WINDING):
        channels = bond_channels(blocks.cut_bond(bloch.ky))
        left, right = (
            dagger(channel) @ side
            for channel, side in zip(channels, bloch.on_cut(blocks.reach), strict=True)
        )
        energies = bloch.energies.reshape(len(left), 1, -1)
        resolvent = np.hstack([right, left]) / np.where(energies, energies, np.inf)
        eigenvalues = np.linalg.eigvals(resolvent @ dagger(np.hstack([left, right])))
        roots = 1 - 1 / np.where(abs(eigenvalues) > 1e-3, eigenvalues, 1e-3)
        weakest = abs(np.cos(twist.stride * momenta[bloch.index, None] / 2))
        distance = abs(roots - roots.real.clip(weakest, 1)).min(axis=1).clip(max=1)
        known = (bloch.winding <= _RESOLVED_WINDING) & (bloch.gap > 1e-9 * blocks.bandwidth)
        margins[bloch.index[known]] = distance[known]
    return margins
