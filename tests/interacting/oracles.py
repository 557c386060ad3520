"""Plain calculations that share no code with the package."""

from functools import cache
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy import sparse


@cache
def annihilators(modes, particles, bosons):
    """For each mode, its matrix from the states of `particles` particles to those of one fewer."""
    choose = combinations_with_replacement if bosons else combinations
    states = list(choose(range(modes), particles))
    fewer = {state: row for row, state in enumerate(choose(range(modes), particles - 1))}
    matrices = [sparse.dok_array((len(fewer), len(states))) for _ in range(modes)]
    for column, state in enumerate(states):
        for place, mode in enumerate(state):
            factor = state.count(mode) ** 0.5 if bosons else (-1) ** place
            matrices[mode][fewer[state[:place] + state[place + 1 :]], column] = factor
    return [matrix.tocsr() for matrix in matrices]


def lattice_levels(model, terms, periods, particles, bosons, band=0, flat=False):
    """In real space, with no momenta. The band must not overlap another in energy."""
    inverse, count = np.linalg.inv(periods), round(abs(np.linalg.det(periods)))

    def wrapped(cell):
        return tuple(np.rint(np.array(cell) @ inverse * count).astype(int) % count)

    cells = {wrapped(cell): np.array(cell) for cell in product(range(count), repeat=2)}
    number = {key: index for index, key in enumerate(cells)}
    hopping = np.zeros((count, model.orbitals) * 2, complex)
    for (key, cell), (d, matrix) in product(cells.items(), model.hoppings.items()):
        hopping[number[key], :, number[wrapped(cell + d)]] += matrix
    hopping = hopping.reshape(count * model.orbitals, -1)
    energies, orbitals = np.linalg.eigh(
        hopping + hopping.conj().T + np.kron(np.eye(count), model.onsite)
    )
    own = slice(band * count, (band + 1) * count)
    orbitals = orbitals[:, own].reshape(count, model.orbitals, count)

    top = annihilators(count, particles, bosons)
    total = sum(
        0 * e * c.T @ c if flat else e * c.T @ c for e, c in zip(energies[own], top, strict=True)
    )
    for (strength, sites), cell in product(terms, cells.values()):
        taken = sparse.identity(top[0].shape[1], format="csr")
        for removed, (dx, dy, orbital) in enumerate(sites):
            amplitudes = orbitals[number[wrapped(np.add(cell, (dx, dy)))], orbital]
            lowering = annihilators(count, particles - removed, bosons)
            taken = sum(a * c for a, c in zip(amplitudes, lowering, strict=True)) @ taken
        total = total + strength * taken.conj().T @ taken
    return np.linalg.eigvalsh(total.toarray())


def continuum_levels(h, reciprocal, waves, potential, shape, particles, bosons):
    """With form factors on an Lx × Ly mesh of momenta, in band 0."""
    mesh = list(product(*map(range, shape)))
    momenta = [(np.divide(k, shape) + 0.499) % 1 - 0.499 for k in mesh]
    solved = [np.linalg.eigh(h(*(k @ reciprocal))) for k in momenta]
    amplitudes = [
        dict(zip(map(tuple, waves), vectors[:, 0].reshape(-1, len(waves)).T, strict=True))
        for _, vectors in solved
    ]
    count, area = len(mesh), len(mesh) * (2 * np.pi) ** 2 / abs(np.linalg.det(reciprocal))
    tensor = np.zeros((count,) * 4, complex)  # of c†_a c†_b c_d c_c
    for step in product(*(range(-5 * length, 5 * length + 1) for length in shape)):
        q, density = np.divide(step, shape), np.zeros((count, count), complex)
        for source, k in enumerate(mesh):
            target = mesh.index(tuple(np.add(k, step) % shape))
            m, n = np.rint(momenta[source] + q - momenta[target]).astype(int)
            for (x, y), amplitude in amplitudes[source].items():
                if (x + m, y + n) in amplitudes[target]:
                    density[target, source] += np.vdot(amplitudes[target][x + m, y + n], amplitude)
        if any(step):
            weight = potential(np.linalg.norm(q @ reciprocal)) / (2 * area)
            tensor += weight * np.einsum("ac,db->abcd", density, density.conj())
    top, below = (annihilators(count, particles - i, bosons) for i in (0, 1))
    pairs = sparse.vstack([below[d] @ top[c] for c, d in product(range(count), repeat=2)])
    middle = sparse.kron(
        sparse.csr_array(tensor.reshape(count**2, -1)), sparse.identity(below[0].shape[0])
    )
    kinetic = sum(energies[0] * c.T @ c for (energies, _), c in zip(solved, top, strict=True))
    return np.linalg.eigvalsh((kinetic + pairs.T @ (middle @ pairs)).toarray())


def spin_error(spins, exact):
    """The largest error in a difference of two spins, for the best pairing."""
    spins, exact = np.sort(np.asarray(spins) % 1), np.sort(np.asarray(exact) % 1)
    shifts = [np.roll(spins, turn) - exact for turn in range(len(exact))]
    return min(np.ptp((shift - shift[0] + 0.5) % 1) for shift in shifts)
