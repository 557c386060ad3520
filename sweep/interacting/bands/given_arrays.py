"""The arrays that describe a continuum, checked."""

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.numerics.arrays import Array


def real_array(values: ArrayLike) -> Array:
    try:
        array = np.array(values, float)
    except (TypeError, ValueError, OverflowError):
        return np.zeros(0)
    array.flags.writeable = False
    return array if np.isfinite(array).all() else np.zeros(0)


def checked_basis(values: ArrayLike, name: str) -> Array:
    vectors = real_array(values)
    if vectors.shape != (2, 2):
        raise InputError(f"{name} is no 2 × 2 array of numbers; give the two vectors as rows")
    if abs(np.linalg.det(vectors)) <= 1e-6 * np.linalg.norm(vectors, axis=1).prod():
        raise InputError(f"the {name} vectors are parallel; give two that span the plane")
    return vectors


def checked_waves(values: ArrayLike) -> Array:
    waves = real_array(values)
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
