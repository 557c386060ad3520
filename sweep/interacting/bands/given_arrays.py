"""The arrays that describe a continuum, checked."""

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.numerics.arrays import Array

_IMAGINARY = 1e-6  # of the largest number; the rounding of ⟨u|h|u⟩ in single precision is less
_PARALLEL = 1e-6  # the sine of the angle between two vectors
_FARTHEST_WAVE = 100  # far past any basis that fits the largest matrix


def real_array(values: ArrayLike) -> Array:
    """A copy that cannot be changed; an empty array if they are not finite real numbers."""
    try:
        numbers = np.array(values, complex)
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)
    if not np.isfinite(numbers).all():
        return np.zeros(0)
    if abs(numbers.imag).max(initial=0) > _IMAGINARY * abs(numbers).max(initial=0):
        return np.zeros(0)
    array = numbers.real.copy()
    array.flags.writeable = False
    return array


def checked_basis(values: ArrayLike, name: str) -> Array:
    vectors = real_array(values)
    if vectors.shape != (2, 2):
        raise InputError(f"{name} is no 2 × 2 array of numbers; give the two vectors as rows")
    if abs(np.linalg.det(vectors)) <= _PARALLEL * np.linalg.norm(vectors, axis=1).prod():
        raise InputError(f"the {name} vectors are parallel; give two that span the plane")
    return vectors


def checked_waves(values: ArrayLike) -> Array:
    waves = real_array(values)
    if waves.ndim != 2 or waves.shape[1] != 2 or not len(waves):
        raise InputError("waves is no list of pairs; give each wave as (m, n), for m·b₁ + n·b₂")
    if abs(waves - np.rint(waves)).max() > 1e-9 or abs(waves).max() > _FARTHEST_WAVE:
        raise InputError(
            f"waves are not whole numbers within ±{_FARTHEST_WAVE}; give each as (m, n), for "
            "m·b₁ + n·b₂, and not in Cartesian coordinates"
        )
    whole = np.rint(waves).astype(int)
    if len(np.unique(whole, axis=0)) < len(whole):
        raise InputError("a wave is listed twice; list each once, and not once for each component")
    whole.flags.writeable = False
    return np.asarray(whole)
