"""Hamiltonians as plain arrays: the `Model` class, built-in models and readers."""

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
