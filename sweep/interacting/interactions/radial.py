"""A user's V(q), which may be written for one number or for an array, and may give matrices."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.errors import InputError, one_line
from sweep.numerics.arrays import Array

# For ∫ exp(−x²) f(x) x dx, also where f diverges as Coulomb's potential does.
NODES = (np.arange(60) + 0.5) / 12
WEIGHTS = NODES * np.exp(-(NODES**2)) / 12


@dataclass(frozen=True)
class Radial:
    function: Callable[[Any], Any]
    components: int = 1

    def __call__(self, numbers: Array) -> Array:
        """[q, component, component], or [q, 1, 1] if it is the same for all."""
        distinct, places = np.unique(numbers, return_inverse=True)
        values = self._at_once(distinct)
        if values is None:
            each = [self._single(q) for q in distinct.tolist()]
            values = np.array(np.broadcast_arrays(*each)) if each else np.zeros((0, 1, 1))
        bad = (~np.isfinite(values) | (values.imag != 0)).any(axis=(1, 2))
        if bad.any():
            value = max(values[bad][0].ravel(), key=lambda v: (not np.isfinite(v), abs(v.imag)))
            raise InputError(
                f"the potential is {value:.4g} at q = {distinct[bad][0]:.4g}; "
                "give a finite real number for every q > 0"
            )
        if not np.allclose(values, values.swapaxes(1, 2), 1e-9, 0):
            raise InputError("the potential's matrix is not symmetric; give V[a, b] = V[b, a]")
        return np.asarray(values.real[places])

    def _at_once(self, numbers: Array) -> Array | None:
        """Only if that agrees with single calls: a norm, say, takes an array for one vector."""
        if len(numbers) < 4:
            return None
        checked = [0, len(numbers) // 3, -1]
        expected = np.array(np.broadcast_arrays(*(self._single(numbers[i]) for i in checked)))
        with suppress(Exception):
            values = np.asarray(self.function(numbers.copy()), complex)
            for axis in (0, -1):
                own = np.moveaxis(values, axis, 0)
                if len(own) == len(numbers) and own[0].size == expected[0].size:
                    own = own.reshape(-1, *expected.shape[1:])
                    if np.allclose(own[checked], expected, 1e-10, 0):
                        return own
        return None

    def _single(self, number: float) -> Array:
        try:
            try:
                value = np.asarray(self.function(float(number)), complex)
            except Exception:  # it may be written for arrays alone
                value = np.asarray(self.function(np.array([number])), complex)
        except Exception as error:
            cause = error.__context__ or error
            raise InputError(
                f"the potential raised {one_line(cause)}; give a function of one wave number q"
            ) from cause
        if value.size > 1 and value.squeeze().shape != (self.components,) * 2:
            matrix = f", or a {self.components} × {self.components} matrix over the components"
            raise InputError(
                f"the potential has the shape {value.shape} at one q; give a number"
                + (matrix if self.components > 1 else "")
            )
        if not value.size:
            raise InputError("the potential is empty at one q; give a number")
        return np.atleast_2d(value.squeeze())
