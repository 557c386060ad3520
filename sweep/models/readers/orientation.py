"""Which side a lattice plane is seen from. The sign of c depends on it."""

import numpy as np
from numpy.typing import ArrayLike

_TIE = 1e-3  # so that the rounding of a diagonal plane's vectors does not decide


def facing(first: ArrayLike, second: ArrayLike) -> tuple[str, bool]:
    """The Cartesian axis nearest the plane's normal, and whether the pair is right-handed from it.

    A tie goes to z, then to y. Vectors with two components lie in the xy plane.
    """
    a, b = (np.append(vector, [0.0] * 3)[:3] for vector in (first, second))
    normal = np.cross(a, b)
    axis = np.flatnonzero(abs(normal) >= (1 - _TIE) * abs(normal).max())[-1]
    return "xyz"[axis], bool(normal[axis] >= 0)
