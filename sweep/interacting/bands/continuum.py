"""`sweep.Continuum`: a Hamiltonian in plane waves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError, SweepError, one_line
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array

MAX_DIMENSION = 2048
_HERMITIAN = 1e-9  # of the largest element


class Continuum(Problem):
    """A periodic Hamiltonian in plane waves, such as a moiré material's.

    `reciprocal` has the two reciprocal vectors as rows, and `waves` the plane waves G as whole
    multiples of them. h(kx, ky) takes a Cartesian momentum, and gives the matrix between the states
    exp(i(k + G)·r) of each component, such as a layer: row c·len(waves) + w is wave w of component
    c. It is called only for k in the first Brillouin zone, and just outside it.
    """

    def __init__(
        self, h: Callable[[float, float], Any], *, reciprocal: ArrayLike, waves: ArrayLike
    ) -> None:
        if not callable(h):
            raise InputError(f"h is a {type(h).__name__}; give a function h(kx, ky)")
        self._h = h
        self.reciprocal = _checked_reciprocal(reciprocal)
        self.waves = _checked_waves(waves)
        self._size = 0
        self._size = len(self.bloch(*np.array([0.13, 0.29]) @ self.reciprocal))

    @property
    def components(self) -> int:
        """The number of states for each wave."""
        return self._size // len(self.waves)

    def bloch(self, kx: float, ky: float) -> Array:
        """h(kx, ky), checked to be a finite Hermitian matrix of the right size."""
        where = f"h({kx:.4g}, {ky:.4g})"
        try:
            matrix = np.asarray(self._h(float(kx), float(ky)), complex)
        except SweepError:
            raise
        except Exception as error:
            raise InputError(f"{where} raised {one_line(error)}; mend the function") from error
        count = len(self.waves)
        size = len(matrix) if matrix.ndim else 0
        if matrix.shape != (self._size or size,) * 2 or size % count or not size:
            raise InputError(
                f"{where} has the shape {matrix.shape}; give a square matrix of one size, with "
                f"a row for each component of each of the {count} waves"
            )
        if size > MAX_DIMENSION:
            raise InputError(
                f"{where} has {size} rows, past the limit of {MAX_DIMENSION}; use fewer waves"
            )
        if not np.isfinite(matrix).all():
            raise InputError(f"{where} is not finite; mend the function")
        if abs(matrix - matrix.conj().T).max() > _HERMITIAN * abs(matrix).max():
            raise InputError(f"{where} is not Hermitian; add the conjugate of each coupling")
        return matrix

    def __repr__(self) -> str:
        return f"Continuum({self.components} components, {len(self.waves)} waves)"


def _numbers(values: ArrayLike) -> Array:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError):
        return np.zeros(0)
    array.flags.writeable = False
    return array if np.isfinite(array).all() else np.zeros(0)


def _checked_reciprocal(values: ArrayLike) -> Array:
    vectors = _numbers(values)
    if vectors.shape != (2, 2):
        raise InputError("reciprocal is no 2 × 2 array of numbers; give the two vectors as rows")
    if abs(np.linalg.det(vectors)) <= 1e-6 * np.linalg.norm(vectors, axis=1).prod():
        raise InputError("the reciprocal vectors are parallel; give two that span the plane")
    return vectors


def _checked_waves(values: ArrayLike) -> Array:
    waves = _numbers(values)
    if waves.ndim != 2 or waves.shape[1] != 2 or not len(waves):
        raise InputError("waves is no list of pairs; give each wave as (m, n), for m·b₁ + n·b₂")
    if abs(waves - np.rint(waves)).max() > 1e-9 or abs(waves).max() > 100:
        raise InputError(
            "waves are not whole numbers within ±100; give each as (m, n), for m·b₁ + n·b₂, "
            "and not in Cartesian coordinates"
        )
    whole = np.rint(waves).astype(int)
    if len(np.unique(whole, axis=0)) < len(whole):
        raise InputError("a wave is listed twice; list each once, and not once for each component")
    whole.flags.writeable = False
    return np.asarray(whole)
