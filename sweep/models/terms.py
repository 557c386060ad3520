"""The matrices of a Hamiltonian: their checks, and their sum as a Fourier series."""

from collections import defaultdict
from collections.abc import Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.conventions import MAX_MODEL_RANGE, MAX_ORBITALS
from sweep.errors import InputError
from sweep.inputs.scalars import LARGEST, as_whole, shown
from sweep.numerics.arrays import Array

Matrix = NDArray[np.complex128]
Offset = tuple[int, int]


def harmonics(
    onsite: Matrix, hoppings: Mapping[Offset, Matrix], pairings: Mapping[Offset, Matrix]
) -> tuple[Array, Array]:
    """Offsets and matrices with H(k) = Σ matrices[d]·exp(i k·offsets[d]).

    With pairing the basis is (c_k, c†_−k), and H(k) = [[h(k), Δ(k)], [Δ(k)†, −h(−k)*]].
    """
    size = len(onsite)
    dimension = 2 * size if pairings else size
    terms: dict[Offset, Matrix] = defaultdict(lambda: np.zeros((dimension, dimension), complex))
    particles, holes = slice(size), slice(size, None)
    terms[0, 0][particles, particles] = onsite
    for (dx, dy), matrix in hoppings.items():
        terms[dx, dy][particles, particles] += matrix
        terms[-dx, -dy][particles, particles] += matrix.conj().T
    for (dx, dy), matrix in pairings.items():
        terms[dx, dy][particles, holes] += matrix
        terms[-dx, -dy][particles, holes] -= matrix.T
    matrices = np.array(list(terms.values()))
    if pairings:
        matrices[:, holes] = -np.roll(matrices[:, particles], size, axis=2).conj()
    return np.array(list(terms)), matrices


def square_matrix(
    value: ArrayLike, name: str, *, diagonal: bool = False, nambu: bool = False
) -> Matrix:
    """A read-only copy. With `diagonal`, a list of numbers stands for a diagonal matrix."""
    if isinstance(value, range):  # so that NumPy does not unfold an enormous one
        value = value[: MAX_ORBITALS + 1]
    try:
        matrix = np.array(value, dtype=complex, ndmin=2, order="C")
        if diagonal and np.ndim(value) == 1 and matrix.size <= MAX_ORBITALS:
            matrix = np.diag(matrix[0])
    except OverflowError:
        raise _too_large(name) from None
    except (TypeError, ValueError, MemoryError):
        raise InputError(f"{name} is not a matrix of numbers; give a square array") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} has shape {matrix.shape}; give a square matrix")
    if (orbitals := len(matrix) // (2 if nambu else 1)) > MAX_ORBITALS:
        raise InputError(
            f"{name} has {orbitals} orbitals, past the limit of {MAX_ORBITALS}; "
            "keep the bands near the Fermi level"
        )
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} contains NaN or infinity; check the parameters that built it")
    if abs(matrix.view(float)).max() > 100 * LARGEST:  # a sum of the largest parameters passes
        raise _too_large(name)
    matrix.flags.writeable = False
    return matrix


def _too_large(name: str) -> InputError:
    return InputError(f"{name} contains an enormous number; use units that keep it below 1e100")


def hermitian_onsite(matrix: Matrix) -> Matrix:
    defect = abs(matrix - matrix.conj().T).max()
    if defect > 1e-10 * abs(matrix).max():
        raise InputError(
            f"onsite is not Hermitian (it differs from its adjoint by {defect:.2g}); "
            "give both triangles of the matrix"
        )
    return square_matrix((matrix + matrix.conj().T) / 2, "onsite")


def checked_bonds(
    bonds: Mapping[Offset, ArrayLike] | None, name: str, orbitals: int
) -> Mapping[Offset, Matrix]:
    if bonds is not None and not isinstance(bonds, Mapping):
        raise InputError(f"{name} is not a dictionary; write {name}={{(1, 0): matrix}}")
    checked = {}
    for key, value in (bonds or {}).items():
        offset, matrix = _offset(key, name), square_matrix(value, f"{name}[{key}]")
        if len(matrix) != orbitals:
            raise InputError(
                f"{name}[{key}] has shape {matrix.shape} but onsite has shape "
                f"{(orbitals, orbitals)}; give every matrix the same shape"
            )
        if matrix.any():
            checked[offset] = matrix
    return MappingProxyType(dict(sorted(checked.items())))


def _offset(key: object, name: str) -> Offset:
    dx, dy = map(as_whole, key) if isinstance(key, tuple) and len(key) == 2 else (None, None)
    if dx is None or dy is None:
        raise InputError(
            f"{name} has the key {shown(key)}; use pairs of whole numbers such as (1, 0)"
        )
    if max(abs(dx), abs(dy)) > MAX_MODEL_RANGE:
        raise InputError(
            f"{name}[{shown(key)}] is past the limit of {MAX_MODEL_RANGE} cells on the range; "
            "drop the longest bonds"
        )
    return dx, dy
