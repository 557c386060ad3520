"""Seeded random interactions of two flavours on 4 to 10 cells, near the liquids that they have."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

import sweep
from sweep import models
from tests.interacting.bloch_basis import FlavourTorus
from tests.interacting.cases import shaken, terms_of
from tests.interacting.random_interactions import PERIODS

NAMES = "up", "down"
CLUSTERS = PERIODS | {4: [[(2, 0), (0, 2)], [(2, 2), (0, -2)]]}


@dataclass(frozen=True)
class Family:
    """The strengths on a site and between neighbours, each within a flavour and between the two."""

    lattice: object
    bosons: bool
    populations: tuple
    cells: int
    on_site: tuple
    neighbours: tuple
    opposite: bool = False  # whether the second flavour is time-reversed
    states: int | None = None


HALDANE, BOARD, KAGOME = models.haldane_bosons, models.checkerboard_fermions, models.kagome_fermions
# Those that are quick to measure come more often.
FAMILIES = [
    *[Family(HALDANE, True, (2, 2), 6, (1, 2), (0, 0))] * 4,  # (2, 2, 1)
    *[Family(KAGOME, True, (2, 2), 6, (1, 2), (0, 0))] * 3,
    *[Family(KAGOME, True, (2, 2), 4, (1, 0.4), (0, 0), opposite=True)] * 3,  # 1/2 and its mirror
    *[Family(KAGOME, True, (2, 2), 4, (1, 0.4), (0, 0))] * 2,  # 1/2 twice
    *[Family(KAGOME, False, (2, 2), 6, (0, 6), (0.3, 0.3))] * 3,  # what looks like (1, 1, 2)
    Family(BOARD, False, (2, 2), 8, (0, 2), (1, 0), states=8),  # (3, 3, 1)
    Family(KAGOME, False, (2, 2), 10, (0, 4), (1, 1)),  # (3, 3, 2)
    Family(KAGOME, False, (2, 2), 6, (0, 0.3), (1, 0), opposite=True),  # 1/3 and its mirror
    Family(KAGOME, False, (9, 3), 9, (0, 0.5), (1, 0.2), opposite=True),  # a full band, and 1/3
    Family(KAGOME, True, (2, 2), 8, (1, 0.3), (0.4, 0.1)),  # dilute, with no liquid in mind
]


@dataclass(frozen=True)
class RandomFlavours:
    models: tuple
    terms: list  # each site is (dx, dy, orbital, flavour)
    periods: list
    family: Family

    @classmethod
    def of(cls, seed):
        """The flavours differ, and neither keeps a symmetry, in all but the mildest of them."""
        random = np.random.default_rng(seed)
        family = FAMILIES[seed % len(FAMILIES)]
        parent = family.lattice()
        noise = random.choice([0, 0.04, 0.1])
        lattices = [shaken(parent.model, random, noise) for _ in NAMES]
        is_mirrored = random.random() < 0.5
        for flavour, is_reversed in enumerate([is_mirrored, is_mirrored != family.opposite]):
            if is_reversed:
                lattices[flavour] = reversed_model(lattices[flavour])
        periods = CLUSTERS[family.cells][random.integers(len(CLUSTERS[family.cells]))]
        return cls(tuple(lattices), random_terms(family, parent, random), periods, family)

    @property
    def torus(self):
        family = self.family
        return FlavourTorus.of(
            self.models, self.terms, self.periods, family.populations, family.bosons
        )

    @property
    def problem(self):
        family = self.family
        fillings = [Fraction(count, family.cells) for count in family.populations]
        return sweep.Interacting(
            sweep.Flavours(**dict(zip(NAMES, self.models, strict=True))),
            named_terms(self.terms),
            dict(zip(NAMES, fillings, strict=True)),
            statistics="bosons" if family.bosons else "fermions",
            flat=True,
        )

    def measure(self):
        return sweep.measure(self.problem, cells=self.periods, states=self.family.states)


def random_terms(family, parent, random):
    """Each kind of term is scaled at random, and so is each of its bonds."""
    orbitals = range(parent.model.orbitals)
    same_site = [[(0, 0, orbital)] * 2 for orbital in orbitals]
    bonds = [sites for _, sites in terms_of(parent) if sites[0] != sites[1]]
    disorder = random.uniform(0, 1)
    terms = []
    for pairs, strengths in [(same_site, family.on_site), (bonds, family.neighbours)]:
        scaled = np.multiply(strengths, np.exp(disorder * random.normal(size=2)))
        for (left, right), (a, b) in product(pairs, product(range(2), repeat=2)):
            is_empty = left == right and (a > b or (a == b and not family.bosons))
            strength = scaled[int(a != b)] * (1 + 0.5 * disorder * random.uniform(-1, 1))
            if strength and not is_empty:
                terms.append((float(strength), [(*left, a), (*right, b)]))
    for _ in range(random.integers(3)):
        left = (0, 0, random.choice(orbitals), random.integers(2))
        right = (1, random.integers(-1, 2), random.choice(orbitals), random.integers(2))
        sites = [tuple(map(int, site)) for site in (left, right)]
        terms.append((disorder * random.uniform(-0.2, 0.6), sites))
    return terms


def reversed_model(model):
    return sweep.Model(model.onsite.conj(), {d: t.conj() for d, t in model.hoppings.items()})


def named_terms(terms, names=NAMES):
    """With each site's flavour, if it has one, as its name."""
    return [
        (strength, [(*site[:3], *(names[flavour] for flavour in site[3:])) for site in sites])
        for strength, sites in terms
    ]
