"""A band of a tight-binding model, and where its orbitals sit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States, regular, zone_grid
from sweep.models import Model
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import bulk_gap
from sweep.numerics.arrays import Array, batches

_GRID = 48  # momenta along each axis, which give a band's projector out to 24 cells

FlavouredSite = tuple[int, int, int, int]  # (dx, dy, orbital, flavour)
Join = tuple[float, FlavouredSite, FlavouredSite]  # how strongly two flavours interact, and where


class LatticeBand(Band):
    """A band of a `Model`. Its vectors are over the orbitals of a cell."""

    def __init__(
        self, model: Model, index: int, embedding: "Embedding | None" = None, flavour: int = 0
    ) -> None:
        self.model = model
        self.index = index
        self.count = model.orbitals
        self._embedding = embedding or Embedding([model], index)
        self._flavour = flavour

    def solve(self, momenta: Array, bands: range) -> tuple[Array, Array]:
        radians = 2 * np.pi * momenta.reshape(-1, 2)
        energies = np.empty((len(radians), len(bands)))
        vectors = np.empty((*energies.shape, self.count), complex)
        for part in batches(len(radians), self.count**2):
            values, columns = np.linalg.eigh(self.model.bloch(*radians[part].T))
            energies[part] = values[:, bands]
            vectors[part] = columns.swapaxes(1, 2)[:, bands]
        shape = (*momenta.shape[:-1], len(bands))
        return energies.reshape(shape), vectors.reshape(*shape, self.count)

    def overlaps(self, left: States, right: States) -> Array:
        phases = np.exp(2j * np.pi * (left.momenta - right.momenta) @ self.positions.T)
        return np.asarray((left.vectors.conj() * phases * right.vectors).sum(axis=-1))

    @property
    def positions(self) -> Array:
        """[orbital, axis], in lattice vectors."""
        return np.asarray(self._embedding.positions[self._flavour])

    @property
    def metric(self) -> Array:
        return self._embedding.metrics[self._flavour]

    @property
    def reciprocal(self) -> Array:  # type: ignore[override]
        return self._embedding.reciprocal

    def hamiltonian_numbers(self) -> Array:
        """h(k) is a finite Fourier series, so any change of it shows at a generic momentum."""
        return np.asarray(self.model.bloch(*2 * np.pi * self.samples.T)).ravel().view(float)

    def couplings(self) -> Array:
        return np.asarray(abs(self.model.bloch(*2 * np.pi * self.samples.T)).max(axis=0))

    def proven_chern_number(self, lowest: int) -> float:
        if lowest in (0, self.count):
            return 0.0
        try:
            filled = self.model.with_filling(lowest, direct=True)
        except InputError:
            return np.nan
        blocks = components(filled, "y")
        # A block's number counts Majorana modes, of which a band of fermions has two.
        return sum(bulk_gap(block).chern_number * copies for block, copies in blocks) / 2

    def facts(self) -> dict[str, str]:
        return {"orbitals": str(self.count)}


@dataclass(frozen=True)
class _Spread:
    """½ Σ |P_ab(R)|² (R + x_a − x_b)² of a band's projector P, as a quadratic form in the x.

    It is the gauge-invariant spread of N. Marzari and D. Vanderbilt, Phys. Rev. B 56, 12847 (1997).
    """

    quadratic: Array  # [orbital, orbital]
    linear: Array  # [orbital, axis]
    constant: Array  # [axis, axis]

    @classmethod
    def of(cls, band: LatticeBand) -> "_Spread":
        vectors = band.states(zone_grid(_GRID)).vectors
        cells = np.fft.fftfreq(_GRID, 1 / _GRID)[np.indices((_GRID, _GRID))].reshape(2, -1)
        weights = np.empty((band.count, band.count))
        linear = np.empty((band.count, 2))
        constant = np.zeros((2, 2))
        for orbital in range(band.count):
            row = np.fft.ifft2(vectors[..., orbital, None] * vectors.conj(), axes=(0, 1))
            squares = abs(row.reshape(-1, band.count)) ** 2
            by_cell = squares.sum(axis=1)
            weights[orbital] = squares.sum(axis=0)
            linear[orbital] = cells @ by_cell
            constant += (cells * by_cell) @ cells.T / 2
        return cls(np.diag(weights.sum(axis=1)) - weights, linear, constant)

    def at(self, positions: Array) -> Array:
        """[axis, axis]"""
        mixed = positions.T @ self.linear
        quadratic = positions.T @ self.quadratic @ positions
        return np.asarray(self.constant + mixed + mixed.T + quadratic)


@lru_cache(maxsize=64)
def _spread(model: Model, index: int) -> _Spread:
    return _Spread.of(LatticeBand(model, index))


class Embedding:
    """The positions of the orbitals that make one band of each flavour most compact, together.

    A model has no positions, and the cell to which an orbital belongs is a matter of taste. These
    move with that choice, so nothing that is measured depends on it. All flavours have one set of
    positions, up to the whole cells by which their labels differ.
    """

    def __init__(self, models: Sequence[Model], index: int, joins: Sequence[Join] = ()) -> None:
        self._models = models
        self._index = index
        self._joins = joins

    @cached_property
    def positions(self) -> Array:
        """[flavour, orbital, axis], in lattice vectors."""
        cells = self._cells()
        quadratic = np.array([spread.quadratic for spread in self._spreads])
        linear = np.array([spread.linear for spread in self._spreads]) + quadratic @ cells
        return np.asarray(_least(quadratic.sum(axis=0), linear.sum(axis=0)) + cells)

    @cached_property
    def metrics(self) -> list[Array]:
        """Of each flavour."""
        pairs = zip(self._spreads, self.positions, strict=True)
        return [regular((2 * np.pi) ** 2 * spread.at(positions)) for spread, positions in pairs]

    @cached_property
    def reciprocal(self) -> Array:
        """A model has no lengths either. These make the mean metric isotropic, and a cell 1."""
        vectors = np.linalg.cholesky(np.mean(self.metrics, axis=0))
        return np.asarray(2 * np.pi * vectors / np.linalg.det(vectors) ** 0.5)

    @cached_property
    def _spreads(self) -> list[_Spread]:
        return [_spread(model, self._index) for model in self._models]

    def _cells(self) -> Array:
        """[flavour, orbital, axis]: how far each orbital is from the first flavour's, in cells.

        Each band alone fixes its positions up to a translation, which the interaction then fixes.
        """
        alone = np.array([_least(spread.quadratic, spread.linear) for spread in self._spreads])
        central = np.diagonal(self._spreads[0].quadratic).argmax()
        alone -= alone[:, [central]]  # flavours that nothing joins stay like this
        translations = _joining_translations(alone, self._joins)
        placed = alone + translations[:, None]
        # Within half a cell they are the same site, and rounding must not decide at a half.
        return np.asarray(np.rint(np.round(placed - placed[0], 6)))


def _least(quadratic: Array, linear: Array) -> Array:
    """Where xᵀ·quadratic·x + 2 xᵀ·linear is least. Moving all x together changes nothing."""
    return np.asarray(-np.linalg.lstsq(quadratic, linear, rcond=1e-10)[0])


def _joining_translations(positions: Array, joins: Sequence[Join]) -> Array:
    """[flavour, axis]: those that make Σ weight × distance² of the joined sites least."""
    flavours = np.eye(len(positions))
    quadratic = np.zeros_like(flavours)
    linear = np.zeros((len(positions), 2))
    for weight, first, second in joins:
        here, there = (positions[f, orbital] + (dx, dy) for dx, dy, orbital, f in (first, second))
        difference = flavours[first[3]] - flavours[second[3]]
        quadratic += weight * np.outer(difference, difference)
        linear += weight * np.outer(difference, here - there)
    return _least(quadratic, linear)
