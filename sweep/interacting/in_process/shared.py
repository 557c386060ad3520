"""What `measure`, `spectrum` and `ground_states` share: their arguments, and a local walk."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.inputs.scalars import argument
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import KIND
from sweep.interacting.engine.steps import Plan, Walk
from sweep.interacting.plan import limits
from sweep.interacting.plan.remedies import suggested_clusters
from sweep.interacting.problem import Interacting, definition_of
from sweep.interacting.settings import Settings, checked_flux, is_list_of_fluxes
from sweep.interacting.system import Fluxes, System
from sweep.interacting.walk.bench import walk_here
from sweep.numerics.process import one_thread
from sweep.version import __version__
from sweep.waiting import waiting

FluxArgument = ArrayLike | Mapping[str, ArrayLike]  # for all flavours, or for each by its name

_SUGGESTED_CELLS = 12  # enough to show a liquid, and solved in seconds


def checked_case(problem: Interacting, cells: object, **settings: Any) -> tuple[System, Settings]:
    """`settings` are keys of a [sweep] table; one that is None has its default."""
    definition = definition_of(problem)
    if cells is None:
        suggested = suggested_clusters(definition, _SUGGESTED_CELLS)
        raise InputError(f"an interacting problem needs a cluster; give cells, such as {suggested}")
    cluster = Cluster.of(cells)
    given = {name: value for name, value in settings.items() if value is not None}
    request = Settings.checked(cells=[cluster.plain], **given)
    return limits.checked_system(definition, cluster, request.particles), request


def checked_fluxes(system: System, flux: Any) -> tuple[list[Fluxes], bool]:
    """Of one flux or a list of them, and whether it was a list."""
    has_tables = isinstance(flux, list | tuple) and any(isinstance(each, Mapping) for each in flux)
    is_list = has_tables or is_list_of_fluxes(flux)
    return [flavour_fluxes(system, each) for each in (flux if is_list else [flux])], is_list


def flavour_fluxes(system: System, flux: object) -> Fluxes:
    """Of a pair of turns for all flavours, or of a pair for each by its name."""
    if not isinstance(flux, Mapping):
        return system.common(argument("flux", flux, checked_flux))
    pairs = limits.by_flavour(system.definition, "flux", flux)
    named = zip(system.definition.flavour_names, pairs, strict=True)
    return tuple(argument(f"the flux of {name!r}", pair, checked_flux) for name, pair in named)


def walked(plan: Plan[Any], system: System, what: str) -> Walk:
    """To its end, with a line of progress if it is slow."""
    with one_thread(), waiting(f"{what}: {limits.subject(system)}") as tell:
        return walk_here(plan, system, tell=tell)


def attributes(problem: Interacting, notes: Iterable[str] = ()) -> dict[str, str]:
    """Of a dataset that comes from no store. `notes` follow the problem's own."""
    return {
        "kind": KIND,
        "model": "model",
        "parameters": "",
        **({"built_in": problem.built_in} if problem.built_in else {}),
        "notes": "\n".join([*problem.notes, *notes]),
        "software": f"sweep {__version__}, numpy {np.__version__}",
    }
