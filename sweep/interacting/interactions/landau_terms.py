"""An interaction in a Landau level: a V(q), pseudopotentials and contact terms."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from scipy.special import eval_laguerre

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, shown
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.landau_level import LandauBand
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.interactions.radial import NODES, Radial
from sweep.interacting.landau.level import Level
from sweep.interacting.landau.orbitals import find_orbitals
from sweep.interacting.manybody.kernels import Kernels, weighted_sum
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

MAX_RELATIVE_MOMENTUM = 40
_CONTACTS = {"three-body": 3, "four-body": 4}
_EXAMPLE = 'give V(q), or pseudopotentials such as {1: 1.0, 3: 0.2, "three-body": 0.1}'


@dataclass(frozen=True)
class LandauTerms(Interaction):
    level: Level
    radial: Radial | None

    @classmethod
    def checked(cls, given: object, band: Band) -> "LandauTerms":
        terms = {"potential": given} if callable(given) else given
        if not isinstance(terms, Mapping) or not terms:
            raise InputError(f"a sweep.LandauLevel has no sites; {_EXAMPLE}")
        pairs, contacts, radial = {}, {}, None
        for key, value in terms.items():
            if key == "potential" and callable(value):
                radial = Radial(value)
            elif key not in _CONTACTS and not (
                isinstance(key, Integral) and 0 <= int(key) <= MAX_RELATIVE_MOMENTUM
            ):
                raise InputError(
                    f"the interaction has the key {shown(key)}; give relative angular momenta "
                    "from 0 to "
                    f'{MAX_RELATIVE_MOMENTUM}, "three-body", "four-body", or "potential" with a '
                    "V(q)"
                )
            elif not is_number(value):
                raise InputError(
                    f"the interaction's {shown(key)} is {shown(value)}; give a finite number"
                )
            elif key not in _CONTACTS:
                pairs[int(key)] = float(value)
            elif value:
                contacts[_CONTACTS[key]] = float(value)
        own = cls(Level(tuple(sorted(pairs.items())), tuple(sorted(contacts.items()))), radial)
        own.numbers(band)
        return own

    @property
    def bodies(self) -> list[int]:
        return sorted({*self.level.bodies, *([2] if self.radial else [])}) or [2]

    def numbers(self, band: Band) -> tuple[Array, Array]:
        assert isinstance(band, LandauBand)
        keys, values = np.reshape([*self.level.pairs, *self.level.contacts], (-1, 2)).T
        sampled = self.radial(NODES).ravel() if self.radial else np.zeros(0)
        return np.append(values, sampled), np.append(keys, [len(self.level.pairs), band.orbit])

    def kernels(self, band: Band, states: States, space: FockSpace) -> Kernels:
        assert isinstance(band, LandauBand)
        orbitals = find_orbitals(band, states.taken(0), space)
        if orbitals is None:
            raise InputError(
                f"a torus of {space.cluster} cells is too thin; use a more compact one"
            )
        parts = [self.level.kernels(orbitals, orbitals.shape)]
        if (radial := self.radial) and space.particles >= 2:

            def potential(squares: Array) -> Array:
                values, moves = np.zeros(squares.shape), squares > 0
                values[moves] = radial(np.sqrt(squares[moves])).ravel()
                return np.asarray(values * eval_laguerre(band.orbit, squares / 2) ** 2)

            parts.append({2: orbitals.pair_kernel(potential, orbitals.shape, 2 * band.orbit)})
        return weighted_sum((1, part) for part in parts)
