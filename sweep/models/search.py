"""The energies of a Hamiltonian, and the search for the edges of its bands."""

from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from sweep.models.hamiltonian import Hamiltonian
from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.band_edges import GapEdges, MatrixBands
from sweep.numerics.proven_gap import edges_round_zero

_CLOSED = 1e-6  # of the bands' range; a file's rounding splits degenerate levels by less
# Not the engines' controller, which must not be made before their libraries are loaded.
_numpy_threads = cache(ThreadpoolController)


def single_thread() -> AbstractContextManager[Any]:
    """Threads only slow down the algebra of small matrices."""
    limit: AbstractContextManager[Any] = _numpy_threads().limit(limits=1)
    return limit


@lru_cache(maxsize=2)
def spectrum(model: Hamiltonian) -> MatrixBands:
    with single_thread():
        return MatrixBands(*model._harmonics)


def edges(model: Hamiltonian, count: int) -> GapEdges:
    """The top of the lowest `count` eigenvalues of the Bloch matrix, and the bottom of the rest."""
    with single_thread():
        return spectrum(model).gap_edges(count)


def round_zero(model: Hamiltonian, count: int) -> tuple[GapEdges, bool]:
    """The same, and whether it is proven that `count` stay below 0 and the rest above."""
    with single_thread():
        found, cover = edges_round_zero(*model._harmonics, 0.0)
    return (found, cover.proven) if cover.count == count else (edges(model, count), False)


def energies(model: Hamiltonian, momenta: Array) -> Array:
    """[momentum, band], of Hψ = ESψ if the orbitals still overlap."""
    parts = []
    for batch in batches(len(momenta), max(model.orbitals**2, len(model.hoppings))):
        matrices = model.bloch(*momenta[batch].T)
        if model._overlap is not None:
            inverse = np.linalg.inv(np.linalg.cholesky(model._overlap.bloch(*momenta[batch].T)))
            matrices = inverse @ matrices @ dagger(inverse)
        parts.append(np.linalg.eigvalsh(matrices))
    return np.concatenate(parts)


def grid_energies(model: Hamiltonian) -> Array:
    """[kx, ky, band] at the `grid_momenta` of that shape."""
    return spectrum(model).grid if model._overlap is None else _grid(model, model._overlap)


def grid_momenta(shape: tuple[int, ...]) -> Array:
    """[kx, ky, axis]"""
    return np.asarray(2 * np.pi * np.moveaxis(np.indices(shape), 0, -1) / shape)


def closed_gap(model: Hamiltonian) -> float:
    """The width up to which a gap counts as closed."""
    return float(_CLOSED * np.ptp(grid_energies(model)) + spectrum(model).precision)


@lru_cache(maxsize=2)
def _grid(model: Hamiltonian, overlap: Hamiltonian) -> Array:
    """The overlap is an argument since it plays no part in comparing two models."""
    shape = spectrum(model).grid.shape[:2]
    with single_thread():
        return energies(model, grid_momenta(shape).reshape(-1, 2)).reshape(*shape, -1)
