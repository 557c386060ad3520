"""A band of a tight-binding model."""

from functools import cached_property

import numpy as np

from sweep.interacting.bands.band import Band, States, regular, zone_grid
from sweep.models import Model
from sweep.numerics.arrays import Array, batches

_GRID = 48


class LatticeBand(Band):
    def __init__(self, model: Model, index: int) -> None:
        self.model, self.index, self.count = model, index, model.orbitals

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        flat, size = 2 * np.pi * momenta.reshape(-1, 2), self.model.orbitals
        energies = np.empty((len(flat), len(bands)))
        vectors = np.empty((*energies.shape, size), complex)
        for part in batches(len(flat), size**2):
            values, columns = np.linalg.eigh(self.model.bloch(*flat[part].T))
            energies[part], vectors[part] = values[:, bands], columns.swapaxes(1, 2)[:, bands]
        shape = (*momenta.shape[:-1], len(bands))
        return energies.reshape(shape), vectors.reshape(*shape, size)

    def overlaps(self, left: States, right: States) -> Array:
        phases = np.exp(2j * np.pi * (left.momenta - right.momenta) @ self.positions.T)
        return np.asarray((left.vectors.conj() * phases * right.vectors).sum(axis=-1))

    @property
    def positions(self) -> Array:
        """[orbital, axis]: where the orbitals must sit for the band to be most compact.

        A model has no positions, and the cell to which an orbital belongs is a matter of taste.
        These move with that choice, so nothing that is measured depends on it.
        """
        return self._embedding[0]

    @property
    def metric(self) -> Array:
        return regular(self._embedding[1])

    @cached_property
    def reciprocal(self) -> Array:  # type: ignore[override]
        """A model has no lengths either. These make the metric isotropic, and a cell's area 1."""
        vectors = np.linalg.cholesky(self.metric)
        return np.asarray(2 * np.pi * vectors / np.linalg.det(vectors) ** 0.5)

    @cached_property
    def _embedding(self) -> tuple[Array, Array]:
        """Least squares for the spread Σ |P_ab(R)|² (R + x_a − x_b)² of the band's projector."""
        vectors, size = self.states(zone_grid(_GRID)).vectors, self.model.orbitals
        cells = np.fft.fftfreq(_GRID, 1 / _GRID)[np.indices((_GRID, _GRID))].reshape(2, -1)
        weights, first, second = np.empty((size, size)), np.empty((size, 2)), np.zeros((2, 2))
        for orbital in range(size):
            row = np.fft.ifft2(vectors[..., orbital, None] * vectors.conj(), axes=(0, 1))
            squares = abs(row.reshape(-1, size)) ** 2
            weights[orbital], by_cell = squares.sum(axis=0), squares.sum(axis=1)
            first[orbital] = cells @ by_cell
            second += (cells * by_cell) @ cells.T
        laplacian = np.diag(weights.sum(axis=1)) - weights
        positions = -np.linalg.lstsq(laplacian, first, rcond=1e-10)[0]
        return positions, (2 * np.pi) ** 2 * (second / 2 + positions.T @ first)
