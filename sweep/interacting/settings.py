"""What is asked of each case: the [sweep] table, and the same arguments in Python."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BeforeValidator,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from sweep.errors import InputError
from sweep.inputs.scalars import (
    as_fraction,
    as_whole,
    is_number,
    listed,
    scalar,
    shown,
    whole,
)
from sweep.inputs.toml_tables import Schema
from sweep.interacting.cluster import MAX_CELLS, Cluster
from sweep.interacting.conventions import DEFAULT_TOLERANCE, MAX_STATES
from sweep.interacting.records.part import PartName

# Saved states have single precision, and no two spins are more than half a turn apart.
_TIGHTEST, _LOOSEST = 1e-6, 0.5
# These bound a store's chunks, and catch slips such as a flux in degrees.
MAX_STORED_LEVELS = 256
MAX_FLUXES = 256
_LARGEST_FLUX = 1000
_MOST_PARTICLES = 64
_LARGEST_CUT = _MOST_PARTICLES // 2  # the spectrum of a larger cut is that of the rest


def checked_states(value: Any) -> int | None:
    return None if value is None else whole(1, MAX_STATES, "ground states")(value)


def checked_tolerance(value: Any) -> float:
    if not is_number(value) or not _TIGHTEST <= value <= _LOOSEST:
        raise InputError(
            f"give an error of the spins from {_TIGHTEST:g} to {_LOOSEST}, such as 0.01"
        )
    return float(value)


def checked_flux(value: Any) -> tuple[float, float]:
    pair = [as_fraction(each) for each in value[:3]] if _is_list(value) else []
    turns = [float(each) for each in pair if each is not None and abs(each) <= _LARGEST_FLUX]
    if not len(turns) == len(pair) == 2:
        raise InputError(
            "give a pair of numbers: the turns of flux through the two periods, such as (0.5, 0)"
        )
    return turns[0], turns[1]


def is_list_of_fluxes(value: Any) -> bool:
    return _is_list(value) and len(value) > 0 and _is_list(value[0])


def checked_fluxes(value: Any) -> list[list[float]]:
    is_empty = _is_list(value) and not len(value)
    fluxes = value if is_list_of_fluxes(value) or is_empty else [value]
    if len(fluxes) > MAX_FLUXES:
        raise InputError(f"that is past the limit of {MAX_FLUXES} fluxes; use fewer")
    return [list(flux) for flux in dict.fromkeys(map(checked_flux, fluxes))]


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _distinct(value: Any, least: int, most: int, what: str) -> list[int]:
    """One whole number or several, in ascending order."""
    room = 4 * (most - least)  # for repeats; an endless iterable ends here
    if len(given := listed(value, room)) > room:
        raise InputError(f"that is too long a list of {what}; give each once")
    return sorted(set(map(whole(least, most, what), given)))


def _cuts(value: Any) -> list[int]:
    return _distinct(value, 1, _LARGEST_CUT, "particles to cut off")


def _added(value: Any) -> list[int]:
    if value is None:
        return []
    added = _distinct(value, -_MOST_PARTICLES, _MOST_PARTICLES, "particles to add")
    if 0 in added:
        raise InputError("the levels with none added are `energy`; give others, such as [-1, 1]")
    return added


def _sectors(value: Any) -> list[int] | None:
    if value is None:
        return None
    if not (sectors := _distinct(value, 0, MAX_CELLS - 1, "places along `momentum`")):
        raise InputError("give at least one place along `momentum`, such as [0]")
    return sectors


def _particles(value: Any) -> int | dict[str, int] | None:
    count = whole(0, _MOST_PARTICLES, "particles")
    if isinstance(value, Mapping):
        if not value or not all(isinstance(name, str) for name in value):
            raise InputError("give each flavour's name and its particles, as { up = 7, down = 1 }")
        return {name: count(value[name]) for name in sorted(value)}
    if isinstance(value, str):
        raise InputError("give a number without quotes, or a table such as { up = 7, down = 1 }")
    if _is_list(value) and as_whole(value) is None:
        raise InputError("give one number; `added` gives the levels with more and with fewer")
    return None if value is None else count(value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError("give true or false")
    return bool(value)


def _levels(value: Any) -> int | None:
    return None if value is None else whole(1, MAX_STORED_LEVELS, "levels")(scalar(value))


def _clusters(value: Any) -> list[list[Any]]:
    """One cluster may stand alone, unless its periods could be read as two clusters."""
    value = [value] if isinstance(value, str) else value
    if not _is_list(value) or not len(value):
        raise InputError("give a list of clusters, such as [[4, 3], [5, 3]]")
    try:
        clusters = [Cluster.of(each) for each in value]
    except InputError as as_list:
        try:
            clusters = [Cluster.of(value)]
        except InputError as alone:
            raise alone if isinstance(value[0], Real) else as_list from None
        if not isinstance(value[0], Real) and np.min(value) > 0:
            raise
    return [cluster.plain for cluster in dict.fromkeys(clusters)]


class Settings(Schema):
    """The one form of a request: in a sweep file, in a store's manifest, and in a walk.

    It stands for a list of `parts`. A run narrows it to those that a case lacks, with `only`.
    """

    cells: Annotated[list[list[Any]], BeforeValidator(_clusters)] = Field(
        title="cells = [[4, 3], [5, 3]] under [sweep]"
    )
    states: Annotated[int | None, BeforeValidator(checked_states)] = None
    tolerance: Annotated[float, BeforeValidator(checked_tolerance)] = DEFAULT_TOLERANCE
    spectrum_only: Annotated[bool, BeforeValidator(_switch)] = False
    levels: Annotated[int | None, BeforeValidator(_levels)] = None
    fluxes: Annotated[list[list[float]], BeforeValidator(checked_fluxes)] = []  # noqa: RUF012
    entanglement: Annotated[list[int], BeforeValidator(_cuts)] = []  # noqa: RUF012
    keep_states: Annotated[bool, BeforeValidator(_switch)] = False
    entanglement_of_holes: Annotated[bool, BeforeValidator(_switch)] = False
    added: Annotated[list[int], BeforeValidator(_added)] = []  # noqa: RUF012
    sectors: Annotated[list[int] | None, BeforeValidator(_sectors)] = None
    particles: Annotated[int | dict[str, int] | None, BeforeValidator(_particles)] = None

    _only: frozenset[PartName] | None = PrivateAttr(None)

    @classmethod
    def checked(cls, **arguments: Any) -> Self:
        """From the arguments of a Python function, with a message that names the bad one."""
        try:
            return cls.model_validate(arguments)
        except ValidationError as error:
            problem = error.errors()[0]
            name = str(problem["loc"][0])
            remedy = problem["msg"].removeprefix("Value error, ")
            raise InputError(f"{name} is {shown(arguments[name])}; {remedy}") from None

    @field_validator("entanglement_of_holes")
    @classmethod
    def _has_cuts(cls, of_holes: bool, checked: ValidationInfo) -> bool:
        if of_holes and not checked.data.get("entanglement"):
            raise InputError("it needs the holes to cut off; add entanglement = [2], or the like")
        return of_holes

    @field_validator("sectors")
    @classmethod
    def _needs_no_ground(cls, sectors: list[int] | None, checked: ValidationInfo) -> Any:
        for key in ("entanglement", "keep_states", "added"):
            if sectors is not None and checked.data.get(key):
                raise InputError(
                    f"{key} needs the ground states, which a few sectors cannot show; drop "
                    f"sectors or {key}"
                )
        return sectors

    @property
    def clusters(self) -> list[Cluster]:
        return [Cluster.of(cells) for cells in self.cells]

    @property
    def parts(self) -> list[PartName]:
        """What is to be measured of each case."""
        fluxes = [(first, second) for first, second in self.fluxes]
        if self.sectors is not None:
            fluxes = list(dict.fromkeys([(0.0, 0.0), *fluxes]))
            parts = [PartName("sector", (flux, k)) for flux in fluxes for k in self.sectors]
        else:
            parts = [PartName("spectrum")]
            if not self.spectrum_only:
                parts += [PartName("state"), PartName("path")]
            if self.keep_states:
                parts.append(PartName("kept"))
            sign = -1 if self.entanglement_of_holes else 1
            parts += [PartName("flux", flux) for flux in fluxes]
            parts += [PartName("cut", sign * cut) for cut in self.entanglement]
            parts += [PartName("added", added) for added in self.added]
        return [part for part in parts if self._only is None or part in self._only]

    def only(self, parts: Collection[PartName], levels: int = 0) -> Self:
        """The same request for those parts alone, and for at least that many levels."""
        groups = {part.group for part in parts}
        keys = {(part.group, part.key) for part in parts}
        changes: dict[str, Any] = {"levels": max(levels, self.least_levels) or None}
        changes["added"] = [added for added in self.added if ("added", added) in keys]
        if "sector" in groups:
            changes["sectors"] = sorted({part.key[1] for part in parts})
        else:
            changes["fluxes"] = [flux for flux in self.fluxes if ("flux", tuple(flux)) in keys]
        narrowed = self.model_copy(update=changes)
        narrowed._only = frozenset(parts)
        return narrowed

    def keys(self, group: str) -> list[Any]:
        """Of the parts in that group."""
        return [part.key for part in self.parts if part.group == group]

    @property
    def least_levels(self) -> int:
        """In each sector; 0 leaves it to the solver."""
        return self.levels or 0

    @property
    def cuts(self) -> list[int]:
        """The particles to cut off for each entanglement spectrum, or minus the holes."""
        return self.keys("cut")

    @property
    def keep(self) -> bool:
        return bool(self.keys("kept"))

    @property
    def whole(self) -> bool:
        """Whether it takes the observables, the Hall matrix and the path."""
        return bool(self.keys("state") or self.keys("path"))

    @property
    def needs_ground(self) -> bool:
        """Whether the ground states must be found, among all sectors and populations."""
        return any(part.group not in ("flux", "sector") for part in self.parts)
