"""The energies of a Hamiltonian, and the search for the edges of its bands."""

from contextlib import AbstractContextManager
from functools import cache, lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from sweep.models.hamiltonian import Hamiltonian
from sweep.numerics.arrays import Array, batches
from sweep.numerics.bands.band_edges import GapEdges, MatrixBands, PencilBands, reduced
from sweep.numerics.bands.proven_gap import edges_round_zero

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


def energy_bands(model: Hamiltonian) -> MatrixBands:
    """Those of Hψ = ESψ if the orbitals still overlap, and otherwise of the Bloch matrix."""
    return spectrum(model) if model._overlap is None else _pencil(model, model._overlap)


def energy_edges(model: Hamiltonian, count: int) -> GapEdges:
    """As `edges`, for those bands."""
    with single_thread():
        return energy_bands(model).gap_edges(count)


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
            matrices = reduced(matrices, model._overlap.bloch(*momenta[batch].T))[0]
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
    return float(_CLOSED * np.ptp(energy_bands(model).grid) + spectrum(model).precision)


@lru_cache(maxsize=2)
def _pencil(model: Hamiltonian, overlap: Hamiltonian) -> PencilBands:
    h = model._original or model
    (of_h, terms), (of_s, overlaps) = h._harmonics, (h._overlap or overlap)._harmonics
    offsets, places = np.unique(np.vstack([of_h, of_s]), axis=0, return_inverse=True)
    both = np.zeros((2, len(offsets), *terms.shape[1:]), complex)
    both[0, places[: len(terms)]], both[1, places[len(terms) :]] = terms, overlaps
    return PencilBands(offsets, both[0], both[1], spectrum(model).shape)


@lru_cache(maxsize=2)
def _grid(model: Hamiltonian, overlap: Hamiltonian) -> Array:
    """The overlap is an argument since it plays no part in comparing two models."""
    shape = spectrum(model).shape
    with single_thread():
        return energies(model, grid_momenta(shape).reshape(-1, 2)).reshape(*shape, -1)
