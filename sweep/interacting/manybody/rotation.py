"""The action of a one-body unitary on many-body states, as a series of two-mode rotations."""

from collections.abc import Iterator
from math import comb

import numpy as np
from numpy.polynomial.polynomial import polymul, polypow

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array


def rotate(space: FockSpace, sector: int, unitary: Array, vectors: Array) -> None:
    """Replace each c†_k by Σ unitary[k', k] c†_k' in `vectors` [state, column], in place.

    The unitary may mix only modes that `space` gives the same momentum.
    """
    states, remaining = space.states(sector), np.array(unitary, complex)
    most = space.particles if space.bosons else 1
    for low, high, gate in _gates(space.momenta, remaining):
        arrays = space.counts, space.momenta, space.sums, states, _powers(gate, most)
        _mix(*arrays, low, high, space.bosons, vectors)
    for modes in states.T:
        vectors *= np.diagonal(remaining)[modes, None]


def _gates(momenta: Array, remaining: Array) -> Iterator[tuple[int, int, Array]]:
    """Rotations of determinant 1, in the order they act in. They leave `remaining` diagonal."""
    for low in range(len(momenta)):
        for high in (low + 1 + np.flatnonzero(momenta[low + 1 :] == momenta[low])).tolist():
            a, b = remaining[low, [low, high]]
            if abs(b) > 1e-14:
                gate = np.array([[a, b], [-b.conjugate(), a.conjugate()]]) / np.hypot(
                    abs(a), abs(b)
                )
                remaining[:, [low, high]] = remaining[:, [low, high]] @ gate.conj().T
                yield low, high, gate


def _powers(gate: Array, most: int) -> Array:
    """[n, i, j]: for n particles in the two modes, from j in the higher one to i."""
    powers = np.zeros((most + 1,) * 3, complex)
    for n in range(1, most + 1):
        roots = np.sqrt([float(comb(n, i)) for i in range(n + 1)])
        for j in range(n + 1):
            terms = polymul(polypow(gate[:, 0], n - j, n), polypow(gate[:, 1], j, n))
            powers[n, : len(terms), j] = terms * roots[j] / roots[: len(terms)]
    return powers


@compiled
def _mix(
    counts: Array,
    momenta: Array,
    sums: Array,
    states: Array,
    powers: Array,
    low: int,
    high: int,
    bosons: bool,
    vectors: Array,
) -> None:
    """Each state with nothing in `high` leads those that have some of its `low` moved there."""
    particles = states.shape[1]
    family, old = np.empty(particles + 1, np.int64), np.empty(particles + 1, np.complex128)
    for leader in range(len(states)):
        below = in_low = between = in_high = 0
        for place in range(particles):
            mode = states[leader, place]
            below += mode < low
            in_low += mode == low
            between += (low < mode) & (mode < high)
            in_high += mode == high
        if in_high or not in_low:
            continue
        family[0], end = leader, below + in_low + between
        for moved in range(1, in_low + 1):
            index = total = 0
            for place in range(particles):
                if place < below + in_low - moved or place >= end:
                    new = np.int64(states[leader, place])
                elif place < end - moved:
                    new = np.int64(states[leader, place + moved])
                else:
                    new = np.int64(high)
                total = sums[total, momenta[new]]
                index += counts[new, place + 1, total]
            family[moved] = index
        sign = -1.0 if between & 1 and not bosons else 1.0
        for column in range(vectors.shape[1]):
            for j in range(in_low + 1):
                old[j] = vectors[family[j], column]
            for i in range(in_low + 1):
                value = 0j
                for j in range(in_low + 1):
                    value += powers[in_low, i, j] * old[j] * (1.0 if i == j else sign)
                vectors[family[i], column] = value
