"""`sweep.Continuum`: a Hamiltonian in plane waves."""

from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError, SweepError, one_line
from sweep.interacting.bands.band import zone_grid
from sweep.interacting.bands.given_arrays import checked_basis, checked_waves
from sweep.interacting.bands.mesh import Mesh, MeshBand
from sweep.interacting.bands.mesh_input import checked_mesh
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array, eigenpairs

MAX_DIMENSION = 2048
_HERMITIAN = 1e-9  # of the largest element
_GENERIC = np.array([0.13, 0.29])  # a momentum that no symmetry singles out
_ALONG_THE_EDGE = np.array([[-0.21], [0.03], [0.24]])  # generic places on an edge of the zone
_NEAR_BANDS = 3  # on each side, which holds the partners of a spin and a valley
# Of the range of the near bands. A missing wave moves an energy by less, or `Cutoff` refuses it.
_DEGENERATE = 0.01
_FINGERPRINT_GRID = 6  # so that a term which acts on a thirtieth of the zone shows


class Continuum(Problem):
    """A periodic Hamiltonian in plane waves, such as a moiré material's.

    `reciprocal` has the two reciprocal vectors as rows, and `waves` the plane waves G as whole
    multiples of them. h(kx, ky) takes a Cartesian momentum, and gives the matrix between the states
    exp(i(k + G)·r) of each component, such as a layer: row c·len(waves) + w is wave w of component
    c. It is called only for k in the first Brillouin zone, and just outside it.

    >>> waves = np.array([(m, n) for m in range(-3, 4) for n in range(-3, 4)])
    >>> potential = -0.2 * (abs(waves[:, None] - waves).sum(axis=-1) == 1)
    >>> def h(kx, ky):
    ...     return np.diag(((waves + (kx, ky)) ** 2).sum(axis=1)) + potential
    >>> sweep.Continuum(h, reciprocal=np.eye(2), waves=waves)
    Continuum(1 components, 49 waves)
    """

    _reciprocal: Array
    _waves: Array  # as they were given
    _size: int = 0  # of the matrix, once it is known
    _mesh: Mesh | None = None
    _is_reversed: bool = False

    def __init__(
        self, h: Callable[[float, float], Any], *, reciprocal: ArrayLike, waves: ArrayLike
    ) -> None:
        if not callable(h):
            raise InputError(f"h is a {type(h).__name__}; give a function h(kx, ky)")
        self._h = h
        self._reciprocal = checked_basis(reciprocal, "reciprocal")
        self._waves = checked_waves(waves)
        self._size = len(self.bloch(*_GENERIC @ self.reciprocal))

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

        Hartree-Fock energies already hold the potential of the bands that were full. Take it out
        with `Interacting(..., background={0: -1})`, or it is counted twice.
        """
        new = cls.__new__(cls)
        new._reciprocal = checked_basis(reciprocal, "reciprocal")
        new._waves = checked_waves(waves)
        new._mesh = checked_mesh(momenta, energies, vectors, new.reciprocal, new.waves)
        new._size = new._mesh.components * len(new.waves)
        return new

    @property
    def reciprocal(self) -> Array:
        """The two reciprocal vectors, as rows."""
        return self._reciprocal

    @property
    def waves(self) -> Array:
        """[wave, 2]: each G in multiples of the reciprocal vectors."""
        return -self._waves if self._is_reversed else self._waves

    @property
    def components(self) -> int:
        """The number of states for each wave."""
        return self._size // len(self.waves)

    def bloch(self, kx: float, ky: float) -> Array:
        """h(kx, ky), checked to be a finite Hermitian matrix of the right size."""
        if self._mesh:
            raise InputError("bands from a mesh have no matrix h(kx, ky); use the arrays you gave")
        return self._called(-kx, -ky).conj() if self._is_reversed else self._called(kx, ky)

    def _called(self, kx: float, ky: float) -> Array:
        where = f"h({kx:.4g}, {ky:.4g})"
        try:
            matrix = np.array(self._h(float(kx), float(ky)), complex)
        except SweepError:
            raise
        except Exception as error:
            raise InputError(f"{where} raised {one_line(error)}; mend the function") from error
        count = len(self.waves)
        size = len(matrix) if matrix.ndim else 0
        if matrix.shape != (self._size or size,) * 2 or size % count or not size:
            raise InputError(
                f"{where} has the shape {matrix.shape}; give a square matrix of one size, with "
                f"a row for each component of each of the {count} waves; if layers have different "
                "waves, list them all, and give a high energy to those that a layer lacks"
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
        text = f"Continuum({self.components} components, {len(self.waves)} waves{mesh})"
        return f"time_reversed({text})" if self._is_reversed else text


def reversed_continuum(continuum: Continuum) -> Continuum:
    partner = copy(continuum)
    partner._is_reversed = not continuum._is_reversed
    partner._mesh = continuum._mesh and continuum._mesh.time_reversed()
    return partner


class ContinuumBand(PlaneWaveBand):
    """A band of h(kx, ky)."""

    def __init__(self, continuum: Continuum, index: int) -> None:
        super().__init__(continuum.reciprocal, continuum.waves, continuum.components, index)
        self._continuum = continuum
        self.count = continuum.components * len(continuum.waves)

    def zones(self, momenta: Array) -> Array:
        """On the zone's edge a partner makes the opposite choice, so time reversal is exact."""
        sign = -1 if self._continuum._is_reversed else 1
        return sign * super().zones(sign * momenta)

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        return self._solve_unfolded(momenta - self.zones(momenta), bands)

    def _solve_unfolded(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        cartesian = momenta.reshape(-1, 2) @ self.reciprocal
        solved = [eigenpairs(self._continuum.bloch(*k), bands) for k in cartesian]
        shape = (*momenta.shape[:-1], len(bands))
        energies = np.reshape([values for values, _ in solved], shape)
        return energies, np.reshape([vectors.T for _, vectors in solved], (*shape, -1))

    def cutoff(self, band: int) -> Cutoff:
        inside = self.states_of([band], zone_grid(3) + 0.01)  # off the points of high symmetry
        mismatch = max(self._mismatch(band, *self.shortest[order]) for order in ([0, 1], [1, 0]))
        return Cutoff(self.outermost_weight(inside.vectors), mismatch)

    def _mismatch(self, band: int, across: Array, along: Array) -> float:
        """The most that a state on one edge of the zone lacks of being one on the opposite edge.

        Degenerate states may mix or swap on the way, so it is compared with all of them.
        """
        near = range(max(0, band - _NEAR_BANDS), min(self.count, band + _NEAR_BANDS + 1))
        place = near.index(band)
        edge = across / 2 + _ALONG_THE_EDGE * along
        here = self._solve_unfolded(edge, near)[1][:, [place]]
        energies, there = self._solve_unfolded(edge - across, near)
        is_degenerate = abs(energies - energies[:, [place]]) <= _DEGENERATE * np.ptp(energies)
        weights = abs(self.shifted_overlaps(there, here, across)) ** 2
        return max(0.0, float(1 - (weights * is_degenerate).sum(axis=1).min()))

    def couplings(self) -> Array:
        return self.component_couplings(self._continuum.bloch(*_GENERIC @ self.reciprocal))

    def facts(self) -> dict[str, str]:
        cutoff = self.cutoff(self.index)
        return {
            "waves": f"{len(self.waves)} for each of {self.components} components; band "
            f"{self.index} has {cutoff.weight:.1e} of its weight in the outermost, and is periodic "
            f"to {cutoff.mismatch:.1e}"
        }

    def hamiltonian_numbers(self) -> Array:
        return self._applied(zone_grid(_FINGERPRINT_GRID).reshape(-1, 2) + _GENERIC)

    def probe(self) -> Array:
        return self._applied(self.samples)

    def _applied(self, momenta: Array) -> Array:
        """h(k) times a generic vector, which changes with any element and is far smaller."""
        generic = np.exp(1j * np.arange(1, self.count + 1) ** 1.5)
        cartesian = (momenta - self.zones(momenta)) @ self.reciprocal
        return np.ravel([self._continuum.bloch(*k) @ generic for k in cartesian]).view(float)


def continuum_band(continuum: Continuum, index: int) -> PlaneWaveBand:
    return MeshBand(continuum._mesh, index) if continuum._mesh else ContinuumBand(continuum, index)
