"""`sweep.Flavours` and `sweep.time_reversed`: spins, valleys and layers."""

from collections.abc import Iterator, Mapping
from copy import copy
from typing import overload

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.interacting.bands.continuum import Continuum, reversed_continuum
from sweep.interacting.bands.landau_level import LandauLevel, reversed_level
from sweep.interacting.bands.sources import Source, band_of, checked_source
from sweep.models import Model
from sweep.models.model import conjugated
from sweep.models.problem import Problem

MAX_FLAVOURS = 4
_LONGEST_NAME = 40  # characters, so that a name fits a table's heading
_SAME_LATTICE = 1e-9  # the relative difference of two lattices that is only rounding


class Flavours(Problem, Mapping[str, Source]):
    """Two to four spins, valleys or layers, each of which keeps its number of particles.

    Each keyword names a flavour, and gives its `Model`, `Continuum` or `LandauLevel`. The models
    must be of one kind, and on one lattice. `Interacting` takes the result in place of a model.

    >>> square = sweep.Model(0, {(1, 0): -1, (0, 1): -1})
    >>> spins = sweep.Flavours(up=square, down=square)
    >>> hubbard = [(8.0, [(0, 0, 0, "up"), (0, 0, 0, "down")])]
    >>> problem = sweep.Interacting(spins, hubbard, {"up": "1/2", "down": "1/2"})
    >>> print(f"{sweep.spectrum(problem, (2, 3)).energy.min():.6f}")
    -5.313595
    """

    def __init__(self, /, *models: object, **flavours: Source) -> None:
        if models or not 2 <= len(flavours) <= MAX_FLAVOURS:
            given = "a model with no name" if models else f"{len(flavours)} of them"
            raise InputError(
                f"Flavours got {given}; give two to {MAX_FLAVOURS} by name, as "
                "Flavours(up=model, down=model)"
            )
        for name, source in flavours.items():
            if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
                raise InputError(
                    f"a flavour is named {shown(name)}; give 1 to {_LONGEST_NAME} printable "
                    "characters"
                )
            checked_source(source, f"the flavour {name!r}")
        _check_one_lattice(flavours)
        self._sources = flavours

    def __getitem__(self, name: str) -> Source:
        return self._sources[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __hash__(self) -> int:
        return hash(frozenset(self.items()))

    def __repr__(self) -> str:
        return f"Flavours({', '.join(f'{name}={source!r}' for name, source in self.items())})"


@overload
def time_reversed(model: Model) -> Model: ...
@overload
def time_reversed(model: Continuum) -> Continuum: ...
@overload
def time_reversed(model: LandauLevel) -> LandauLevel: ...
def time_reversed(model: Source) -> Source:
    """The partner of `model`, which is a `Model`, a `Continuum` or a `LandauLevel`.

    Its Hamiltonian is the time-reversed h(−k)*, so its Chern numbers have the other sign. Orbitals
    and components keep their order: no spin within the matrix is turned. A `Continuum` gets the
    waves −G, and a `LandauLevel` the opposite field.

    >>> level = sweep.LandauLevel(0)
    >>> sweep.Flavours(K=level, Kp=sweep.time_reversed(level))
    Flavours(K=LandauLevel(0), Kp=time_reversed(LandauLevel(0)))
    """
    if isinstance(model, Continuum):
        return reversed_continuum(model)
    if isinstance(model, LandauLevel):
        return reversed_level(model)
    if not isinstance(model, Model):
        remedy = "give a sweep.Model, a sweep.Continuum or a sweep.LandauLevel"
        if isinstance(model, Problem):
            remedy += ", such as one flavour, or the `model` of an Interacting"
        raise InputError(f"model is a {type(model).__name__}; {remedy}")
    return conjugated(model)


def named_sources(model: object) -> dict[str, Source]:
    """Each flavour's model. A model that stands alone is one flavour, with no name."""
    if isinstance(model, Flavours):
        _check_one_lattice(model)  # the cell of a LandauLevel can be set
        return dict(model)
    return {"": checked_source(model, "model")}


def as_it_is_now(model: Source | Flavours) -> Source | Flavours:
    """With a copy of each LandauLevel, which a user may go on to edit."""
    if isinstance(model, Flavours) and isinstance(next(iter(model.values())), LandauLevel):
        return Flavours(**{name: copy(level) for name, level in model.items()})
    return copy(model) if isinstance(model, LandauLevel) else model


def _check_one_lattice(flavours: Mapping[str, Source]) -> None:
    (first_name, first), *others = flavours.items()
    for name, source in others:
        if difference := _difference(first, source):
            raise InputError(
                f"the flavours {first_name!r} and {name!r} are on different lattices: {difference}"
            )


def _difference(first: Source, second: Source) -> str:
    """What keeps two models from sharing a cluster, with the remedy. Empty if nothing does."""
    if not any(isinstance(first, kind) and isinstance(second, kind) for kind in Source.__args__):
        return (
            f"one is a {type(first).__name__} and the other a {type(second).__name__}; give models "
            "of one kind"
        )
    if isinstance(first, Model) and isinstance(second, Model):
        if first.orbitals == second.orbitals:
            return ""
        return (
            f"they have {first.orbitals} and {second.orbitals} orbitals in a cell; give both the "
            "same cell, with the same orbitals"
        )
    one = band_of(first, 0)
    other = band_of(second, 0)
    if abs(one.reciprocal - other.reciprocal).max() > _SAME_LATTICE * abs(one.reciprocal).max():
        argument = "cell" if isinstance(first, LandauLevel) else "reciprocal"
        return (
            f"their reciprocal vectors are {np.round(one.reciprocal, 9).tolist()} and "
            f"{np.round(other.reciprocal, 9).tolist()}; give both the same `{argument}`"
        )
    if one.is_on_mesh != other.is_on_mesh:
        return "only one is given on a mesh; give both as arrays, or both as functions"
    if not (one.has(other.samples) and other.has(one.samples)):
        return (
            "their meshes have different momenta; give both on one mesh, which for time_reversed "
            "must hold −k with each k"
        )
    return ""
