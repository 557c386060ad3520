"""What every part of a case has, and how its fields name their places in a store."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from sweep.conventions import Status
from sweep.numerics.arrays import Array

# Dimensions of a store. A model's parameter cannot have a hyphen, so it never clashes with them.
CLUSTER = "cluster-cells"
MOMENTUM = "momentum-sector"
LEVEL = "energy-level"
FLAVOUR = "flavour-name"
OTHER_FLAVOUR = "other-flavour"
POPULATION = "solved-population"
FINGERPRINT = "fingerprint-part"
FLUX = "boundary-flux"
SECTOR_FLUX = "sector-flux"  # no flux, and then each of FLUX
CUT = "cut-particles"
ADDED = "added-particles"

ENERGY = "model units"
COUNT = "values"  # the fact that counts a part's numbers, so that a lost chunk is noticed


class Stored(NamedTuple):
    """An array of a store. `dims` come after those of the case and of the part's key."""

    name: str
    dims: tuple[str, ...]
    text: str
    units: str = "1"
    dtype: str = "float64"


def array(name: str, dims: tuple[str, ...], text: str, **details: str) -> Any:
    """A field with an array of its own, in which NaN pads whatever the value does not reach."""
    stored = Stored(name, dims, text, **details)
    return field(default=np.nan, metadata={"stored": stored, "is_fact": False})


def fact(table: Stored) -> Any:
    """A number that shares the array `table` with others, where the field's name is its label.

    Stores know a fact by its place, so a table's fields may only be appended to.
    """
    return field(default=np.nan, metadata={"stored": table, "is_fact": True})


class PartName(NamedTuple):
    """Which part of a case is meant."""

    group: str
    key: Any = None  # which one of its group, such as a flux


@dataclass(frozen=True, kw_only=True)
class Part:
    """Results that are written together, and vouched for by one status. NaN is "not known"."""

    group: ClassVar[str]
    key_dims: ClassVar[tuple[str, ...]] = ()  # along which the parts of this group lie
    status_dims: ClassVar[tuple[str, ...]] = ()  # any further dimensions of its status

    key: Any = None
    status: Status = Status.OK

    @property
    def name(self) -> PartName:
        return PartName(self.group, self.key)

    @classmethod
    def status_array(cls) -> str:
        return f"{cls.group}-status"

    @classmethod
    @cache
    def contents(cls) -> dict[Stored, tuple[str, ...]]:
        """Its arrays, each with the labels of the facts that it holds, if any."""
        found: dict[Stored, tuple[str, ...]] = {}
        for each in fields(cls):
            if stored := each.metadata.get("stored"):
                label = (each.name,) if each.metadata["is_fact"] else ()
                found[stored] = found.get(stored, ()) + label
        return found

    def arrays(self) -> dict[str, Array]:
        """Its values, by the names of a store's arrays."""
        found = {}
        for each in fields(self):
            if stored := each.metadata.get("stored"):
                labels = self.contents()[stored]
                facts = [getattr(self, label) for label in labels]
                value = facts if labels else getattr(self, each.name)
                found[stored.name] = np.asarray(value, stored.dtype)
        return found

    @classmethod
    def read(cls, arrays: Mapping[str, Array]) -> Self:
        """The inverse of `arrays`. Leading axes, such as those of keys or cases, stay in place."""
        values = {}
        for each in fields(cls):
            if (stored := each.metadata.get("stored")) and stored.name in arrays:
                value = arrays[stored.name]
                if labels := cls.contents()[stored]:
                    value = value[..., labels.index(each.name)][()]
                values[each.name] = value
        return cls(**values, status=cls._worst(arrays.get(cls.status_array())))

    @classmethod
    def _worst(cls, status: Array | None) -> Any:
        if status is None:
            return Status.MISSING
        return status.min(axis=tuple(range(-len(cls.status_dims), 0)))
