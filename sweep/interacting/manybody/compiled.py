"""The one place that knows Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """It releases the GIL, so that threads can share a product and a worker's heart beats."""
    try:
        return cast(Function, numba.njit(nogil=True, cache=True)(function))
    except RuntimeError:  # there is no folder that the machine code could be kept in
        return cast(Function, numba.njit(nogil=True)(function))
