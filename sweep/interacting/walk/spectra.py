"""The lowest levels of H, its ground states, and what they hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil

import numpy as np

from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.conventions import LEVELS
from sweep.interacting.manybody.hamiltonian import space_numbers
from sweep.interacting.manybody.lanczos import DOUBLE_ONLY
from sweep.interacting.manybody.observables import entanglement_levels, occupation, structure_factor
from sweep.interacting.multiplet import Multiplet, find_multiplet, lowest_level
from sweep.interacting.system import System
from sweep.interacting.walk.solves import FINE, Node, Project, Solve, Solves, Spectrum, mixture
from sweep.interacting.walk.steps import Bench, Plan, Result, Step, entries, entry
from sweep.numerics.arrays import Array

_FINEST = 1e-9  # the residual of a small sector's ground states, in units of their gap


@dataclass(frozen=True)
class SectorLevels:
    energies: Array  # [sector, level]; NaN where there are no more
    resolution: float


@dataclass(frozen=True)
class Ground:
    """The isolated ground states of H, or else its lowest level."""

    project: Project
    levels: SectorLevels
    multiplet: Multiplet
    found: bool  # whether they are isolated, or stand out as the number that was given
    solves: Solves

    @property
    def node(self) -> Node:
        counts, energies = self.multiplet.counts, self.levels.energies
        padded = np.pad(energies, ((0, 0), (0, 1)), constant_values=np.nan)
        excited = np.array([own[counts.get(k, 0)] for k, own in enumerate(padded)])
        excited[np.isnan(excited)] = np.inf
        ground = {k: energies[k, :count] for k, count in counts.items()}
        return Node(
            self.solves, ground, excited, np.full(len(excited), self.levels.resolution), FINE
        )


def first_levels(cells: int) -> int:
    return max(2, ceil(2 * LEVELS / cells))


def levels_plan(project: Project, counts: Array) -> Plan[SectorLevels]:
    """`counts` levels of each sector, solved once for those that are alike."""
    alike = (yield from entry(project))["alike"]
    wanted = {
        k: (int(alike[k]), int(counts[alike == alike[k]].max(initial=2)))
        for k in np.flatnonzero(counts)
    }
    found = yield from entries({key: Spectrum(project, *key) for key in wanted.values()})
    energies = np.full((len(counts), counts.max()), np.nan)
    for sector, key in wanted.items():
        energies[sector, : counts[sector]] = found[key]["energies"][: counts[sector]]
    return SectorLevels(
        energies, max((float(own["resolution"]) for own in found.values()), default=0)
    )


def lowest_levels_plan(system: System, project: Project, each: int = 0) -> Plan[SectorLevels]:
    """A sector gets more levels until its last lies above the LEVELS lowest of all."""
    most = np.minimum(system.space.sizes, max(LEVELS, each))
    counts = np.minimum(max(each, first_levels(system.cluster.cells)), most)
    while True:
        levels = yield from levels_plan(project, counts)
        ascending = np.sort(levels.energies[np.isfinite(levels.energies)])
        highest = ascending[LEVELS - 1] if len(ascending) >= LEVELS else np.inf
        low = np.fmax.reduce(levels.energies, axis=1) < highest - levels.resolution
        more = np.where(low, np.minimum(2 * counts, most), counts)
        if (more == counts).all():
            return levels
        counts = more


def multiplet_of(system: System, levels: SectorLevels, states: int | None) -> Multiplet | None:
    space = system.space.first_band
    return find_multiplet(
        levels.energies, levels.resolution, system.filling, space.bosons, space.dimension, states
    )


def ground_of(system: System, project: Project, levels: SectorLevels, states: int | None) -> Ground:
    found = multiplet_of(system, levels, states)
    multiplet = found or lowest_level(levels.energies, levels.resolution)
    return Ground(
        project, levels, multiplet, bool(found), solves_of(system, project, levels, multiplet)
    )


def solves_of(
    system: System, project: Project, levels: SectorLevels, multiplet: Multiplet
) -> Solves:
    scale = float(np.nanmax(levels.energies) - np.nanmin(levels.energies))
    gap = multiplet.gap if 0 < multiplet.gap < np.inf else scale or 1.0
    residual = FINE if system.space.sizes.max() > DOUBLE_ONLY else _FINEST
    # Among degenerate levels any state is as good as another, and more digits would never come.
    residual = residual if multiplet.gap else max(residual, levels.resolution / gap)
    return tuple(
        Solve(project, k, n, gap, residual, None, False) for k, n in multiplet.counts.items()
    )


@dataclass(frozen=True, eq=False)
class Observe(Step):
    project: Project
    solves: Solves

    def run(self, bench: Bench) -> Result:
        own, densities = (
            mixture(self.solves, bench),
            bench.system.densities(self.project.modes(bench)),
        )
        found = {"occupation": occupation(own), "structure": structure_factor(own, densities)}
        return Result(found | {"form": (abs(densities[..., 0, 0]) ** 2).mean(axis=1)})

    def __str__(self) -> str:
        return "the occupation and the structure factor"


@dataclass(frozen=True, eq=False)
class Entangle(Step):
    solves: Solves
    particles: int

    def run(self, bench: Bench) -> Result:
        return Result({"levels": entanglement_levels(mixture(self.solves, bench), self.particles)})

    def __str__(self) -> str:
        return f"the entanglement spectrum of {self.particles} particles"


@dataclass(frozen=True, eq=False)
class Keep(Step):
    """The eigenstates, with all that is needed to use them without the model."""

    project: Project
    solves: Solves
    energies: Sequence[float]
    isolated: bool
    is_result = True

    @classmethod
    def of(cls, ground: Ground) -> "Keep":
        return cls(ground.project, ground.solves, ground.node.energies.tolist(), ground.found)

    def run(self, bench: Bench) -> Result:
        system, modes = bench.system, self.project.modes(bench)
        saved = {
            "space": space_numbers(system.space),
            "bands": np.array(system.definition.bands),
            "flux": np.array(self.project.flux),
            "energies": np.array(self.energies),
            "isolated": np.array(self.isolated),
            "bloch": modes.vectors,
            "wave-vectors": system.wave_vectors,
            "densities": system.densities(modes),
        }
        if isinstance(band := system.definition.band, PlaneWaveBand):
            folded = (modes.momenta - band.zones(modes.momenta)).reshape(-1, 1, 2)
            saved["waves"] = (folded + band.waves) @ band.reciprocal
        for solve in self.solves:
            own = bench.arrays(solve)
            saved[f"sector-{solve.sector}"] = (
                own["turn"].conj().astype(own["states"].dtype) @ own["states"]
            )
        return Result(saved=saved)

    def __str__(self) -> str:
        return "keeping the ground states"
