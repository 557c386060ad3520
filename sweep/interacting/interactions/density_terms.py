"""Density terms V :n n …: on a lattice. Each is V B†B, where B takes a particle from each site."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, shown
from sweep.interacting.bands.band import Band, States
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.manybody.kernels import Kernels, groups_of
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.numerics.arrays import Array, batches

Site = tuple[int, int, int]
Term = tuple[float, tuple[Site, ...]]

MAX_TERMS = 10_000
MAX_DISTANCE = 32
_EXAMPLE = "such as (1.0, [(0, 0, 0), (1, 0, 0)]), with each site as (dx, dy, orbital)"


@dataclass(frozen=True)
class DensityTerms(Interaction):
    terms: tuple[Term, ...]

    @classmethod
    def checked(cls, terms: object, orbitals: int, bosons: bool) -> "DensityTerms":
        if callable(terms):
            raise InputError(
                "a potential V(q) needs a sweep.Continuum; for a Model give a list of terms, "
                + _EXAMPLE
            )
        if not isinstance(terms, Iterable) or isinstance(terms, str | dict):
            raise InputError(f"the interaction is no list; give a list of terms, {_EXAMPLE}")
        found = tuple(
            _checked_term(term, orbitals, bosons) for term in islice(terms, MAX_TERMS + 1)
        )
        if not found:
            raise InputError(f"the interaction has no term; give at least one, {_EXAMPLE}")
        if len(found) > MAX_TERMS:
            raise InputError(
                f"the interaction has more terms than the limit of {MAX_TERMS:,}; cut off its range"
            )
        return cls(found)

    @property
    def bodies(self) -> list[int]:
        return sorted({len(sites) for _, sites in self.terms})

    @property
    def sites(self) -> list[Site]:
        return sorted({site for _, sites in self.terms for site in sites})

    def strength(self, band: Band, bosons: bool) -> float:
        return float(max(abs(v) * multiplicities(_labels(sites))[0] for v, sites in self.terms))

    def numbers(self, band: Band) -> tuple[Array, Array]:
        strengths, sites = zip(*self.terms, strict=True)
        return np.array(strengths), np.concatenate([np.append(len(own), own) for own in sites])

    def kernels(self, band: Band, states: States, space: FockSpace) -> Kernels:
        sites = np.array(self.sites)
        waves = np.exp(2j * np.pi * states.momenta @ sites[:, :2].T)
        fields = (waves * states.vectors[..., sites[:, 2]]).reshape(space.modes, -1).T
        fields, place = fields / space.cells**0.5, {site: i for i, site in enumerate(self.sites)}
        kernels = {}
        for body in (body for body in self.bodies if body <= space.particles):
            terms = [(v, [place[s] for s in own]) for v, own in self.terms if len(own) == body]
            strengths, places = (np.array(column) for column in zip(*terms, strict=True))
            groups = groups_of(space, body)
            kernels[body] = space.cells * np.asarray(
                sum(
                    groups.gram(groups.amplitudes(fields[places[part].T]), strengths[part])
                    for part in batches(len(terms), len(groups.joined))
                )
            )
        return kernels


def _labels(sites: tuple[Site, ...]) -> Array:
    return np.sort([[sites.index(site) for site in sites]])


def _checked_term(term: Any, orbitals: int, bosons: bool) -> Term:
    try:
        strength, listed = term
        sites = [tuple(islice(site, 4)) for site in islice(listed, 100)]
        whole = all(len(site) == 3 and all(n == int(n) for n in site) for site in sites)
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole:
        raise InputError(f"{shown(term)} is no term; give a strength and its sites, {_EXAMPLE}")
    if isinstance(strength, Real) and strength == inf:
        raise InputError(
            f"the strength of the term {shown(term)} is infinite; for a hard core give a large "
            "one, "
            'such as 1,000 times the hopping, with mixing="all"'
        )
    if not is_number(strength):
        raise InputError(
            f"the strength of the term {shown(term)} is no finite real number; give one"
        )
    if not 2 <= len(sites) <= 4:
        remedy = "put it into the model's onsite" if len(sites) == 1 else "give two to four"
        raise InputError(f"the term {shown(term)} has {len(sites)} sites; {remedy}")
    found = tuple((int(dx), int(dy), int(orbital)) for dx, dy, orbital in sites)
    for site in found:
        if not 0 <= site[2] < orbitals:
            raise InputError(
                f"the site {site} is outside the model, whose orbitals are 0 to {orbitals - 1}; "
                "give each site as (dx, dy, orbital)"
            )
        if max(map(abs, site[:2])) > MAX_DISTANCE:
            raise InputError(
                f"the site {site} is past the limit of {MAX_DISTANCE} cells; cut off the range"
            )
    if not bosons and len(set(found)) < len(found):
        raise InputError(
            f"the term {shown(term)} has one site twice, which is zero for fermions; "
            'use different sites, or statistics="bosons"'
        )
    return float(strength), found
