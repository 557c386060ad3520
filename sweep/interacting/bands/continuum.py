"""`sweep.Continuum`: a Hamiltonian in plane waves."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError, SweepError, one_line
from sweep.interacting.bands.band import zone_grid
from sweep.interacting.bands.given_arrays import checked_basis, checked_waves
from sweep.interacting.bands.mesh import Mesh, MeshBand
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array, eigenpairs

MAX_DIMENSION = 2048
_HERMITIAN = 1e-9  # of the largest element


class Continuum(Problem):
    """A periodic Hamiltonian in plane waves, such as a moiré material's.

    `reciprocal` has the two reciprocal vectors as rows, and `waves` the plane waves G as whole
    multiples of them. h(kx, ky) takes a Cartesian momentum, and gives the matrix between the states
    exp(i(k + G)·r) of each component, such as a layer: row c·len(waves) + w is wave w of component
    c. It is called only for k in the first Brillouin zone, and just outside it.
    """

    _size: int
    _mesh: Mesh | None = None

    def __init__(
        self, h: Callable[[float, float], Any], *, reciprocal: ArrayLike, waves: ArrayLike
    ) -> None:
        if not callable(h):
            raise InputError(f"h is a {type(h).__name__}; give a function h(kx, ky)")
        self._h = h
        self.reciprocal = checked_basis(reciprocal, "reciprocal")
        self.waves = checked_waves(waves)
        self._size = 0
        self._size = len(self.bloch(*np.array([0.13, 0.29]) @ self.reciprocal))

    @classmethod
    def from_mesh(
        cls,
        momenta: ArrayLike,
        energies: ArrayLike,
        vectors: ArrayLike,
        *,
        reciprocal: ArrayLike,
        waves: ArrayLike,
    ) -> "Continuum":
        """Bands that are known only on a regular mesh, such as a Hartree-Fock calculation's.

        `momenta` is [k, 2], Cartesian, in any order and any zone. `energies` is [k, band],
        ascending. `vectors` is [k, band, component × wave], in any gauge: the amplitudes of
        exp(i(k + G)·r) for the k as given. Nothing is interpolated, so a cluster's momenta must be
        on the mesh, and the Hall conductance needs a mesh at least three times finer.
        """
        new = cls.__new__(cls)
        new.reciprocal, new.waves = checked_basis(reciprocal, "reciprocal"), checked_waves(waves)
        new._mesh = Mesh.checked(momenta, energies, vectors, new.reciprocal, new.waves)
        new._size = new._mesh.components * len(new.waves)
        return new

    @property
    def components(self) -> int:
        """The number of states for each wave."""
        return self._size // len(self.waves)

    def bloch(self, kx: float, ky: float) -> Array:
        """h(kx, ky), checked to be a finite Hermitian matrix of the right size."""
        if self._mesh:
            raise InputError("bands from a mesh have no matrix h(kx, ky); use the arrays you gave")
        where = f"h({kx:.4g}, {ky:.4g})"
        try:
            matrix = np.asarray(self._h(float(kx), float(ky)), complex)
        except SweepError:
            raise
        except Exception as error:
            raise InputError(f"{where} raised {one_line(error)}; mend the function") from error
        count = len(self.waves)
        size = len(matrix) if matrix.ndim else 0
        if matrix.shape != (self._size or size,) * 2 or size % count or not size:
            raise InputError(
                f"{where} has the shape {matrix.shape}; give a square matrix of one size, with "
                f"a row for each component of each of the {count} waves"
            )
        if size > MAX_DIMENSION:
            raise InputError(
                f"{where} has {size} rows, past the limit of {MAX_DIMENSION}; use fewer waves"
            )
        if not np.isfinite(matrix).all():
            raise InputError(f"{where} is not finite; mend the function")
        if abs(matrix - matrix.conj().T).max() > _HERMITIAN * abs(matrix).max():
            raise InputError(f"{where} is not Hermitian; add the conjugate of each coupling")
        return matrix

    def __repr__(self) -> str:
        mesh = f", {len(self._mesh.momenta)} momenta" if self._mesh else ""
        return f"Continuum({self.components} components, {len(self.waves)} waves{mesh})"


class ContinuumBand(PlaneWaveBand):
    """A band of h(kx, ky)."""

    def __init__(self, continuum: Continuum, index: int) -> None:
        super().__init__(continuum.reciprocal, continuum.waves, continuum.components, index)
        self._continuum, self.count = continuum, continuum.components * len(continuum.waves)

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        return self.solve_unfolded(momenta - self.zones(momenta), bands)

    def solve_unfolded(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        solved = [
            eigenpairs(self._continuum.bloch(*k), bands)
            for k in momenta.reshape(-1, 2) @ self.reciprocal
        ]
        shape = (*momenta.shape[:-1], len(bands))
        energies = np.reshape([values for values, _ in solved], shape)
        return energies, np.reshape([vectors.T for _, vectors in solved], (*shape, -1))

    def cutoff(self) -> Cutoff:
        own, mismatch = range(self.index, self.index + 1), 0.0
        for step, other in (self.shortest, self.shortest[::-1]):
            edge = step / 2 + np.array([[-0.21], [0.03], [0.24]]) * other
            here, there = (self.solve_unfolded(k, own)[1][:, 0] for k in (edge, edge - step))
            mismatch = max(mismatch, 1 - abs(self.shifted_overlaps(there, here, step)).min() ** 2)
        return Cutoff(self.outermost_weight(zone_grid(3) + 0.01), float(mismatch))


def continuum_band(continuum: Continuum, index: int) -> PlaneWaveBand:
    return MeshBand(continuum._mesh, index) if continuum._mesh else ContinuumBand(continuum, index)
