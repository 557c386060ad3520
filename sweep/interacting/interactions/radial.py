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

# In a Landau level these are under 0.01/ℓ apart, where a cluster's steps are at least 0.3/ℓ long
# unless it is thin. A function that takes one q at a time still gives them in milliseconds.
_DENSE_POINTS = 2048
_COMPARED = 3  # values of a call with an array that are compared with single calls


def dense_grid(reach: float) -> Array:
    """Wave numbers up to `reach`. None is round, so rounding cannot move a cutoff across one."""
    return np.asarray((np.arange(_DENSE_POINTS) + 0.5**0.5) * reach / _DENSE_POINTS)


@dataclass(frozen=True, eq=False)
class Radial:
    """A function of the wave number, whose every value is checked."""

    function: Callable[[Any], Any]
    components: int = 1

    def __call__(self, numbers: Array) -> Array:
        """[q, component, component], or [q, 1, 1] if it is the same for all."""
        distinct, places = np.unique(numbers, return_inverse=True)
        values = self._at_once(distinct)
        if values is None:
            values = _stacked([self._single(q) for q in distinct.tolist()])
        is_bad = (~np.isfinite(values) | (values.imag != 0)).any(axis=(1, 2))
        if is_bad.any():
            entries = values[is_bad][0].ravel()
            worst = max(entries, key=lambda entry: (not np.isfinite(entry), abs(entry.imag)))
            raise InputError(
                f"the potential is {worst:.4g} at q = {distinct[is_bad][0]:.4g}; "
                "give a finite real number for every q > 0"
            )
        if not np.allclose(values, values.swapaxes(1, 2), rtol=1e-9, atol=0):
            raise InputError("the potential's matrix is not symmetric; give V[a, b] = V[b, a]")
        return np.asarray(values.real[places])

    def where_defined(self, numbers: Array) -> Array:
        """With 0 where it fails, as a table does past its end. No kernel may have asked there."""
        with np.errstate(all="ignore"):
            with suppress(InputError):
                return self(numbers)
            values = [np.zeros((1, 1))] * len(numbers)
            for place in range(len(numbers)):
                with suppress(InputError):
                    values[place] = self(numbers[[place]])[0]
        return _stacked(values)

    def _at_once(self, numbers: Array) -> Array | None:
        """Only if that agrees with single calls: a norm, say, takes an array for one vector."""
        if len(numbers) <= _COMPARED:
            return None
        compared = [0, len(numbers) // _COMPARED, -1]
        expected = _stacked([self._single(numbers[i]) for i in compared])
        with suppress(Exception):
            result = np.asarray(self.function(numbers.copy()), complex)
            for axis in (0, -1):  # q may come before a matrix's axes or after them
                values = np.moveaxis(result, axis, 0)
                if len(values) == len(numbers) and values[0].size == expected[0].size:
                    values = values.reshape(-1, *expected.shape[1:])
                    if np.allclose(values[compared], expected, rtol=1e-10, atol=0):
                        return values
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


def _stacked(matrices: list[Array]) -> Array:
    return np.array(np.broadcast_arrays(*matrices)) if matrices else np.zeros((0, 1, 1))
