"""What a one-body map does to many-body states. Vectors are [state, configuration]."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

_NEGLIGIBLE = 1e-14  # an overlap of two bands that is only rounding


@dataclass(frozen=True)
class _Gate:
    """A 2 × 2 matrix with the determinant 1, between two bands at one momentum."""

    low: int
    high: int
    matrix: Array


@dataclass(frozen=True)
class _Factors:
    """A matrix between the bands, as gates, a diagonal and more gates, in the order they act in."""

    before: list[_Gate]
    diagonal: Array
    after: list[_Gate]


def transformed(space: FockSpace, sector: int, matrices: Array, vectors: Array) -> Array:
    """With each c†_{b,k} of flavour f replaced by Σ matrices[f, k, b′, b] c†_{b′,k}.

    They need not be unitary. Particles are demoted first and promoted last, so dropping what
    exceeds the cap is exact.
    """
    states = space.states(sector)
    if space.bands == 1:
        return np.asarray(vectors * _products(matrices.ravel(), states))
    result = np.array(vectors.T, complex, order="C")
    factors = {
        (flavour, momentum): _factors(matrices[flavour, momentum], space.is_capped)
        for flavour, momentum in np.ndindex(space.flavours, space.cells)
    }
    for (flavour, momentum), each in factors.items():
        for gate in each.before:
            _apply(space, states, flavour, momentum, gate, result)
    diagonals = np.array([each.diagonal for each in factors.values()])
    by_mode = diagonals.reshape(space.flavours, space.cells, space.bands).swapaxes(1, 2).ravel()
    result *= _products(by_mode, states)[:, None]
    for (flavour, momentum), each in factors.items():
        for gate in each.after:
            _apply(space, states, flavour, momentum, gate, result)
    return result.T


def translated(space: FockSpace, sector: int, steps: Array, vectors: Array) -> tuple[int, Array]:
    """With the momentum `steps[f]` added to each particle of flavour f: the sector, the vectors."""
    cluster = space.cluster
    moved = cluster.sums[space.momenta, steps[space.mode_flavours]]
    moves = np.arange(space.modes) - space.momenta + moved
    total = cluster.momenta[sector] + np.array(space.populations) @ cluster.momenta[steps]
    return int(cluster.index(total)), relabelled(space, sector, moves, vectors)


def relabelled(space: FockSpace, sector: int, moves: Array, vectors: Array) -> Array:
    """With each c†[m] replaced by c†[moves[m]]. That must take the sector to a single sector."""
    places = np.empty(vectors.shape[1], np.int64)
    signs = np.empty(vectors.shape[1], np.int8)
    _relabel(
        space.counts, space.momenta, space.cluster.sums, space.states(sector), moves, places, signs
    )
    result = np.empty_like(vectors)
    result[:, places] = vectors if space.bosons else vectors * signs
    return result


def _products(values: Array, states: Array) -> Array:
    """For each state, the product of its modes' values."""
    products = np.ones(len(states), complex)
    for modes in states.T:
        products *= values[modes]
    return products


def _apply(
    space: FockSpace, states: Array, flavour: int, momentum: int, gate: _Gate, columns: Array
) -> None:
    """In place, on vectors [configuration, state]."""
    first = flavour * space.flavour_modes
    _mix(
        space.counts,
        space.momenta,
        space.cluster.sums,
        states,
        _powers(gate.matrix, space.particles if space.bosons else 1),
        first + gate.low * space.cells + momentum,
        first + gate.high * space.cells + momentum,
        first + space.cells,
        first + space.flavour_modes,
        space.bosons,
        space.caps[flavour],
        columns,
    )


def _factors(matrix: Array, capped: bool) -> _Factors:
    """Givens rotations make the matrix lower triangular, and shears make up that triangle.

    A rotation would promote particles past a cap, so the first band is then cleared by shears.
    """
    pairs = list(combinations(range(len(matrix)), 2))
    remaining = np.array(matrix, complex)
    before = []
    for low, high in pairs:
        kept, cleared = remaining[low, [low, high]]
        if abs(cleared) <= _NEGLIGIBLE:
            continue
        if capped and low == 0:
            gate = np.array([[1, cleared / kept], [0, 1]])
        else:
            gate = np.array([[kept, cleared], [-cleared.conjugate(), kept.conjugate()]])
            gate /= np.hypot(abs(kept), abs(cleared))
        remaining[:, [low, high]] = remaining[:, [low, high]] @ np.linalg.inv(gate)
        before.append(_Gate(low, high, gate))
    diagonal = np.diagonal(remaining)
    after = [
        _Gate(low, high, np.array([[1, 0], [remaining[high, low] / diagonal[low], 1]]))
        for low, high in reversed(pairs)
        if abs(remaining[high, low]) > _NEGLIGIBLE
    ]
    return _Factors(before, diagonal, after)


def _powers(gate: Array, most: int) -> Array:
    """[n, i, j]: for n particles in the two modes, from j in the higher one to i."""
    powers = np.zeros((most + 1,) * 3, complex)
    powers[0, 0, 0] = 1
    for n in range(1, most + 1):
        # Each state of n is one of n − 1 with a particle added, in the lower mode if it has any.
        fewer = powers[n - 1, :n, :n]
        below = np.sqrt(np.arange(n, 0, -1))  # the amplitude of adding one to the lower mode
        above = np.sqrt(np.arange(1, n + 1))
        powers[n, :n, :n] += gate[0, 0] * below[:, None] * fewer / below
        powers[n, 1 : n + 1, :n] += gate[1, 0] * above[:, None] * fewer / below
        powers[n, :n, n] += gate[0, 1] * below * fewer[:, -1] / above[-1]
        powers[n, 1 : n + 1, n] += gate[1, 1] * above * fewer[:, -1] / above[-1]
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
    first_promoted: int,
    end_of_flavour: int,
    bosons: bool,
    cap: int,
    vectors: Array,
) -> None:
    """Each state with nothing in `high` leads those that have some of its `low` moved there.

    The gate has the determinant 1, so it leaves two fermions in those modes alone.
    """
    particles = states.shape[1]
    family = np.empty(particles + 1, np.int64)
    old = np.empty(particles + 1, np.complex128)
    for leader in range(len(states)):
        below = in_low = between = in_high = promoted = 0
        for place in range(particles):
            mode = states[leader, place]
            below += mode < low
            in_low += mode == low
            between += (low < mode) & (mode < high)
            in_high += mode == high
            promoted += (first_promoted <= mode) & (mode < end_of_flavour)
        if in_high or not in_low:
            continue
        family[0] = leader
        end = below + in_low + between  # the place after the last particle that can move
        members = 1 + (min(in_low, cap - promoted) if low < first_promoted else in_low)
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
    """Each state's new index, and the sign of the insertion sort that orders its new modes."""
    modes = np.empty(states.shape[1], np.int64)
    for state in range(len(states)):
        swaps = index = total = 0
        for count in range(len(modes)):
            new = moves[states[state, count]]
            place = count
            while place and modes[place - 1] > new:
                modes[place] = modes[place - 1]
                place -= 1
                swaps += 1
            modes[place] = new
        for place in range(len(modes)):
            total = sums[total, momenta[modes[place]]]
            index += counts[modes[place], place + 1, total]
        places[state] = index
        signs[state] = 1 - 2 * (swaps & 1)
