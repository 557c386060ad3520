"""Which sectors and populations have the same levels, by symmetries checked on the kernels.

A candidate permutes the flavours, and takes momentum k to Rk + t in each band, with or without
complex conjugation. Each flavour has its own t. It holds if some phases of the modes make the moved
kernels equal to the given ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations, product

import numpy as np

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.space import FockSpace, Populations, in_order
from sweep.numerics.arrays import Array

_EQUAL = 1e-10  # of the largest element or energy, so that levels agree to the solver's digits
_ROUNDING = 1e-13  # of an energy, which may be far larger than the differences between them
_EQUAL_MARKS = 1e3 * _EQUAL  # a mark sums many elements, and must never refuse a symmetry
# In a reduced basis, every rotation and reflection of a lattice is one of these.
_MATRICES = [
    np.reshape(entries, (2, 2))
    for entries in product((1, 0, -1), repeat=4)
    if abs(entries[0] * entries[3] - entries[1] * entries[2]) == 1
]


@dataclass(frozen=True)
class ModeMap:
    """Conjugate every amplitude if so, and then take each c†[m] to phases[m] c†[moves[m]]."""

    moves: Array  # [mode]
    phases: Array  # [mode], of modulus 1
    conjugate: bool
    sectors: Array  # [sector]: where it goes


def alike_sectors(hamiltonian: FockHamiltonian, steps: Array) -> Array:
    """For each sector, the first that has its levels. `steps` are the mesh's two shortest."""
    alike = np.arange(hamiltonian.space.cells)
    for moves in _candidates(hamiltonian, hamiltonian, steps):
        images = _sector_images(hamiltonian.space, moves)
        if (alike[images] != alike).any() and is_symmetry(hamiltonian, moves):
            for sector, image in enumerate(images):
                low, high = sorted(alike[[sector, image]])
                alike[alike == high] = low
    return alike


def alike_populations(
    hamiltonian: FockHamiltonian, steps: Array, populations: Sequence[Populations]
) -> tuple[Array, Array]:
    """For each population the first that has its levels, and [population, sector] in that one.

    The Hamiltonian must have every kernel that acts on any of the populations.
    """
    space = hamiltonian.space
    each = [replace(hamiltonian, space=space.of(counts)) for counts in populations]
    sources = np.arange(len(each))
    sectors = np.tile(np.arange(space.cells), (len(each), 1))
    for later in range(len(each)):
        for earlier in np.unique(sources[:later]):
            is_permuted = sorted(populations[later]) == sorted(populations[earlier])
            if is_permuted and (found := find_map(each[later], each[earlier], steps)):
                sources[later] = earlier
                sectors[later] = found.sectors
                break
    return sources, sectors


def find_map(source: FockHamiltonian, target: FockHamiltonian, steps: Array) -> ModeMap | None:
    """One that turns `source` into `target`, which may have other fluxes or populations."""
    maps = (checked_map(source, target, moves) for moves in _candidates(source, target, steps))
    return next(filter(None, maps), None)


def is_symmetry(hamiltonian: FockHamiltonian, moves: Array, plain: bool = False) -> bool:
    """Whether taking each mode to `moves` is one. If `plain`, with no phases and no conjugation."""
    return checked_map(hamiltonian, hamiltonian, moves, plain) is not None


def _candidates(source: FockHamiltonian, target: FockHamiltonian, steps: Array) -> Iterator[Array]:
    """Where each mode goes, under the maps that keep the `_marks`."""
    space = source.space
    cluster = space.cluster
    source_marks = _marks(source)
    target_marks = _marks(target)
    turns = list(_automorphisms(cluster, steps))
    for flavours, turned in product(_flavour_maps(space, target.space), turns):
        first_modes = (flavours[space.mode_flavours] * space.bands + space.mode_bands) * space.cells
        shifted = first_modes + cluster.sums[:, turned[space.momenta]]  # [shift, mode]
        moves = shifted[:1]  # [candidate, mode]
        placed = np.zeros(space.modes, bool)
        for flavour in np.flatnonzero(space.populations):
            is_new = space.mode_flavours == flavour
            placed |= is_new
            moves = np.where(is_new, shifted, moves[:, None]).reshape(-1, space.modes)
            moved_marks = target_marks[moves[:, is_new, None], moves[:, None, placed]]
            misfits = abs(moved_marks - source_marks[np.ix_(is_new, placed)]).max(axis=(1, 2))
            # Flavours that are not coupled shift freely, and a few of those shifts make the rest.
            moves = moves[misfits <= _EQUAL_MARKS][: space.cells**2]
        yield from moves


def _sector_images(space: FockSpace, moves: Array) -> Array:
    """[sector]: the total momentum K goes to RK + Σ n t, over the flavours."""
    cluster = space.cluster
    shifts = space.momenta[moves[:: space.flavour_modes]]
    turned = cluster.differences[space.momenta[moves[: space.cells]], shifts[0]]
    return np.asarray(
        cluster.sums[cluster.index(space.populations @ cluster.momenta[shifts]), turned]
    )


def _flavour_maps(source: FockSpace, target: FockSpace) -> list[Array]:
    """Each takes every flavour to one with as many particles. Empty flavours go anywhere."""
    maps = {}
    for order in map(np.array, permutations(range(source.flavours))):
        if np.array_equal(np.take(target.populations, order), source.populations):
            maps[order[np.flatnonzero(source.populations)].tobytes()] = order
    return list(maps.values())


