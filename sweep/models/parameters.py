"""The check of a built-in model's arguments."""

import inspect
from collections.abc import Callable
from functools import wraps
from numbers import Real
from typing import Any, ParamSpec, TypeVar

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, scalar, shown

_P = ParamSpec("_P")
_Built = TypeVar("_Built")
_NUMERIC = (float, int, float | None, int | None)


def checks_numbers(build: Callable[_P, _Built], *, real: bool = True) -> Callable[_P, _Built]:
    """A decorator: each parameter that is annotated `float` or `int` must get one finite number.

    None passes where it is the default. Other parameters are left to the function.
    """
    signature = inspect.signature(build, eval_str=True)
    numeric = {name: p for name, p in signature.parameters.items() if p.annotation in _NUMERIC}

    @wraps(build)
    def checked(*args: _P.args, **kwargs: _P.kwargs) -> _Built:
        bound = signature.bind(*args, **kwargs)
        for name, value in bound.arguments.items():
            if name in numeric and value is not numeric[name].default:
                counts = numeric[name].annotation in (int, int | None)
                number = _number(name, value, real or counts)
                # NumPy overflows where a large int meets an array of ints.
                as_float = isinstance(number, Real) and not counts
                bound.arguments[name] = float(number) if as_float else number
        return build(*bound.args, **bound.kwargs)

    return checked


def checks_amplitudes(build: Callable[_P, _Built]) -> Callable[_P, _Built]:
    """The same, but a `float` may be complex, as a hopping or a pairing can be."""
    return checks_numbers(build, real=False)


def _number(name: str, value: object, real: bool) -> Any:
    number: Any = scalar(value)
    if is_number(number, real=real):
        return number
    remedy = f"give one finite{' real' if isinstance(number, complex) else ''} number, below 1e100"
    if isinstance(number, str):
        remedy = "give a number, without quotes"
    elif hasattr(number, "__iter__"):
        remedy = "give one number, or scan it with sweep.run"
    raise InputError(f"{name} is {shown(value)}; {remedy}")
