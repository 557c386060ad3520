"""A swept quantity: a number or a fraction in quotes, a list, or `{ start, stop, num }`."""

import re
from collections.abc import Mapping
from fractions import Fraction
from math import floor, log10
from numbers import Integral, Real
from typing import Any

import numpy as np

from sweep.conventions.labels import DIGITS, rounded
from sweep.errors import did_you_mean
from sweep.inputs.scalars import is_number, shown

MAX_POINTS = 250_000
_FRACTION = re.compile(r" *([-+]?[0-9]{1,15}) */ *(0*[1-9][0-9]{0,14}) *")
_RANGE_KEYS = ("start", "stop", "num")


def is_listed(value: object) -> bool:
    return isinstance(value, list | tuple | range | Mapping) or np.ndim(value) > 0  # type: ignore[arg-type]


def swept_values(value: object) -> list[float]:
    """The distinct values in ascending order. Raises ValueError with the remedy."""
    if isinstance(value, Mapping):
        numbers = _range(value)
    else:
        numbers = listed_numbers(value if is_listed(value) else [value])
    if not numbers:
        raise ValueError("the list is empty; give at least one value")
    return sorted(set(numbers))


def listed_numbers(values: Any) -> list[float]:
    if isinstance(values, range) and values[MAX_POINTS:]:  # it costs nothing to make, however long
        raise ValueError(f"that is past the limit of {MAX_POINTS:,} values; use fewer")
    return [number(item) for item in values]


def as_number(switch: Any) -> Any:
    """True and false as 1 and 0, also in a list. Anything else stays."""
    if isinstance(switch, list | tuple):
        return list(map(as_number, switch))
    return int(switch) if isinstance(switch, bool) else switch


def whole_numbers(values: list[float]) -> list[int]:
    if any(value % 1 for value in values):
        raise ValueError("give whole numbers")
    return [int(value) for value in values]


def fraction(value: object) -> object:
    """Text such as "2/3" as a Fraction, and anything else as it is."""
    found = _FRACTION.fullmatch(value) if isinstance(value, str) else None
    return Fraction(int(found[1]), int(found[2])) if found else value


def number(value: object) -> float:
    value = fraction(value)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(
            f"{shown(value)} is not a number; give a number without quotes, a list of numbers, "
            '{ start, stop, num }, or a fraction such as "2/3"'
        )
    if isinstance(value, Integral) and abs(int(value)) < 10**DIGITS:
        return int(value)
    if not is_number(value):
        raise ValueError("give finite numbers, below 1e100")
    return rounded(float(value))


def _range(bounds: Mapping[object, object]) -> list[float]:
    for key in bounds:
        if key not in _RANGE_KEYS:
            raise ValueError(f"unknown key {key!r} in a range; {did_you_mean(key, _RANGE_KEYS)}")
    if len(bounds) < len(_RANGE_KEYS):
        raise ValueError("a range needs all of start, stop and num")
    start, stop, count = (number(bounds[key]) for key in _RANGE_KEYS)
    if count % 1 or not 1 <= count <= MAX_POINTS:
        raise ValueError(f"num must be a whole number from 1 to the limit of {MAX_POINTS:,}")
    # Rounding noise is relative to the ends, also for a value that should be zero.
    decimals = DIGITS + 2 - floor(log10(max(abs(start), abs(stop)) or 1))
    return [number(round(float(x), decimals)) for x in np.linspace(start, stop, int(count))]
