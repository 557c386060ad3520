"""What the method needs of a band. Momenta are in turns per cell, along the last axis."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.interacting.cluster import reduced_basis
from sweep.numerics.arrays import Array

METRIC_STEP = 1e-3  # for finite differences, whose error and rounding are then both about 1e-6
_METRIC_GRID = 6  # the mean metric only chooses between steps, and needs few digits
_NEIGHBOURS = np.indices((3, 3)).reshape(2, -1).T - 1
_OFF_THE_EDGE = np.array([1.3e-7, 0.7e-7])  # so that rounding never decides between two zones
_GENERIC_MOMENTA = np.array([(0.11, 0.23), (0.37, -0.19), (-0.29, 0.41)])
_NO_EXTENT = 1e-6  # a metric below this is the error of its finite differences


@dataclass(frozen=True)
class States:
    """Bloch states, with the momenta's leading axes."""

    momenta: Array
    energies: Array
    vectors: Array  # the same at k and k + G

    def rolled(self, shift: int, axis: int, step: Array) -> "States":
        """On a periodic grid: each state's neighbour, which is `step` away."""
        return States(
            self.momenta + step,
            np.roll(self.energies, -shift, axis),
            np.roll(self.vectors, -shift, axis),
        )

    def taken(self, index: Array | int, momenta: Array | None = None) -> "States":
        """Some along the first axis, perhaps as they are at equivalent momenta."""
        if momenta is None:
            momenta = self.momenta[index]
        return States(momenta, self.energies[index], self.vectors[index])


class Band(ABC):
    """One band of a Hamiltonian, counted from the lowest.

    A kind of band must give `solve` and `overlaps`. The other methods have defaults, which suit a
    band that is known at every momentum.
    """

    index: int
    count: int  # of the Hamiltonian's bands
    reciprocal: Array  # as rows; Cartesian where there is a length
    samples = _GENERIC_MOMENTA  # some momenta at which the states are known
    is_on_mesh = False  # whether they are known nowhere else
    orbit = 0  # the Landau level whose cyclotron motion `overlaps` leaves out

    @abstractmethod
    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        """Energies [..., band] and vectors [..., band, component]."""

    @abstractmethod
    def overlaps(self, left: States, right: States) -> Array:
        """⟨left| exp(i(k_left − k_right)·r) |right⟩, element by element."""

    # States

    def has(self, momenta: Array) -> bool:
        """Whether the states are known at all of them."""
        return True

    def survey(self, momenta: Array) -> Array:
        """Momenta that cover the zone evenly: these, or a mesh's own."""
        return self.samples if self.is_on_mesh else momenta

    def states(self, momenta: Array) -> States:
        return self.states_of([self.index], momenta).taken(0)

    def states_of(self, bands: Sequence[int], momenta: Array) -> States:
        """[band, ...], in a gauge that does not depend on the solver, so that machines agree."""
        energies, vectors = self.solve(momenta, range(min(bands), max(bands) + 1))
        places = np.subtract(bands, min(bands))
        energies = np.moveaxis(energies, -1, 0)[places]
        vectors = np.moveaxis(vectors, -2, 0)[places]
        generic = np.exp(1j * np.arange(1, vectors.shape[-1] + 1) ** 1.5)
        vectors = vectors * np.exp(-1j * np.angle(vectors @ generic))[..., None]
        return States(np.broadcast_to(momenta, (len(bands), *momenta.shape)), energies, vectors)

    def matrices(self, left: States, right: States) -> Array:
        """[k, left band, right band]: the overlaps of states [band, k]."""
        rows, columns = np.indices((len(left.energies), len(right.energies)))
        return np.moveaxis(self.overlaps(left.taken(rows), right.taken(columns)), -1, 0)

    def wave_vectors(self, momenta: Array) -> Array | None:
        """[..., wave, axis]: the Cartesian k + G of the states' plane waves, if they have any."""
        return None

    # Geometry

    @property
    def handedness(self) -> int:
        """Of the lattice vectors."""
        return int(np.sign(np.linalg.det(self.reciprocal)))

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

    @property
    def finest_steps(self) -> Array:
        """Two right-handed steps, as short as differences between the states allow."""
        return np.asarray(METRIC_STEP * self.shortest * [[1], [np.linalg.det(self.shortest)]])

    def zones(self, momenta: Array) -> Array:
        """The reciprocal vector nearest to each momentum."""
        return nearest_vectors(momenta, self.reciprocal, self.shortest)

    # Checks

    def proven_chern_number(self, lowest: int) -> float | None:
        """Of that many bands, NaN if they touch the next. None if there is no proof."""
        return None

    def couplings(self) -> Array:
        """[a, b]: how strongly the Hamiltonian joins two orbitals, or two components."""
        return np.ones((1, 1))

    def basis_notes(self, bands: Sequence[int]) -> list[str]:
        """Warnings that the basis is too small for those bands. If it is far so, this raises."""
        return []

    def facts(self) -> dict[str, str]:
        """Lines for `sweep inspect`."""
        return {}

    # What tells it from other bands

    def signature(self, states: States) -> Array:
        """Numbers without units that tell these states [band, k] from others."""
        return np.asarray(states.vectors[0].view(float))

    def hamiltonian_numbers(self) -> Array:
        """Energies that change with any band of the Hamiltonian, whatever the gauge."""
        return np.zeros(0)

    def basis_numbers(self) -> Array:
        """Numbers without units that say what the vectors' entries stand for."""
        return np.zeros(0)

    def sea_numbers(self, bands: Iterable[int]) -> Array:
        """Numbers without units of a background's bands, unless a Hamiltonian fixes those."""
        return np.zeros(0)

    def probe(self) -> Array:
        """A few numbers of a user's function, which show whether it has been edited."""
        return np.zeros(0)

    # Costs

    @property
    def nbytes(self) -> int:
        """Roughly, of the Hamiltonian."""
        return 10 * 16 * self.count**2

    def projection_seconds(self, cells: int, bands: int) -> float:
        """Roughly, to find one flavour's states on a cluster, and their form factors."""
        return 0.0


