"""Modular matrices, free or interacting, measured by shearing lattices (You and Cheng, 2015)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sweep.errors import InputError, NotAdiabaticError, RunError, SweepError
from sweep.version import __version__

if TYPE_CHECKING:
    from sweep import models
    from sweep.driver.run import run
    from sweep.free.analysis.transition import find_transitions
    from sweep.free.engines.berry_phase import berry_phase
    from sweep.interacting.bands.continuum import Continuum
    from sweep.interacting.problem import Interacting
    from sweep.measurement import measure
    from sweep.models import Model
    from sweep.report.figures.gallery import figures
    from sweep.results import find_anyons, open_overlaps, open_results

__all__ = [
    "Continuum",
    "InputError",
    "Interacting",
    "Model",
    "NotAdiabaticError",
    "RunError",
    "SweepError",
    "__version__",
    "berry_phase",
    "figures",
    "find_anyons",
    "find_transitions",
    "measure",
    "models",
    "open_overlaps",
    "open_results",
    "run",
]

# Imported on first use, so that `sweep --help` and the workers start quickly.
_HOMES = {
    "Continuum": "sweep.interacting.bands.continuum",
    "Interacting": "sweep.interacting.problem",
    "Model": "sweep.models",
    "berry_phase": "sweep.free.engines.berry_phase",
    "figures": "sweep.report.figures.gallery",
    "find_anyons": "sweep.results",
    "find_transitions": "sweep.free.analysis.transition",
    "measure": "sweep.measurement",
    "open_overlaps": "sweep.results",
    "open_results": "sweep.results",
    "run": "sweep.driver.run",
}


def __getattr__(name: str) -> Any:
    if name == "models":
        return import_module("sweep.models")
    if name in _HOMES:
        return getattr(import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'sweep' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
