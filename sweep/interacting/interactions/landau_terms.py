"""An interaction in Landau levels: a V(q), pseudopotentials and contact terms."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Integral

import numpy as np
from scipy.special import eval_laguerre

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, shown
from sweep.interacting.bands.band import States
from sweep.interacting.bands.landau_level import LandauBand
from sweep.interacting.interactions.interaction import Interaction, Sea
from sweep.interacting.interactions.pairs import Pair, by_pair, differ, is_by_pair
from sweep.interacting.interactions.radial import NODES, Radial, dense_grid
from sweep.interacting.landau.in_band import landau_kernels
from sweep.interacting.manybody.kernels import Kernels, groups_of
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.interacting.theories.parent import LandauInteraction
from sweep.numerics.arrays import Array

MAX_RELATIVE_MOMENTUM = 40
_CONTACTS = {"three-body": 3, "four-body": 4}
_EXAMPLE = 'give V(q), or pseudopotentials such as {1: 1.0, 3: 0.2, "three-body": 0.1}'
_GAUSSIAN_REACH = 8.5  # in 1/ℓ; there exp(−q²/2) is rounding


@dataclass(frozen=True, eq=False)
class LandauTerms(Interaction[LandauBand]):
    """Pseudopotentials and contact terms, with a V(q) for some pairs of flavours beside them."""

    terms: LandauInteraction
    radials: dict[Pair, Radial]
    flavours: int

    @classmethod
    def checked(cls, given: object, names: Sequence[str]) -> "LandauTerms":
        pairs = []
        contacts = []
        radials = {}
        for (a, b), entry in by_pair(given, names).items():
            strengths, potential = _checked_entry(entry)
            if potential:
                radials[a, b] = Radial(potential)
                radials[a, b](NODES)  # so that a fault shows before any work
            for key, strength in strengths.items():
                if isinstance(key, int):
                    pairs.append((a, b, key, strength))
                elif a == b:
                    contacts.append((a, _CONTACTS[key], strength))
                else:
                    pair = shown((names[a], names[a]))
                    remedy = (
                        "put it" if is_by_pair(given) else "give the interaction by pairs, with it"
                    )
                    raise InputError(
                        f"a {key} term acts only within one flavour; {remedy} under a key such as "
                        f"{pair}"
                    )
        terms = LandauInteraction(tuple(sorted(pairs)), tuple(sorted(contacts)))
        return cls(terms, radials, len(names))

    @property
    def bodies(self) -> list[int]:
        return sorted({*self.terms.bodies, *([2] if self.radials else [])}) or [2]

    def contents(self, space: FockSpace) -> list[Populations]:
        pairs = sorted({*self.radials, *((a, b) for a, b, _, _ in self.terms.pairs)})
        groups = [*pairs, *((flavour,) * body for flavour, body, _ in self.terms.contacts)]
        contents = [space.content(*group) for group in groups]
        return [content for content in contents if space.holds(content)]

    @property
    def leaves_out_zero(self) -> bool:
        return bool(self.radials)

    @cached_property
    def leaves_out_charging(self) -> bool:
        """Pseudopotentials keep their term at q = 0, so they may differ."""
        return differ({pair: v(NODES) for pair, v in self.radials.items()}, self.flavours)

    def numbers(self, band: LandauBand) -> tuple[Array, Array]:
        terms = (*self.terms.pairs, *self.terms.contacts)
        sampled = [radial(NODES).ravel() for radial in self.radials.values()]
        keys = [*(term[-2] for term in terms), len(self.terms.pairs), band.orbit]
        if self.flavours > 1:
            keys += [flavour for term in terms for flavour in term[:-2]]
            keys += [flavour for pair in self.radials for flavour in pair]
        return np.concatenate([self.terms.strengths, *sampled]), np.array(keys)

    def profile(self, bands: Sequence[LandauBand]) -> Array:
        """With the weight that the kernels give it, so that a V(q) which grows hides nothing."""
        parts = [np.zeros(0)]
        for (a, b), radial in self.radials.items():
            orbits = bands[a].orbit, bands[b].orbit
            numbers = dense_grid(_GAUSSIAN_REACH + 2 * sum(orbits) ** 0.5)
            weights = _form_factors(orbits, numbers**2) * np.exp(-(numbers**2) / 2)
            parts.append(radial.where_defined(numbers).ravel() * weights)
        return np.concatenate(parts)

    def kernels(
        self, bands: Sequence[LandauBand], modes: Sequence[States], space: FockSpace
    ) -> Kernels:
        potentials = {
            (a, b): partial(_projected, radial, (bands[a].orbit, bands[b].orbit))
            for (a, b), radial in self.radials.items()
        }
        degree = 2 * max(band.orbit for band in bands)
        return landau_kernels(bands, modes, space, self.terms, potentials, degree)

    def mean_field(
        self, bands: Sequence[LandauBand], modes: Sequence[States], space: FockSpace, sea: Sea
    ) -> Array:
        """The sea is the level itself, so each pair's energy is on the diagonal of a kernel."""
        pairs = replace(space, populations=(2,) * space.flavours)
        energies = np.zeros(space.modes)
        for content, kernel in self.kernels(bands, modes, pairs).items():
            groups = groups_of(pairs, content)
            diagonal = kernel[groups.diagonal].real
            first, second = groups.joined.T
            # Two bosons in one mode have V :n²:, whose mean field is 4V n: twice each term below.
            diagonal = np.where(first == second, 2 * diagonal, diagonal)
            for mode, partner in ((first, second), (second, first)):
                np.add.at(energies, mode, diagonal * (space.mode_flavours[partner] == sea.flavour))
        return np.asarray(sea.occupations[0] * energies.reshape(space.flavours, -1, 1, 1))


def _form_factors(orbits: tuple[int, int], squares: Array) -> Array:
    """Of two cyclotron orbits, without their Gaussians: Laguerre's polynomials L_n(q²/2)."""
    return np.asarray(eval_laguerre(orbits[0], squares / 2) * eval_laguerre(orbits[1], squares / 2))


def _projected(radial: Radial, orbits: tuple[int, int], squares: Array) -> Array:
    """V(q) times the form factors, with q = 0 left out."""
    values = np.zeros(squares.shape)
    moves = squares > 0
    values[moves] = radial(np.sqrt(squares[moves])).ravel()
    return np.asarray(values * _form_factors(orbits, squares))


def _checked_entry(
    entry: object,
) -> tuple[dict[int | str, float], Callable[[Array], Array] | None]:
    """One pair's strengths, by relative angular momentum or by a contact's name, and its V(q)."""
    terms = {"potential": entry} if callable(entry) else entry
    if not isinstance(terms, Mapping) or not terms:
        raise InputError(f"a sweep.LandauLevel has no sites; {_EXAMPLE}")
    strengths: dict[int | str, float] = {}
    potential = None
    for key, value in terms.items():
        is_momentum = isinstance(key, Integral) and 0 <= int(key) <= MAX_RELATIVE_MOMENTUM
        if key == "potential" and callable(value):
            potential = value
        elif not is_momentum and key not in _CONTACTS:
            raise InputError(
                f"the interaction has the key {shown(key)}; give relative angular momenta from 0 "
                f'to {MAX_RELATIVE_MOMENTUM}, "three-body", "four-body", or "potential" with a V(q)'
            )
        elif not is_number(value):
            raise InputError(
                f"the interaction's {shown(key)} is {shown(value)}; give a finite number"
            )
        elif is_momentum:
            strengths[int(key)] = float(value)
        elif value:  # a contact term costs much, even at zero strength
            strengths[key] = float(value)
    return strengths, potential
