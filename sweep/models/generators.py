"""Commuting unitaries of finite order, and the basis in which all of them are diagonal."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from math import prod

import numpy as np

from sweep.conventions import MAX_GENERATORS, MAX_GROUP_ORDER
from sweep.errors import InputError
from sweep.numerics.arrays import Array, dagger

_FEW_DIGITS = 3e-3  # the error in products of matrices that were given to three decimals
_PHASE_ERROR = 1.5e-3  # well below the distance between roots of unity of the allowed orders


@dataclass(frozen=True)
class Eigenbasis:
    """Generator g multiplies vectors[:, i] by exp(2πi·charges[i, g]/orders[g])."""

    orders: tuple[int, ...]
    charges: Array
    vectors: Array

    def generator(self, index: int) -> Array:
        roots = np.exp(2j * np.pi * self.charges[:, index] / self.orders[index])
        quarter_turn = 4 * self.charges[:, index] % self.orders[index] == 0
        roots = np.where(quarter_turn, roots.round(), roots)
        return np.asarray((self.vectors * roots) @ dagger(self.vectors) + 0.0)


def eigenbasis(generators: Mapping[str, Array], size: int) -> Eigenbasis:
    """Checks the generators. Diagonal ones keep the orbitals as they are."""
    if len(generators) > MAX_GENERATORS:
        raise InputError(
            f"{len(generators)} symmetries are past the limit of {MAX_GENERATORS}; "
            "give only independent generators"
        )
    unitaries = {name: _unitary(name, matrix) for name, matrix in generators.items()}
    orders = tuple(_order(name, matrix) for name, matrix in unitaries.items())
    if prod(orders) > MAX_GROUP_ORDER:
        raise InputError(
            f"the symmetries' orders {' × '.join(map(str, orders))} = {prod(orders)} are past the "
            f"limit of {MAX_GROUP_ORDER}; measure a subgroup at a time"
        )
    for (first, g), (second, h) in combinations(unitaries.items(), 2):
        if (defect := abs(g @ h - h @ g).max()) > _FEW_DIGITS:
            raise InputError(
                f"the symmetries {first} and {second} do not commute (their commutator has an "
                f"element of {defect:.2g}); give an Abelian subgroup"
            )
    spaces: dict[tuple[int, ...], Array] = {(): np.eye(size, dtype=complex)}
    for matrix, order in zip(unitaries.values(), orders, strict=True):
        spaces = {
            (*charges, charge): part
            for charges, space in spaces.items()
            for charge, part in _split(space, matrix, order).items()
        }
    states = [
        (orbital, charges, vector)
        for charges, space in spaces.items()
        for orbital, vector in _nearest_orbitals(space)
    ]
    _, charges, vectors = zip(*sorted(states, key=lambda state: state[:2]), strict=True)
    return Eigenbasis(orders, np.array(charges, int), np.array(vectors).T)


def _unitary(name: str, matrix: Array) -> Array:
    left, singular_values, right = np.linalg.svd(matrix)
    defect = abs(dagger(matrix) @ matrix - np.eye(len(matrix))).max()
    if defect > _FEW_DIGITS:
        raise InputError(
            f"the symmetry {name} is not unitary (g†g differs from 1 by {defect:.2g}); give the "
            "operator itself, such as exp(iπ·charge), to three decimals or more"
        )
    return matrix if abs(singular_values - 1).max() < 1e-13 else np.asarray(left @ right)


def _order(name: str, matrix: Array) -> int:
    turns = np.angle(np.linalg.eigvals(matrix)) / (2 * np.pi)
    orders = np.arange(1, MAX_GROUP_ORDER + 1)
    multiples = np.outer(orders, turns)
    errors = 2 * np.pi * abs(multiples - multiples.round()).max(axis=1) / orders
    if errors.min() > _PHASE_ERROR:
        raise InputError(
            f"the symmetry {name} has no order up to the limit of {MAX_GROUP_ORDER} (at best, its "
            f"eigenvalues miss the roots of unity by {errors.min():.2g}); of a continuous "
            "symmetry, give a rotation by 2π/n"
        )
    return int(orders[errors <= _PHASE_ERROR][0])


def _split(space: Array, matrix: Array, order: int) -> dict[int, Array]:
    """The eigenspaces of a generator inside a space that it keeps, by charge."""
    # Turned by a quarter of the roots' spacing, each root has a real part of its own.
    turned = dagger(space) @ matrix @ space
    shifted = turned * np.exp(0.5j * np.pi / order)
    vectors = np.linalg.eigh(shifted + dagger(shifted))[1]
    phases = np.angle(np.diag(dagger(vectors) @ turned @ vectors))
    charges = np.rint(phases * order / (2 * np.pi)).astype(int) % order
    return {int(charge): space @ vectors[:, charges == charge] for charge in np.unique(charges)}


def _nearest_orbitals(space: Array) -> list[tuple[int, Array]]:
    """A basis that depends on the space alone: the orbitals' projections, made orthonormal."""
    projector, basis = space @ dagger(space), []
    for _ in range(space.shape[1]):
        weights = projector.diagonal().real
        # An irrational threshold, so that rounding does not decide between equal weights.
        orbital = int(np.argmax(weights > weights.max() * np.pi / 4))
        vector = projector[:, orbital] / np.sqrt(weights[orbital])
        projector = projector - np.outer(vector, vector.conj())
        basis.append((orbital, vector))
    return basis
