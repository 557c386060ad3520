"""The rings' ground states without diagonalising them.

The cut is a scatterer with few channels, so the resolvent of H(f) follows from the closed ring's
through a small T-matrix, and the ground state's projector is a short sum of resolvents.
"""

import numpy as np

from sweep.free.engines.rings.rings import Rings
from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.zolotarev import sign_poles

_SMALLEST_GAP = 1e-3  # of the bandwidth; below it, poles would be many and rounding large
_MANY_CHANNELS = 8  # from here on, a T-matrix at each pole costs more than diagonalising
_GAP_PRECISION = 1e-3
_LEAST_WEIGHT = 0.02  # of the guide in a ground state


def ground_states(rings: Rings, factors: Array, guide: Array) -> tuple[Array, Array]:
    """As `Rings.ground_states`, but the columns have unit volume instead of being orthonormal, and
    a node's gap may be replaced by the least of the batch.

    The states are projections of `guide` [ring, state, filled]. A node where it has little weight,
    or where a level lies deeper in the gap than expected, is diagonalised after all.
    """
    highest = abs(rings.energies).max() + 2 * (abs(rings.left) ** 2).sum(axis=-1).max()
    crowded = _MANY_CHANNELS <= rings.left.shape[1] > rings.dimension / 7
    if crowded or rings.band_edge.min() < _SMALLEST_GAP * highest or not rings.filled:
        return rings.ground_states(factors)
    weakest = np.take_along_axis(factors, abs(factors).argmin(axis=1)[:, None], axis=1)
    least = min(abs(np.linalg.eigvalsh(rings.hamiltonians(weakest))).min(), rings.band_edge.min())
    gap = max(least * (1 - _GAP_PRECISION), _SMALLEST_GAP * highest)

    states = _projected(rings, factors, guide, *sign_poles(gap, highest))
    weight = np.linalg.det(dagger(guide)[:, None] @ states).real
    states *= (weight.clip(_LEAST_WEIGHT) ** (-0.5 / rings.filled))[..., None, None]
    regular = (weight > _LEAST_WEIGHT) & _same_filling(rings, factors, np.array([-gap, gap]))
    gaps = np.full(factors.shape, max(least, gap))
    if not regular.all():
        ring, node = np.nonzero(~regular)
        exact, exact_gaps = rings[ring].ground_states(factors[ring, node, None])
        states[ring, node], gaps[ring, node] = exact[:, 0], exact_gaps[:, 0]
    return states, gaps


def _inverse_t_matrix(rings: Rings, factors: Array, energies: Array) -> Array:
    """|change| times the inverse T-matrix: [ring, energy, node, channel, channel]."""
    channels, rank = rings.channels, rings.left.shape[1]
    weighted = channels[:, None] / (rings.energies[:, None, None] - energies[:, None, None])
    changes = rings.changes(factors)[:, None, :, None]
    matrix = abs(changes)[..., None] * (weighted @ dagger(channels)[:, None])[:, :, None]
    phase, index = np.exp(1j * np.angle(changes)), np.arange(rank)
    matrix[..., index, rank + index] += phase
    matrix[..., rank + index, index] += phase.conj()
    return np.asarray(matrix)


def _same_filling(rings: Rings, factors: Array, energies: Array) -> Array:
    """Whether the filled number of levels lies below each energy, by Sylvester's law of inertia.

    The energies lie in the closed ring's gap.
    """
    levels = np.linalg.eigvalsh(_inverse_t_matrix(rings, factors, energies))
    return np.asarray(((levels > 0).sum(axis=-1) == rings.left.shape[1]).all(axis=1))


def _projected(
    rings: Rings, factors: Array, guide: Array, frequencies: Array, weights: Array
) -> Array:
    """P·guide, where P = P_closed + ¼ Σ w G(z) C† T(z) C G(z) over z = ±iω."""
    channels = rings.channels
    count, nodes = factors.shape
    width, size, filled = channels.shape[1], rings.dimension, rings.filled
    strengths = abs(rings.changes(factors))[:, None, :, None, None]
    change = np.zeros((count, size, nodes * filled), complex)
    for poles in batches(len(frequencies), factors.size * width * size):
        z = 1j * frequencies[poles]
        t_matrices = np.linalg.inv(_inverse_t_matrix(rings, factors, z))
        t_matrices *= strengths * weights[poles, None, None, None] / 4
        t_matrices = np.hstack([t_matrices, dagger(t_matrices)])
        free = 1 / (rings.energies[:, None, None] - np.concatenate([z, -z])[:, None, None])
        incoming = (channels[:, None] * free).reshape(count, -1, size) @ guide
        outgoing = (channels[:, None].conj() * free).reshape(count, -1, size)
        # Nodes are stacked into the matrices: few large products are faster than many small ones.
        stacked = t_matrices.swapaxes(2, 3).reshape(count, -1, width * nodes, width)
        scattered = stacked @ incoming.reshape(count, -1, width, filled)
        change += outgoing.swapaxes(1, 2) @ scattered.reshape(count, -1, nodes * filled)
    states = change.reshape(count, size, nodes, filled).swapaxes(1, 2).copy()
    states[:, :, :filled] += guide[:, None, :filled]
    return states