def shortest_vectors(reciprocal: Array) -> Array:
    return reduced_basis(np.eye(2, dtype=int), reciprocal @ reciprocal.T)


def nearest_vectors(momenta: Array, reciprocal: Array, shortest: Array) -> Array:
    """In a reduced basis, the nearest lattice vector is a neighbour of the rounded one."""
    moved = momenta - _OFF_THE_EDGE
    rough = np.rint(moved @ np.linalg.inv(shortest)).astype(int)
    near = (rough[..., None, :] + _NEIGHBOURS) @ shortest
    lengths = np.linalg.norm((moved[..., None, :] - near) @ reciprocal, axis=-1)
    return np.asarray((rough + _NEIGHBOURS[lengths.argmin(axis=-1)]) @ shortest)


def mesh_keys(momenta: Array, count: int) -> Array:
    """A whole number for each momentum of a mesh of `count` through 0, the same in every zone."""
    return np.asarray(np.rint(momenta * count).astype(int) % count @ (count, 1))


def mesh_places(mesh: Array, momenta: Array) -> Array:
    """Where each momentum stands in a regular mesh [k, axis], up to reciprocal vectors."""
    keys = mesh_keys(mesh - mesh[0], len(mesh))
    order = np.argsort(keys)
    return np.asarray(order[np.searchsorted(keys[order], mesh_keys(momenta - mesh[0], len(mesh)))])


def metrics_from(links: Array, steps: Array) -> Array:
    """[k, axis, axis], from the links [step, k] along two steps and along their sum."""
    first, second, both = -np.log(abs(links).clip(1e-6) ** 2)  # a link of zero stays finite
    cross = (both - first - second) / 2
    inverse = np.linalg.inv(steps)
    return np.asarray(inverse @ np.transpose([[first, cross], [cross, second]]) @ inverse.T)


def regular(metric: Array) -> Array:
    """A band with no Chern number may have no extent, and then measures lengths in cells."""
    least, most = np.linalg.eigvalsh(metric)
    return metric if least > _NO_EXTENT * max(most, 1) else np.eye(2)


def zone_grid(points: int) -> Array:
    """[kx, ky, axis]"""
    return np.moveaxis(np.indices((points, points)), 0, -1) / points
