"""A Landau level's interaction as a value: the one fitted to a band, and the model ones."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import eval_laguerre

from sweep.interacting.conventions import FITTED_MOMENTA
from sweep.interacting.landau.orbitals import Orbitals, Shape
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import Kernels, antinormal, groups_of, weighted_sum
from sweep.numerics.arrays import Array

Strengths = tuple[tuple[int, float], ...]

_WEAKEST_RATIO = 1 / 16
# By the filling and the number of ground states: the contact term whose zero modes they are.
_PARENTS = {
    (True, Fraction(1), 3): 3,
    (True, Fraction(3, 2), 4): 4,
    (False, Fraction(1, 2), 6): 3,
    (False, Fraction(3, 5), 10): 4,
}


@dataclass(frozen=True)
class Level:
    pairs: Strengths = ()  # Haldane's V_m, by the relative angular momentum m
    contacts: Strengths = ()  # by the number of particles
    holes: bool = False  # whether the contact terms act among the holes

    @property
    def bodies(self) -> list[int]:
        return ([2] if self.pairs else []) + [body for body, _ in self.contacts]

    @property
    def gap_unit(self) -> float:
        """About the gap of a normalised level: 0.4 with one term, and far less if terms compete."""
        return 0.3 if len(self.pairs) + len(self.contacts) == 1 else 0.02

    def kernels(self, orbitals: Orbitals, shape: Shape) -> Kernels:
        space, terms = orbitals.space, []
        # Fermions feel only odd m, and bosons only even m. The others would leave their rounding.
        felt = [(m, v) for m, v in self.pairs if m % 2 != space.bosons]

        def potential(squares: Array) -> Array:
            return np.asarray(4 * np.pi * sum(v * eval_laguerre(m, squares) for m, v in felt))

        if self.pairs and space.particles >= 2:
            terms.append((1.0, {2: orbitals.pair_kernel(potential, shape, self.pairs[-1][0])}))
        for body, strength in self.contacts:
            if self.holes:
                terms.append(
                    (strength, antinormal(space, body, orbitals.contact_kernel(body, shape)))
                )
            elif body <= space.particles:
                terms.append((strength, {body: orbitals.contact_kernel(body, shape)}))
        return weighted_sum(terms)

    def hamiltonian(self, orbitals: Orbitals, shape: Shape) -> FockHamiltonian:
        return FockHamiltonian.of(orbitals.space, self.kernels(orbitals, shape))

    @property
    def numbers(self) -> Array:
        """V_0 to V_7, and the three- and the four-body term; NaN where there is none."""
        numbers = np.full(FITTED_MOMENTA + 2, np.nan)
        for place, value in (*self.pairs, *((FITTED_MOMENTA + b - 3, v) for b, v in self.contacts)):
            numbers[place] = value
        return numbers

    @classmethod
    def from_numbers(cls, numbers: Array) -> "Level":
        known = [(place, value) for place, value in enumerate(numbers.tolist()) if value == value]
        pairs = tuple(item for item in known if item[0] < FITTED_MOMENTA)
        return cls(pairs, tuple((p - FITTED_MOMENTA + 3, v) for p, v in known[len(pairs) :]))

    def normalised(self) -> "Level":
        """Without units, and with four digits, so that like points share their work."""
        largest = np.nanmax(abs(self.numbers)) or 1
        return Level.from_numbers((self.numbers / largest).round(4))

    def __str__(self) -> str:
        terms = [f"V{m} = {v:g}" for m, v in self.pairs]
        terms += [f"{body}-body = {v:g}" for body, v in self.contacts]
        return ", ".join(terms) + (" among holes" if self.holes else "")


def fitted_level(orbitals: Orbitals, kernels: Kernels) -> Level:
    """The least squares of each kernel of the band, beside a constant."""
    space, pairs, contacts = orbitals.space, [], []
    lowest = 0 if space.bosons else 1
    for body, kernel in kernels.items():
        momenta = range(lowest, max(lowest + 1, min(FITTED_MOMENTA, space.cells // 2)), 2)
        terms = [Level(((m, 1),)) for m in momenta] if body == 2 else [Level((), ((body, 1),))]
        groups = groups_of(space, body)
        columns = [term.kernels(orbitals, orbitals.shape)[body] * groups.norms for term in terms]
        design = np.array([*columns, np.equal(*groups.elements)]).view(float).T
        found = np.linalg.lstsq(design, (kernel * groups.norms).view(float), rcond=1e-6)[0].tolist()
        if body == 2:
            pairs = list(zip(momenta, found, strict=False))
        else:
            contacts.append((body, found[0]))
    return Level(tuple(pairs), tuple(contacts))


def model_levels(fitted: Level, filling: Fraction, bosons: bool, states: int) -> list[Level]:
    """Those whose ground states these may be. None is known if the list is empty."""
    if states == filling.denominator:
        dilute = filling if bosons else min(filling, 1 - filling)
        momenta = [
            m for m in range(0 if bosons else 1, 2 * filling.denominator, 2) if m * dilute < 1
        ]
        own = dict(fitted.pairs)
        first = own.get(momenta[0], 0)
        ratios = [own.get(m, 0) / first if first > 0 else 0 for m in momenta[1:]]
        # The nearest powers of 2, so that the points of a scan share a few levels.
        ratios = (2.0 ** np.log2(np.clip(ratios, _WEAKEST_RATIO, 1)).round()).tolist()
        return [Level(tuple(zip(momenta, [1.0, *ratios], strict=True)))]
    return [
        Level((), ((body, 1.0),), holes)
        for holes, own in ((False, filling), (True, 1 - filling))
        if (body := _PARENTS.get((bosons, own, states))) and not (holes and bosons)
    ]
