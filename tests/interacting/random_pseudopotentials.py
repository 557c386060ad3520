"""Seeded random pseudopotentials in a Landau level, and what a name can be checked against."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
from scipy.special import gamma

import sweep
from tests.interacting.landau_states import LandauTorus, least_overlap

HEXAGONAL, SQUARE, OBLIQUE = 60, 90, 75  # the angle of a cell
# Whether they are bosons, the particles, the torus's periods in cells, and the angle. Some are too
# small for their filling, since that is where a false name is likeliest.
CLUSTERS = [
    # Laughlin's fillings, and a conjugate
    (False, 4, ((2, 2), (-2, 4)), HEXAGONAL),
    (False, 5, ((4, 1), (1, 4)), SQUARE),
    (False, 8, ((4, 0), (0, 3)), OBLIQUE),
    (False, 3, ((4, 1), (1, 4)), OBLIQUE),
    (True, 4, ((2, 2), (-2, 2)), SQUARE),
    (True, 5, ((3, 1), (-1, 3)), OBLIQUE),
    (True, 4, ((4, 0), (0, 4)), HEXAGONAL),
    # Jain's
    (False, 6, ((4, 1), (1, 4)), SQUARE),
    (False, 4, ((3, 1), (-1, 3)), OBLIQUE),
    (False, 9, ((5, 0), (1, 3)), HEXAGONAL),
    (False, 4, ((4, 1), (-2, 3)), SQUARE),
    (True, 6, ((3, 0), (0, 3)), HEXAGONAL),
    (True, 6, ((2, 2), (-2, 2)), SQUARE),
    # The paired ones, and Read and Rezayi's
    (False, 4, ((2, 2), (-2, 2)), SQUARE),
    (False, 8, ((4, 0), (0, 4)), HEXAGONAL),
    (True, 6, ((3, 0), (1, 2)), OBLIQUE),
    (True, 4, ((2, 0), (0, 2)), HEXAGONAL),
    (True, 6, ((2, 1), (-2, 2)), SQUARE),
    (True, 8, ((2, 2), (-2, 2)), SQUARE),
    (True, 9, ((3, 0), (1, 2)), HEXAGONAL),
]
LARGEST_MOMENTUM = 9
# A model state's weights are rounding beyond this entanglement level.
ZERO_WEIGHT = 25
# With this the two sets of states share half their weight. Unrelated ones reach about 0.1.
AGREEING_OVERLAP = 0.5**0.5


def coulomb_pseudopotential(m, is_next_level):
    lowest = gamma(m + 0.5) / (2 * gamma(m + 1))
    return (
        lowest * (m - 3 / 8) * (m - 11 / 8) / ((m - 0.5) * (m - 1.5)) if is_next_level else lowest
    )


@dataclass(frozen=True)
class RandomLevel:
    bosons: bool
    particles: int
    periods: tuple
    angle: float
    strengths: dict

    @classmethod
    def of(cls, seed):
        """Near Coulomb's in the lowest or the next level, of short range, or of any shape."""
        random = np.random.default_rng(seed)
        bosons, *cluster = CLUSTERS[seed % len(CLUSTERS)]
        momenta = np.arange(0 if bosons else 1, LARGEST_MOMENTUM + 1, 2)
        kind = random.choice(["lowest level", "next level", "short", "any"], p=[0.4, 0.2, 0.3, 0.1])
        if kind == "short":
            strengths = np.cumprod([1, *random.uniform(0, 0.7, len(momenta) - 1)])
        elif kind == "any":
            strengths = random.uniform(-0.2, 1, len(momenta)) * 0.7 ** np.arange(len(momenta))
        else:
            # Only the drops from one V_m to the next matter, so it is those that are shaken.
            coulomb = coulomb_pseudopotential(
                np.append(momenta, momenta[-1] + 2), kind == "next level"
            )
            drops = -np.diff(coulomb) * np.exp(
                random.uniform(0, 0.8) * random.normal(size=len(momenta))
            )
            strengths = np.cumsum(drops[::-1])[::-1]
        return cls(bosons, *cluster, dict(zip(momenta.tolist(), strengths.tolist(), strict=True)))

    @property
    def cell(self):
        return np.array([(1, 0), (np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle)))])

    @property
    def torus(self):
        shape = tuple(map(tuple, self.periods @ self.cell))
        orbitals = round(abs(np.linalg.det(self.periods)))
        return LandauTorus(shape, orbitals, self.particles, self.bosons)

    @property
    def filling(self):
        return Fraction(self.particles, self.torus.orbitals)

    def measure(self):
        statistics = "bosons" if self.bosons else "fermions"
        level = sweep.LandauLevel(0, self.cell)
        problem = sweep.Interacting(level, self.strengths, self.filling, statistics=statistics)
        return sweep.measure(problem, cells=self.periods)

    def evidence(self, name, degeneracy):
        """Pair terms treat particles and holes alike, so a conjugate is compared as its holes."""
        torus = self.torus
        if not self.bosons and self.filling > Fraction(1, 2) and "Read-Rezayi" not in name:
            torus = torus.holes
        if not self.bosons and self.filling == Fraction(2, 5) and "Read-Rezayi" in name:
            torus = torus.holes
        states = torus.lowest(torus.pseudopotentials(self.strengths), 2, degeneracy)[1]
        known = known_states(torus, name, degeneracy)
        cut = min(3, torus.particles // 2)
        known_count = count_below_gap(torus.entanglement_levels(known, cut))
        # The highest levels are sparse, so a gap between two of them says nothing.
        levels = torus.entanglement_levels(states, cut)
        lower = levels[: (known_count + len(levels)) // 2 + 1]
        return Evidence(least_overlap(states, known), count_below_gap(lower), known_count)

    def __str__(self):
        statistics = "bosons" if self.bosons else "fermions"
        return f"{self.particles} {statistics} at {self.filling}"


@dataclass(frozen=True)
class Evidence:
    """How the ground states compare with the exact ones of their name, or with Coulomb's."""

    overlap: float
    count: int  # of entanglement levels below the widest gap
    known_count: int

    @property
    def agrees(self):
        return self.overlap >= AGREEING_OVERLAP or self.count == self.known_count


@cache
def known_states(torus, name, degeneracy):
    if "Jain" in name:
        return torus.lowest(torus.coulomb(), 2, degeneracy)[1]
    if "Laughlin" in name:
        forbidden = range(0 if torus.bosons else 1, torus.orbitals // torus.particles, 2)
        body, kernel = 2, torus.pseudopotentials(dict.fromkeys(forbidden, 1))
    else:
        body = 4 if "Read-Rezayi" in name else 3
        kernel = torus.contact(body)
    levels, states = torus.lowest(kernel, body, degeneracy)
    assert abs(levels).max() < 1e-9, f"{name} does not have {degeneracy} zero modes"
    return states


def count_below_gap(levels):
    return int(np.diff(np.minimum(levels, ZERO_WEIGHT)).argmax()) + 1
