"""Numbers for people."""

from fractions import Fraction
from math import ceil, floor, isnan, log10, pi
from typing import Any

import numpy as np

NOT_KNOWN = "–"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.1f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def size_in_bytes(count: int) -> str:
    return f"{count / 2**30:,.1f} GB" if count >= 2**30 else f"{count / 2**20:.1f} MB"


def with_error(value: float, error: float) -> str:
    """The value to one digit beyond its error, which is rounded up."""
    value, error = float(value), float(error)
    if isnan(value):
        return NOT_KNOWN
    if not error > 0:
        return f"{value:.10f}"
    exponent = floor(log10(error))
    decimals = min(15, max(1, 1 - exponent))
    shown = ceil(error / 10.0 ** (exponent - 1) - 1e-9) * 10.0 ** (exponent - 1)
    text = f"{shown:.{decimals}f}" if exponent > -4 else f"{shown:.1e}"
    return f"{round(value, decimals) + 0.0:.{decimals}f} ± {text}"


def plain(value: Any, form: str) -> str:
    value = float(value)
    return NOT_KNOWN if isnan(value) else format(round(value, 13) + 0.0, form)


def nearest_fraction(value: float, error: float, denominator: int, unit: str = "") -> str:
    """The multiple of 1/denominator that the error bar singles out, or nothing."""
    value, error = float(value), float(error)
    if isnan(value) or not error < 0.25 / denominator:
        return ""
    fraction = Fraction(round(value * denominator), denominator)
    if abs(value - fraction) > error:
        return ""
    top = f"{fraction.numerator}{unit}" if fraction else "0"
    if unit and abs(fraction.numerator) == 1:
        top = top.replace("1", "")
    return top if fraction.denominator == 1 else f"{top}/{fraction.denominator}"


def multiple_of_pi(phase: float, error: float, denominator: int = 24) -> str:
    return nearest_fraction(phase / pi, error / pi, denominator, "π")


def polar(value: complex, error: float) -> str:
    """A matrix element as its magnitude and its phase in units of π."""
    if abs(value) < max(error, 1e-12):
        return "0"
    decimals = int(np.clip(-floor(log10(max(error, 1e-12))), 2, 9))
    turns = round(float(np.angle(value)) / pi, decimals) + 0.0
    turns = 1.0 if turns == -1 else turns
    magnitude = "" if abs(abs(value) - 1) < 1e-12 else f"{abs(value):.{decimals}f}"
    if magnitude and turns in (0, 1):
        return f"-{magnitude}" if turns else magnitude
    return f"{magnitude} exp({turns:.{decimals}f} iπ)".strip()
