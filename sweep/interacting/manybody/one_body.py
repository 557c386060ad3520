"""What a one-body map does to many-body states. Vectors are [state, configuration]."""

from collections.abc import Iterator

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

Gate = tuple[int, int, Array]  # two bands, and the matrix between them
_NEGLIGIBLE = 1e-14


def transformed(space: FockSpace, sector: int, matrices: Array, vectors: Array) -> Array:
    """With each c†_{b,k} replaced by Σ matrices[k, b′, b] c†_{b′,k}, which need not be unitary.

    Particles are demoted first and promoted last, so dropping what exceeds the cap is exact.
    """
    states, result = space.states(sector), np.array(vectors.T, complex, order="C")
    before, diagonals, after = zip(
        *(_gates(m, space.cap < space.particles) for m in matrices), strict=True
    )

    def apply(by_momentum: tuple[list[Gate], ...]) -> None:
        arrays = space.counts, space.momenta, space.cluster.sums, states
        for momentum, gates in enumerate(by_momentum):
            for low, high, gate in gates:
                modes = low * space.cells + momentum, high * space.cells + momentum
                powers = _powers(gate, space.particles if space.bosons else 1)
                _mix(*arrays, powers, *modes, space.bosons, space.cap, result)

    apply(before)
    factors, product = np.transpose(diagonals).ravel(), np.ones(len(states), complex)
    for modes in states.T:
        product *= factors[modes]
    result *= product[:, None]
    apply(after)
    return result.T


def translated(space: FockSpace, sector: int, step: int, vectors: Array) -> tuple[int, Array]:
    """With the momentum `step` added to each particle: the new sector, and the vectors there."""
    cluster = space.cluster
    moves = cluster.sums[space.momenta, step] + np.arange(space.modes) - space.momenta
    places, signs = np.empty(vectors.shape[1], np.int64), np.empty(vectors.shape[1], np.int8)
    _relabel(space.counts, space.momenta, cluster.sums, space.states(sector), moves, places, signs)
    result = np.empty_like(vectors)
    result[:, places] = vectors if space.bosons else vectors * signs
    total = cluster.momenta[sector] + space.particles * cluster.momenta[step]
    return int(cluster.index(total)), result


def _gates(matrix: Array, capped: bool) -> tuple[list[Gate], Array, list[Gate]]:
    """Gates, a diagonal and more gates, in the order they act in."""
    remaining, before = np.array(matrix, complex), []
    for low, high in _pairs(len(matrix)):
        a, b = remaining[low, [low, high]]
        if abs(b) > _NEGLIGIBLE:
            if capped and not low:
                gate = np.array([[1, b / a], [0, 1]])
            else:
                gate = np.array([[a, b], [-b.conjugate(), a.conjugate()]]) / np.hypot(
                    abs(a), abs(b)
                )
            remaining[:, [low, high]] = remaining[:, [low, high]] @ np.linalg.inv(gate)
            before.append((low, high, gate))
    diagonal = np.diagonal(remaining)
    after = [
        (low, high, np.array([[1, 0], [remaining[high, low] / diagonal[low], 1]]))
        for low, high in reversed(list(_pairs(len(matrix))))
        if abs(remaining[high, low]) > _NEGLIGIBLE
    ]
    return before, diagonal, after


def _pairs(count: int) -> Iterator[tuple[int, int]]:
    return ((low, high) for low in range(count) for high in range(low + 1, count))


def _powers(gate: Array, most: int) -> Array:
    """[n, i, j]: for n particles in the two modes, from j in the higher one to i."""
    powers = np.zeros((most + 1,) * 3, complex)
    powers[0, 0, 0] = 1
    for n in range(1, most + 1):
        # Each state of n is one of n − 1 with a particle added, in the lower mode if it has any.
        own, below, above = (
            powers[n - 1, :n, :n],
            np.sqrt(np.arange(n, 0, -1)),
            np.sqrt(np.arange(1, n + 1)),
        )
        powers[n, :n, :n] += gate[0, 0] * below[:, None] * own / below
        powers[n, 1 : n + 1, :n] += gate[1, 0] * above[:, None] * own / below
        powers[n, :n, n] += gate[0, 1] * below * own[:, -1] / above[-1]
        powers[n, 1 : n + 1, n] += gate[1, 1] * above * own[:, -1] / above[-1]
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
    cap: int,
    vectors: Array,
) -> None:
    """Each state with nothing in `high` leads those that have some of its `low` moved there.

    The gate has the determinant 1, so it leaves two fermions in those modes alone.
    """
    particles, cells = states.shape[1], len(sums)
    family, old = np.empty(particles + 1, np.int64), np.empty(particles + 1, np.complex128)
    for leader in range(len(states)):
        below = in_low = between = in_high = promoted = 0
        for place in range(particles):
            mode = states[leader, place]
            below += mode < low
            in_low += mode == low
            between += (low < mode) & (mode < high)
            in_high += mode == high
            promoted += mode >= cells
        if in_high or not in_low:
            continue
        family[0], end = leader, below + in_low + between
        members = 1 + (min(in_low, cap - promoted) if low < cells else in_low)
        for moved in range(1, members):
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
            for j in range(members):
                old[j] = vectors[family[j], column]
            for i in range(members):
                value = 0j
                for j in range(members):
                    value += powers[in_low, i, j] * old[j] * (1.0 if i == j else sign)
                vectors[family[i], column] = value


@compiled
def _relabel(
    counts: Array,
    momenta: Array,
    sums: Array,
    states: Array,
    moves: Array,
    places: Array,
    signs: Array,
) -> None:
    modes = np.empty(states.shape[1], np.int64)
    for state in range(len(states)):
        swaps = index = total = 0
        for count in range(len(modes)):
            new, place = moves[states[state, count]], count
            while place and modes[place - 1] > new:
                modes[place] = modes[place - 1]
                place, swaps = place - 1, swaps + 1
            modes[place] = new
        for place in range(len(modes)):
            total = sums[total, momenta[modes[place]]]
            index += counts[modes[place], place + 1, total]
        places[state], signs[state] = index, 1 - 2 * (swaps & 1)
