"""The built-in models, and the reader of Wannier90's files.

Free fermions are `Model`s, such as `haldane` and `p_ip`. Interacting bands are `Interacting`s, such
as `twisted_mote2`, `bilayer` and `haldane_hubbard`. Each keyword is a number that a sweep can vary.

>>> sweep.models.haldane(t2=0.4).orbitals
2
>>> sweep.models.landau_level(index=1, filling="1/2")
Interacting(fermions at filling 1/2 of band 0 of LandauLevel(1))
"""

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
