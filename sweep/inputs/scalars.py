"""Single values that a user gave: whether one is a number, and how a message shows it."""

from numbers import Complex, Real
from typing import Any

import numpy as np

from sweep.errors import InputError

LARGEST = 1e100  # products of three such numbers are still finite
_MOST_SHOWN = 60


def shown(value: object) -> str:
    """On one short line, whatever it is."""
    try:
        text = " ".join(repr(value).split())
    except ValueError:  # Python refuses to write out an integer of thousands of digits
        return "an enormous number"
    return text if len(text) < _MOST_SHOWN else text[: _MOST_SHOWN - 3] + "..."


def scalar(value: object) -> object:
    """The element of an array that has only one, such as `results.mu[0]`. All else stays."""
    if hasattr(value, "__array__") and (array := np.asarray(value)).size == 1:
        return array.item()
    return value


def is_number(value: Any, *, real: bool = True) -> bool:
    """Finite and below `LARGEST`, so that `float` or `complex` can take it."""
    if isinstance(value, Real):
        return bool(-LARGEST <= scalar(value) <= LARGEST)  # type: ignore[operator]
    return not real and isinstance(value, Complex) and all(map(is_number, (value.real, value.imag)))


def real_number(name: str, value: object) -> float:
    number: Any = scalar(value)
    if isinstance(number, bool) or not is_number(number):
        raise InputError(f"{name} is {shown(value)}; give one finite number, below 1e100")
    return float(number)
