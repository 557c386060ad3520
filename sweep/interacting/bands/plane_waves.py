"""A band in plane waves. A state is expanded round its momentum in the first zone."""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.fft import fft2, ifft2, next_fast_len

from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.wave_cutoff import Cutoff
from sweep.numerics.arrays import Array

_NEGLIGIBLE_FORM_FACTOR = 1e-7


class PlaneWaveBand(Band):
    def __init__(self, reciprocal: Array, waves: Array, components: int, index: int) -> None:
        self.reciprocal, self.waves = reciprocal, waves
        self.components, self.index = components, index
        self.cell_area = float((2 * np.pi) ** 2 / abs(np.linalg.det(reciprocal)))

    @abstractmethod
    def cutoff(self) -> Cutoff: ...

    def overlaps(self, left: States, right: States) -> Array:
        shifts = self.zones(left.momenta) - self.zones(right.momenta)
        result = np.empty(shifts.shape[:-1], complex)
        for shift in np.unique(shifts.reshape(-1, 2), axis=0):
            chosen = (shifts == shift).all(axis=-1)
            result[chosen] = self.shifted_overlaps(
                left.vectors[chosen], right.vectors[chosen], shift
            )
        return result

    def signature(self, states: States) -> Array:
        return np.append(super().signature(states), self.reciprocal * self.cell_area**0.5)

    def shifted_overlaps(self, left: Array, right: Array, shift: Array) -> Array:
        """Σ_G left*(G + shift) right(G), for stacks of vectors."""
        to, source = np.nonzero((self.waves[:, None] == self.waves + shift).all(axis=-1))
        left, right = (self.by_wave(vectors) for vectors in (left, right))
        return np.asarray((left[..., to].conj() * right[..., source]).sum(axis=(-1, -2)))

    def by_wave(self, vectors: Array) -> Array:
        """[..., component, wave]"""
        return vectors.reshape(*vectors.shape[:-1], -1, len(self.waves))

    def outermost_weight(self, momenta: Array) -> float:
        outermost = (self._missing_neighbours).any(axis=1)
        weights = abs(self.by_wave(self.states(momenta).vectors)[..., outermost]) ** 2
        return float(weights.sum(axis=(-1, -2)).max())

    @property
    def resolved_wave_number(self) -> float:
        """The distance from the waves' centre to the nearest that is left out."""
        missing = (self.waves[:, None] + self._steps)[self._missing_neighbours]
        distances = (missing - self.waves.mean(axis=0)) @ self.reciprocal
        return float(np.linalg.norm(distances, axis=1).min())

    @property
    def _steps(self) -> Array:
        return np.vstack([self.shortest, -self.shortest])

    @cached_property
    def _missing_neighbours(self) -> Array:
        return missing_neighbours(self.waves, self._steps)


def missing_neighbours(waves: Array, steps: Array) -> Array:
    """[wave, step]: whether that step leads out of the waves."""
    known, neighbours = set(map(tuple, waves.tolist())), (waves[:, None] + steps).tolist()
    return np.array([[tuple(each) not in known for each in own] for own in neighbours])


class FormFactors:
    """⟨k + q| exp(iq·r) |k⟩ in each component, among states [band, k]."""

    def __init__(self, band: PlaneWaveBand, states: States) -> None:
        self._band, self._basis = band, np.rint(np.linalg.inv(band.shortest)).astype(int)
        self._folded = states.momenta[0] - band.zones(states.momenta[0])
        waves = band.waves @ self._basis
        self._shape = np.array([next_fast_len(2 * int(span) + 5) for span in np.ptp(waves, axis=0)])
        amplitudes = band.by_wave(states.vectors)
        boxes = np.zeros((*amplitudes.shape[:-1], *self._shape), complex)
        boxes[..., *(waves % self._shape).T] = amplitudes
        self._in_space = ifft2(boxes, norm="forward")
        steps = np.indices(tuple(self._shape)).reshape(2, -1).T
        self._steps = (steps + self._shape // 2) % self._shape - self._shape // 2

    def between(self, targets: Array, sources: Array) -> tuple[Array, Array]:
        """The q [q, axis] that matter, and the form factors [q, component, band, band, source].

        Each source goes to its target, all by one momentum up to reciprocal vectors.
        """
        transfers = self._folded[targets] - self._folded[sources]
        least = transfers[0] - self._band.zones(transfers[0])
        densities = self._in_space[:, None, targets].conj() * self._in_space[:, sources]
        factors = fft2(densities, norm="forward", overwrite_x=True)
        offsets = np.rint((transfers - least) @ self._basis).astype(int)
        x, y = np.moveaxis((offsets - self._steps[:, None]) % self._shape, -1, 0)
        factors = factors[:, :, np.arange(len(sources)), :, x, y].transpose(0, 4, 2, 3, 1)
        matter = abs(factors).max(axis=(1, 2, 3, 4)) > _NEGLIGIBLE_FORM_FACTOR
        return least + self._steps[matter] @ self._band.shortest, factors[matter]
