"""A Landau level's interaction, between the modes of a `LevelBasis`."""

from collections.abc import Callable
from functools import partial
from itertools import combinations, combinations_with_replacement
from math import factorial, prod

import numpy as np
from scipy.special import eval_laguerre

from sweep.interacting.landau.components import components_of
from sweep.interacting.landau.translations import LevelBasis, Shape
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import (
    Kernels,
    antinormal,
    groups_of,
    pair_kernel,
    weighted_sum,
)
from sweep.interacting.manybody.space import multiplicities
from sweep.interacting.theories.parent import LandauInteraction
from sweep.numerics.arrays import Array

Potential = Callable[[Array], Array]  # V(q), from q²ℓ²

_REACH = 8.5  # magnetic lengths, or their inverses, at which a Gaussian is below rounding


def level_hamiltonian(level: LandauInteraction, basis: LevelBasis, shape: Shape) -> FockHamiltonian:
    return FockHamiltonian.of(basis.space, level_kernels(level, basis, shape))


def level_kernels(level: LandauInteraction, basis: LevelBasis, shape: Shape) -> Kernels:
    space = basis.space
    terms: list[tuple[float, Kernels]] = []
    for a, b in combinations_with_replacement(basis.translations, 2):
        felt = level.between(a, b)
        if a == b and basis.colours == 1:
            # Fermions feel only odd m, and bosons only even m. The rest would leave its rounding.
            felt = {m: strength for m, strength in felt.items() if m % 2 != space.bosons}
        if felt and space.holds(pair := space.content(a, b)):
            potential = partial(_potential_of, felt)
            terms.append((1, {pair: potential_kernel(basis, a, b, potential, shape, max(felt))}))
    for flavour, body, strength in level.contacts:
        group = space.content(*[flavour] * body)
        if flavour in level.holes:
            kernel = _contact_kernel(basis, flavour, body, shape)
            terms.append((strength, antinormal(space, group, kernel)))
        elif space.holds(group):
            terms.append((strength, {group: _contact_kernel(basis, flavour, body, shape)}))
    return weighted_sum(terms)


def _potential_of(pseudopotentials: dict[int, float], squares: Array) -> Array:
    terms = [strength * eval_laguerre(m, squares) for m, strength in pseudopotentials.items()]
    return np.asarray(4 * np.pi * np.sum(terms, axis=0))


def potential_kernel(
    basis: LevelBasis, a: int, b: int, potential: Potential, shape: Shape, degree: int
) -> Array:
    """Of Σ V(q) exp(−q²ℓ²/2) :ρ_a(q) ρ_b(q)†: / 2A, with the same for b and a if they differ.

    V grows no faster than q^(2·degree).
    """
    space, cells = basis.space, basis.space.cells
    quanta = cells / basis.colours
    reach = (_REACH + 2 * degree**0.5) * (quanta / (2 * np.pi)) ** 0.5
    most_n = int(reach * shape.width**0.5) + 1
    most_m = int(reach / shape.width**0.5 + abs(shape.shear) * most_n) + 1
    m, n = np.mgrid[-most_m : most_m + 1, -most_n : most_n + 1].reshape(2, -1)
    squares = 2 * np.pi / quanta * (shape.width * (m - shape.shear * n) ** 2 + n**2 / shape.width)
    values = potential(squares) * np.exp(-squares / 2) / (4 * np.pi * quanta)

    # ρ is YⁿXᵐ, which is periodic in m and n, times a phase that cancels within one flavour.
    first, second = basis.translations[a], basis.translations[b]
    turns = (first.flux - second.flux) @ [m, n] - (first.winding - second.winding) * m * n / 2
    weights = np.zeros((cells, cells), complex)
    np.add.at(weights, (m % cells, n % cells), values * np.exp(2j * np.pi * turns / cells))

    transfers = space.cluster.index(np.indices((cells, cells)).reshape(2, -1).T @ basis.steps)
    by_transfer = np.argsort(transfers, kind="stable").reshape(cells, cells)
    weighted = (weights[..., None] * basis.densities(a)).reshape(-1, cells)[by_transfer]
    couplings = weighted.swapaxes(1, 2) @ basis.densities(b).reshape(-1, cells)[by_transfer].conj()
    return pair_kernel(space, space.content(a, b), couplings[:, None, :, None])


def _contact_kernel(basis: LevelBasis, flavour: int, body: int, shape: Shape) -> Array:
    """The projector on the closest state of that many particles, as it is in the plane."""
    space, count = basis.space, basis.space.cells
    (component,) = components_of(basis, flavour)
    groups = groups_of(space, space.content(*[flavour] * body))
    shear = shape.shear * basis.translations[flavour].winding
    spacing = (2 * np.pi / count / shape.width) ** 0.5  # of the orbitals
    reach = int(_REACH / spacing * (1 - 1 / body) ** 0.5) + 1
    free = np.indices((2 * reach + 1,) * (body - 1)).reshape(body - 1, -1) - reach
    amplitudes = []
    for total in range(body):  # Σj; adding 1 to each j gives the other states
        j = np.vstack([free, total - free.sum(axis=0)])
        squares = ((j - total / body) ** 2).sum(axis=0)
        wave = np.exp((1j * np.pi * shear / count - spacing**2 / 2) * squares)
        for one, other in () if space.bosons else combinations(j, 2):
            wave *= spacing * (one - other)
        wrapped = np.zeros((count,) * body, complex)
        np.add.at(wrapped, tuple(j % count), wave)
        for centre in range(count):
            orbitals = np.roll(component.orbitals, -centre, 1).conj()
            tensor = wrapped
            for _ in range(body):
                tensor = np.tensordot(tensor, orbitals, (0, 1))
            amplitudes.append(tensor[tuple(groups.joined.T % count)])
    # Mehta's integral, with the centre of mass held fixed.
    norm = np.pi ** ((body - 1) / 2) / body**0.5 / spacing ** (body - 1)
    if not space.bosons:
        norm *= prod(factorial(k) / 2 ** (k - 1) for k in range(1, body + 1))
    strengths = np.full(len(amplitudes), factorial(body) / norm)
    return groups.gram(np.array(amplitudes) / multiplicities(groups.joined), strengths)
