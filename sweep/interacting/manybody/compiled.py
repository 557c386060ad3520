"""Compiling with Numba."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """It releases the GIL, so that threads can share a product and a worker's heart beats.

    Its machine code is kept if that can be done. There may be no folder for it, or this Numba may
    lack the private classes that our cache builds on; each process then compiles for itself.
    """
    dispatcher: Any = numba.njit(nogil=True, fastmath={"contract"})(function)
    with suppress(Exception):
        from sweep.interacting.manybody.machine_code import MachineCodeCache

        dispatcher._cache = MachineCodeCache(function)
    return cast(Function, dispatcher)
