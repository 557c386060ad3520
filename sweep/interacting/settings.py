"""The [sweep] table of a sweep of interacting problems, and the same arguments in Python."""

from collections.abc import Callable
from numbers import Real
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BeforeValidator, Field

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, shown
from sweep.inputs.toml_tables import Schema
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import DEFAULT_TOLERANCE, MAX_STATES
from sweep.spec.values import fraction

Checked = TypeVar("Checked")

_TIGHTEST, _LOOSEST = 1e-6, 0.5
MAX_STORED_LEVELS, MAX_FLUXES, _LARGEST_FLUX = 256, 256, 1000


def argument(name: str, value: Any, check: Callable[[Any], Checked]) -> Checked:
    """The checks below give only the remedy, to which a sweep file adds the line."""
    try:
        return check(value)
    except InputError as error:
        raise InputError(f"{name} is {shown(value)}; {error}") from None


def whole(least: int, most: int, what: str) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if (
            isinstance(value, bool)
            or not is_number(value)
            or value % 1
            or not least <= value <= most
        ):
            raise InputError(
                f"give a whole number of {what}, from {least} to the limit of {most:,}"
            )
        return int(value)

    return check


def checked_states(value: Any) -> int | None:
    return None if value is None else whole(1, MAX_STATES, "ground states")(value)


def checked_tolerance(value: Any) -> float:
    if not is_number(value) or not _TIGHTEST <= value <= _LOOSEST:
        raise InputError(
            f"give an error of the spins from {_TIGHTEST:g} to {_LOOSEST}, such as 0.01"
        )
    return float(value)


def checked_flux(value: Any) -> tuple[float, float]:
    pair: list[Any] = [fraction(each) for each in value[:3]] if _is_list(value) else []
    if len(pair) != 2 or not all(is_number(x) and abs(x) <= _LARGEST_FLUX for x in pair):
        raise InputError(
            "give a pair of numbers: the turns of flux through the two periods, such as (0.5, 0)"
        )
    return float(pair[0]) + 0.0, float(pair[1]) + 0.0


def is_list_of_fluxes(value: Any) -> bool:
    return _is_list(value) and len(value) > 0 and _is_list(value[0])


def checked_fluxes(value: Any) -> list[list[float]]:
    listed = value if is_list_of_fluxes(value) or (_is_list(value) and not len(value)) else [value]
    if len(listed) > MAX_FLUXES:
        raise InputError(f"that is past the limit of {MAX_FLUXES} fluxes; use fewer")
    return [list(flux) for flux in dict.fromkeys(map(checked_flux, listed))]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _cuts(value: Any) -> list[int]:
    return sorted(
        {*map(whole(1, 32, "particles to cut off"), value if _is_list(value) else [value])}
    )


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError("give true or false")
    return bool(value)


def _clusters(value: Any) -> list[list[Any]]:
    """One cluster may stand alone, unless its periods could be read as two clusters."""
    value = [value] if isinstance(value, str) else value
    if not _is_list(value) or not len(value):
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


class Settings(Schema):
    cells: Annotated[list[list[Any]], BeforeValidator(_clusters)] = Field(
        title="cells = [[4, 3], [5, 3]] under [sweep]"
    )
    states: Annotated[int | None, BeforeValidator(checked_states)] = None
    tolerance: Annotated[float, BeforeValidator(checked_tolerance)] = DEFAULT_TOLERANCE
    spectrum_only: Annotated[bool, BeforeValidator(_switch)] = False
    levels: Annotated[int | None, BeforeValidator(whole(1, MAX_STORED_LEVELS, "levels"))] = None
    fluxes: Annotated[list[list[float]], BeforeValidator(checked_fluxes)] = []  # noqa: RUF012
    entanglement: Annotated[list[int], BeforeValidator(_cuts)] = []  # noqa: RUF012
    keep_states: Annotated[bool, BeforeValidator(_switch)] = False

    @property
    def clusters(self) -> list[Cluster]:
        return [Cluster.of(cells) for cells in self.cells]
