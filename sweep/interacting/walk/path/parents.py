"""A theory's parent in the user's own bands, and its ground states there."""

from dataclasses import dataclass, replace

import numpy as np

from sweep.interacting.engine.steps import Plan, Result, Step, entry
from sweep.interacting.landau.components import components_of
from sweep.interacting.landau.fit import fitted_level
from sweep.interacting.landau.kernels import level_hamiltonian
from sweep.interacting.landau.translations import LevelBasis, find_basis
from sweep.interacting.manybody.kernels import groups_of
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import (
    FINE,
    Link,
    Node,
    Project,
    Solve,
    built,
    least_singular_value,
    solve_nodes,
)
from sweep.interacting.walk.spectra import Ground
from sweep.numerics.arrays import Array


def basis_of(project: Project, bench: Bench) -> LevelBasis:
    """In the Bloch states of that H. `Fit` has shown that there is one."""
    system = project.system(bench)
    basis = find_basis(system.bands, project.modes(bench), system.space)
    assert basis
    return basis


@dataclass(frozen=True, eq=False)
class Fit(Step):
    """How the bands look as Landau levels. Its entry is empty if the mesh does not show them.

    "chern_numbers" are those that the mesh sees in the flavours with particles, and "fits" their
    fitted interactions. "shape" is the torus's, and "fluxes" are those of the components.
    """

    project: Project

    def run(self, bench: Bench) -> Result:
        system = self.project.system(bench)
        basis = find_basis(system.bands, self.project.modes(bench), system.space)
        if not basis:
            return Result()
        handedness = system.definition.band.handedness * np.sign(np.linalg.det(basis.steps))
        found = {
            "shape": np.array(basis.shape),
            "chern_numbers": handedness
            * np.array([t.winding for t in basis.translations.values()]),
        }
        if not system.cluster.cells % basis.colours:
            components = [each for f in basis.translations for each in components_of(basis, f)]
            found["fluxes"] = np.array([component.flux for component in components])
        if basis.colours == 1:
            kernels = {
                content: kernel[groups_of(system.space, content).in_first_band]
                for content, kernel in bench.hamiltonian(self.project).kernels.items()
            }
            fits = [fitted_level(basis, kernels, flavour).fit for flavour in basis.translations]
            found["fits"] = np.array(fits)
        return Result(found)

    def __str__(self) -> str:
        return "the bands' Landau orbitals"


@dataclass(frozen=True, eq=False)
class LevelInBand(Step):
    """A level's Hamiltonian in the first kept band of each flavour, on the cluster's own shape."""

    project: Project
    level: LandauInteraction  # its flavours are those that have particles
    lacking: int | None = None  # a flavour that is to have one particle less

    def run(self, bench: Bench) -> Result:
        basis = basis_of(self.project, bench)
        level = self.level.on_flavours(list(basis.translations))
        if self.lacking is not None:
            basis = replace(basis, space=basis.space.without(basis.space.content(self.lacking)))
        return built(level_hamiltonian(level, basis, basis.shape), bench.system.steps)

    def __str__(self) -> str:
        return f"the level with {self.level}"


@dataclass(frozen=True)
class Target:
    """A level's lowest states in the sectors of H's ground states."""

    step: LevelInBand
    node: Node
    link: Array  # ⟨H's|the level's⟩

    @property
    def overlap(self) -> float:
        return least_singular_value(self.link)


def target_plan(ground: Ground, level: LandauInteraction) -> Plan[Target]:
    step = LevelInBand(ground.project, level)
    # Not from H's states as a guess: those of a crystal may be orthogonal to the level's.
    solves = tuple(Solve(step, s.sector, s.states, level.gap_unit, FINE) for s in ground.solves)
    (node,) = yield from solve_nodes([solves])
    overlap = yield from entry(Link(ground.solves, solves))
    return Target(step, node, overlap["link"])


def chemical_potential_plan(target: Target) -> Plan[float]:
    """The most energy that the level can give up with one particle."""
    populations = target.step.project.populations
    lowest = np.inf
    for flavour in np.flatnonzero(populations).tolist():
        fewer = replace(target.step, lacking=flavour)
        alike = (yield from entry(fewer))["alike"]
        sectors = np.unique(alike[alike >= 0]).tolist()
        found = yield [Solve(fewer, sector, 0, fewer.level.gap_unit) for sector in sectors]
        lowest = min(lowest, *(levels["energies"][0] for levels in found))
    return float(target.node.energies.max() - lowest)
