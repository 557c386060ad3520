"""Bands that are given as arrays on a regular mesh of momenta."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sweep.interacting.bands.band import (
    States,
    mesh_keys,
    mesh_places,
    metrics_from,
    nearest_vectors,
    regular,
    shortest_vectors,
)
from sweep.interacting.bands.plane_waves import PlaneWaveBand, missing_neighbours
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.numerics.arrays import Array

ON_THE_MESH = 2e-3  # of a step; momenta may have been written to a file with few digits
_ROUNDING = 1e-6  # of a step, for momenta that were computed here
_COUPLING_SAMPLES = 4  # a symmetry may part the layers at one momentum, but not at so many


@dataclass(frozen=True, eq=False)
class Mesh:
    """Bands at each momentum of a mesh, with each state expanded round k in the first zone."""

    reciprocal: Array
    waves: Array
    steps: Array  # the two shortest, right-handed and in turns per cell
    momenta: Array  # in the order of `mesh_keys`
    energies: Array  # [k, band]
    vectors: Array  # [k, band, component, wave]
    outermost_weights: Array  # [band]
    given_waves: int  # how many there were before the momenta were folded

    @classmethod
    def folded(
        cls,
        reciprocal: Array,
        waves: Array,
        steps: Array,
        momenta: Array,
        energies: Array,
        vectors: Array,
    ) -> "Mesh":
        """From momenta in any zone. The waves become as many as keep every amplitude.

        Of a momentum that comes twice, the first is kept.
        """
        shortest = shortest_vectors(reciprocal)
        count = round(1 / abs(np.linalg.det(steps)))
        origin, exact = snapped(momenta, steps)
        kept = np.unique(mesh_keys(exact - origin, count), return_index=True)[1]
        exact = exact[kept]
        vectors = vectors[kept]
        zones = nearest_vectors(exact, reciprocal, shortest)
        needed, places = np.unique(
            (zones[:, None] + waves).reshape(-1, 2), axis=0, return_inverse=True
        )
        moved = np.zeros((*vectors.shape[:-1], len(needed)), complex)
        np.put_along_axis(moved, places.reshape(count, 1, 1, -1), vectors, axis=-1)
        used = abs(moved).max(axis=(0, 1, 2)) > 0
        outermost = missing_neighbours(waves, np.vstack([shortest, -shortest])).any(axis=1)
        return cls(
            reciprocal,
            needed[used],
            steps,
            exact - zones,
            energies[kept],
            moved[..., used],
            outermost_weights=(abs(vectors[..., outermost]) ** 2).sum(axis=(2, 3)).max(axis=0),
            given_waves=len(waves),
        )

    @property
    def components(self) -> int:
        return int(self.vectors.shape[2])

    def has(self, momenta: Array) -> bool:
        places = (momenta - self.momenta[0]) @ np.linalg.inv(self.steps)
        return bool(abs(places - places.round()).max() < _ROUNDING)

    def time_reversed(self) -> "Mesh":
        partner = Mesh.folded(
            self.reciprocal,
            -self.waves,
            self.steps,
            -self.momenta,
            self.energies,
            self.vectors.conj(),
        )
        return replace(
            partner, outermost_weights=self.outermost_weights, given_waves=self.given_waves
        )


def snapped(momenta: Array, steps: Array) -> tuple[Array, Array]:
    """The mesh's point that is next to k = 0, and the momenta without their rounding."""
    to_steps = np.linalg.inv(steps)
    offset = momenta[0] @ to_steps
    origin = np.where(abs(offset - offset.round()) < ON_THE_MESH, 0, offset % 1) @ steps
    return origin, origin + np.rint((momenta - origin) @ to_steps) @ steps


class MeshBand(PlaneWaveBand):
    """A band of a `Mesh`. Nothing is interpolated, so it has states only at the `samples`."""

    is_on_mesh = True

    def __init__(self, mesh: Mesh, index: int) -> None:
        super().__init__(mesh.reciprocal, mesh.waves, mesh.components, index)
        self.mesh = mesh
        self.count = mesh.energies.shape[1]
        self.samples = mesh.momenta

    def has(self, momenta: Array) -> bool:
        return self.mesh.has(momenta)

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        assert self.has(momenta)
        places = mesh_places(self.samples, momenta)
        asked = slice(bands.start, bands.stop)
        vectors = self.mesh.vectors[places, asked]
        return self.mesh.energies[places, asked], vectors.reshape(*vectors.shape[:-2], -1)

    @property
    def nbytes(self) -> int:
        return self.mesh.vectors.nbytes

    def signature(self, states: States) -> Array:
        """No Hamiltonian ties the further bands to the first."""
        return np.append(super().signature(states), states.vectors[1:].view(float))

    def basis_numbers(self) -> Array:
        return np.append(super().basis_numbers(), self.samples)

    def sea_numbers(self, bands: Iterable[int]) -> Array:
        return np.ravel([self.states_of([band], self.samples).vectors for band in bands]).view(
            float
        )

    def cutoff(self, band: int) -> Cutoff:
        return Cutoff(float(self.mesh.outermost_weights[band]), 0.0)

    def couplings(self) -> Array:
        """Those of Σ E |u⟩⟨u|, with energies that are made positive."""
        energies, vectors = self.solve(self.samples[-_COUPLING_SAMPLES:], range(self.count))
        weights = 1 + (energies - energies.min()) / (np.ptp(energies) or 1)
        matrices = (vectors.swapaxes(1, 2) * weights[:, None]) @ vectors.conj()
        return self.component_couplings(abs(matrices).max(axis=0))

    def facts(self) -> dict[str, str]:
        return {
            "waves": f"{self.mesh.given_waves} for each of {self.components} components; band "
            f"{self.index} has {self.cutoff(self.index).weight:.1e} of its weight in the "
            f"outermost, and is on a mesh of {len(self.samples)} momenta"
        }

    @property
    def finest_steps(self) -> Array:
        return self.mesh.steps

    @cached_property
    def links(self) -> Array:
        """[step, k]: ⟨k|k + step⟩, along the mesh's two steps and the shorter diagonal."""
        here = self.states(self.samples)
        steps = np.vstack([self.mesh.steps, self.mesh.steps.sum(axis=0)])
        return np.array([self.overlaps(here, self.states(self.samples + step)) for step in steps])

    @cached_property
    def metric(self) -> Array:
        return regular(metrics_from(self.links, self.mesh.steps).mean(axis=0))
