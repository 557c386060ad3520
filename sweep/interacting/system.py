"""A problem on one cluster: its modes (band, k), and its Hamiltonian at any flux."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

FINGERPRINT_PARTS = 5


@dataclass(frozen=True, eq=False)
class Definition:
    """All that the solvers know of an `Interacting`."""

    band: Band
    bands: tuple[int, ...]  # those that are kept; the first is `band`
    interaction: Interaction
    filling: Fraction
    bosons: bool
    flattened: tuple[float, ...] | None  # the energy of each band, if they have no dispersion
    promoted: int | None
    chern_number: float  # NaN if the band touches another that is kept

    @property
    def statistics(self) -> str:
        return "bosons" if self.bosons else "fermions"

    def fingerprint(self) -> Array:
        """Numbers that change with the problem but, unlike a hash, survive rounding.

        Each is of quantities with the same units, so that none can hide another.
        """
        states = self.band.states_of(self.bands, self.band.samples)
        cap = -1 if self.promoted is None else self.promoted
        choices = float(self.filling), self.flattened is None, self.bosons, cap, *self.bands
        strengths, places = self.interaction.numbers(self.band)
        shape = self.band.signature(states)
        # With the next band, since the energies of a flat band at zero are nothing but rounding.
        bands = range(min(self.band.count, max(self.bands) + 2))
        energies = self.band.solve(self.band.samples, bands)[0]
        return np.array(
            [weighted_total(part) for part in (energies, shape, strengths, places, choices)]
        )


def weighted_total(values: ArrayLike) -> float:
    numbers = np.ravel(values)
    return float(numbers @ np.cos(np.arange(1, len(numbers) + 1) ** 1.5) + 2 * abs(numbers).sum())


@dataclass(frozen=True, eq=False)
class System:
    definition: Definition
    cluster: Cluster
    particles: int

    @classmethod
    def filled(cls, definition: Definition, cluster: Cluster) -> "System":
        """With as many particles as the filling puts on the cluster."""
        return cls(definition, cluster, int(definition.filling * cluster.cells))

    @property
    def space(self) -> FockSpace:
        own = self.definition
        return FockSpace(self.cluster, self.particles, own.bosons, len(own.bands), own.promoted)

    @property
    def filling(self) -> Fraction:
        return Fraction(self.particles, self.cluster.cells)

    @property
    def bodies(self) -> list[int]:
        return [body for body in self.definition.interaction.bodies if body <= self.particles]

    @property
    def steps(self) -> Array:
        """The mesh's two shortest."""
        return self.cluster.shortest_steps(self.definition.band.metric)

    def momenta(self, flux: ArrayLike) -> Array:
        return np.asarray(self.cluster.momenta + self.cluster.offset(flux))

    def modes(self, flux: ArrayLike) -> States:
        """[band, k]"""
        own = self.definition
        states = own.band.states_of(own.bands, self.momenta(flux))
        if own.flattened is None:
            return states
        return replace(states, energies=np.outer(own.flattened, np.ones(self.cluster.cells)))

    def hamiltonian(self, modes: States) -> FockHamiltonian:
        kernels = self.definition.interaction.kernels(self.definition.band, modes, self.space)
        return FockHamiltonian(self.space, kernels, modes.energies.ravel())

    @property
    def wave_vectors(self) -> Array:
        """Each momentum of the cluster, as it is in the first zone."""
        return np.asarray(self.cluster.momenta - self.definition.band.zones(self.cluster.momenta))

    def densities(self, modes: States) -> Array:
        """[q, k, to band, from band]: ⟨k + q| exp(iq·r) |k⟩ for each of the `wave_vectors`."""
        return np.array(
            [
                self.definition.band.matrices(moved(modes, targets, q), modes)
                for targets, q in zip(self.cluster.sums, self.wave_vectors, strict=True)
            ]
        )

    def __str__(self) -> str:
        return f"{self.particles} {self.definition.statistics} on {self.cluster} cells"


def moved(modes: States, targets: Array, step: Array) -> States:
    """For each k, the states `targets[k]`, which are at k + step up to a reciprocal vector."""
    return States(modes.momenta + step, modes.energies[:, targets], modes.vectors[:, targets])
