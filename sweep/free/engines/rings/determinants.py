"""Overlaps along a path of rings. A pair k, −k needs only the determinant of one of them."""

import numpy as np

from sweep.free.engines.rings import scattering
from sweep.free.engines.rings.rings import Rings
from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.gaussian import ORTHOGONAL

_LOG_OF_ZERO = -700.0


def trace(
    rings: Rings, reference: Array, factors: Array, *, diagonalise: bool = False
) -> tuple[Array, Array, Array]:
    """ln of each link, ln|⟨reference|node⟩| and the gaps, for bond factors [ring, node]."""
    count, nodes = factors.shape
    links = np.empty((count, nodes - 1), complex)
    logs, gaps = np.empty((2, count, nodes))
    for batch in batches(count, nodes * rings.dimension**2):
        if diagonalise:
            states, gaps[batch] = rings[batch].ground_states(factors[batch])
        else:
            states, gaps[batch] = scattering.ground_states(
                rings[batch], factors[batch], reference[batch]
            )
        links[batch], logs[batch], crossed = overlaps_along(states, reference[batch])
        gaps[batch, 1:][crossed] = 0
    return links, logs, gaps


def overlaps_along(states: Array, reference: Array) -> tuple[Array, Array, Array]:
    """ln of each link in the reference's gauge, ln|⟨reference|node⟩|, and which links vanish."""
    phase, log_reference = np.linalg.slogdet(dagger(reference)[:, None] @ states)
    phase[phase == 0] = 1  # any gauge serves at such a node, as long as both its links share it
    neighbours = dagger(states[:, :-1]) @ states[:, 1:]
    link_phase, log_link = np.linalg.slogdet(neighbours)
    crossed = log_link < np.log(ORTHOGONAL)
    if crossed.any():  # a small product of many healthy factors is no crossing
        crossed[crossed] = np.linalg.svd(neighbours[crossed], compute_uv=False)[:, -1] < ORTHOGONAL
    angle = np.angle(phase[:, :-1] * link_phase * phase[:, 1:].conj())
    return log_link.clip(_LOG_OF_ZERO) + 1j * angle, log_reference.clip(_LOG_OF_ZERO), crossed
