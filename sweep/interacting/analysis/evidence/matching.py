"""The basis in which measured twists come nearest to a theory's S and T."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import schur

from sweep.conventions import wrap
from sweep.interacting.analysis.modular import alignments
from sweep.interacting.theories.theory import Theory
from sweep.numerics.arrays import Array, dagger, unitary_part

_EQUAL = 1e-9  # of a theory's spins, and of two turns of the iteration
_MOST_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class Match:
    """The measured T and S, in the basis of a theory's anyons and with its overall phases."""

    theory: Theory
    t: Array
    s: Array

    @property
    def residual(self) -> float:
        """The largest error of an element."""
        anyons = self.theory.anyons
        return float(max(abs(self.t - anyons.t).max(), abs(self.s - anyons.s).max()))


def best_match(theory: Theory, t_y: Array, t_x: Array, spins_error: float) -> Match | None:
    """None unless the differences of the spins are the theory's, within the error."""
    triangle, vectors = schur(t_y, output="complex")
    spins = np.angle(np.diagonal(triangle)) / (2 * np.pi)
    back = dagger(vectors) @ dagger(t_x) @ vectors
    matches = []
    for distance, offset in alignments(spins, theory.anyons.torus_spins):
        if distance <= spins_error:
            phase = np.exp(-2j * np.pi * offset)
            matches.append(_in_basis(theory, spins - offset, phase * triangle, phase * back))
    return min(matches, key=lambda match: match.residual, default=None)


def _in_basis(theory: Theory, spins: Array, t: Array, back: Array) -> Match:
    """The basis may mix only states of one spin. Least squares make T_x⁻¹, `back`, the theory's."""
    anyons = theory.anyons
    size = len(anyons)
    exact = anyons.s @ anyons.t @ dagger(anyons.s)
    distances = abs(wrap(spins[:, None] - anyons.torus_spins, 1))
    may_mix = distances < distances.min(axis=1, keepdims=True) + _EQUAL

    # back·basis = basis·exact is linear in the elements of the basis.
    equations = np.kron(back, np.eye(size)) - np.kron(np.eye(size), exact.T)
    _, misfits, solutions = np.linalg.svd(equations[:, may_mix.ravel()], full_matrices=False)
    # Charge conjugation splits the states into parts, each with a solution. We need all of them.
    weights = np.exp(1j * np.arange(len(misfits)) ** 2) / (misfits + misfits[-1] + 1e-3) ** 2
    basis = np.zeros((size, size), complex)
    basis[may_mix] = weights @ solutions.conj()
    basis = unitary_part(basis)
    # The nearest unitary is not yet the best one; each of these steps lowers the misfit.
    for _ in range(_MOST_ITERATIONS):
        before = basis
        basis = unitary_part((2 * basis + back @ basis @ dagger(exact)) * may_mix)
        if abs(basis - before).max() < _EQUAL:
            break

    s = dagger(basis) @ t @ back @ t @ basis
    return Match(theory, dagger(basis) @ t @ basis, s * np.exp(1j * np.angle(np.vdot(s, anyons.s))))
