"""Single values that a user gave: numbers, fractions and switches, and how a message shows them.

A value may come from NumPy or xarray, so an array of one element counts as that element. The `as_`
functions give None for what they cannot read, and the others raise an `InputError`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import islice
from numbers import Complex, Rational, Real
from typing import Any, TypeVar

import numpy as np

from sweep.errors import InputError

Checked = TypeVar("Checked")

LARGEST = 1e100  # products of three such numbers are still finite
_MOST_SHOWN = 60  # characters, so that the remedy stays in sight
_ROUNDING = 1e-9  # a fraction that was written with ten digits is still that fraction
_MIXED_NUMBER = re.compile(r"\s*([0-9]+)\s+([0-9]+\s*/\s*[0-9]+)\s*")


def shown(value: object) -> str:
    """On one short line, whatever it is."""
    try:
        text = " ".join(repr(value).split())
    except ValueError:  # Python refuses to write out an integer of thousands of digits
        return "an enormous number"
    return text if len(text) < _MOST_SHOWN else text[: _MOST_SHOWN - 3] + "..."


def argument(name: str, value: Any, check: Callable[[Any], Checked]) -> Checked:
    """Applies a check whose error holds only the remedy, and puts the name and value before it."""
    try:
        return check(value)
    except InputError as error:
        raise InputError(f"{name} is {shown(value)}; {error}") from None


def scalar(value: object) -> object:
    """The element of an array that has only one, such as `results.mu[0]`. All else stays."""
    if hasattr(value, "__array__") and (array := np.asarray(value)).size == 1:
        return array.item()
    return value


def listed(value: object, most: int) -> list[Any]:
    """The items of any iterable; a number, a text or a table stands for a list of one.

    An iterable may be endless, so at most `most` + 1 items are read: enough to tell "too many".
    """
    has_no_dimension = hasattr(value, "__array__") and np.asarray(value).ndim == 0
    if has_no_dimension or isinstance(value, str | bytes | Mapping):
        return [scalar(value)]
    if isinstance(value, Iterable):
        return list(islice(value, most + 1))
    return [value]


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


def as_whole(value: object, least: float = -LARGEST, most: float = LARGEST) -> int | None:
    """3.0 is whole, as a scanned parameter is a float; True is not."""
    number: Any = scalar(value)
    if isinstance(number, bool) or not is_number(number) or number % 1:
        return None
    return int(number) if least <= number <= most else None


def whole_number(name: str, value: object, least: int, most: int) -> int:
    if (number := as_whole(value, least, most)) is None:
        raise InputError(f"{name} is {shown(value)}; give a whole number from {least} to {most}")
    return number


def whole(least: int, most: int, what: str) -> Callable[[Any], int]:
    """A check for `argument`, or for a key of a sweep file. `what` is the thing that is counted."""

    def check(value: Any) -> int:
        if (number := as_whole(value, least, most)) is None:
            raise InputError(
                f"give a whole number of {what}, from {least} to the limit of {most:,}"
            )
        return number

    return check


def as_switch(value: object) -> bool | None:
    """True or False, or else 1 or 0, which is how a scan gives them."""
    switch = scalar(value)
    return bool(switch) if isinstance(switch, Real) and switch in (0, 1) else None


def as_fraction(value: object) -> Fraction | None:
    """The exact value of a number, or of a text such as "2/3", "1 1/2" or "0.4"."""
    number: Any = scalar(value)
    if isinstance(number, str):
        number = _number_in(number)
    if isinstance(number, bool) or not is_number(number):
        return None
    return Fraction(number if isinstance(number, Rational) else float(number))


def near_fraction(value: object, largest_denominator: int) -> Fraction | None:
    """The simple fraction that `value` is but for rounding: 2/3 for 0.666666666667."""
    if (exact := as_fraction(value)) is None:
        return None
    nearest = exact.limit_denominator(largest_denominator)
    return nearest if abs(nearest - exact) <= _ROUNDING else None


def fraction_text(value: float, largest_denominator: int, form: str = ".6g") -> str:
    """As 7/12 if the value is such a fraction, and else as a number in that format."""
    fraction = near_fraction(value, largest_denominator)
    return format(float(value), form) if fraction is None else str(fraction)


def _number_in(text: str) -> Fraction | float | None:
    try:
        if mixed := _MIXED_NUMBER.fullmatch(text):
            return int(mixed[1]) + Fraction("".join(mixed[2].split()))
        if "/" in text:
            return Fraction(re.sub(r"\s*/\s*", "/", text))
        return float(text)  # Fraction would expand any exponent, however large
    except (ValueError, ZeroDivisionError):
        return None
