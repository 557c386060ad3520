"""Hamiltonians as plain arrays: the `Model` class, built-in models and readers."""

from typing import Any

from sweep.models import library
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

# Named here, so that asking for any other attribute does not load them.
_INTERACTING = (
    "checkerboard_fermions",
    "haldane_bosons",
    "kagome_bosons",
    "kagome_fermions",
    "twisted_mote2",
)


def __getattr__(name: str) -> Any:
    for function in library.interacting_models().values() if name in _INTERACTING else ():
        if function.__name__ == name:
            return function
    raise AttributeError(f"module 'sweep.models' has no attribute {name!r}")
