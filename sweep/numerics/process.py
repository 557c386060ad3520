"""Settings of the process under which the engines run best."""

import ctypes
from contextlib import AbstractContextManager, suppress
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

# Finding the loaded libraries takes longer than a small task, so it is done once.
_controller = cache(ThreadpoolController)
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def one_thread() -> AbstractContextManager[Any]:
    """The matrices are small, and parallel work comes from separate tasks."""
    limit: AbstractContextManager[Any] = _controller().limit(limits=1)
    return limit


@cache
def reuse_freed_memory() -> None:
    """Dask tells glibc to give every freed array back to the system.

    The engines free many, and would spend a third of their time in page faults.
    """
    with suppress(AttributeError):  # not glibc
        set_option = ctypes.CDLL(None).mallopt
        set_option(_M_TRIM_THRESHOLD, 64 << 20)
        set_option(_M_MMAP_THRESHOLD, 32 << 20)
