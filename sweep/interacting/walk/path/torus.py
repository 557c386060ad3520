"""A parent in plain Landau orbitals, where its torus can have any shape and fluxes."""

from dataclasses import dataclass
from math import gcd

import numpy as np

from sweep.errors import RunError
from sweep.interacting.engine.steps import Plan, Result, Step, entries, entry
from sweep.interacting.landau.kernels import level_hamiltonian
from sweep.interacting.landau.translations import LevelBasis, Shape
from sweep.interacting.manybody.probes import probed, random_probes
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.interacting.manybody.symmetry import is_symmetry
from sweep.interacting.multiplet import Multiplet, lowest_states
from sweep.interacting.system import Fluxes
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.walk.bench import Bench
from sweep.interacting.walk.solves import FINE, ROUGH, Solve, Solves, built
from sweep.numerics.arrays import Array


@dataclass(frozen=True)
class Torus:
    """A level with several components. Nothing of a user's bands is left in it."""

    level: LandauInteraction  # between the components
    orbitals: int  # of each component
    populations: Populations
    signs: tuple[int, ...]  # of each component's C, relative to the first's
    bosons: bool
    states: int  # the ground states

    @classmethod
    def of(cls, level: LandauInteraction, liquid: Liquid) -> "Torus":
        """The colours of a band share its particles equally."""
        colours = liquid.colours
        return cls(
            level.among_colours(colours),
            liquid.cells // colours,
            tuple(count // colours for count in liquid.populations) * colours,
            tuple(sign * liquid.signs[0] for sign in liquid.signs) * colours,
            liquid.bosons,
            liquid.states,
        )

    def basis(self, fluxes: Fluxes = ()) -> LevelBasis:
        """With no flux through any component, unless they are given."""
        each = np.array(fluxes) if fluxes else np.zeros((len(self.signs), 2))
        return LevelBasis.of_orbitals(
            self.orbitals, self.populations, self.bosons, self.signs, each
        )

    @property
    def space(self) -> FockSpace:
        return self.basis().space

    @property
    def distinct(self) -> int:
        """Moving each particle to the next orbital leads from these sectors to all the others."""
        return gcd(self.orbitals, sum(self.populations))

    @property
    def copies(self) -> int:
        """How many sectors each of the distinct ones stands for."""
        return self.orbitals // self.distinct

    def moved(self, values: Array, copy: int) -> Array:
        """Values [..., mode], as the state sees them that has been moved by `copy` orbitals."""
        by_component = values.reshape(*values.shape[:-1], -1, self.orbitals)
        return np.roll(by_component, -copy, axis=-1).reshape(values.shape)

    def turned(self, values: Array) -> Array:
        """Amplitudes [..., mode], in the orbitals of the torus that is turned by a right angle."""
        parts = np.split(values, len(self.signs), axis=-1)
        transforms = [np.fft.fft if sign > 0 else np.fft.ifft for sign in self.signs]
        turned = [fft(part, norm="ortho") for fft, part in zip(transforms, parts, strict=True)]
        return np.concatenate(turned, axis=-1)


@dataclass(frozen=True, eq=False)
class Sheared(Step):
    """The level's Hamiltonian on a torus of that shape."""

    torus: Torus
    shape: Shape
    fluxes: Fluxes = ()  # of the components

    def run(self, bench: Bench) -> Result:
        basis = self.torus.basis(self.fluxes)
        hamiltonian = level_hamiltonian(self.torus.level, basis, self.shape)
        next_orbitals = self.torus.moved(np.arange(basis.space.modes), 1)
        if not is_symmetry(hamiltonian, next_orbitals, plain=True):
            raise RunError(f"{self} has lost its translations; please report this")
        return built(hamiltonian, basis.steps)

    def __str__(self) -> str:
        return "the level with {} at x = {:g}, w = {:.3g}".format(self.torus.level, *self.shape)


@dataclass(frozen=True, eq=False)
class ProbeLevel(Step):
    """What the probes give, [probe, state], for each copy of the level's states."""

    torus: Torus
    solves: Solves
    turned: bool = False  # whether the states are first turned by a right angle

    def run(self, bench: Bench) -> Result:
        torus = self.torus
        probes = random_probes(torus.space, torus.states)
        if self.turned:
            probes = torus.turned(probes)
        found = [
            probed(torus.space, solve.sector, torus.moved(probes, copy), solve.vectors(bench))
            for solve in self.solves
            for copy in range(torus.copies)
        ]
        return Result({"probes": np.hstack(found)})

    def __str__(self) -> str:
        return f"probing {self.solves[0].hamiltonian}"


def multiplet_plan(torus: Torus, shape: Shape) -> Plan[Multiplet | None]:
    """The level's lowest states among the distinct sectors, unless the next is as low."""
    hamiltonian = Sheared(torus, shape)
    count = torus.states // torus.copies
    unit = torus.level.gap_unit
    alike = (yield from entry(hamiltonian))["alike"][: torus.distinct].tolist()
    # To find one state, each sector's lowest level is enough. The next in its own comes later.
    states = 0 if count == 1 and torus.distinct > 1 else count
    solves = {k: Solve(hamiltonian, k, states, unit, ROUGH if states else FINE) for k in alike}
    solves.pop(-1, None)  # an empty sector
    found = yield from entries(solves)
    energies = np.full((torus.distinct, states + 1), np.nan)
    for sector, first in enumerate(alike):
        if first in found:
            energies[sector] = found[first]["energies"]
    multiplet = lowest_states(np.where(np.isfinite(energies), energies, np.nan), count)
    return multiplet if multiplet.gap > 2 * ROUGH * unit else None
