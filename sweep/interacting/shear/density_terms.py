"""Density terms V :n n …: on a lattice. Each is V B†B, where B takes a particle from each site."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations, permutations
from math import isfinite
from numbers import Real
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.operator import Kernels
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.interacting.shear.orbitals import Chain, Wrapping
from sweep.interacting.shear.projection import Arrays, Groups, Interaction
from sweep.numerics.arrays import Array, batches

Site = tuple[int, int, int]
Term = tuple[float, tuple[Site, ...]]

MAX_TERMS = 10_000
MAX_DISTANCE = 32
_NEGLIGIBLE = 1e-5  # the amplitude at which a Wannier function is cut off
_EXAMPLE = "such as (1.0, [(0, 0, 0), (1, 0, 0)]), with each site as (dx, dy, orbital)"


@dataclass(frozen=True)
class DensityTerms(Interaction):
    terms: tuple[Term, ...]
    cylinder_widths = 200.0

    @classmethod
    def checked(cls, terms: object, orbitals: int, bosons: bool) -> "DensityTerms":
        if callable(terms):
            raise InputError(
                "a potential V(q) needs a sweep.Continuum; for a Model give a list of terms, "
                + _EXAMPLE
            )
        if not isinstance(terms, Iterable) or isinstance(terms, str | dict):
            raise InputError(f"the interaction is no list; give a list of terms, {_EXAMPLE}")
        found = tuple(_checked_term(term, orbitals, bosons) for term in terms)
        if not found:
            raise InputError(f"the interaction has no term; give at least one, {_EXAMPLE}")
        if len(found) > MAX_TERMS:
            raise InputError(
                f"the interaction has {len(found):,} terms, past the limit of {MAX_TERMS:,}; "
                "cut off its range"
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

    def numbers(self, band: Band) -> Array:
        return np.concatenate([np.append(v, sites) for v, sites in self.terms])

    def projected(self, band: Band, cluster: Cluster, states: States, space: FockSpace) -> Kernels:
        return self._kernels(self._amplitudes(states)[:, None], cluster.cells, space)

    def on_chain(self, band: Band, chain: Chain, states: States) -> Arrays:
        """Each site's amplitude in the orbitals near it."""
        assert isinstance(band, LatticeBand)
        sites, rows = np.array(self.sites), chain.frame.rows
        places = (sites[:, :2] + band.positions[sites[:, 2]]) @ chain.frame.dual[0]
        firsts = rows * (np.rint(places).astype(int) - chain.turns.shape[1] // 2)
        j = firsts[:, None] + np.arange(chain.turns.size)
        amplitudes = np.array(
            [
                (of_site[own % rows] * chain.coefficients(own)).sum(axis=-1)
                for of_site, own in zip(self._amplitudes(states), j, strict=True)
            ]
        )
        kept = np.flatnonzero(abs(amplitudes).max(axis=0) > _NEGLIGIBLE * abs(amplitudes).max())
        window = slice(kept[0], kept[-1] + 1)
        return {"orbitals": j[:, window], "amplitudes": amplitudes[:, window]}

    def sheared(
        self, prepared: Arrays, wrapping: Wrapping, shear: float, space: FockSpace
    ) -> Kernels:
        """Sliding a term along p removes all that changes Σj; sliding it along j evens the rest.

        The kernels' blocks stand for the slides by whole cells.
        """
        frame, j = wrapping.chain.frame, prepared["orbitals"]
        points = j.shape[1] // frame.rows + 2  # so no change of Σj that matters escapes them
        turns = np.arange(points)[:, None] / (points * frame.rows)
        slides = np.arange(frame.rows)[:, None]
        fields = [
            amplitudes
            * np.exp(2j * np.pi * turns * own)
            @ wrapping.annihilators(own - slides, shear)
            for own, amplitudes in zip(j, prepared["amplitudes"], strict=True)
        ]
        samples = np.reshape(fields, (len(j), -1, space.modes))
        return self._kernels(samples, frame.length / points, space)

    def _amplitudes(self, states: States) -> Array:
        """[site, ...]: of each normalised Bloch state."""
        sites = np.array(self.sites)
        waves = np.exp(2j * np.pi * states.momenta @ sites[:, :2].T)
        amplitudes = waves * states.vectors[..., sites[:, 2]] / states.energies.size**0.5
        return np.asarray(np.moveaxis(amplitudes, -1, 0))

    def _kernels(self, fields: Array, weight: float, space: FockSpace) -> Kernels:
        """`fields` [site, sample, mode] are the sites' annihilators; the samples are summed."""
        place = {site: index for index, site in enumerate(self.sites)}
        kernels = {}
        for body in (body for body in self.bodies if body <= space.particles):
            terms = [
                (v, [place[s] for s in sites]) for v, sites in self.terms if len(sites) == body
            ]
            strengths, sites = (np.array(column) for column in zip(*terms, strict=True))
            blocks = []
            for groups in Groups(space, body).blocks:
                block = np.zeros((len(groups),) * 2, complex)
                for part in batches(len(terms), fields.shape[1] * len(groups)):
                    taken = _group_amplitudes(fields[sites[part].T], groups, space.bosons)
                    weighted = taken * strengths[part, None, None]
                    block += np.tensordot(taken.conj(), weighted, ((0, 1), (0, 1)))
                blocks.append(weight * block.ravel())
            kernels[body] = np.concatenate(blocks)
        return kernels


def _group_amplitudes(fields: Array, groups: Array, bosons: bool) -> Array:
    """[term, sample, group]: permanents or determinants of fields [site, term, sample, mode]."""
    elements = [[field[..., modes] for modes in groups.T] for field in fields]
    total = np.zeros_like(elements[0][0])
    for order in permutations(range(len(fields))):
        product = 1 if bosons else (-1) ** sum(a > b for a, b in combinations(order, 2))
        for row, column in zip(elements, order, strict=True):
            product = product * row[column]
        total += product
    return np.asarray(total / multiplicities(groups))


def _labels(sites: tuple[Site, ...]) -> Array:
    return np.sort([[sites.index(site) for site in sites]])


def _checked_term(term: Any, orbitals: int, bosons: bool) -> Term:
    try:
        strength, listed = term
        sites = [tuple(site) for site in listed]
        whole = all(len(site) == 3 and all(n == int(n) for n in site) for site in sites)
    except (TypeError, ValueError, OverflowError):
        whole = False
    if not whole:
        raise InputError(f"{term!r} is no term; give a strength and its sites, {_EXAMPLE}")
    if not isinstance(strength, Real) or not isfinite(strength):
        raise InputError(f"the strength of the term {term!r} is no finite real number; give one")
    if not 2 <= len(sites) <= 4:
        remedy = "put it into the model's onsite" if len(sites) == 1 else "give two to four"
        raise InputError(f"the term {term!r} has {len(sites)} sites; {remedy}")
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
            f"the term {term!r} has one site twice, which is zero for fermions; "
            'use different sites, or statistics="bosons"'
        )
    return float(strength), found
