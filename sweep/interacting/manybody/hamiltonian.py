"""A many-body Hamiltonian on a cluster: the modes' energies, and kernels."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from math import frexp
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody.eigensolver.checkpoints import Checkpoints
from sweep.interacting.manybody.eigensolver.goal import Goal
from sweep.interacting.manybody.eigensolver.solver import Levels, Report, Solver
from sweep.interacting.manybody.holes import CarrierBasis, carrier_kernels, carriers
from sweep.interacting.manybody.kernels import Kernels, groups_of, weighted_sum
from sweep.interacting.manybody.sector import FockSector, Terms
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

_OF_THE_DISPERSION = 0.01  # the largest residual of a spectrum, so that each mode's energy shows


@dataclass(frozen=True, eq=False)
class FockHamiltonian:
    """H = constant + Σ energies[m] n_m + Σ kernel[g, h] (group g)† (group h), in a Fock space."""

    space: FockSpace
    kernels: Kernels  # one of a single particle couples the bands at each momentum
    energies: Array  # [mode]
    constant: float = 0.0

    @classmethod
    def of(cls, space: FockSpace, kernels: Kernels) -> "FockHamiltonian":
        """From kernels of any number of particles, such as `antinormal` gives.

        That of no particle is the constant, and the diagonals of those of one are the energies.
        """
        kernels = dict(kernels)
        constant = float(kernels.pop(space.content(), np.zeros(1)).real[0])
        energies = np.zeros(space.modes)
        for content in [content for content in kernels if sum(content) == 1]:
            groups = groups_of(space, content)
            couplings = kernels.pop(content).copy()
            energies[groups.joined[:, 0]] = couplings[groups.diagonal].real
            couplings[groups.diagonal] = 0
            if couplings.any():
                kernels[content] = couplings
        held = {content: kernel for content, kernel in kernels.items() if space.holds(content)}
        return cls(space, held, energies, constant)

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "FockHamiltonian":
        kernels = {
            tuple(map(int, name.split("-")[1:])): kernel
            for name, kernel in arrays.items()
            if name.startswith("kernel-")
        }
        space = FockSpace.from_numbers(arrays["space"])
        return cls(space, kernels, arrays["energies"], float(arrays["constant"]))

    @property
    def arrays(self) -> Arrays:
        kernels = {"-".join(["kernel", *map(str, c)]): k for c, k in self.kernels.items()}
        return kernels | {
            "space": self.space.numbers,
            "energies": self.energies,
            "constant": np.array(self.constant),
        }

    @cached_property
    def terms(self) -> Kernels:
        """The kernels that act: they are not zero, and the space has their particles."""
        return {c: k for c, k in self.kernels.items() if self.space.holds(c) and k.any()}

    @cached_property
    def scale(self) -> float:
        """The largest element of a kernel, or the widest range of a flavour's energies."""
        return float(max([self._dispersion, *(abs(k).max() for k in self.terms.values())]))

    def mixed(
        self, share: float, other: "FockHamiltonian", other_share: float
    ) -> "FockHamiltonian":
        """share × this + other_share × the other."""
        return FockHamiltonian(
            self.space,
            weighted_sum([(share, self.kernels), (other_share, other.kernels)]),
            share * self.energies + other_share * other.energies,
            share * self.constant + other_share * other.constant,
        )

    def among(self, space: FockSpace, energy: float) -> "FockHamiltonian":
        """Beside further bands, which have that energy and do not interact."""
        kernels = {}
        for content, kernel in self.kernels.items():
            in_first_band = groups_of(space, content).in_first_band
            kernels[content] = np.zeros(len(in_first_band), complex)
            kernels[content][in_first_band] = kernel
        energies = np.full(space.modes, energy)
        energies[space.mode_bands == 0] = self.energies
        return FockHamiltonian(space, kernels, energies, self.constant)

    def lowest(
        self,
        sector: int,
        levels: int,
        threads: int = 1,
        *,
        memory: int | None = None,
        absolute: ArrayLike = 0.0,
        guesses: Array | None = None,
        known: Array | None = None,
        with_states: bool = True,
        report: Report | None = None,
        checkpoints: Checkpoints | None = None,
        **goals: Any,
    ) -> Levels:
        """`absolute` and `goals` are those of a `Goal`. `guesses` and `known` are [vector, state].

        The search is orthogonal to the `known` states, in a sector too large to diagonalise whole.
        """
        unit = self._unit
        basis = CarrierBasis(self.space, sector)
        goal = Goal(levels, np.divide(absolute, unit), **goals)
        # A spectrum has no gap to go by yet. However strong the interaction, the dispersion shows.
        if goal.spread and self._dispersion:
            goal = replace(goal, at_most=_OF_THE_DISPERSION * self._dispersion / unit)
        given = [None if each is None else basis.to_carriers(each) for each in (guesses, known)]
        held_bytes = 2 * sum(each.nbytes for each in given if each is not None)
        problem = replace(self.in_sector(sector, threads, memory), held_bytes=held_bytes)
        # Threads of BLAS would spin between its calls, and take the cores of ours.
        with one_thread() if threads > 1 else nullcontext():
            found = Solver(problem, goal, given[1], report, checkpoints).lowest(given[0])
        return replace(
            found,
            energies=unit * (found.energies + problem.offset),
            vectors=basis.to_particles(found.vectors) if with_states else np.zeros((0, 0)),
            beyond=unit * (found.beyond + problem.offset),
            residuals=unit * found.residuals,
            resolution=unit * found.resolution,
        )

    def operator(
        self, sector: int, dtype: Any = complex, threads: int = 1, memory: int | None = None
    ) -> Callable[[Array], Array]:
        """The product of H with a vector of that sector, or with several [vector, state]."""
        basis = CarrierBasis(self.space, sector)
        problem = self.in_sector(sector, threads, memory)
        operator = problem.prepare(np.dtype(dtype), 1)[0]

        def product(vectors: Array) -> Array:
            images = operator(basis.to_carriers(np.atleast_2d(vectors)))
            images = basis.to_particles(images).reshape(vectors.shape)
            return self._unit * (images + problem.offset * vectors)

        return product

    def in_sector(self, sector: int, threads: int = 1, memory: int | None = None) -> FockSector:
        """As a solver sees it: among the carriers, and in a unit of the size of `scale`."""
        carrier_sector = CarrierBasis(self.space, sector).carrier_sector
        return FockSector(self._carrier_terms, carrier_sector, threads, memory)

    @property
    def _unit(self) -> float:
        """Single precision has no range for joules. It is a power of 2, so no digit changes."""
        return 2.0 ** frexp(self.scale)[1]

    @cached_property
    def _carrier_terms(self) -> Terms:
        parts = self.terms, self._energies_as_kernels()
        kernels = weighted_sum((1 / self._unit, part) for part in parts)
        fewer = FockHamiltonian.of(carriers(self.space), carrier_kernels(self.space, kernels))
        return Terms(fewer.space, fewer.terms, fewer.energies, fewer.constant)

    @property
    def _dispersion(self) -> float:
        """The widest range of the energies of one flavour's modes."""
        ranges = np.ptp(self.energies.reshape(self.space.flavours, -1), axis=1)
        return float(ranges[np.flatnonzero(self.space.populations)].max(initial=0))

    def _energies_as_kernels(self) -> Kernels:
        """With the constant."""
        kernels = {self.space.content(): np.array([self.constant], complex)}
        for flavour in range(self.space.flavours):
            content = self.space.content(flavour)
            groups = groups_of(self.space, content)
            kernels[content] = np.zeros(len(groups.elements[0]), complex)
            kernels[content][groups.diagonal] = self.energies[groups.joined[:, 0]]
        return kernels
