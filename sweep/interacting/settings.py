"""The [sweep] table of a sweep of interacting problems. `sweep.measure` takes the same three."""

from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from sweep.errors import InputError
from sweep.inputs.toml_tables import Table
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import DEFAULT_TOLERANCE, MAX_STATES

_TIGHTEST, _LOOSEST = 1e-6, 0.5


def checked_states(value: Any) -> int | None:
    if value is None:
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or value not in range(1, MAX_STATES + 1)
    ):
        raise InputError(
            f"give a whole number of ground states, from 1 to the limit of {MAX_STATES}"
        )
    return int(float(value))


def checked_tolerance(value: Any) -> float:
    if not isinstance(value, Real) or not _TIGHTEST <= float(value) <= _LOOSEST:
        raise InputError(
            f"give an error of the spins from {_TIGHTEST:g} to {_LOOSEST}, such as 0.01"
        )
    return float(value)


def _clusters(value: Any) -> list[list[Any]]:
    """One cluster may stand alone, unless its periods could be read as two clusters."""
    value = [value] if isinstance(value, str) else value
    if not isinstance(value, list | tuple | np.ndarray) or not len(value):
        raise InputError("give a list of clusters, such as [[4, 3], [5, 3]]")
    try:
        clusters = [Cluster.of(each) for each in value]
    except InputError as error:
        try:
            clusters = [Cluster.of(value)]
        except InputError as alone:
            raise alone if isinstance(value[0], Real) else error from None
        if not isinstance(value[0], Real) and np.min(value) > 0:
            raise
    return [cluster.plain for cluster in dict.fromkeys(clusters)]


class Settings(Table):
    cells: Annotated[list[list[Any]], BeforeValidator(_clusters)] = Field(
        title="cells = [[4, 3], [5, 3]] under [sweep]"
    )
    states: Annotated[int | None, BeforeValidator(checked_states)] = None
    tolerance: Annotated[float, BeforeValidator(checked_tolerance)] = DEFAULT_TOLERANCE

    @property
    def clusters(self) -> list[Cluster]:
        return [Cluster.of(cells) for cells in self.cells]
