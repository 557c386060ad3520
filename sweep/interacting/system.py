"""A problem as the solvers know it, and on one cluster: its modes, and its Hamiltonian."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster
from sweep.interacting.interactions.interaction import Interaction, Sea
from sweep.interacting.manybody.hamiltonian import FockHamiltonian
from sweep.interacting.manybody.kernels import Kernels
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array

Flux = tuple[float, float]  # the turns through the cluster's two periods
Fluxes = tuple[Flux, ...]  # of each flavour
NO_FLUX = (0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Flavour:
    """A spin, valley or layer, whose number of particles is conserved."""

    name: str  # empty if it is the only one
    band: Band
    flattened: tuple[float, ...] | None  # the energy of each kept band, if they have no dispersion
    chern_number: float  # of `band` alone, however many bands are filled; NaN if it touches another
    background: tuple[tuple[int, float], ...] = ()  # bands with their fixed occupations


@dataclass(frozen=True, eq=False)
class Definition:
    """All that the solvers know of an `Interacting`."""

    flavours: tuple[Flavour, ...]
    bands: tuple[int, ...]  # those that are kept; the first is each flavour's `band`
    interaction: Interaction[Any]
    filling: Fraction  # of all flavours together
    bosons: bool
    promoted: int | None
    fillings: tuple[Fraction, ...] | None  # of each flavour; None if the populations are searched
    flips: int | None  # how far that search goes from the most polarised populations

    @property
    def band(self) -> Band:
        """The first flavour's. All flavours share its lattice, and its mesh if it has one."""
        return self.flavours[0].band

    @property
    def flavour_bands(self) -> list[Band]:
        return [flavour.band for flavour in self.flavours]

    @property
    def flavour_names(self) -> tuple[str, ...]:
        return tuple(flavour.name for flavour in self.flavours)

    @property
    def metric(self) -> Array:
        """The flavours' mean quantum metric."""
        return np.asarray(np.mean([band.metric for band in self.flavour_bands], axis=0))

    @property
    def chern_number(self) -> float:
        """The first flavour's."""
        return self.flavours[0].chern_number

    @property
    def chern_numbers(self) -> tuple[float, ...]:
        return tuple(flavour.chern_number for flavour in self.flavours)

    @property
    def statistics(self) -> str:
        return "bosons" if self.bosons else "fermions"

    @property
    def is_flat(self) -> bool:
        return self.flavours[0].flattened is not None

    @property
    def has_background(self) -> bool:
        return any(flavour.background for flavour in self.flavours)

    @property
    def lacks_charging(self) -> bool:
        """Whether the term q = 0 of a V(q) is left out, which lowers a charge gap by V(0)/area."""
        return self.interaction.leaves_out_zero

    @property
    def cell_multiple(self) -> int:
        """The populations are whole on clusters whose cells are a multiple of this."""
        return lcm(*(filling.denominator for filling in self.fillings or [self.filling]))

    def fits(self, cluster: Cluster) -> bool:
        return cluster.cells % self.cell_multiple == 0

    def populations_on(self, cluster: Cluster, particles: int | None = None) -> list[Populations]:
        """All that are to be solved, the most polarised first. The filling must fit the cluster.

        With `particles`, they are those of a search with that total. If the modes are too few
        for any, there is one whose space is empty.
        """
        if particles is None and self.fillings is not None:
            return [tuple(int(filling * cluster.cells) for filling in self.fillings)]
        total = int(self.filling * cluster.cells) if particles is None else particles
        room = total if self.bosons else min(total, self._most_fermions(cluster.cells))
        fewest_in_fullest = 0 if self.flips is None else room - self.flips
        found = [
            populations
            for populations in _partitions(total, len(self.flavours), room)
            if max(populations) >= fewest_in_fullest
        ]
        found.sort(key=lambda populations: sorted(populations, reverse=True), reverse=True)
        return found or [next(_partitions(total, len(self.flavours), total))]

    def _most_fermions(self, cells: int) -> int:
        """Of one flavour."""
        further = cells * (len(self.bands) - 1)
        return cells + (further if self.promoted is None else min(further, self.promoted))

    def fingerprint(self) -> Array:
        """Numbers that change with the problem but, unlike a hash, survive rounding.

        Each is of quantities with the same units, so that none can hide another. Stores of format 4
        hold the first five, so those must stay as they are for one flavour with no background.
        """
        bands = self.flavour_bands
        # With the next band, since the energies of a flat band at zero are nothing but rounding.
        energies = [
            band.solve(band.samples, range(min(band.count, max(self.bands) + 2)))[0]
            for band in bands
        ]
        shapes = [band.signature(band.states_of(self.bands, band.samples)) for band in bands]
        strengths, places = self.interaction.numbers(self.band)
        seas = [flavour.band.sea_numbers(dict(flavour.background)) for flavour in self.flavours]
        parts: list[list[Any]] = [
            energies,
            shapes,
            [strengths],
            [places],
            [self._choices()],
            [band.hamiltonian_numbers() for band in bands],
            [*(band.basis_numbers() for band in bands), *seas],
            [self.interaction.profile(bands)],
        ]
        return np.array([weighted_total(np.concatenate(part, axis=None)) for part in parts])

    def _choices(self) -> list[float]:
        """The arguments that are neither bands nor an interaction, with −1 for None."""
        cap = -1 if self.promoted is None else self.promoted
        choices = [float(self.filling), not self.is_flat, self.bosons, cap, *self.bands]
        if len(self.flavours) > 1:
            choices += [
                -1 if self.flips is None else self.flips,
                *map(float, self.fillings or [-1]),
            ]
            choices += ",".join(self.flavour_names).encode(errors="replace")
        for place, flavour in enumerate(self.flavours):
            for band, occupation in flavour.background:
                choices += [-2 - place, band, occupation]
        return choices


