"""A band in plane waves. A state is expanded round its momentum in the first zone."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.fft import fft2, ifft2, next_fast_len

from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.numerics.arrays import Array

_NEGLIGIBLE_FORM_FACTOR = 1e-7  # an energy has its square, which is rounding


class PlaneWaveBand(Band):
    """A band whose vectors are the amplitudes [component × wave] of exp(i(k + G)·r)."""

    def __init__(self, reciprocal: Array, waves: Array, components: int, index: int) -> None:
        self.reciprocal = reciprocal
        self.waves = waves
        self.components = components
        self.index = index
        self.cell_area = float((2 * np.pi) ** 2 / abs(np.linalg.det(reciprocal)))

    @abstractmethod
    def cutoff(self, band: int) -> Cutoff:
        """How well the waves hold that band."""

    def basis_notes(self, bands: Sequence[int]) -> list[str]:
        return max(map(self.cutoff, bands), key=lambda cutoff: cutoff.weight).notes()

    def overlaps(self, left: States, right: States) -> Array:
        shifts = self.zones(left.momenta) - self.zones(right.momenta)
        result = np.empty(shifts.shape[:-1], complex)
        for shift in np.unique(shifts.reshape(-1, 2), axis=0):
            chosen = (shifts == shift).all(axis=-1)
            result[chosen] = self.shifted_overlaps(
                left.vectors[chosen], right.vectors[chosen], shift
            )
        return result

    def shifted_overlaps(self, left: Array, right: Array, shift: Array) -> Array:
        """Σ_G left*(G + shift) right(G), for stacks of vectors."""
        to, source = np.nonzero((self.waves[:, None] == self.waves + shift).all(axis=-1))
        products = self.by_wave(left)[..., to].conj() * self.by_wave(right)[..., source]
        return np.asarray(products.sum(axis=(-1, -2)))

    def by_wave(self, vectors: Array) -> Array:
        """[..., component, wave]"""
        return vectors.reshape(*vectors.shape[:-1], -1, len(self.waves))

    def wave_vectors(self, momenta: Array) -> Array:
        folded = momenta - self.zones(momenta)
        return np.asarray((folded[..., None, :] + self.waves) @ self.reciprocal)

    def signature(self, states: States) -> Array:
        return np.append(super().signature(states), self.reciprocal * self.cell_area**0.5)

    def basis_numbers(self) -> Array:
        return np.append(self.waves, [self.components, np.log(self.cell_area)])

    def projection_seconds(self, cells: int, bands: int) -> float:
        """Fitted to twisted MoTe2: a call of h, its eigenvectors, and the Fourier transforms."""
        return cells * (1e-3 + 4e-10 * self.count**3 + 5e-5 * cells * bands**2)

    def component_couplings(self, matrix: Array) -> Array:
        """[a, b]: the largest element of a matrix between two components."""
        blocks = abs(matrix).reshape(self.components, len(self.waves), self.components, -1)
        return np.asarray(blocks.max(axis=(1, 3)))

    def outermost_weight(self, vectors: Array) -> float:
        """The most that any of them has in the waves that lack a neighbour."""
        outermost = self._missing_neighbours.any(axis=1)
        return float((abs(self.by_wave(vectors)[..., outermost]) ** 2).sum(axis=(-1, -2)).max())

    @property
    def resolved_wave_number(self) -> float:
        """The distance from the waves' centre to the nearest that is left out."""
        missing = (self.waves[:, None] + self._steps)[self._missing_neighbours]
        distances = (missing - self.waves.mean(axis=0)) @ self.reciprocal
        return float(np.linalg.norm(distances, axis=1).min())

    @property
    def largest_transfer(self) -> float:
        """No form factor reaches past this wave number: the width of the waves, and of a zone."""
        radii = np.linalg.norm((self.waves - self.waves.mean(axis=0)) @ self.reciprocal, axis=1)
        zone = np.linalg.norm(self.shortest @ self.reciprocal, axis=1).sum()
        return float(2 * radii.max() + zone)

    @property
    def _steps(self) -> Array:
        return np.vstack([self.shortest, -self.shortest])

    @cached_property
    def _missing_neighbours(self) -> Array:
        return missing_neighbours(self.waves, self._steps)


def missing_neighbours(waves: Array, steps: Array) -> Array:
    """[wave, step]: whether that step leads out of the waves."""
    known = set(map(tuple, waves.tolist()))
    neighbours = (waves[:, None] + steps).tolist()
    return np.array([[tuple(wave) not in known for wave in row] for row in neighbours])


class FormFactors:
    """⟨k + q| exp(iq·r) |k⟩ in each component, from states [band, k] to the same or to others.

    Each is a Fourier component of the product of two wave functions, so one transform gives all q.
    """

    def __init__(self, band: PlaneWaveBand, sources: States, targets: States | None = None) -> None:
        self._band = band
        self._basis = np.rint(np.linalg.inv(band.shortest)).astype(int)  # to the shortest vectors
        self._waves = band.waves @ self._basis
        # A product spans twice the waves, and folding the two momenta moves it by up to 2.
        spans = np.ptp(self._waves, axis=0)
        self._shape = np.array([next_fast_len(2 * int(span) + 5) for span in spans])
        steps = np.indices(tuple(self._shape)).reshape(2, -1).T
        self._steps = (steps + self._shape // 2) % self._shape - self._shape // 2
        self._sources = self._in_space(sources)
        self._targets = self._sources if targets is None else self._in_space(targets)

    def _in_space(self, states: States) -> tuple[Array, Array]:
        """The momenta in the first zone, and the periodic parts [band, k, component, x, y]."""
        amplitudes = self._band.by_wave(states.vectors)
        boxes = np.zeros((*amplitudes.shape[:-1], *self._shape), complex)
        boxes[..., *(self._waves % self._shape).T] = amplitudes
        folded = states.momenta[0] - self._band.zones(states.momenta[0])
        return folded, ifft2(boxes, norm="forward")

    def between(self, targets: Array, sources: Array) -> tuple[Array, Array]:
        """The q [q, axis] that matter, and the form factors [q, component, to, from, source].

        Each source goes to its target, all by one momentum up to reciprocal vectors.
        """
        target_momenta, arriving = self._targets
        source_momenta, leaving = self._sources
        transfers = target_momenta[targets] - source_momenta[sources]
        least = transfers[0] - self._band.zones(transfers[0])
        densities = arriving[:, None, targets].conj() * leaving[:, sources]
        factors = fft2(densities, norm="forward", overwrite_x=True)
        offsets = np.rint((transfers - least) @ self._basis).astype(int)
        x, y = np.moveaxis((offsets - self._steps[:, None]) % self._shape, -1, 0)
        factors = factors[:, :, np.arange(len(sources)), :, x, y].transpose(0, 4, 2, 3, 1)
        matter = abs(factors).max(axis=(1, 2, 3, 4)) > _NEGLIGIBLE_FORM_FACTOR
        return least + self._steps[matter] @ self._band.shortest, factors[matter]
