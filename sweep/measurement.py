"""`sweep.measure`: one model, in this process and with no store."""

from typing import Any

import xarray as xr

from sweep.errors import InputError
from sweep.kinds import kind_name, kind_of_model, named


def measure(model: Any, tolerance: float | None = None, **options: Any) -> xr.Dataset:
    """The modular matrices and the central charge of a clean model, with no store and no cluster.

    All sectors are measured in both directions by the engine `schmidt`, at sizes that double until
    the error of c is within `tolerance`, by default 1e-6; `converged` says whether it got there.
    The fluxes of the model's symmetries are measured too. The result is like one point of
    `open_results`. A gapless model raises nothing: its `status` and `reason` say so.
    """
    kind = kind_of_model(model)
    if unknown := [name for name in options if name not in kind.options]:
        raise InputError(
            f"measure takes no {unknown[0]} for this {type(model).__name__}; "
            f"give only {', '.join(['tolerance', *kind.options])}"
        )
    return kind.measure(model, tolerance, **options).assign_attrs(named(str(kind_name(model))))
