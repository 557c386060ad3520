"""The limit L → ∞: β∞ = (1/2π) ∫₀^π γ(k) dk, with γ the phase of one step in a pair of rings."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from sweep.berry.arrays import Array, batches, dagger
from sweep.berry.bloch import BlochRings, bloch_rings
from sweep.berry.blocks import Blocks
from sweep.berry.path import step_fractions
from sweep.berry.quadrature import Panels, resolve
from sweep.berry.reference import reference_states
from sweep.berry.rings import Rings, build_rings, overlaps_along
from sweep.errors import NotAdiabaticError

Bond = Callable[[Array, Array], Array]

_TAIL = 1e-9


@dataclass(frozen=True)
class Limit:
    betas: Array  # β∞ for each number of points per step
    error: float
    slope: float  # γ(k)/k at k → 0
    decay_length: float  # finite-size corrections fall as e^{−L/decay_length}


def infinite_limit(
    blocks: Blocks, staggered: bool, bond: Bond, points_per_step: list[int], *, gapped: bool
) -> Limit:
    """β∞ for several discretisations, which share their rings and their common nodes."""
    grids = [step_fractions(n) for n in points_per_step]
    fractions = np.unique(np.concatenate(grids))
    selections = [np.searchsorted(fractions, grid) for grid in grids]
    ring_errors, lengths = [0.0], [0.0]

    def step_phases(momenta: Array) -> Array:
        signed = momenta if blocks.paired else np.concatenate([momenta, -momenta])
        phases = np.empty((len(signed), len(grids)))
        for bloch in bloch_rings(blocks, signed + np.pi * staggered):
            rings = build_rings(blocks, bloch)
            factors = np.exp(1j * rings.flux) * bond(signed[bloch.index], fractions)
            for batch in batches(len(rings), len(fractions) * rings.dimension**2):
                phases[bloch.index[batch]] = _phases(rings[batch], factors[batch], selections)
            # A ring that is too long to resolve sits at a band touching, and has little weight.
            ring_errors.append(float((rings.error + bloch.winding / bloch.length).max()))
            lengths.append(_correlation_length(bloch))
        return np.asarray(phases.reshape(-1, len(momenta), len(grids)).sum(axis=0))

    panels = resolve(step_phases, _TAIL, 1e-4 if gapped else 0.05, _continuous_branch)
    per_momentum = panels.values[..., 0].ravel() / panels.nodes.ravel()
    if abs(np.diff(per_momentum)).max() > 0.25:
        raise NotAdiabaticError("the phase of a step jumps with the momentum")
    return Limit(
        betas=panels.integral() / (2 * np.pi),
        error=panels.error() / (2 * np.pi) + max(ring_errors),
        slope=float(per_momentum[0]),
        decay_length=max(*lengths, _aliasing_length(panels)) if gapped else np.inf,
    )


def _phases(rings: Rings, factors: Array, selections: list[Array]) -> Array:
    """γ [ring, discretisation], up to the multiple of k that the reference adds."""
    reference = reference_states(rings)
    states, gaps = rings.ground_states(factors)
    phases = []
    for selection in selections:
        nodes = states[:, selection]
        links, _, crossed = overlaps_along(nodes, reference)
        if crossed.any() or gaps.min() <= 0:
            raise NotAdiabaticError("a level crosses zero in the infinite system")
        phases.append(_on_modes_branch(links.imag.sum(axis=1), nodes, reference))
    return np.transpose(phases)


def _on_modes_branch(phase: Array, nodes: Array, reference: Array) -> Array:
    """Choose the multiple of 2π that adds up the modes' phases, which a determinant forgets."""
    holonomy = dagger(reference) @ nodes[:, 0]
    for link in (dagger(nodes[:, :-1]) @ nodes[:, 1:]).swapaxes(0, 1):
        holonomy = holonomy @ link
    by_modes = np.angle(np.linalg.eigvals(holonomy @ dagger(nodes[:, -1]) @ reference)).sum(axis=1)
    return np.asarray(phase + 2 * np.pi * np.rint((by_modes - phase) / (2 * np.pi)))


def _continuous_branch(momenta: Array, phases: Array) -> Array:
    """Remove whole multiples of k, so that γ is continuous and vanishes at k = π."""
    per_momentum = phases / momenta[:, None]
    turns = np.rint(np.diff(per_momentum, axis=0, append=0 * per_momentum[:1]))
    return np.asarray(phases + momenta[:, None] * np.cumsum(turns[::-1], axis=0)[::-1])


def _correlation_length(bloch: BlochRings) -> float:
    """Across the cut."""
    return float(bloch.length / -np.log(bloch.winding.max().clip(1e-300, 0.5)))


def _aliasing_length(gamma: Panels) -> float:
    """Along the cut: a sum over L momenta misses the integral by γ's Fourier coefficient at L.

    m² times coefficient m tends to a constant, from the kink at k = 0 that is α itself. This is
    the length over which the rest decays, read off between its peak and the noise.
    """
    count = int(min(2**20, 2 ** np.ceil(np.log2(4096 / np.diff(gamma.edges).min()))))
    momenta = (np.arange(count) + 0.5) * np.pi / count
    orders = np.arange(1, count // 16)
    half_angle = np.pi * orders / (2 * count)
    # This form of m² makes the kink's share exactly constant on the grid.
    squares = (2 * count / np.pi * np.sin(half_angle)) ** 2 / np.cos(half_angle)
    scaled = squares * dct(gamma(momenta))[orders] / (2 * count)
    excess = abs(scaled - np.median(scaled[len(scaled) // 2 :]))
    envelope = np.maximum.accumulate(excess[::-1])[::-1]
    noise = max(30 * envelope[len(envelope) // 2], 1e-10)
    if envelope[0] <= noise:
        return 0.0 if noise < 1e-6 else float(len(orders))
    end = int((envelope > noise).sum())
    start = end // 2
    return float((end - start + 1) / np.log(max(envelope[start] / envelope[end], 1.5)))
