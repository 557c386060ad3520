"""What the method needs of a band. Momenta are in turns per cell, along the last axis."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.numerics.arrays import Array

_METRIC_STEP = 1e-3
_METRIC_GRID = 6


@dataclass(frozen=True)
class States:
    """Bloch states, with the momenta's leading axes."""

    momenta: Array
    energies: Array
    vectors: Array  # the same at k and k + G

    def rolled(self, shift: int, axis: int, step: Array) -> "States":
        """On a periodic grid: each state's neighbour, which is `step` away."""
        energies, vectors = (np.roll(a, -shift, axis) for a in (self.energies, self.vectors))
        return States(self.momenta + step, energies, vectors)


class Band(ABC):
    """One band of a Hamiltonian, counted from the lowest."""

    index: int
    handedness = 1  # of the lattice vectors

    @abstractmethod
    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        """Energies [..., band] and vectors [..., band, component]."""

    @abstractmethod
    def overlaps(self, left: States, right: States) -> Array:
        """⟨left| exp(i(k_left − k_right)·r) |right⟩, element by element."""

    def states(self, momenta: Array) -> States:
        """In a gauge that does not depend on the eigensolver, so that machines agree."""
        energies, vectors = self.solve(momenta, range(self.index, self.index + 1))
        vectors = vectors[..., 0, :]
        generic = np.exp(1j * np.arange(1, vectors.shape[-1] + 1) ** 1.5)
        phases = np.exp(-1j * np.angle(vectors @ generic))
        return States(momenta, energies[..., 0], vectors * phases[..., None])

    @cached_property
    def metric(self) -> Array:
        """The mean quantum metric: 1 − |⟨k|k + q⟩|² is about q·metric·q."""
        here = self.states(zone_grid(_METRIC_GRID))
        xx, yy, diagonal = (
            np.mean(1 - abs(self.overlaps(here, self.states(here.momenta + step))) ** 2)
            for step in _METRIC_STEP * np.array([(1, 0), (0, 1), (1, 1)])
        )
        xy = (diagonal - xx - yy) / 2
        return np.asarray(np.array([[xx, xy], [xy, yy]]) / _METRIC_STEP**2)


def zone_grid(points: int) -> Array:
    """[kx, ky, axis]"""
    return np.moveaxis(np.indices((points, points)), 0, -1) / points
