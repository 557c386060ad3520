"""Bogoliubov-de Gennes matrices: knowing one, and its terms without the doubling."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce

import numpy as np

from sweep.models.hamiltonian import Hamiltonian
from sweep.numerics.arrays import Array

_FLIP, _TURN = np.array([[0, 1], [1, 0]]), np.array([[0, 1], [-1, 0]])
OWN_BASIS = "(c, c†)"


@dataclass(frozen=True)
class NambuBasis:
    name: str
    order: Array  # its rows that are c and then c†
    signs: Array  # and their signs

    @property
    def note(self) -> str:
        return f"nambu: a Bogoliubov-de Gennes matrix in the basis {self.name}"

    def to_own(self, matrix: Hamiltonian) -> Hamiltonian:
        """From this basis to (c_k, c†_−k)."""
        hoppings = {d: _reordered(t, self.order, self.signs) for d, t in matrix.hoppings.items()}
        return Hamiltonian(_reordered(matrix.onsite, self.order, self.signs), hoppings)


def undoubled(matrix: Hamiltonian) -> Hamiltonian:
    """From [[h(k), Δ(k)], [Δ(k)†, −h(−k)*]] in the basis (c_k, c†_−k)."""
    size = matrix.orbitals // 2
    bonds = {(0, 0): matrix.onsite / 2, **matrix.hoppings}
    return Hamiltonian(
        matrix.onsite[:size, :size],
        {offset: term[:size, :size] for offset, term in matrix.hoppings.items()},
        {offset: term[:size, size:] for offset, term in bonds.items()},
    )


def particle_hole_defect(matrix: Hamiltonian) -> float:
    """The largest element that breaks the symmetry of the basis (c_k, c†_−k)."""
    terms = matrix._harmonics[1]
    return float(abs(terms + np.roll(terms, matrix.orbitals // 2, axis=(1, 2)).conj()).max())


def nambu_basis(matrix: Hamiltonian, tolerance: float) -> NambuBasis | None:
    """The first of the usual bases in which the matrix has particle-hole symmetry."""
    terms = matrix._harmonics[1]
    for name, conjugation, particles in _bases(matrix.orbitals):
        partners = abs(conjugation).argmax(axis=0)
        signs = conjugation[partners, np.arange(len(partners))]
        if all(abs(t + _reordered(t, partners, signs).conj()).max() <= tolerance for t in terms):
            order = np.append(particles, partners[particles])
            return NambuBasis(name, order, np.append(np.ones(len(particles)), signs[particles]))
    return None


def _reordered(term: Array, order: Array, signs: Array) -> Array:
    return np.asarray(term[np.ix_(order, order)] * np.outer(signs, signs))


def _bases(size: int) -> Iterator[tuple[str, Array, Array]]:
    """Each with the matrix that exchanges particles and holes, and the rows of the particles."""
    pairs, quartets, spins = np.eye(size // 2), np.eye(size // 4), np.eye(2)
    # The name, the factors of that matrix, and which of them acts on particle and hole.
    usual = (
        (OWN_BASIS, (_FLIP, pairs), 0),
        ("(c, c†) for each orbital", (pairs, _FLIP), 1),
        ("(c↑, c↓, c†↑, c†↓) for each orbital", (quartets, _FLIP, spins), 1),
        ("(c↑, c↓, c†↓, −c†↑)", (-_TURN, _TURN, quartets), 0),
        ("(c↑, c↓, c†↓, −c†↑) with the spins alternating", (-_TURN, quartets, _TURN), 0),
        ("(c↑, c↓, c†↓, −c†↑) for each orbital", (quartets, -_TURN, _TURN), 1),
    )
    for name, factors, axis in usual:
        shape = tuple(map(len, factors))
        if np.prod(shape) == size:
            yield name, reduce(np.kron, factors), np.flatnonzero(np.indices(shape)[axis] == 0)
