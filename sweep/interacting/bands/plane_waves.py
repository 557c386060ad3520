"""A band of a `Continuum`. A state is expanded round its momentum in the first zone."""

from functools import cached_property

import numpy as np
from scipy.fft import fft2, ifft2, next_fast_len
from scipy.linalg import eigh

from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.continuum import Continuum
from sweep.numerics.arrays import Array

_NEIGHBOURS = np.indices((3, 3)).reshape(2, -1).T - 1
_OFF_THE_EDGE = np.array([1.3e-7, 0.7e-7])  # so that rounding never decides between two zones


class PlaneWaveBand(Band):
    def __init__(self, continuum: Continuum, index: int) -> None:
        self.continuum, self.index = continuum, index
        determinant = np.linalg.det(continuum.reciprocal)
        self.handedness = int(np.sign(determinant))
        self.cell_area = float((2 * np.pi) ** 2 / abs(determinant))

    @cached_property
    def shortest(self) -> Array:
        """The two shortest reciprocal vectors, as multiples of the given ones."""
        metric = self.continuum.reciprocal @ self.continuum.reciprocal.T
        short, long = np.eye(2, dtype=int)
        while True:
            long = long - round(long @ metric @ short / (short @ metric @ short)) * short
            if long @ metric @ long >= (1 - 1e-9) * (short @ metric @ short):
                return np.array([short, long])
            short, long = long, short

    def zones(self, momenta: Array) -> Array:
        """The reciprocal vector nearest to each momentum."""
        moved = momenta - _OFF_THE_EDGE
        rough = np.rint(moved @ np.linalg.inv(self.shortest)).astype(int)
        near = (rough[..., None, :] + _NEIGHBOURS) @ self.shortest
        lengths = np.linalg.norm((moved[..., None, :] - near) @ self.continuum.reciprocal, axis=-1)
        return np.asarray((rough + _NEIGHBOURS[lengths.argmin(axis=-1)]) @ self.shortest)

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        return self.solve_unfolded(momenta - self.zones(momenta), bands)

    def solve_unfolded(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        solved = [
            eigh(
                self.continuum.bloch(*k), subset_by_index=(bands[0], bands[-1]), check_finite=False
            )
            for k in momenta.reshape(-1, 2) @ self.continuum.reciprocal
        ]
        shape = (*momenta.shape[:-1], len(bands))
        energies = np.reshape([values for values, _ in solved], shape)
        return energies, np.reshape([vectors.T for _, vectors in solved], (*shape, -1))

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
        waves = self.continuum.waves
        to, source = np.nonzero((waves[:, None] == waves + shift).all(axis=-1))
        left, right = (self.by_wave(vectors) for vectors in (left, right))
        return np.asarray((left[..., to].conj() * right[..., source]).sum(axis=(-1, -2)))

    def by_wave(self, vectors: Array) -> Array:
        """[..., component, wave]"""
        return vectors.reshape(*vectors.shape[:-1], -1, len(self.continuum.waves))


class FormFactors:
    """⟨k + q| exp(iq·r) |k⟩ among a list of states, for all the q that join two of them."""

    def __init__(self, band: PlaneWaveBand, states: States) -> None:
        self._band, self._basis = band, np.rint(np.linalg.inv(band.shortest)).astype(int)
        self._folded = states.momenta - band.zones(states.momenta)
        waves = band.continuum.waves @ self._basis
        self._shape = np.array([next_fast_len(2 * int(span) + 5) for span in np.ptp(waves, axis=0)])
        amplitudes = band.by_wave(states.vectors)
        boxes = np.zeros((*amplitudes.shape[:-1], *self._shape), complex)
        boxes[..., *(waves % self._shape).T] = amplitudes
        self._in_space = ifft2(boxes, norm="forward")
        steps = np.indices(tuple(self._shape)).reshape(2, -1).T
        self._steps = (steps + self._shape // 2) % self._shape - self._shape // 2

    def towards(self, targets: Array) -> tuple[Array, Array]:
        """The q [q, axis] that matter, and the form factors [k, q].

        State k goes to state targets[k], by one momentum up to reciprocal vectors.
        """
        transfers = self._folded[targets] - self._folded
        least = transfers[0] - self._band.zones(transfers[0])
        densities = np.einsum("kcxy,kcxy->kxy", self._in_space[targets].conj(), self._in_space)
        factors = fft2(densities, norm="forward", overwrite_x=True)
        offsets = np.rint((transfers - least) @ self._basis).astype(int)
        places = np.moveaxis((offsets[:, None] - self._steps) % self._shape, -1, 0)
        factors = factors[np.arange(len(targets))[:, None], *places]
        matter = abs(factors).max(axis=0) > 1e-7
        return least + self._steps[matter] @ self._band.shortest, factors[:, matter]
