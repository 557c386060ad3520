"""The reference state of a ring: the largest term of its Schmidt decomposition across the cut.

Averaging the closed ring's projector over f → −f removes the correlations across the cut and
leaves those within each side. The most occupied states of that average form a product state, so a
phase on the cut's bonds is a pure gauge for it. Each of its singular values with a closed long
ring is about 1/√2 or more. The cut ring's ground state promises neither the right particle number
nor any overlap.
"""

import numpy as np

from sweep.errors import SweepError
from sweep.free.engines.rings.rings import Rings
from sweep.numerics.arrays import Array, dagger

_CLEAR_MARGIN = 0.1031
# Where an edge mode crosses zero, two Schmidt terms tie and rounding would choose between them.
# A potential step at the cut decides instead. The two steps differ in size so that they, in turn,
# cannot tie by symmetry.
_BIASES = (0.1373, -0.1129)
_LEAST_OVERLAP = 1e-5


def reference_states(rings: Rings) -> Array:
    """[ring, state, filled]; the same state on any machine, whatever the rings' basis."""
    filled, size = rings.filled, rings.dimension
    if filled in (0, size):
        return np.broadcast_to(np.eye(size, filled, dtype=complex), (len(rings), size, filled))
    flipped = rings.ground_states(np.full((len(rings), 1), -np.exp(1j * rings.flux)))[0][:, 0]
    occupation = (flipped @ dagger(flipped) + np.diag(np.arange(size) < filled)) / 2
    states, margin = _most_occupied(occupation, filled)
    tied = np.flatnonzero(margin < _CLEAR_MARGIN)
    for bias in _BIASES if tied.size else ():
        biased, biased_margin = _most_occupied(
            occupation[tied] + bias * _potential_step(rings[tied]), filled
        )
        better = biased_margin > margin[tied]
        states[tied[better]], margin[tied[better]] = biased[better], biased_margin[better]
    least = np.linalg.svd(states[:, :filled], compute_uv=False)[:, -1]
    if min(least.min(), margin.min()) < _LEAST_OVERLAP:
        raise SweepError('no reference state overlaps this ring; try another L or engine = "dense"')
    return states


def _potential_step(rings: Rings) -> Array:
    """Up to +1 on the orbitals left of the cut, and down to −1 on those right of it."""
    strongest = (abs(rings.left[:, :1]) ** 2).sum(axis=-1, keepdims=True).clip(1e-300)
    step = dagger(rings.left) @ rings.left - dagger(rings.right) @ rings.right
    return np.asarray(step / strongest)


def _most_occupied(occupation: Array, count: int) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(-occupation)
    return vectors[..., :count], values[:, count] - values[:, count - 1]
