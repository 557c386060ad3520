"""How a parameter's value is rounded for a store, and written for people."""

from collections.abc import Mapping
from typing import Any

from sweep.inputs.scalars import near_fraction

DIGITS = 12  # of a stored value, so that a range gives −3.7 and not −3.6999999999999997
_FRACTIONS = ("filling", "flux")  # parameters that are fractions by nature: 1/2, not 0.5
_LARGEST_DENOMINATOR = 64  # the most cells in a cluster


def rounded(value: float) -> float:
    """The label under which a store keeps that value."""
    return float(f"{value:.{DIGITS}g}") + 0.0


def value_text(name: str, value: Any, digits: int = DIGITS) -> str:
    """7/12 for 0.583333333333, but 0.25 for 0.25, unless that is a filling or a flux."""
    if isinstance(value, str):
        return value
    fraction = near_fraction(value, _LARGEST_DENOMINATOR)
    if fraction and rounded(float(fraction)) == rounded(value):
        has_finite_decimals = 10**DIGITS % fraction.denominator == 0
        if name in _FRACTIONS or not has_finite_decimals:
            return str(fraction)
    return format(value, f".{digits}g")


def label(values: Mapping[str, Any], digits: int = DIGITS) -> str:
    """A parameter point, as in "angle = 3.5, filling = 2/3"."""
    return ", ".join(
        f"{name} = {value_text(name, value, digits)}" for name, value in values.items()
    )
