"""The Landau orbitals within a band: the eigenvectors of X, between which Y steps.

If |C| divides N, then X and Y to the power N/|C| commute with both. Their joint eigenspaces are the
colours, and each is an ordinary Landau level with fluxes of its own (M. Barkeshli and X.-L. Qi,
Phys. Rev. X 2, 031013 (2012)). A band with |C| = 1 is one colour.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sweep.interacting.landau.translations import LevelBasis
from sweep.numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Component:
    """One Landau level of M orbitals, in which, with s the sign of its C,

    X|j⟩ = exp(2πi(flux[0] − sj)/M)|j⟩  and  Y|j⟩ = exp(2πi·flux[1]/M)|j + 1⟩.
    """

    orbitals: Array  # [k, j]
    flux: Array  # in turns


def components_of(basis: LevelBasis, flavour: int) -> list[Component]:
    """The colours of that flavour's band."""
    cells, colours = basis.space.cells, basis.colours
    count = cells // colours
    x, y = basis.matrices(flavour)
    once_round = np.linalg.matrix_power(y, count)
    labels = range(-((colours - 1) // 2), colours // 2 + 1)  # the least fluxes, in units of 1/|C|
    components = []
    for label in product(labels, repeat=2):
        projector = _projector(x, label[0], cells) @ _projector(once_round, label[1], colours)
        step = np.exp(-2j * np.pi * label[1] / cells) * y
        flux = (basis.translations[flavour].flux + label) / colours
        for start in _basis_of(projector).T:
            orbitals = [start]
            while len(orbitals) < count:
                orbitals.append(step @ orbitals[-1])
            components.append(Component(np.transpose(orbitals), flux))
    return components


def all_orbitals(basis: LevelBasis) -> Array:
    """[mode, orbital], for one component after the other."""
    space = basis.space
    columns = []
    for flavour in basis.translations:
        for component in components_of(basis, flavour):
            columns.append(np.zeros((space.modes, component.orbitals.shape[1]), complex))
            columns[-1][space.mode_flavours == flavour] = component.orbitals
    return np.hstack(columns)


def _projector(matrix: Array, label: int, order: int) -> Array:
    """On the eigenvalue exp(2πi·label/order) of a matrix whose power `order` is 1."""
    turned = np.exp(-2j * np.pi * label / order) * matrix
    powers = [np.linalg.matrix_power(turned, power) for power in range(order)]
    return np.asarray(np.mean(powers, axis=0))


def _basis_of(projector: Array) -> Array:
    """As columns. Unlike a solver's eigenvectors, they are the same on every machine."""
    rank = round(np.trace(projector).real)
    generic = np.exp(1j * np.arange(1, rank * len(projector) + 1) ** 1.5)
    columns = projector @ generic.reshape(rank, len(projector)).T
    left, _, right = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(left @ right)
