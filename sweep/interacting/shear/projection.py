"""What an interaction gives the path, and the groups of particles that its kernels act on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.operator import Kernels
from sweep.interacting.manybody.space import FockSpace, multiplicities
from sweep.interacting.shear.orbitals import Chain, Wrapping
from sweep.numerics.arrays import Array

Arrays = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Groups:
    """Every group of `body` particles, by total momentum, in the order of a kernel."""

    space: FockSpace
    body: int

    @cached_property
    def blocks(self) -> list[Array]:
        return [self.space.states(sector, self.body) for sector in range(self.space.sectors)]

    def one_body(self, energies: Array) -> Array:
        """The kernel of Σ ε n. Each particle is in as many groups as the others can complete."""
        share = comb(self.space.particles - 1, self.body - 1)
        diagonals = (energies[g].sum(axis=1) / multiplicities(g) / share for g in self.blocks)
        return np.concatenate([np.diag(diagonal).ravel() for diagonal in diagonals])

    def of_holes(self, kernel: Array) -> Array:
        """A pair kernel of fermions, as it acts on their holes. This space is that of the holes."""
        ends = np.cumsum([len(pairs) ** 2 for pairs in self.blocks])
        flat = zip(np.split(kernel, ends[:-1]), self.blocks, strict=True)
        blocks = [block.reshape(len(pairs), len(pairs)) for block, pairs in flat]
        # n_a n_b = (1 − m_a)(1 − m_b). Momentum conservation leaves no other contraction.
        diagonal = np.concatenate([np.diagonal(block).real for block in blocks])
        each = np.bincount(np.concatenate(self.blocks).ravel(), diagonal.repeat(2))
        return kernel.conj() + self.one_body(diagonal.sum() / self.space.particles - each)


class Interaction(ABC):
    """An interaction projected on a band."""

    cylinder_widths: float  # the cylinder's length, in widths of a Wannier function

    @property
    @abstractmethod
    def bodies(self) -> list[int]:
        """The numbers of particles that its terms act on, ascending."""

    @abstractmethod
    def strength(self, band: Band, bosons: bool) -> float:
        """An energy to compare with the band gap."""

    @abstractmethod
    def numbers(self, band: Band) -> Array:
        """Some that change whenever the interaction does."""

    @abstractmethod
    def projected(self, band: Band, cluster: Cluster, states: States, space: FockSpace) -> Kernels:
        """In the Bloch states of the cluster."""

    @abstractmethod
    def on_chain(self, band: Band, chain: Chain, states: States) -> Arrays:
        """What `sheared` needs to know of the cylinder."""

    @abstractmethod
    def sheared(
        self, prepared: Arrays, wrapping: Wrapping, shear: float, space: FockSpace
    ) -> Kernels:
        """The part that conserves Σj, averaged over j → j + 1, then sheared and wrapped."""
