"""The lowest levels of H at given populations, and its ground states."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil

import numpy as np

from sweep.interacting.conventions import LEVELS
from sweep.interacting.engine.steps import Plan, entries, entry
from sweep.interacting.manybody.eigensolver.solver import DOUBLE_ONLY
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.multiplet import Multiplet, find_multiplet, lowest_level
from sweep.interacting.system import System
from sweep.interacting.walk.observing import Keep
from sweep.interacting.walk.solves import FINE, Node, Project, Solve, Solves, Spectrum, states_error
from sweep.numerics.arrays import Array

_FINEST = 1e-9  # a small sector's residual, in units of the gap; its digits cost nothing
_FEWEST_LEVELS = 2  # one alone would not show whether it has converged


@dataclass(frozen=True)
class SectorLevels:
    """The lowest levels of one Hamiltonian, by total momentum."""

    energies: Array  # [sector, level]; NaN where there are no more, or none were solved
    resolution: float  # the solver's largest residual: closer levels may be degenerate
    error: float = 0.0  # zero if the solver reached its goal, and else its bound on their errors
    beyond: Array | float = np.nan  # [sector]: the solver's lower bound on the next level, or NaN

    @property
    def lowest(self) -> float:
        """NaN if there are none."""
        return float(np.fmin.reduce(self.energies, axis=None, initial=np.nan))


@dataclass(frozen=True)
class Ground:
    """The isolated ground states of H, or else its lowest level."""

    project: Project
    levels: SectorLevels
    multiplet: Multiplet
    found: bool  # whether they are isolated, or stand out as the number that was given
    solves: Solves  # the steps that give their vectors
    error: float = np.nan  # `solved_plan` measures it: the angle between those and the true states

    @property
    def energies(self) -> dict[int, Array]:
        """By sector."""
        return {k: self.levels.energies[k, :count] for k, count in self.multiplet.counts.items()}

    @property
    def excited(self) -> Array:
        """[sector]: the lowest level that is no ground state, or else a bound; inf if none."""
        padded = np.pad(self.levels.energies, ((0, 0), (0, 1)), constant_values=np.nan)
        counts = self.multiplet.counts
        levels = np.array([row[counts.get(sector, 0)] for sector, row in enumerate(padded)])
        levels = np.where(np.isnan(levels), self.levels.beyond, levels)
        return np.where(np.isnan(levels), np.inf, levels)

    @property
    def node(self) -> Node:
        """As the start of a path."""
        margins = np.full(len(self.excited), self.levels.resolution)
        return Node(self.solves, self.energies, self.excited, margins, self.error)

    @property
    def keep(self) -> Keep:
        energies = np.concatenate(list(self.energies.values()))
        return Keep(self.project, self.solves, energies.tolist(), self.found)


def first_levels(cells: int) -> int:
    """Of each sector, at first: twice its share of the `LEVELS` lowest, which is mostly enough."""
    return max(_FEWEST_LEVELS, ceil(2 * LEVELS / cells))


def level_counts(space: FockSpace, levels: int, sectors: Sequence[int] | None = None) -> Array:
    """[sector]: how many levels to solve for, if that many are wanted in those sectors."""
    counts = np.minimum(max(_FEWEST_LEVELS, levels), space.sizes)
    if sectors is not None:
        counts[~np.isin(np.arange(space.cells), sectors)] = 0
    return np.asarray(counts)


def levels_plan(project: Project, counts: Array) -> Plan[SectorLevels]:
    """`counts` levels of each sector, solved once for those that are alike."""
    alike = (yield from entry(project))["alike"]
    steps = {}
    for sector in np.flatnonzero(counts):
        levels = counts[alike == alike[sector]].max(initial=_FEWEST_LEVELS)
        steps[sector] = Spectrum(project, int(alike[sector]), int(levels))
    found = yield from entries(steps)
    energies = np.full((len(counts), counts.max(initial=1)), np.nan)
    beyond = np.full(len(counts), np.nan)
    for sector, solved in found.items():
        count = counts[sector]
        energies[sector, :count] = solved["energies"][:count]
        beyond[sector] = np.append(solved["energies"], solved.get("beyond", np.nan))[count]
    resolution = max((float(solved["resolution"]) for solved in found.values()), default=0.0)
    error = max((float(solved.get("error", 0.0)) for solved in found.values()), default=0.0)
    return SectorLevels(energies, resolution, error, beyond)


def lowest_levels_plan(system: System, project: Project, each: int = 0) -> Plan[SectorLevels]:
    """A sector gets more levels than `each`, until its next lies above the `LEVELS` lowest."""
    most = level_counts(system.space, max(LEVELS, each))
    counts = level_counts(system.space, max(each, first_levels(system.cluster.cells)))
    while True:
        levels = yield from levels_plan(project, counts)
        ascending = np.sort(levels.energies[np.isfinite(levels.energies)])
        highest = ascending[LEVELS - 1] if len(ascending) >= LEVELS else np.inf
        next_level = np.fmax.reduce(levels.energies, axis=1)
        if system.space.sizes.max() > DOUBLE_ONLY:  # in a smaller one, more levels cost nothing
            next_level = np.fmax(next_level, levels.beyond)
        may_hide_more = next_level < highest - levels.resolution
        more = np.where(may_hide_more, np.minimum(2 * counts, most), counts)
        if (more == counts).all():
            return levels
        counts = more


def multiplet_of(system: System, levels: SectorLevels, states: int | None) -> Multiplet | None:
    """The isolated ground states, or as many as are given if a gap follows them."""
    space = system.space
    fillings = [Fraction(particles, space.cells) for particles in system.populations]
    # The low levels are those of the first band, unless that is full and leaves no freedom.
    dimension = space.first_band.dimension if space.first_band.dimension > 1 else space.dimension
    return find_multiplet(
        levels.energies, levels.resolution, fillings, space.bosons, dimension, states
    )


def ground_of(system: System, project: Project, levels: SectorLevels, states: int | None) -> Ground:
    if multiplet := multiplet_of(system, levels, states):
        return given_ground(system, project, levels, multiplet, found=True)
    lowest = lowest_level(levels.energies, levels.resolution)
    return given_ground(system, project, levels, lowest, found=False)


def given_ground(
    system: System, project: Project, levels: SectorLevels, multiplet: Multiplet, found: bool
) -> Ground:
    """With the solves that give the vectors of those levels."""
    gap = multiplet.gap
    if not 0 < gap < np.inf:
        gap = float(np.nanmax(levels.energies) - levels.lowest) or 1.0
    residual = FINE if system.space.sizes.max() > DOUBLE_ONLY else _FINEST
    if not multiplet.gap:
        # Among degenerate levels any state is as good as another, and more digits would never come.
        residual = max(residual, levels.resolution / gap)
    solves = tuple(
        Solve(project, sector, count, gap, residual, next_level=False)
        for sector, count in multiplet.counts.items()
    )
    return Ground(project, levels, multiplet, found, solves)


def solved_plan(ground: Ground) -> Plan[Ground]:
    """Solves for the vectors, and bounds their error by the residuals that the solver left."""
    error = yield from states_error(ground.solves)
    return replace(ground, error=error)
