"""Modular matrices, free or interacting, measured by shearing lattices (You and Cheng, 2015)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sweep.errors import InputError, NotAdiabaticError, RunError, SweepError, SweepWarning
from sweep.version import __version__

if TYPE_CHECKING:
    from sweep import models
    from sweep.driver.run import run
    from sweep.free.engines.berry_phase import berry_phase
    from sweep.interacting.bands.continuum import Continuum
    from sweep.interacting.bands.landau_level import LandauLevel
    from sweep.interacting.flavours import Flavours, time_reversed
    from sweep.interacting.in_process.measurement import ground_states
    from sweep.interacting.in_process.spectrum import spectrum
    from sweep.interacting.problem import Interacting
    from sweep.interacting.results import open_states
    from sweep.interacting.states import GroundStates
    from sweep.measurement import measure
    from sweep.models import Model
    from sweep.report.figures.gallery import figures
    from sweep.results import (
        find_anyons,
        find_transitions,
        open_overlaps,
        open_results,
        save_results,
    )

__all__ = [
    "Continuum",
    "Flavours",
    "GroundStates",
    "InputError",
    "Interacting",
    "LandauLevel",
    "Model",
    "NotAdiabaticError",
    "RunError",
    "SweepError",
    "SweepWarning",
    "__version__",
    "berry_phase",
    "figures",
    "find_anyons",
    "find_transitions",
    "ground_states",
    "measure",
    "models",
    "open_overlaps",
    "open_results",
    "open_states",
    "run",
    "save_results",
    "spectrum",
    "time_reversed",
]

# Imported on first use, so that `sweep --help` and the workers start quickly.
_HOMES = {
    "Continuum": "sweep.interacting.bands.continuum",
    "Flavours": "sweep.interacting.flavours",
    "GroundStates": "sweep.interacting.states",
    "Interacting": "sweep.interacting.problem",
    "LandauLevel": "sweep.interacting.bands.landau_level",
    "Model": "sweep.models",
    "berry_phase": "sweep.free.engines.berry_phase",
    "figures": "sweep.report.figures.gallery",
    "find_anyons": "sweep.results",
    "find_transitions": "sweep.results",
    "ground_states": "sweep.interacting.in_process.measurement",
    "measure": "sweep.measurement",
    "open_overlaps": "sweep.results",
    "open_results": "sweep.results",
    "open_states": "sweep.interacting.results",
    "run": "sweep.driver.run",
    "save_results": "sweep.results",
    "spectrum": "sweep.interacting.in_process.spectrum",
    "time_reversed": "sweep.interacting.flavours",
}


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module("sweep.models")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
