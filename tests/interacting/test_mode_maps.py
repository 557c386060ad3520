"""Symmetries of several flavours, on random kernels whose flavours are copies of each other."""

from dataclasses import replace

import numpy as np
import pytest

from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.space import in_order
from sweep.interacting.manybody.symmetry import alike_populations, alike_sectors, find_map
from tests.interacting.test_fock_hamiltonian import plain_matrix, random_hamiltonian, space_of

POPULATIONS = [(3, 0), (2, 1), (1, 2), (0, 3)]


def mapped(hamiltonian, moves, phases, conjugate):
    space, kernels = hamiltonian.space, {}
    for content, kernel in hamiltonian.kernels.items():
        groups, images = groups_of(space, content), groups_of(space, content[::-1])
        moved, signs = in_order(moves[groups.joined])
        factors = phases[groups.joined].prod(axis=1) * (1 if space.bosons else signs)
        (rows, columns), places = groups.elements, images.places(moved)
        values = (kernel.conj() if conjugate else kernel) * factors[rows] * factors[columns].conj()
        kernels[content[::-1]] = values[
            np.argsort(images.element_places(places[rows], places[columns]))
        ]
    return FockHamiltonian(space, kernels, hamiltonian.energies[np.argsort(moves)], 0.3)


def two_valleys(bosons=False):
    """Time reversal with a shift exchanges them, and they have no other symmetry."""
    space = space_of((4, 2), (3, 3), bosons)
    moves = (1 - space.mode_flavours) * space.cells + space.cluster.differences[3, space.momenta]
    phases = np.exp(1j * np.random.default_rng(1).normal(size=space.modes))
    hamiltonian = random_hamiltonian(space, (2,))
    mirrored = mapped(hamiltonian, moves, phases * phases[moves], True)
    return hamiltonian.mixed(1, mirrored, 1), space.cluster.shortest_steps(np.eye(2))


def with_populations(hamiltonian, populations):
    return replace(hamiltonian, space=hamiltonian.space.of(populations))


def lowest_levels(hamiltonian):
    return np.array([hamiltonian.lowest(k, 2, relative=1e-9).energies for k in range(8)])


@pytest.mark.parametrize("bosons", [False, True])
def test_time_reversed_populations_are_alike(bosons):
    hamiltonian, steps = two_valleys(bosons)
    sources, sectors = alike_populations(hamiltonian, steps, POPULATIONS)
    assert sources.tolist() == [0, 1, 1, 0]
    levels = [lowest_levels(with_populations(hamiltonian, each)) for each in POPULATIONS]
    for found, source, images in zip(levels, sources, sectors, strict=True):
        np.testing.assert_allclose(found, levels[source][images], atol=1e-9)


@pytest.mark.parametrize("part", ["Zeeman", "element", "phase"])
def test_a_tiny_difference_between_flavours_makes_them_unlike(part):
    hamiltonian, steps = two_valleys()
    if part == "Zeeman":
        hamiltonian.energies[8:] += 1e-7
    else:
        block = groups_of(hamiltonian.space, (2, 0)).split(hamiltonian.kernels[2, 0])[1]
        block[0, 1] *= 1 + 1e-7 * (1j if part == "phase" else 1)
        block[1, 0] = block[0, 1].conj()
    assert alike_populations(hamiltonian, steps, POPULATIONS)[0].tolist() == [0, 1, 2, 3]


def test_exchanging_equal_populations_makes_sectors_alike():
    hamiltonian, steps = two_valleys()
    equal = with_populations(hamiltonian, (2, 2))
    alike, levels = alike_sectors(equal, steps), lowest_levels(equal)
    np.testing.assert_allclose(levels, levels[alike], atol=1e-9)
    assert len(set(alike)) == len(np.unique(levels[:, 0].round(6))) < 8
    assert len(set(alike_sectors(with_populations(hamiltonian, (2, 1)), steps))) == 8


@pytest.mark.parametrize("conjugate", [False, True])
def test_a_map_carries_states_to_the_other_hamiltonian(conjugate):
    space = space_of((3, 2), (2, 2))
    shifts = np.array([1, 4])[space.mode_flavours]
    moves = (1 - space.mode_flavours) * 6 + space.cluster.differences[shifts, space.momenta]
    source = random_hamiltonian(space, (2,))
    target = mapped(source, moves, np.exp(1j * np.arange(12) ** 2), conjugate)
    found = find_map(source, target, space.cluster.shortest_steps(np.eye(2)))
    level = source.lowest(2, 1)
    states = space.states(2)
    moved, signs = in_order(found.moves[states])
    amplitudes = level.vectors[0].conj() if found.conjugate else level.vectors[0]
    image = (amplitudes * signs * found.phases[states].prod(axis=1))[np.argsort(space.index(moved))]
    product = plain_matrix(target, found.sectors[2]) @ image
    np.testing.assert_allclose(product, level.energies[0] * image, atol=1e-10)
