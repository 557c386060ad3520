"""The logarithm of a Pfaffian: by pfapack, or by NumPy where that has no wheel."""

import ctypes

import numpy as np

from sweep.errors import SweepError
from sweep.numerics.arrays import Array

try:
    from pfapack.ctypes import skpf10_z
except (ImportError, OSError):  # the latter if its compiled library does not load
    skpf10_z = None

_PANEL = 32  # pairs of columns that are eliminated between two updates of the rest


def log_pfaffian(matrix: Array) -> complex:
    """ln Pf of the antisymmetric matrix with this upper triangle. It cannot overflow."""
    return _by_pfapack(matrix) if skpf10_z else _by_numpy(matrix)


def _by_pfapack(matrix: Array) -> complex:
    work = np.array(matrix, dtype=complex, order="F")  # a copy: pfapack overwrites it
    result = (ctypes.c_double * 4)()
    if failure := skpf10_z(len(work), work.T.view(float).T, result, b"U", b"P"):
        raise SweepError(f"pfapack failed with code {failure}")
    mantissa = complex(result[0], result[1])
    return complex(np.log(mantissa) + result[2] * np.log(10)) if mantissa else complex(-np.inf)


def _by_numpy(matrix: Array) -> complex:
    """Parlett and Reid's elimination, with pivoting.

    Pf A = a Pf(A' + u vᵀ − v uᵀ), where a = A₀₁, A' lacks rows and columns 0 and 1, and a v and
    u are the rest of rows 0 and 1. A panel of these updates is one matrix product.
    """
    if len(matrix) % 2:
        return complex(-np.inf)
    rest = np.triu(matrix, 1).astype(complex)
    rest -= rest.T
    modulus, phase = 0.0, 1 + 0j
    while size := len(rest):
        pairs = min(_PANEL, size // 2)
        u, v = np.zeros((2, pairs, size), complex)
        for pair in range(pairs):
            k, done = 2 * pair, slice(pair)
            first = rest[k] + u[done, k] @ v[done] - v[done, k] @ u[done]
            largest = k + 1 + int(abs(first[k + 1 :]).argmax())
            if largest != k + 1:
                for array in (rest, rest.T, u.T, v.T, first):
                    array[[k + 1, largest]] = array[[largest, k + 1]]
                phase = -phase
            if not (pivot := first[k + 1]):
                return complex(-np.inf)
            modulus, phase = modulus + np.log(abs(pivot)), phase * (pivot / abs(pivot))
            second = rest[k + 1] + u[done, k + 1] @ v[done] - v[done, k + 1] @ u[done]
            u[pair, k + 2 :], v[pair, k + 2 :] = second[k + 2 :], first[k + 2 :] / pivot
        left = slice(2 * pairs, None)
        update = u[:, left].T @ v[:, left]
        rest = rest[left, left] + update
        rest -= update.T
    return complex(modulus, np.angle(phase))
