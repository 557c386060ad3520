"""Random kernels of several flavours, against operators applied to occupation numbers."""

from collections import Counter
from dataclasses import replace
from math import sqrt

import numpy as np
import pytest

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.manybody.space import FockSpace


def random_hamiltonian(space, bodies=(1, 2), seed=0):
    rng = np.random.default_rng(seed)
    kernels = {}
    for content in (content for body in bodies for content in space.groups(body)):
        widths = groups_of(space, content).space.sizes
        blocks = [rng.normal(size=(width, width, 2)) @ [1, 1j] for width in widths]
        kernels[content] = np.concatenate([(block + block.conj().T).ravel() for block in blocks])
    return FockHamiltonian(space, kernels, rng.normal(size=space.modes), 0.3)


def applied(state, created, removed, bosons):
    """(created)† (removed) on a sorted tuple of modes: the new tuple and its factor."""
    modes, factor = list(state), 1.0
    for mode in removed:
        factor *= sqrt(modes.count(mode)) if bosons else (-1) ** modes.index(mode)
        modes.remove(mode)
    for mode in reversed(created):
        if not bosons and mode in modes:
            return state, 0.0
        modes = sorted([*modes, mode])
        factor *= sqrt(modes.count(mode)) if bosons else (-1) ** modes.index(mode)
    return tuple(modes), factor


def plain_matrix(hamiltonian, sector):
    space = hamiltonian.space
    states = [tuple(state) for state in space.states(sector).tolist()]
    index = {state: place for place, state in enumerate(states)}
    energies = [hamiltonian.constant + hamiltonian.energies[list(s)].sum() for s in states]
    matrix = np.diag(energies).astype(complex)
    for content, kernel in hamiltonian.kernels.items():
        groups = groups_of(space, content)
        for members, block in zip(groups.blocks, groups.split(kernel), strict=True):
            for column, removed in enumerate(members.tolist()):
                for state in (state for state in states if Counter(removed) <= Counter(state)):
                    for row, created in enumerate(members.tolist()):
                        image, factor = applied(state, created, removed, space.bosons)
                        if image in index:
                            matrix[index[image], index[state]] += factor * block[row, column]
    return matrix


def space_of(cells, populations, bosons=False, bands=1, promoted=None):
    return FockSpace(Cluster.of(cells), populations, bosons, bands, promoted)


SPACES = {
    "two flavours": (space_of((3, 2), (2, 2)), (1, 2, 3)),
    "holes of the first": (space_of((3, 2), (4, 2)), (1, 2, 3)),
    "holes of the second": (space_of((5, 1), (1, 3)), (2, 3, 4)),
    "holes of both": (space_of((3, 2), (5, 4)), (2,)),
    "a full flavour": (space_of((3, 2), (6, 2)), (2, 3)),
    "all full": (space_of((2, 2), (4, 4)), (1, 2)),
    "an empty flavour": (space_of((4, 2), (0, 5)), (2, 3)),
    "three flavours": (space_of((2, 2), (1, 3, 2)), (2, 3)),
    "holes in two bands": (space_of((3, 1), (4, 1), bands=2), (1, 2)),
    "capped": (space_of((3, 1), (2, 3), bands=2, promoted=1), (1, 2)),
    "bosons": (space_of((2, 2), (3, 2), bosons=True), (1, 2, 3)),
    "capped bosons": (space_of((3, 1), (2, 2), True, bands=2, promoted=1), (1, 2)),
}


@pytest.mark.parametrize("name", SPACES)
def test_products_and_states(name):
    space, bodies = SPACES[name]
    hamiltonian = random_hamiltonian(space, bodies)
    for sector in np.flatnonzero(space.sizes)[:2].tolist():
        plain = plain_matrix(hamiltonian, sector)
        product = hamiltonian.operator(sector)
        columns = [product(unit) for unit in np.eye(len(plain), dtype=complex)]
        np.testing.assert_allclose(np.transpose(columns), plain, atol=1e-11)
        found = hamiltonian.lowest(sector, 1)
        assert found.energies[0] == pytest.approx(np.linalg.eigvalsh(plain)[0], abs=1e-10)
        state = found.vectors[0]
        np.testing.assert_allclose(plain @ state, found.energies[0] * state, atol=1e-10)


@pytest.mark.parametrize("name", SPACES)
def test_the_sectors_hold_each_state_once(name):
    space = SPACES[name][0]
    assert space.sizes.sum() == space.dimension
    for sector in range(space.cells):
        states = space.states(sector)
        assert (space.index(states) == np.arange(len(states))).all()
        for state in states:
            assert space.content(*space.mode_flavours[state].tolist()) == space.populations
            assert space.cluster.index(space.cluster.momenta[state % space.cells].sum(0)) == sector


def test_kernels_of_particles_that_are_not_there_do_nothing():
    hamiltonian = random_hamiltonian(space_of((3, 2), (2, 2)))
    fewer = replace(hamiltonian, space=hamiltonian.space.of((3, 0)))
    expected = np.linalg.eigvalsh(plain_matrix(fewer, 1))[:2]
    np.testing.assert_allclose(fewer.lowest(1, 2).energies, expected, atol=1e-10)
