"""Which sectors have the same levels, by symmetries that are found and checked on the kernels.

A candidate takes momentum k to Rk + t in each band, with or without complex conjugation. It holds
if some phases of the modes make the moved kernels equal to the given ones.
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import groups_of
from sweep.numerics.arrays import Array

_EQUAL = 1e-10  # of the largest element or energy, so that levels agree to the solver's digits
# In a reduced basis, every rotation and reflection of a lattice is one of these.
_MATRICES = [
    np.reshape(entries, (2, 2))
    for entries in product((1, 0, -1), repeat=4)
    if abs(entries[0] * entries[3] - entries[1] * entries[2]) == 1
]


def alike_sectors(hamiltonian: FockHamiltonian, steps: Array) -> Array:
    """For each sector, the first that has its levels. `steps` are the mesh's two shortest."""
    space, marks = hamiltonian.space, _marks(hamiltonian)
    cluster, alike = space.cluster, np.arange(space.cells)
    totals = cluster.index(space.particles * cluster.momenta)
    offsets = space.cells * np.arange(space.bands)[:, None]
    for turned in _automorphisms(cluster, steps):
        moves = (cluster.sums[:, None, turned] + offsets).reshape(space.cells, -1)
        moved = marks[moves[:, :, None], moves[:, None]]
        for shift in np.flatnonzero(abs(moved - marks).max(axis=(1, 2)) <= 1e3 * _EQUAL):
            images = cluster.sums[totals[shift], turned]
            if (alike[images] != alike).any() and is_symmetry(hamiltonian, moves[shift]):
                for sector, image in enumerate(images):
                    low, high = sorted(alike[[sector, image]])
                    alike[alike == high] = low
    return alike


def is_symmetry(hamiltonian: FockHamiltonian, moves: Array, plain: bool = False) -> bool:
    """Whether taking each mode to `moves` is one. If `plain`, with no phases and no conjugation."""
    space, energies, scale = hamiltonian.space, hamiltonian.energies, hamiltonian.scale
    if abs(energies[moves] - energies).max() > _EQUAL * scale + 1e-13 * abs(energies).max():
        return False
    if not hamiltonian.kernels:
        return True
    parts, contents = [], list[Array]()
    for body, kernel in hamiltonian.kernels.items():
        groups = groups_of(space, body)
        (rows, columns), moved = groups.elements, moves[groups.joined]
        swaps = np.sum([moved[:, a] > moved[:, b] for a, b in combinations(range(body), 2)], axis=0)
        signs, places = (1 if space.bosons else -1) ** swaps, groups.places(np.sort(moved, axis=1))
        image = kernel[groups.element_places(places[rows], places[columns])]
        first = sum(len(own) for own in contents)
        parts.append((kernel, image * signs[rows] * signs[columns], first + rows, first + columns))
        contents.append(np.eye(space.modes, dtype=int)[groups.joined].sum(axis=1))
    given, wanted, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    if abs(abs(wanted) - abs(given)).max() > _EQUAL * scale:
        return False
    if plain:
        return bool(abs(wanted - given).max() <= _EQUAL * scale)
    arrays = wanted, rows, columns, np.concatenate(contents), _EQUAL * scale
    return _have_phases(given, *arrays) or _have_phases(given.conj(), *arrays)


def _have_phases(
    given: Array, wanted: Array, rows: Array, columns: Array, contents: Array, tolerance: float
) -> bool:
    """The element that fits worst gives an equation for the phases, until all fit or it is old."""
    modes = contents.shape[1]
    equations: dict[int, Array] = {}  # by their first mode: whole factors, and then a phase
    for _ in range(4 * modes):
        phases = np.zeros(modes)
        for mode in sorted(equations, reverse=True):
            own = equations[mode]
            phases[mode] = (own[-1] - own[:-1] @ phases) / own[mode]
        turns = np.exp(1j * (contents @ phases))
        misfits = abs(given * turns[rows] * turns[columns].conj() - wanted)
        if misfits[worst := misfits.argmax()] <= tolerance:
            return True
        factors = contents[rows[worst]] - contents[columns[worst]]
        if not _learn(equations, np.append(factors, np.angle(wanted[worst] / given[worst]))):
            break
    return False


def _learn(equations: dict[int, Array], new: Array) -> bool:
    """Elimination by Euclid's algorithm, since phases add modulo 2π. Whether it said more."""
    learnt = False
    while new[:-1].any():
        if (mode := int(np.flatnonzero(new)[0])) not in equations:
            equations[mode] = new
            return True
        new = new - new[mode] // equations[mode][mode] * equations[mode]
        new[-1] %= 2 * np.pi
        if new[mode]:
            equations[mode], new, learnt = new, equations[mode], True
    return learnt


def _marks(hamiltonian: FockHamiltonian) -> Array:
    """[mode, mode]: numbers of order 1 that no phase changes, to sift the candidates quickly."""
    space = hamiltonian.space
    marks = np.diag(hamiltonian.energies - hamiltonian.energies.min())
    for body, kernel in hamiltonian.kernels.items():
        groups = groups_of(space, body)
        diagonal = kernel[np.equal(*groups.elements)].real
        for a, b in combinations(groups.joined.T, 2):
            np.add.at(marks, (a, b), diagonal)
    return np.asarray((marks + marks.T) / (abs(marks).max() or 1))


def _automorphisms(cluster: Cluster, steps: Array) -> Iterator[Array]:
    """Where each momentum goes, under those matrices that keep the reciprocal lattice."""
    inverse, seen = np.linalg.inv(steps), set()
    for matrix in _MATRICES:
        whole = inverse @ matrix @ steps
        if np.allclose(whole, whole.round()):
            turned = cluster.index(cluster.momenta @ whole.round())
            if turned.tobytes() not in seen:
                seen.add(turned.tobytes())
                yield turned
