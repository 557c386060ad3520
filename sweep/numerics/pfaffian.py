"""The logarithm of a Pfaffian."""

import ctypes

import numpy as np
from pfapack.ctypes import skpf10_z

from sweep.errors import SweepError
from sweep.numerics.arrays import Array


def log_pfaffian(matrix: Array) -> complex:
    """ln Pf of an antisymmetric matrix, from a mantissa and an exponent that cannot overflow."""
    work = np.array(matrix, dtype=complex, order="F")  # a copy: pfapack overwrites it
    result = (ctypes.c_double * 4)()
    if failure := skpf10_z(len(work), work.T.view(float).T, result, b"U", b"P"):
        raise SweepError(f"pfapack failed with code {failure}")
    mantissa = complex(result[0], result[1])
    return complex(np.log(mantissa) + result[2] * np.log(10)) if mantissa else complex(-np.inf)
