"""Hamiltonians as plain arrays: the `Model` class, built-in models and readers."""

from importlib.util import find_spec
from typing import Any

from sweep.kinds import built_ins_of_kinds
from sweep.models.library import (
    bhz,
    d_id,
    haldane,
    kane_mele,
    kitaev_honeycomb,
    p_ip,
    p_ip_pairs,
    qi_wu_zhang,
)
from sweep.models.model import Model
from sweep.models.readers.wannier import read_hr

__all__ = [
    "Model",
    "bhz",
    "d_id",
    "haldane",
    "kane_mele",
    "kitaev_honeycomb",
    "p_ip",
    "p_ip_pairs",
    "qi_wu_zhang",
    "read_hr",
]


def __getattr__(name: str) -> Any:
    """The built-in models of other kinds build on this package, so they are loaded on demand."""
    # Python also asks for special names, and for a submodule before it imports it.
    if name.isidentifier() and not name.startswith("_") and not find_spec(f"{__name__}.{name}"):
        for function in built_ins_of_kinds().values():
            if function.__name__ == name:
                return function
    raise AttributeError(f"module 'sweep.models' has no attribute {name!r}")
