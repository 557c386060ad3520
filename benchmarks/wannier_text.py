"""Matrices H(R) in the columns that Wannier90 writes, for the benchmarks and the tests."""

from itertools import product

import numpy as np


def hr_text(matrices, degeneracy=lambda offset: 1):
    lines = [" written for a test", *_counts(matrices, degeneracy)]
    for offset, matrix in matrices.items():
        lines += [
            f"{_whole(*offset, m, n)}{value.real:12.6f}{value.imag:12.6f}"
            for m, n, value in _elements(matrix * degeneracy(offset))
        ]
    return "\n".join(lines) + "\n"


def tb_text(matrices, lattice, degeneracy=lambda offset: 1):
    vectors = ["".join(f"{x:26.16f}" for x in vector) for vector in lattice]
    lines = [" written for a test", *vectors, *_counts(matrices, degeneracy)]
    for components in (1, 3):  # H, then the positions, for which H stands in
        for offset, matrix in matrices.items():
            lines += ["", _whole(*offset)]
            lines += [
                f"{_whole(m, n)}   " + f"{value.real:15.8E} {value.imag:15.8E} " * components
                for m, n, value in _elements(matrix * degeneracy(offset))
            ]
    return "\n".join(lines) + "\n"


def sparse_text(matrices, points=False, degeneracy=None):
    """As WannierTools reads it. Its versions differ in what follows the number of orbitals."""
    weight = degeneracy or (lambda offset: 1)
    rows = [
        f"{_whole(*offset, m, n)}{value.real:13.6f}{value.imag:13.6f}"
        for offset, matrix in matrices.items()
        for m, n, value in _elements(matrix * weight(offset))
        if value
    ]
    counts = _counts(matrices, weight)[: None if degeneracy else 1 + points]
    return "\n".join(["! written for a test", f"{len(rows):12}  ! rows", *counts, *rows]) + "\n"


def wantibexos_text(lattice, *spins, fermi_energy=0.0):
    vectors = ["".join(f"{x:14.7f}" for x in vector) for vector in lattice]
    head = [" SP" if len(spins) == 2 else " NP", "0.000   ! scissors", f"{fermi_energy:.4f}"]
    return "\n".join([*head, *vectors, "".join(map(hr_text, spins))])


def wsvec_text(matrices, shifts, flags="use_ws_distance=.true."):
    """`shifts(R, m, n)` lists the vectors T of one element, with orbitals counted from zero."""
    lines = [f"## written for a test with {flags}"]
    for offset, matrix in matrices.items():
        for m, n in product(range(len(matrix)), repeat=2):
            vectors = shifts(offset, m, n)
            lines += [_whole(*offset, m + 1, n + 1), _whole(len(vectors))]
            lines += [_whole(*vector) for vector in vectors]
    return "\n".join(lines) + "\n"


def random_matrices(orbitals, reach, seed=0):
    """A Hermitian H(R) that decays with distance, out to `reach` along each of the three axes."""
    random, matrices = np.random.default_rng(seed), {}
    for offset in product(*(range(-cells, cells + 1) for cells in reach)):
        matrices[offset] = random.normal(size=(orbitals, orbitals, 2)) @ [1, 1j]
    return {
        r: np.round((matrix + matrices[tuple(-x for x in r)].conj().T) / (1 + np.dot(r, r)) ** 2, 6)
        for r, matrix in matrices.items()
    }


def _counts(matrices, degeneracy):
    weights = [degeneracy(offset) for offset in matrices]
    rows = [_whole(*weights[start : start + 15]) for start in range(0, len(weights), 15)]
    return [f"{len(next(iter(matrices.values()))):12}", f"{len(matrices):12}", *rows]


def _elements(matrix):
    return ((m + 1, n + 1, complex(value)) for (n, m), value in np.ndenumerate(matrix.T))


def _whole(*numbers):
    return "".join(f"{number:5}" for number in numbers)