def weighted_total(values: ArrayLike) -> float:
    """A sum with irregular positive weights, which changes with any value and with their order."""
    numbers = np.ravel(values)
    return float(numbers @ np.cos(np.arange(1, len(numbers) + 1) ** 1.5) + 2 * abs(numbers).sum())


def _partitions(total: int, parts: int, most: int) -> Iterator[Populations]:
    """Every tuple of that many numbers up to `most` with that total, in descending order."""
    if parts == 1:
        yield from [(total,)] if total <= most else []
        return
    for first in range(min(total, most), -1, -1):
        yield from ((first, *rest) for rest in _partitions(total - first, parts - 1, most))


@dataclass(frozen=True, eq=False)
class System:
    """A problem on a cluster, with a number of particles in each flavour.

    Its Hamiltonian is Σ ε n over the modes (flavour, band, k), plus the background's potential,
    plus the normal-ordered interaction between those modes.
    """

    definition: Definition
    cluster: Cluster
    populations: Populations

    @classmethod
    def filled(cls, definition: Definition, cluster: Cluster) -> "System":
        """With as many particles as the filling puts on the cluster, as polarised as it allows."""
        return cls(definition, cluster, definition.populations_on(cluster)[0])

    def with_populations(self, populations: Iterable[int]) -> "System":
        return replace(self, populations=tuple(map(int, populations)))

    @property
    def particles(self) -> int:
        return sum(self.populations)

    @property
    def bands(self) -> list[Band]:
        """Of each flavour."""
        return self.definition.flavour_bands

    @property
    def space(self) -> FockSpace:
        definition = self.definition
        bands = len(definition.bands)
        return FockSpace(
            self.cluster, self.populations, definition.bosons, bands, definition.promoted
        )

    @property
    def filling(self) -> Fraction:
        return Fraction(self.particles, self.cluster.cells)

    @property
    def bodies(self) -> list[int]:
        """The sizes of the interaction's terms, of those that there are enough particles for."""
        return [body for body in self.definition.interaction.bodies if body <= self.particles]

    @property
    def contents(self) -> list[Populations]:
        """The groups of particles that the interaction acts on."""
        return self.definition.interaction.contents(self.space)

    @property
    def steps(self) -> Array:
        """The mesh's two shortest."""
        return self.cluster.shortest_steps(self.definition.metric)

    def momenta(self, flux: ArrayLike) -> Array:
        return np.asarray(self.cluster.momenta + self.cluster.offset(flux))

    def common(self, flux: Flux = NO_FLUX) -> Fluxes:
        """The same flux for every flavour."""
        return (flux,) * len(self.populations)

    def modes(self, fluxes: Fluxes) -> list[States]:
        """Each flavour's states [band, k]."""
        modes = []
        for flavour, flux in zip(self.definition.flavours, fluxes, strict=True):
            states = flavour.band.states_of(self.definition.bands, self.momenta(flux))
            if flavour.flattened is not None:
                energies = np.outer(flavour.flattened, np.ones(self.cluster.cells))
                states = replace(states, energies=energies)
            modes.append(states)
        return modes

    def hamiltonian(self, modes: Sequence[States]) -> FockHamiltonian:
        kernels = self.definition.interaction.kernels(self.bands, modes, self.space)
        return FockHamiltonian.of(self.space, kernels | self._one_body_kernels(modes))

    def _one_body_kernels(self, modes: Sequence[States]) -> Kernels:
        """The bands' energies, and the background's potential, which also couples the bands."""
        space = self.space
        energies = np.array([states.energies.T for states in modes])
        matrices = energies[..., None] * np.eye(space.bands, dtype=complex)
        for sea in self._seas(modes):
            matrices += self.definition.interaction.mean_field(self.bands, modes, space, sea)
        return {space.content(flavour): blocks.ravel() for flavour, blocks in enumerate(matrices)}

    def _seas(self, modes: Sequence[States]) -> Iterator[Sea]:
        """On the cluster's momenta, which move with the flux; for arrays, on their own mesh."""
        for place, flavour in enumerate(self.definition.flavours):
            if flavour.background:
                bands, occupations = zip(*flavour.background, strict=True)
                momenta = flavour.band.survey(modes[place].momenta[0])
                yield Sea(place, flavour.band.states_of(bands, momenta), np.array(occupations))

    @property
    def wave_vectors(self) -> Array:
        """Each momentum of the cluster, as it is in the first zone."""
        return np.asarray(self.cluster.momenta - self.definition.band.zones(self.cluster.momenta))

    def densities(self, modes: Sequence[States]) -> Array:
        """[flavour, q, k, to band, from band]: ⟨k + q| exp(iq·r) |k⟩ at the `wave_vectors`."""
        transfers = list(zip(self.cluster.sums, self.wave_vectors, strict=True))
        return np.array(
            [
                [band.matrices(moved(states, targets, q), states) for targets, q in transfers]
                for band, states in zip(self.bands, modes, strict=True)
            ]
        )

    def __str__(self) -> str:
        counts = " + ".join(map(str, self.populations))
        return f"{counts} {self.definition.statistics} on {self.cluster} cells"


def moved(modes: States, targets: Array, step: Array) -> States:
    """For each k, the states `targets[k]`, which are at k + step up to a reciprocal vector."""
    return States(modes.momenta + step, modes.energies[:, targets], modes.vectors[:, targets])
