"""The limit L → ∞: β∞ = (1/2π) ∫₀^π γ(k) dk, with γ the phase of one step in a pair of rings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from sweep.conventions import wrap
from sweep.errors import NotAdiabaticError
from sweep.free.engines.infinite.aliasing import Correction, finite_size_correction
from sweep.free.engines.rings import scattering
from sweep.free.engines.rings.determinants import overlaps_along
from sweep.free.engines.rings.reference import reference_states
from sweep.free.engines.rings.rings import Rings, build_rings
from sweep.free.engines.rings.subspace import CUTOFF
from sweep.free.fermi_sea.bloch import NO_WINDING, BlochRings, bloch_rings
from sweep.free.twist.path import step_fractions
from sweep.free.twist.twists import Twist
from sweep.models.bulk.blocks import Blocks
from sweep.models.bulk.gap import BulkGap
from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.quadrature import resolve

Bond = Callable[[Array, Array], Array]


@dataclass(frozen=True)
class Accuracy:
    tail: float  # of the quadrature's series
    narrowest_panel: float
    cutoff: float  # of the rings' reduction
    winding: float
    longest_ring: int | None = None


# β∞ is multiplied by L², so it needs every digit.
FULL = Accuracy(1e-9, 1e-4, CUTOFF, NO_WINDING)
# At a band touching no ring is long enough, and α itself converges only as a power of L.
CRITICAL = Accuracy(1e-6, 0.05, 1e-5, 1e-9, longest_ring=8192)
ROUGH = Accuracy(1e-5, 1e-3, 1e-4, 1e-8)


@dataclass(frozen=True)
class Limit:
    betas: Array  # β∞ for each number of points per step
    error: float
    slope: float  # γ(k)/k at k → 0
    correction: Correction


@dataclass(frozen=True)
class _LimitKey:
    """Compared by all that the limit depends on."""

    key: tuple[object, ...]
    blocks: Blocks = field(compare=False)
    gap: BulkGap = field(compare=False)


def infinite_limit(
    blocks: Blocks,
    gap: BulkGap,
    twist: Twist,
    bond: Bond,
    points_per_step: list[int],
    accuracy: Accuracy,
) -> Limit:
    """β∞ for several discretisations, which share their rings and their common nodes.

    With a stride p this is the limit of a cell p times as long, so `momenta` are values of φ, and
    each stands for p rings.
    """
    component = _LimitKey((blocks.digest, gap.energy, *gap.momentum), blocks, gap)
    return _limit(component, twist, bond, tuple(points_per_step), accuracy)


# The points of a sweep often share a component: stacks of one layer, or samples of one model.
@lru_cache(maxsize=256)
def _limit(
    component: _LimitKey,
    twist: Twist,
    bond: Bond,
    points_per_step: tuple[int, ...],
    accuracy: Accuracy,
) -> Limit:
    blocks, gap = component.blocks, component.gap
    grids = [step_fractions(n) for n in points_per_step]
    fractions = np.unique(np.concatenate(grids))
    selections = [np.searchsorted(fractions, grid) for grid in grids]
    ring_errors, lengths = [0.0], [0.0]

    def step_phases(momenta: Array) -> Array:
        signed = momenta if blocks.paired else np.concatenate([momenta, -momenta])
        ky = twist.origin + (signed + 2 * np.pi * np.arange(twist.stride)[:, None]) / twist.stride
        signed, ky = np.tile(signed, twist.stride), ky.ravel()
        phases = np.empty((len(signed), len(grids)))
        for bloch in bloch_rings(blocks, ky, accuracy.longest_ring, negligible=accuracy.winding):
            rings = build_rings(blocks, bloch, cutoff=accuracy.cutoff)
            factors = np.exp(1j * rings.flux) * bond(signed[bloch.index], fractions)
            for batch in batches(len(rings), len(fractions) * rings.dimension**2):
                phases[bloch.index[batch]] = _phases(rings[batch], factors[batch], selections)
            # Rings that are cut too short lie within about 1/length of a band touching.
            unresolved = 10 * bloch.winding / bloch.length**2
            winding = np.minimum(bloch.winding, accuracy.winding) + unresolved
            ring_errors.append(float((rings.error + winding).max()))
            lengths.append(_correlation_length(bloch))
        return np.asarray(phases.reshape(-1, len(momenta), len(grids)).sum(axis=0))

    breaks = _graded_breaks(blocks, gap, twist)
    panels = resolve(
        step_phases, accuracy.tail, accuracy.narrowest_panel, _continuous_branch, breaks
    )
    per_momentum = panels.values[..., 0].ravel() / panels.nodes.ravel()
    if panels.has_jump(per_momentum, 0.25, accuracy.tail):
        raise NotAdiabaticError("the phase of a step jumps with the momentum")
    return Limit(
        betas=panels.integral() / (2 * np.pi * twist.stride**2),
        error=panels.error() / (2 * np.pi) + max(ring_errors),
        slope=float(per_momentum[0]),
        correction=finite_size_correction(panels, twist.stride, max(lengths), blocks.bands)
        if accuracy is FULL
        else Correction.unknown(),
    )


def _graded_breaks(blocks: Blocks, gap: BulkGap, twist: Twist) -> list[float]:
    """Panels that shrink towards a small gap. Bisection would find them too, at twice the cost."""
    velocity = blocks.velocity(1) / twist.stride
    if not 0 < 16 * gap.energy < velocity:
        return []
    centre = abs(wrap(twist.stride * (gap.momentum[1] - twist.origin)))
    distances = 16 * gap.energy / velocity * 5.0 ** np.arange(9)
    ends = ((centre + side * distance, distance / 2) for distance in distances for side in (-1, 1))
    return [edge for edge, room in ends if room < edge < np.pi - room]


def _phases(rings: Rings, factors: Array, selections: list[Array]) -> Array:
    """γ [ring, discretisation], up to the multiple of k that the reference adds."""
    reference = reference_states(rings)
    states, gaps = scattering.ground_states(rings, factors, reference)
    phases = []
    for selection in selections:
        links, _, crossed = overlaps_along(states[:, selection], reference)
        if crossed.any() or gaps.min() <= 0:
            raise NotAdiabaticError("a level crosses zero in the infinite system")
        phases.append(links.imag.sum(axis=1))
    return _on_modes_branch(np.transpose(phases), states[:, selections[0]], reference)


def _on_modes_branch(phase: Array, nodes: Array, reference: Array) -> Array:
    """Choose the multiple of 2π that adds up the modes' phases, which a determinant forgets."""
    holonomy = dagger(reference) @ nodes[:, 0]
    for link in (dagger(nodes[:, :-1]) @ nodes[:, 1:]).swapaxes(0, 1):
        holonomy = holonomy @ link
    by_modes = np.angle(np.linalg.eigvals(holonomy @ dagger(nodes[:, -1]) @ reference)).sum(axis=1)
    return np.asarray(phase + 2 * np.pi * np.rint((by_modes[:, None] - phase) / (2 * np.pi)))


def _continuous_branch(momenta: Array, phases: Array) -> Array:
    """Remove whole multiples of k, so that γ is continuous and vanishes at k = π."""
    per_momentum = phases / momenta[:, None]
    turns = np.rint(np.diff(per_momentum, axis=0, append=0 * per_momentum[:1]))
    return np.asarray(phases + momenta[:, None] * np.cumsum(turns[::-1], axis=0)[::-1])


def _correlation_length(bloch: BlochRings) -> float:
    """Across the cut."""
    return float(bloch.length / -np.log(bloch.winding.max().clip(1e-300, 0.5)))
