"""What the rest needs of an interaction."""

from abc import ABC, abstractmethod

from sweep.interacting.bands.band import Band, States
from sweep.interacting.manybody.kernels import Kernels
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array


class Interaction(ABC):
    @property
    @abstractmethod
    def bodies(self) -> list[int]:
        """The numbers of particles that its terms act on, ascending."""

    @abstractmethod
    def kernels(self, band: Band, states: States, space: FockSpace) -> Kernels:
        """Between the states [band, k] on the space's cluster, for as many bodies as it holds."""

    @abstractmethod
    def numbers(self, band: Band) -> tuple[Array, Array]:
        """Some energies, and some numbers without units, that change whenever it does."""

    def strength(self, band: Band, bosons: bool) -> float:
        """An energy to compare with the band gap."""
        return 0.0

    def notes(self, band: Band) -> list[str]:
        return []
