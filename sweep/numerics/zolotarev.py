"""Zolotarev's optimal poles for rational approximation on an interval."""

import numpy as np
from scipy.special import ellipj, ellipk

from sweep.numerics.arrays import Array

_SIGN_ERROR = 2e-15


def sign_poles(lowest: float, highest: float) -> tuple[Array, Array]:
    """ω and w such that sign E = Σ w E/(E² + ω²) for lowest ≤ |E| ≤ highest."""
    count = _count(4 * highest / lowest, _SIGN_ERROR)
    parameter = 1 - (lowest / highest) ** 2
    lowest = highest * np.sqrt(1 - parameter)  # as rounded, or the poles would be inconsistent
    # The poles are symmetric about the geometric mean; the lower half is the accurate one.
    sn, cn, dn = _midpoints(np.array(parameter), count + count % 2)
    lower = slice(len(sn) // 2)
    frequencies = lowest * (sn / cn)[lower]
    spacings = 2 / np.pi * ellipk(parameter) / len(sn) * (dn / (sn * cn))[lower]
    frequencies = np.concatenate([frequencies, lowest * highest / frequencies])
    return frequencies, np.tile(spacings, 2) * frequencies


def resolvent_shifts(lowest: Array, highest: Array, error: float) -> Array:
    """The fewest ω whose 1/(E + ω) span that of every ω ≥ 0, for lowest ≤ E ≤ highest."""
    ratio = np.maximum(highest / lowest, 1.01)
    sn, cn, _ = _midpoints(1 - 1 / ratio, _count(16 * ratio.max(), error))
    return np.asarray(lowest * (sn / cn) ** 2)


def _count(condition: float, error: float) -> int:
    return int(np.ceil(np.log(condition) * np.log(4 / error) / np.pi**2))


def _midpoints(parameter: Array, count: int) -> tuple[Array, Array, Array]:
    sn, cn, dn, _ = ellipj(ellipk(parameter) * (np.arange(count) + 0.5) / count, parameter)
    return sn, cn, dn
