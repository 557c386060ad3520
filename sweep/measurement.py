"""`sweep.measure`: one model, in this process and with no store."""

from typing import Any

import xarray as xr

from sweep.errors import InputError, warn_of_notes
from sweep.kinds import kind_name, kind_of_model, named


def measure(model: Any, tolerance: float | None = None, **options: Any) -> xr.Dataset:
    """The modular matrices of one `model`, in this process and with no store.

    The result is like one point of `open_results`, and `converged` says whether it is within
    `tolerance`. A gapless model raises nothing: its `status` and `reason` say so.

    For a clean `Model`, all sectors are measured in both directions by the engine `schmidt`, at
    sizes that double until the error of c is within `tolerance`, by default 1e-6. The fluxes of
    its symmetries are measured too.

    The `options` are for an `Interacting`. It needs `cells`: (Lx, Ly), or the two periods of a
    tilted cluster. `states` sets the number of ground states, which is otherwise found from the
    spectrum. `tolerance` is the error of the spins, by default 0.01. `particles` overrides the
    filling; with `Flavours` it may be given by each flavour's name. `added=[-1, 1]` also gives the
    levels with a particle fewer and one more, and the charge gap. A long measurement says how long
    it will take, and shows its lowest levels as soon as it has them.

    What a model's `notes` warn of is also issued as a `SweepWarning`.

    >>> result = sweep.measure(sweep.models.haldane_bosons(), cells=(3, 2))
    >>> print(result.theory.item(), result.hall_conductance.item())
    Laughlin 1/2 0.5
    """
    kind = kind_of_model(model)
    if unknown := [name for name in options if name not in kind.options]:
        raise InputError(
            f"measure takes no {unknown[0]} for this {type(model).__name__}; "
            f"give only {', '.join(['tolerance', *kind.options])}"
        )
    warn_of_notes(getattr(model, "notes", ()))
    return kind.measure(model, tolerance, **options).assign_attrs(named(str(kind_name(model))))
