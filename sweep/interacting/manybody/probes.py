"""Overlaps with product states, which can be written down in any basis of orbitals.

A change of orbitals mixes all sectors, so it is far too costly to apply to a many-body state. But
if two sets of d states span one space, their overlaps with a few probes give the matrix between
them.
"""

import numpy as np

from sweep.interacting.manybody.compiled import compiled
from sweep.interacting.manybody.eigensolver.subspace import random_vectors
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array

_SPARE_PROBES = 4  # they make the least squares well conditioned, and their misfit a check


def random_probes(space: FockSpace, states: int) -> Array:
    """[probe, particle, mode]: the annihilators of Slater determinants, or of condensates."""
    count = states + _SPARE_PROBES
    rows = 1 if space.bosons else space.particles
    random = random_vectors(count * rows, space.modes).reshape(count, rows, -1)
    return np.asarray(np.linalg.qr(random.swapaxes(1, 2))[0].swapaxes(1, 2))


def probed(space: FockSpace, sector: int, probes: Array, vectors: Array) -> Array:
    """[probe, state]: ⟨probe|state⟩, up to a factor that depends on the particles alone.

    The probes must be random ones, in any basis of orbitals.
    """
    states = space.states(sector)
    found = []
    norms = multiplicities(states) ** -0.5
    for probe in probes:
        amplitudes = norms.astype(complex)
        if space.bosons:
            for modes in states.T:
                amplitudes *= probe[0, modes]
        else:
            _determinants(np.ascontiguousarray(probe.T), states, amplitudes)
        found.append(vectors @ amplitudes)
    return np.array(found)


def overlaps_from(left: Array, right: Array) -> tuple[Array, float]:
    """⟨left|right⟩ from what the same probes gave, and how far it is from fitting and unitary."""
    weights = 1 / np.linalg.norm(left, axis=1, keepdims=True)
    left, right = weights * left, weights * right
    matrix = np.linalg.lstsq(left, right)[0]
    misfit = np.linalg.norm(left @ matrix - right) / np.linalg.norm(left)
    return matrix, float(max(misfit, abs(np.linalg.svd(matrix)[1] - 1).max()))


@compiled
def _determinants(rows: Array, states: Array, determinants: Array) -> None:
    """Gaussian elimination, from the last particle down, so that neighbours share most of it.

    It needs no pivoting: a random probe's pivot is below ε of its usual size with a chance of ε².
    """
    size = states.shape[1]
    reduced = np.empty((size, size), np.complex128)  # each particle's row, over its pivot
    products = np.ones(size + 1, np.complex128)  # of the pivots from each particle on
    for state in range(len(states)):
        fresh = size - 1
        while state and fresh and states[state, fresh] == states[state - 1, fresh]:
            fresh -= 1
        for place in range(fresh, -1, -1):
            for column in range(size):
                reduced[place, column] = rows[states[state, place], column]
            for earlier in range(size - 1, place, -1):
                factor = reduced[place, earlier]
                for column in range(earlier):
                    reduced[place, column] -= factor * reduced[earlier, column]
            pivot = reduced[place, place]
            products[place] = products[place + 1] * pivot
            inverse = pivot.conjugate() * (1 / (pivot.real**2 + pivot.imag**2))
            for column in range(place):
                reduced[place, column] *= inverse
        determinants[state] = products[0]
