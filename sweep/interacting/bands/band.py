"""What the method needs of a band. Momenta are in turns per cell, along the last axis."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.interacting.cluster import reduced_basis
from sweep.numerics.arrays import Array

METRIC_STEP = 1e-3
_METRIC_GRID = 6
_NEIGHBOURS = np.indices((3, 3)).reshape(2, -1).T - 1
_OFF_THE_EDGE = np.array([1.3e-7, 0.7e-7])  # so that rounding never decides between two zones
_GENERIC_MOMENTA = np.array([(0.11, 0.23), (0.37, -0.19), (-0.29, 0.41)])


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

    def taken(self, index: Array | int, momenta: Array | None = None) -> "States":
        """Some along the first axis, perhaps as they are at equivalent momenta."""
        own = self.momenta[index] if momenta is None else momenta
        return States(own, self.energies[index], self.vectors[index])


class Band(ABC):
    """One band of a Hamiltonian, counted from the lowest."""

    index: int
    count: int  # of the Hamiltonian's bands
    reciprocal: Array  # as rows; Cartesian where there is a length
    samples = _GENERIC_MOMENTA  # some momenta at which the states are known

    @abstractmethod
    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        """Energies [..., band] and vectors [..., band, component]."""

    @abstractmethod
    def overlaps(self, left: States, right: States) -> Array:
        """⟨left| exp(i(k_left − k_right)·r) |right⟩, element by element."""

    def has(self, momenta: Array) -> bool:
        """Whether the states are known at all of them."""
        return True

    @property
    def nbytes(self) -> int:
        """Roughly, of the Hamiltonian."""
        return 10 * 16 * self.count**2

    @property
    def handedness(self) -> int:
        """Of the lattice vectors."""
        return int(np.sign(np.linalg.det(self.reciprocal)))

    def states(self, momenta: Array) -> States:
        return self.states_of([self.index], momenta).taken(0)

    def states_of(self, bands: Sequence[int], momenta: Array) -> States:
        """[band, ...], in a gauge that does not depend on the solver, so that machines agree."""
        energies, vectors = self.solve(momenta, range(min(bands), max(bands) + 1))
        own = np.subtract(bands, min(bands))
        energies, vectors = np.moveaxis(energies, -1, 0)[own], np.moveaxis(vectors, -2, 0)[own]
        generic = np.exp(1j * np.arange(1, vectors.shape[-1] + 1) ** 1.5)
        vectors = vectors * np.exp(-1j * np.angle(vectors @ generic))[..., None]
        return States(np.broadcast_to(momenta, (len(own), *momenta.shape)), energies, vectors)

    def signature(self, states: States) -> Array:
        """Numbers without units that tell these states [band, k] from others."""
        return np.asarray(states.vectors[0].view(float))

    def matrices(self, left: States, right: States) -> Array:
        """[k, left band, right band]: the overlaps of states [band, k]."""
        rows, columns = np.indices((len(left.energies), len(right.energies)))
        return np.moveaxis(self.overlaps(left.taken(rows), right.taken(columns)), -1, 0)

    @cached_property
    def metric(self) -> Array:
        """The mean quantum metric: 1 − |⟨k|k + q⟩|² is about q·metric·q."""
        here = self.states(zone_grid(_METRIC_GRID))
        xx, yy, diagonal = (
            np.mean(1 - abs(self.overlaps(here, self.states(here.momenta + step))) ** 2)
            for step in METRIC_STEP * np.array([(1, 0), (0, 1), (1, 1)])
        )
        xy = (diagonal - xx - yy) / 2
        return regular(np.array([[xx, xy], [xy, yy]]) / METRIC_STEP**2)

    @cached_property
    def shortest(self) -> Array:
        """The two shortest reciprocal vectors, as multiples of the given ones."""
        return shortest_vectors(self.reciprocal)

    def zones(self, momenta: Array) -> Array:
        """The reciprocal vector nearest to each momentum."""
        return nearest_vectors(momenta, self.reciprocal, self.shortest)


def shortest_vectors(reciprocal: Array) -> Array:
    return reduced_basis(np.eye(2, dtype=int), reciprocal @ reciprocal.T)


def nearest_vectors(momenta: Array, reciprocal: Array, shortest: Array) -> Array:
    moved = momenta - _OFF_THE_EDGE
    rough = np.rint(moved @ np.linalg.inv(shortest)).astype(int)
    near = (rough[..., None, :] + _NEIGHBOURS) @ shortest
    lengths = np.linalg.norm((moved[..., None, :] - near) @ reciprocal, axis=-1)
    return np.asarray((rough + _NEIGHBOURS[lengths.argmin(axis=-1)]) @ shortest)


def metrics_from(links: Array, steps: Array) -> Array:
    """[k, axis, axis], from the links [step, k] along two steps and along their sum."""
    first, second, both = -np.log(abs(links).clip(1e-6) ** 2)
    cross, inverse = (both - first - second) / 2, np.linalg.inv(steps)
    return np.asarray(inverse @ np.transpose([[first, cross], [cross, second]]) @ inverse.T)


def regular(metric: Array) -> Array:
    """A band with no Chern number may have no extent, and then measures lengths in cells."""
    least, most = np.linalg.eigvalsh(metric)
    return metric if least > 1e-6 * max(most, 1) else np.eye(2)


def zone_grid(points: int) -> Array:
    """[kx, ky, axis]"""
    return np.moveaxis(np.indices((points, points)), 0, -1) / points