def _automorphisms(cluster: Cluster, steps: Array) -> Iterator[Array]:
    """Where each momentum goes, under those matrices that keep the reciprocal lattice."""
    matrices = np.linalg.inv(steps) @ np.array(_MATRICES) @ steps
    is_whole = np.isclose(matrices, matrices.round()).all(axis=(1, 2))
    seen = set()
    for matrix in matrices[is_whole].round():
        turned = cluster.index(cluster.momenta @ matrix)
        if turned.tobytes() not in seen:
            seen.add(turned.tobytes())
            yield turned


def _used_modes(space: FockSpace) -> Array:
    """Those of the flavours that have particles."""
    return np.flatnonzero(np.take(space.populations, space.mode_flavours))


def _marks(hamiltonian: FockHamiltonian) -> Array:
    """[mode, mode]: numbers of order 1 that no phase changes, to sift the candidates quickly."""
    space = hamiltonian.space
    by_flavour = hamiltonian.energies.reshape(space.flavours, -1)
    marks = np.diag((by_flavour - by_flavour.min(axis=1, keepdims=True)).ravel())
    for content, kernel in hamiltonian.terms.items():
        groups = groups_of(space, content)
        for left, right in combinations(groups.joined.T, 2):
            np.add.at(marks, (left, right), kernel[groups.diagonal].real)
    used = _used_modes(space)
    return np.asarray((marks + marks.T) / (abs(marks[np.ix_(used, used)]).max(initial=0) or 1))


@dataclass(frozen=True)
class _Elements:
    """The elements of all kernels, beside those that a map of the modes takes them to."""

    given: Array
    wanted: Array
    rows: Array  # each element's groups, in `occupations`
    columns: Array
    occupations: Array  # [group, mode]


def checked_map(
    source: FockHamiltonian, target: FockHamiltonian, moves: Array, plain: bool = False
) -> ModeMap | None:
    """Those moves with the phases that turn `source` into `target`, if there are any."""
    tolerance = _EQUAL * source.scale
    used = _used_modes(source.space)
    given = np.append(source.energies[used], source.constant)
    wanted = np.append(target.energies[moves[used]], target.constant)
    if abs(wanted - given).max() > tolerance + _ROUNDING * abs(given).max():
        return None
    unturned = ModeMap(
        moves, np.ones(len(moves), complex), False, _sector_images(source.space, moves)
    )
    if not source.terms and not target.terms:
        return unturned
    elements = _moved_elements(source, target, moves)
    if abs(abs(elements.wanted) - abs(elements.given)).max() > tolerance:
        return None
    if plain:
        return unturned if abs(elements.wanted - elements.given).max() <= tolerance else None
    for conjugate in (False, True):
        given = elements.given.conj() if conjugate else elements.given
        if (angles := _fitting_angles(given, elements, tolerance)) is not None:
            return replace(unturned, phases=np.exp(1j * angles), conjugate=conjugate)
    return None


def _moved_elements(source: FockHamiltonian, target: FockHamiltonian, moves: Array) -> _Elements:
    """A kernel that only one of the two has is zero in the other."""
    space = source.space
    flavours = space.mode_flavours[moves[:: space.flavour_modes]]
    contents = {*source.terms, *(tuple(np.take(c, flavours).tolist()) for c in target.terms)}
    parts = []
    first_group = 0
    for content in sorted(contents):
        image_content = tuple(np.take(content, np.argsort(flavours)).tolist())
        groups = groups_of(space, content)
        images = groups_of(space, image_content)
        rows, columns = groups.elements
        nothing = np.zeros(len(rows), complex)
        moved, signs = in_order(moves[groups.joined])
        places = images.places(moved)
        wanted = target.terms.get(image_content, nothing)
        wanted = wanted[images.element_places(places[rows], places[columns])]
        if not space.bosons:
            wanted = wanted * signs[rows] * signs[columns]
        given = source.terms.get(content, nothing)
        occupations = np.eye(space.modes, dtype=int)[groups.joined].sum(axis=1)
        parts.append((given, wanted, first_group + rows, first_group + columns, occupations))
        first_group += len(occupations)
    return _Elements(*map(np.concatenate, zip(*parts, strict=True)))


def _fitting_angles(given: Array, elements: _Elements, tolerance: float) -> Array | None:
    """The element that fits worst gives an equation for the phases, until all fit or it is old."""
    occupations = elements.occupations
    modes = occupations.shape[1]
    equations: dict[int, Array] = {}  # by their first mode: whole factors, and then a phase
    for _ in range(4 * modes):
        phases = np.zeros(modes)
        for mode, equation in sorted(equations.items(), reverse=True):
            phases[mode] = (equation[-1] - equation[:-1] @ phases) / equation[mode]
        turns = np.exp(1j * (occupations @ phases))
        turned = given * turns[elements.rows] * turns[elements.columns].conj()
        misfits = abs(turned - elements.wanted)
        worst = misfits.argmax()
        if misfits[worst] <= tolerance:
            return phases
        factors = occupations[elements.rows[worst]] - occupations[elements.columns[worst]]
        phase = np.angle(elements.wanted[worst] * given[worst].conj())
        if not _learn(equations, np.append(factors, phase)):
            break
    return None


def _learn(equations: dict[int, Array], new: Array) -> bool:
    """Elimination by Euclid's algorithm, since phases add modulo 2π. Whether it said more."""
    learnt = False
    while new[:-1].any():
        mode = int(np.flatnonzero(new)[0])
        if mode not in equations:
            equations[mode] = new
            return True
        new = new - new[mode] // equations[mode][mode] * equations[mode]
        new[-1] %= 2 * np.pi
        if new[mode]:
            equations[mode], new = new, equations[mode]
            learnt = True
    return learnt
