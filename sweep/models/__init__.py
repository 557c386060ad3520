"""Hamiltonians as plain arrays: the `Model` class, built-in models and readers."""

from sweep.models.library import d_id, haldane, kitaev_honeycomb, p_ip, qi_wu_zhang
from sweep.models.model import Model
from sweep.models.readers.wannier import read_hr

__all__ = ["Model", "d_id", "haldane", "kitaev_honeycomb", "p_ip", "qi_wu_zhang", "read_hr"]
