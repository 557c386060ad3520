"""A sample model function. In a sweep file: file = "my_model.py:build"."""

import numpy as np

import sweep


def build(mass=-1.0, tilt=0.0):
    """A Chern insulator whose two bands both lean, by `tilt`, along x."""
    sx, sy, sz = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
    return sweep.Model(
        onsite=mass * sz,
        hoppings={(1, 0): (sz - 1j * sx) / 2 + 1j * tilt * np.eye(2), (0, 1): (sz - 1j * sy) / 2},
    )
