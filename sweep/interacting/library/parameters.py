"""What the built-in models share. A sweep file varies numbers, so numbers stand for their lists."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import wraps
from typing import Any, ParamSpec

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, near_fraction, shown, whole_number
from sweep.interacting.choices import checked_fillings
from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.problem import Filling, Interacting
from sweep.models.parameters import checks_numbers

Mixing = int | Iterable[int] | str | None
Parameters = ParamSpec("Parameters")


def built_in(build: Callable[Parameters, Interacting]) -> Callable[Parameters, Interacting]:
    """A decorator: the numbers are checked, and the problem knows its name, and so its units."""
    checked = checks_numbers(build)

    @wraps(build)
    def named(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Interacting:
        problem = checked(*args, **kwargs)
        vars(problem)["built_in"] = build.__name__.replace("_", "-")
        return problem

    return named


def next_bands(mixing: Mixing, band: int) -> Any:
    """One number stands for that many bands above `band`."""
    if not is_number(mixing) and getattr(mixing, "ndim", None) != 0:
        return mixing
    return [band + 1 + step for step in range(whole_number("mixing", mixing, 0, MAX_CELLS))]


def split_filling(
    filling: Filling, imbalance: Filling | None, names: Sequence[str]
) -> Filling | dict[str, Filling]:
    """Two flavours' fillings, from their sum and their difference. With none, they are searched."""
    if imbalance is None:
        return filling
    total = checked_fillings(filling, [""])[0]
    difference = near_fraction(imbalance, MAX_CELLS)
    if difference is None or abs(difference) > total:
        raise InputError(
            f"imbalance is {shown(imbalance)}; give the filling of {names[0]!r} less that of "
            f"{names[1]!r}, as a fraction from {-total} to {total}, or 0 for equal populations"
        )
    halves: list[Fraction] = [(total + difference) / 2, (total - difference) / 2]
    return dict(zip(names, halves, strict=True))


def check_positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if number <= 0:
            raise InputError(f"{name} is {number:g}; give a positive number")
