"""What the rest needs of an interaction."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.lattice import Join
from sweep.interacting.manybody.kernels import Kernels
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array

BandKind = TypeVar("BandKind", bound=Band)


@dataclass(frozen=True)
class Sea:
    """Bands of one flavour that are occupied alike at every momentum, and do not move."""

    flavour: int
    states: States  # [band, k], on a regular mesh of the whole zone
    occupations: Array  # [band]


class Interaction(ABC, Generic[BandKind]):
    """An interaction between the flavours of one kind of band.

    `bands` has each flavour's band, and `modes` each flavour's states [band, k] on a cluster.
    """

    @property
    @abstractmethod
    def bodies(self) -> list[int]:
        """The numbers of particles that its terms act on, ascending."""

    @abstractmethod
    def contents(self, space: FockSpace) -> list[Populations]:
        """The groups that it acts on, of those that the space holds."""

    @abstractmethod
    def kernels(
        self, bands: Sequence[BandKind], modes: Sequence[States], space: FockSpace
    ) -> Kernels:
        """For each of the `contents`."""

    @abstractmethod
    def mean_field(
        self, bands: Sequence[BandKind], modes: Sequence[States], space: FockSpace, sea: Sea
    ) -> Array:
        """[flavour, k, to band, from band]: the Hartree and Fock potentials of the sea.

        All flavours feel Hartree's term. Only the sea's own feels Fock's, which lowers the energy
        of fermions that repel, and raises that of bosons.
        """

    @abstractmethod
    def numbers(self, band: BandKind) -> tuple[Array, Array]:
        """Some energies, and some numbers without units, that change with its terms."""

    def profile(self, bands: Sequence[BandKind]) -> Array:
        """Each V(q), densely and as far as any kernel reaches. `numbers` has only its core."""
        return np.zeros(0)

    @property
    def joins(self) -> list[Join]:
        """The pairs of sites in which it joins two flavours, if it has sites."""
        return []

    @property
    def leaves_out_zero(self) -> bool:
        """Whether it has a V(q), whose term at q = 0 is left out."""
        return False

    @property
    def leaves_out_charging(self) -> bool:
        """Whether that term would depend on the populations."""
        return False

    def strength(self, band: BandKind, bosons: bool) -> float:
        """An energy to compare with the band gap."""
        return 0.0

    def notes(self, bands: Sequence[BandKind]) -> list[str]:
        return []
