"""The lowest levels, by block Lanczos with thick restarts.

A single Krylov vector sees one state of a degenerate level, so the block has a vector for each
level that is wanted. SciPy's ARPACK has no blocks, and its LOBPCG takes several times the products.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg.blas import zgemv

from sweep.errors import RunError
from sweep.interacting.manybody.operator import Operator
from sweep.numerics.arrays import Array, batches

Report = Callable[[int, float], None]  # the products so far, and the residual over its goal

_MOST_PRODUCTS_PER_LEVEL = 20_000
_LARGEST_DENSE = 1500
_PRODUCTS_BETWEEN_CHECKS = 3  # for each level
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Levels:
    energies: Array
    vectors: Array  # [level, state]
    residuals: Array
    products: int
    resolution: float  # levels that are closer may be degenerate


def basis_size(levels: int) -> int:
    return 14 + 7 * levels


def dense_size(levels: int) -> int:
    """Up to this, the whole matrix is quicker."""
    return max(100, 2 * basis_size(levels))


def lowest(
    operator: Operator,
    levels: int,
    *,
    absolute: ArrayLike = 0.0,
    relative: float = 0.0,
    spread: float | None = None,
    patience: float = np.inf,
    guesses: Array | None = None,
    report: Report | None = None,
) -> Levels:
    """Each residual ends below `absolute`, plus `relative` times the width of the spectrum.

    With `spread`, it also ends below that share of the range of the levels and the next one. After
    `patience` products for each level, whatever has been reached is the result.
    """
    if operator.size <= dense_size(levels):
        return _dense(operator, levels)
    krylov = _Krylov(operator, levels, guesses)
    while krylov.products < _MOST_PRODUCTS_PER_LEVEL * levels:
        energies, residuals = krylov.grow(_PRODUCTS_BETWEEN_CHECKS * levels)
        goal = np.add(absolute, relative * np.ptp(energies))
        if spread:
            goal = np.minimum(goal, spread * (energies[levels] - energies[0]))
        goal = goal + _floor(energies) + np.finfo(float).tiny
        if (residuals <= goal).all() or krylov.products >= patience * levels:
            resolution = max(residuals.max(), _floor(energies))
            found = energies[:levels], krylov.vectors(), residuals
            return Levels(*found, krylov.products, resolution)
        if operator.size <= min(_LARGEST_DENSE, krylov.products / 2):  # the levels are crowded
            return _dense(operator, levels)
        if report:
            report(krylov.products, float((residuals / goal).max()))
    raise RunError(
        f"the lowest levels are too crowded to tell apart in {krylov.products} products; use a "
        "smaller cluster, or an interaction of longer range"
    )


def _floor(energies: Array) -> float:
    return float(100 * _ROUNDING * abs(energies).max())


def random_vectors(count: int, size: int) -> Array:
    """The same on every machine: NumPy never changes a bit generator's raw stream."""
    return _random(np.random.PCG64(0), count * size).reshape(count, size)


def _random(bits: np.random.PCG64, size: int) -> Array:
    return np.asarray(np.asarray(bits.random_raw(2 * size)).view(np.int64) / 2.0**63).view(complex)


def _dense(operator: Operator, levels: int) -> Levels:
    rows = [operator(unit) for unit in np.eye(operator.size, dtype=complex)]
    energies, vectors = np.linalg.eigh(np.reshape(rows, (operator.size,) * 2).T)
    own = energies[:levels]
    return Levels(own, vectors.T[:levels].copy(), 0 * own, operator.size, _floor(energies))


class _Krylov:
    """An orthonormal basis, whose last `block` vectors H has not yet been applied to."""

    def __init__(self, operator: Operator, block: int, guesses: Array | None) -> None:
        self._operator, self._block, self._bits = operator, block, np.random.PCG64(1)
        self._basis = np.empty((basis_size(block), operator.size), complex)
        self._projected = np.zeros((len(self._basis),) * 2, complex)
        self._applied = self.products = 0
        self._values = self._ritz = np.zeros(0)
        starts = [] if guesses is None else list(guesses)
        for place in range(block):
            self._append(starts.pop(0).astype(complex) if starts else self._random(), place)

    def grow(self, products: int) -> tuple[Array, Array]:
        """The Ritz values afterwards, and the residuals of the first `block`."""
        block, full = self._block, len(self._basis) - self._block
        if self._applied == full:
            self._restart()
        first, stop = self._applied, min(full, self._applied + products)
        for place in range(first, stop):
            image = self._operator(self._basis[place])
            self._projected[: place + block + 1, place] = self._append(image, place + block)
        self._applied, self.products = stop, self.products + stop - first
        self._values, self._ritz = np.linalg.eigh(self._projected[:stop, :stop], "U")
        coupling = self._projected[stop : stop + block, :stop] @ self._ritz[:, :block]
        return self._values, np.linalg.norm(coupling, axis=0)

    def vectors(self) -> Array:
        return np.asarray(self._ritz[:, : self._block].T @ self._basis[: self._applied])

    def _restart(self) -> None:
        """Shrink the basis to its lowest Ritz vectors, in place."""
        basis, full, kept = self._basis, self._applied, 2 * self._block + 4
        for columns in batches(basis.shape[1], len(basis)):
            basis[:kept, columns] = self._ritz[:, :kept].T @ basis[:full, columns]
        basis[kept : kept + self._block] = basis[full:]
        self._projected[:] = 0
        self._projected[:kept, :kept] = np.diag(self._values[:kept])
        self._applied = kept

    def _append(self, vector: Array, place: int) -> Array:
        """Its components along the basis, which gains what is left of it."""
        components, length = np.zeros(place + 1, complex), _norm(vector)
        # All but rounding lies along the latest vectors, so one pass over the whole usually does.
        first, before, left = max(0, place - 2 * self._block), np.inf, length
        while place and left < 0.7 * before and left > _ROUNDING * length:
            rows = self._basis[first:place].T
            along = zgemv(1, rows, vector, trans=2)
            vector = zgemv(-1, rows, along, 1, vector, overwrite_y=True)
            components[first:place] += along
            before, left, first = np.inf if first else left, _norm(vector), 0
        if left <= _ROUNDING * length:  # the space is invariant; go on outside it
            self._append(self._random(), place)
        else:
            components[place] = left
            np.multiply(vector, 1 / left, out=self._basis[place])
        return components

    def _random(self) -> Array:
        return _random(self._bits, self._operator.size)


def _norm(vector: Array) -> float:
    return float(np.vdot(vector, vector).real ** 0.5)
