"""Density terms V :n n …: on a lattice. Each is V B†B, where B takes a particle from each site."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, product
from math import inf
from numbers import Real
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, shown
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.lattice import FlavouredSite, Join
from sweep.interacting.interactions.interaction import Interaction, Sea
from sweep.interacting.interactions.pairs import flavour_index
from sweep.interacting.manybody.kernels import Kernels, groups_of
from sweep.interacting.manybody.space import FockSpace, Populations, multiplicities
from sweep.numerics.arrays import Array, batches

Site = tuple[int, int, int] | tuple[int, int, int, str]  # (dx, dy, orbital), perhaps of one flavour
Term = tuple[float, tuple[Site, ...]]

MAX_TERMS = 10_000
MAX_DISTANCE = 32  # cells: half the longest cluster
_EXAMPLE = "such as (1.0, [(0, 0, 0), (1, 0, 0)]), with each site as (dx, dy, orbital)"


@dataclass(frozen=True)
class DensityTerms(Interaction[Band]):
    """Σ V :n n …: over the terms and all cells. A site that names no flavour counts them all."""

    terms: tuple[Term, ...]
    names: tuple[str, ...]  # of the flavours
    bosons: bool

    @classmethod
    def checked(
        cls, given: object, orbitals: int, names: tuple[str, ...], bosons: bool
    ) -> "DensityTerms":
        if callable(given):
            raise InputError(
                "a potential V(q) needs a sweep.Continuum; for a Model give a list of terms, "
                + _EXAMPLE
            )
        if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
            flavoured = ", or as (dx, dy, orbital, flavour)" if names[1:] else ""
            raise InputError(
                f"the interaction is no list; give a list of terms, {_EXAMPLE}{flavoured}"
            )
        listed = islice(given, MAX_TERMS + 1)
        terms = tuple(_checked_term(term, orbitals, names, bosons) for term in listed)
        if not terms:
            raise InputError(f"the interaction has no term; give at least one, {_EXAMPLE}")
        if len(terms) > MAX_TERMS:
            raise InputError(
                f"the interaction has more terms than the limit of {MAX_TERMS:,}; cut off its range"
            )
        return cls(terms, names, bosons)

    @property
    def bodies(self) -> list[int]:
        return sorted({len(sites) for _, sites in self.terms})

    def contents(self, space: FockSpace) -> list[Populations]:
        return [content for content in self._by_content if space.holds(content)]

    @property
    def joins(self) -> list[Join]:
        return [
            (abs(strength), first, second)
            for strength, given in self.terms
            for sites in _with_flavours(given, self.names, self.bosons)
            for first, second in combinations(sites, 2)
            if first[3] != second[3]
        ]

    def strength(self, band: Band, bosons: bool) -> float:
        """The largest energy that one term gives the particles on its sites."""

        def orderings(sites: tuple[Site, ...]) -> float:
            return float(multiplicities(np.sort([[sites.index(site) for site in sites]]))[0])

        return max(abs(strength) * orderings(sites) for strength, sites in self.terms)

    def numbers(self, band: Band) -> tuple[Array, Array]:
        places: list[float] = []
        for _, sites in self.terms:
            places.append(len(sites))
            for site in sites:
                # A flavour is a half-integer, so that it cannot be taken for the next site.
                places += [*site[:3], *(1.5 + self.names.index(name) for name in site[3:])]
        return np.array([strength for strength, _ in self.terms]), np.array(places)

    def kernels(self, bands: Sequence[Band], modes: Sequence[States], space: FockSpace) -> Kernels:
        kernels: Kernels = {}
        for content in self.contents(space):
            strengths, sites = self._by_content[content]
            groups = groups_of(space, content)
            kernel = np.zeros(len(groups.elements[0]), complex)
            for part in batches(len(strengths), max(len(groups.joined), space.modes)):
                fields = _annihilators(sites[part].swapaxes(0, 1), modes) / space.cells**0.5
                kernel += groups.gram(groups.amplitudes(fields), strengths[part])
            kernels[content] = space.cells * kernel  # each cell gives the same
        return kernels

    def mean_field(
        self, bands: Sequence[Band], modes: Sequence[States], space: FockSpace, sea: Sea
    ) -> Array:
        """:n_i n_j: gives ⟨n_j⟩ n_i ± ⟨c†_j c_i⟩ c†_i c_j, and the same with i and j exchanged."""
        field = np.zeros((space.flavours, space.cells, space.bands, space.bands), complex)
        weights = sea.occupations[:, None] / sea.states.energies.shape[1]
        for strengths, sites in self._by_content.values():
            for strength, (first, second) in zip(strengths, sites, strict=True):
                for here, there in ((first, second), (second, first)):
                    if there[3] != sea.flavour:
                        continue
                    flavour = here[3]
                    arriving = _amplitudes(here, modes[flavour])
                    sea_there = _amplitudes(there, sea.states)
                    leaving = np.sum(weights * abs(sea_there) ** 2) * arriving
                    if flavour == sea.flavour:
                        bond = np.sum(weights * sea_there.conj() * _amplitudes(here, sea.states))
                        sign = 1 if self.bosons else -1
                        leaving += sign * bond * _amplitudes(there, modes[flavour])
                    field[flavour] += strength * np.einsum("ak,bk->kab", arriving.conj(), leaving)
        return field

    @cached_property
    def _by_content(self) -> dict[Populations, tuple[Array, Array]]:
        """With a flavour at each site: strengths [term], and sites [term, site, 4]."""
        strengths = defaultdict(list)
        sites = defaultdict(list)
        for strength, given in self.terms:
            for resolved in _with_flavours(given, self.names, self.bosons):
                flavours = [site[3] for site in resolved]
                content = tuple(map(flavours.count, range(len(self.names))))
                strengths[content].append(strength)
                sites[content].append(resolved)
        ordered = sorted(sorted(sites, reverse=True), key=sum)
        return {key: (np.array(strengths[key]), np.array(sites[key])) for key in ordered}


def _with_flavours(
    sites: Sequence[Site], names: Sequence[str], bosons: bool
) -> Iterator[list[FlavouredSite]]:
    """Every way to give each site a flavour, but those that take one fermion twice."""
    choices = [[names.index(site[3])] if len(site) == 4 else range(len(names)) for site in sites]
    for flavours in product(*choices):
        resolved = [(*site[:3], flavour) for site, flavour in zip(sites, flavours, strict=True)]
        if bosons or len(set(resolved)) == len(resolved):
            yield resolved


def _amplitudes(sites: Array, states: States) -> Array:
    """[..., band, k]: the Bloch states at sites [..., (dx, dy, orbital, flavour)]."""
    waves = np.exp(2j * np.pi * np.tensordot(sites[..., :2], states.momenta, (-1, -1)))
    return np.asarray(waves * np.moveaxis(states.vectors, -1, 0)[sites[..., 2]])


def _annihilators(sites: Array, modes: Sequence[States]) -> Array:
    """[..., mode]: the same for all flavours' modes, with 0 outside the site's flavour."""
    parts = [
        _amplitudes(sites, states) * (sites[..., 3] == flavour)[..., None, None]
        for flavour, states in enumerate(modes)
    ]
    return np.stack(parts, axis=-3).reshape(*sites.shape[:-1], -1)


def _checked_term(term: Any, orbitals: int, names: Sequence[str], bosons: bool) -> Term:
    try:
        strength, listed = term
        # An iterable may be endless. These are enough to tell "too many".
        sites = [tuple(islice(site, 5)) for site in islice(listed, 100)]
        are_whole = all(
            len(site) in (3, 4) and all(n == int(n) for n in site[:3]) for site in sites
        )
    except (TypeError, ValueError, OverflowError):
        are_whole = False
    if not are_whole or (len(names) == 1 and any(is_number(n) for s in sites for n in s[3:])):
        raise InputError(f"{shown(term)} is no term; give a strength and its sites, {_EXAMPLE}")
    if isinstance(strength, Real) and strength == inf:
        raise InputError(
            f"the strength of the term {shown(term)} is infinite; for a hard core give a large "
            'one, such as 1,000 times the hopping, with mixing="all"'
        )
    if not is_number(strength):
        raise InputError(
            f"the strength of the term {shown(term)} is no finite real number; give one"
        )
    if not 2 <= len(sites) <= 4:
        remedy = "put it into the model's onsite" if len(sites) == 1 else "give two to four"
        raise InputError(f"the term {shown(term)} has {len(sites)} sites; {remedy}")
    checked = tuple(_checked_site(site, orbitals, names) for site in sites)
    if not any(_with_flavours(checked, names, bosons)):
        raise InputError(
            f"the term {shown(term)} has one site twice, which is zero for fermions; use different "
            'sites, different flavours of a sweep.Flavours, or statistics="bosons"'
        )
    return float(strength), checked


def _checked_site(given: tuple[Any, ...], orbitals: int, names: Sequence[str]) -> Site:
    dx, dy, orbital = site = int(given[0]), int(given[1]), int(given[2])
    if not 0 <= orbital < orbitals:
        raise InputError(
            f"the site {site} is outside the model, whose orbitals are 0 to {orbitals - 1}; "
            "give each site as (dx, dy, orbital)"
        )
    if max(abs(dx), abs(dy)) > MAX_DISTANCE:
        raise InputError(
            f"the site {site} is past the limit of {MAX_DISTANCE} cells; cut off the range"
        )
    if len(given) == 3:
        return site
    return (*site, names[flavour_index(given[3], names, f"the site {shown(given)}")])
