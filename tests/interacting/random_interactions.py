"""Seeded random interactions on 6 to 12 cells, measured and checked against `Torus`."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

import sweep
from sweep import models
from sweep.interacting.cluster import Cluster
from sweep.interacting.conventions import Ending, FluxEnding
from sweep.interacting.problem import definition_of
from sweep.interacting.system import System
from sweep.interacting.walk.bench import walk_here
from sweep.interacting.walk.flux import Conductance
from sweep.interacting.walk.path.route import path_plan
from sweep.interacting.walk.populations import search_plan
from tests.interacting.bloch_basis import GRIDS, Torus, chern_number
from tests.interacting.cases import checkerboard, shaken, terms_of

# Its three lowest states look like Laughlin's without flux, but have twice the Hall conductance.
IMPOSTOR = [
    (strength, [(0, 0, 0), (dx, dy, 1)])
    for strength, dx, dy in [(1, -1, -1), (1, -1, 0), (1, 0, -1), (0.53, 1, 1)]
]
IMPOSTOR_PERIODS = [(2, 2), (-2, 4)]
PERIODS = {
    6: [[(3, 0), (0, 2)], [(2, 1), (-2, 2)], [(1, 2), (3, 0)]],
    8: [[(4, 0), (0, 2)], [(2, 2), (-2, 2)], [(3, 1), (-2, 2)], [(1, 3), (3, 1)]],
    9: [[(3, 0), (0, 3)], [(3, 0), (1, 3)], [(3, 1), (0, 3)]],
    10: [[(3, 1), (-1, 3)], [(5, 0), (0, 2)]],
    12: [[(4, 0), (0, 3)], [(3, 0), (0, 4)], IMPOSTOR_PERIODS, [(3, 1), (0, 4)], [(1, 3), (4, 0)]],
}
# Whether they are bosons, the particles, the cells, the most that interact, and how often it comes.
KINDS = [
    (False, 3, 9, 2, 0.17),
    (False, 6, 9, 2, 0.08),
    (False, 4, 12, 2, 0.24),
    (False, 8, 12, 2, 0.08),
    (False, 4, 10, 2, 0.02),
    (True, 3, 6, 2, 0.14),
    (True, 4, 8, 2, 0.18),
    (True, 5, 10, 2, 0.01),
    (True, 3, 12, 2, 0.04),
    (True, 6, 6, 3, 0.04),
]


def random_torus(seed):
    """Every fifth is near the impostor."""
    random = np.random.default_rng(seed)
    if seed % 5 == 0:
        terms = [(v * (1 + 0.12 * random.normal()), sites) for v, sites in IMPOSTOR]
        terms.append((random.uniform(0, 0.8) ** 2, [(0, 0, 0), (0, 0, 1)]))
        model = shaken(checkerboard(), random, random.choice([0, 0.03]))
        return Torus(model, terms, IMPOSTOR_PERIODS, 4, flat=True)
    bosons, particles, cells, body, _ = KINDS[random.choice(len(KINDS), p=[k[-1] for k in KINDS])]
    builders = models.checkerboard_fermions, models.kagome_fermions, models.haldane_bosons
    parent = builders[random.integers(3 if bosons else 2)]()
    model = shaken(parent.model, random, random.choice([0, 0.05, 0.15]))
    if random.random() < 0.5:  # time reversal, for the other sign of C
        model = sweep.Model(model.onsite.conj(), {d: t.conj() for d, t in model.hoppings.items()})
    orbitals, disorder = range(model.orbitals), random.uniform(0, 1)
    nearest = [[(0, 0, a)] * body for a in orbitals] if bosons else [s for _, s in terms_of(parent)]
    terms = [(1 + disorder * random.uniform(-1, 1), sites) for sites in nearest]
    reach = range(-(longest := random.integers(1, 3)), longest + 1)
    bonds = [
        [(0, 0, a), site]
        for a, site in product(orbitals, product(reach, reach, orbitals))
        if site > (0, 0, a)
    ]
    for bond in random.choice(len(bonds), random.integers(5), replace=False):
        terms.append((disorder * random.uniform(-0.3, 1), bonds[bond]))
    flat = bool(random.random() < 0.8)
    terms = [(float(strength) * (1 if flat else 10), sites) for strength, sites in terms]
    periods = PERIODS[cells][random.integers(len(PERIODS[cells]))]
    return Torus(model, terms, periods, particles, bosons, flat=flat)


def filling_of(torus):
    return Fraction(torus.particles, round(abs(np.linalg.det(torus.periods))))


def problem_of(torus):
    return sweep.Interacting(
        torus.model,
        torus.terms,
        filling_of(torus),
        statistics="bosons" if torus.bosons else "fermions",
        band=torus.bands[0],
        flat=torus.flat,
        mixing=torus.bands[1:] or None,
        promoted=torus.promoted,
    )


def overlap_without_conductance(torus):
    """With the parent that would name it if no flux were known; NaN if that path is not open."""
    system = System.filled(definition_of(problem_of(torus)), Cluster.of(torus.periods))
    ending = FluxEnding.NOT_ON_THE_MESH
    unknown = Conductance(ending, np.nan, np.nan, np.full((1, 1), np.nan), ending)

    def plan():
        search = yield from search_plan(system)
        return (yield from path_plan(system, search.ground, unknown))

    route = walk_here(plan(), system).outcome
    return route.target.overlap if route.theory and route.ending == Ending.OPEN else np.nan


@dataclass(frozen=True)
class Outcome:
    torus: Torus
    verdict: str
    name: str  # empty if it has none
    states: float
    measured: float
    flux_gap: float

    @classmethod
    def of(cls, torus):
        result = sweep.measure(problem_of(torus), cells=torus.periods)
        name = sweep.find_anyons(result).theory.replace("no match", "")
        numbers = result.degeneracy.item(), result.hall_conductance.item(), result.flux_gap.item()
        return cls(torus, result.verdict.item(), name, *numbers)

    @property
    def theory(self):
        """The conductance of every named liquid."""
        return chern_number(self.torus.model) * float(filling_of(self.torus))

    def independent(self):
        """A name must be decided, so it may take a finer grid."""
        return self.torus.conductance(int(self.states), (*GRIDS, 40) if self.name else GRIDS)
