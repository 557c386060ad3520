"""The lowest levels, by block Lanczos with thick restarts.

A single Krylov vector sees one state of a degenerate level, so the block has a vector for each
level that is wanted. SciPy's ARPACK has no blocks, and its LOBPCG takes about 1.2 times the
products from a cold start.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh, get_blas_funcs

from sweep.errors import RunError
from sweep.interacting.manybody.operator import Operator
from sweep.numerics.arrays import Array, batches, eigenpairs

Report = Callable[[int, float], None]  # the products so far, and the residual over its goal
Goal = Callable[[Array, Array], Array]  # the residuals allowed, from the Ritz values and residuals

DOUBLE_ONLY = 2000  # states; up to here the calls cost more than their arithmetic
_MOST_PRODUCTS_PER_LEVEL = 20_000
_LARGEST_DENSE = 1500
_PRODUCTS_BETWEEN_CHECKS = 3  # for each level
# Shares of the largest level: what is rounding in a product, and the least residual to ask for.
_ROUNDING = {np.dtype(complex): 1e-13, np.dtype(np.complex64): 3e-7}
_FLOOR = {np.dtype(complex): 1e-11, np.dtype(np.complex64): 1e-6}
# With a huge U, the block first settles anywhere among the many states without it, and the next
# Ritz value is near U. Only the block's own range shows that its residuals are not small.
_OF_THEIR_OWN_RANGE = 0.03
_DEGENERATE = 1e-5  # of the residual; n states at random would spread over about 1/√n of it
_TRUSTED_IN_SINGLE = 10  # times that floor; a smaller residual is checked in double precision


@dataclass(frozen=True)
class Levels:
    energies: Array
    vectors: Array  # [level, state]
    residuals: Array
    products: int
    resolution: float  # levels that are closer may be degenerate

    def joined(self, other: "Levels") -> "Levels":
        return Levels(
            np.append(self.energies, other.energies),
            np.vstack([self.vectors, other.vectors]),
            np.append(self.residuals, other.residuals),
            self.products + other.products,
            max(self.resolution, other.resolution),
        )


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
    at_most: float = np.inf,
    patience: float = np.inf,
    guesses: Array | None = None,
    known: Array | None = None,
    quick: Operator | None = None,
    offset: float = 0.0,
    report: Report | None = None,
) -> Levels:
    """Each residual ends below `absolute` + `relative` × the spectrum's width, and `at_most`.

    With `spread`, for two levels or more, it also ends below that share of the range of the levels
    and the next one. After `patience` products for each level, whatever has been reached is the
    result. The search is orthogonal to the `known` states, in a sector too large to diagonalise
    whole. `quick` is the operator in single precision, which goes as far as it can. `offset` was
    taken off the operator.
    """

    def goal(energies: Array, residuals: Array) -> Array:
        allowed = np.minimum(np.add(absolute, relative * np.ptp(energies)), at_most)
        if spread:
            own, with_next = energies[levels - 1 : levels + 1] - energies[0]
            allowed = np.minimum(allowed, spread * with_next)
            if own >= _DEGENERATE * residuals.max():
                allowed = np.minimum(allowed, _OF_THEIR_OWN_RANGE * own)
        return np.asarray(allowed)

    if operator.size <= dense_size(levels):
        return _dense(operator, levels, offset)
    spent = 0
    if quick is not None:
        found, energies = _iterate(
            _Krylov(quick, levels, guesses, known), goal, patience, 0.0, report
        )
        # Single precision cannot show that levels are degenerate.
        if (goal(energies, np.zeros(1)) > _TRUSTED_IN_SINGLE * _floor(energies, quick)).all():
            return found
        found = _polished(operator, found)
        energies[:levels] = found.energies
        if (found.residuals <= 2 * goal(energies, found.residuals)).all():
            return found
        guesses, spent = found.vectors, found.products
    found = _iterate(_Krylov(operator, levels, guesses, known), goal, patience, offset, report)[0]
    return replace(found, products=found.products + spent)


def random_vectors(count: int, size: int) -> Array:
    """The same on every machine: NumPy never changes a bit generator's raw stream."""
    return _random(np.random.PCG64(0), count * size).reshape(count, size)


def _iterate(
    krylov: "_Krylov",
    goal: Goal,
    patience: float,
    offset: float,
    report: Report | None,
) -> tuple[Levels, Array]:
    """With all the Ritz values."""
    operator, levels = krylov.operator, krylov.block
    while krylov.products < _MOST_PRODUCTS_PER_LEVEL * levels:
        # The first check waits until the Ritz values show the width of the spectrum.
        batch = _PRODUCTS_BETWEEN_CHECKS * levels * (1 if krylov.products else 2)
        energies, residuals = krylov.grow(batch)
        floor = _floor(energies + offset, operator) + _floor(energies, operator)
        allowed = np.maximum(goal(energies, residuals), floor) + np.finfo(float).tiny
        if (residuals <= allowed).all() or krylov.products >= patience * levels:
            found = energies[:levels], krylov.vectors(), residuals
            return Levels(*found, krylov.products, max(residuals.max(), floor)), energies
        crowded = operator.size <= min(_LARGEST_DENSE, krylov.products / 2)
        if crowded and krylov.known is None:
            return _dense(operator, levels, offset), energies
        if report:
            report(krylov.products, float((residuals / allowed).max()))
    raise RunError(
        f"the lowest levels are too crowded to tell apart in {krylov.products} products; use a "
        "smaller cluster, or an interaction of longer range"
    )


def _polished(operator: Operator, found: Levels) -> Levels:
    """An energy's error is the square of its vector's, so this gives it every digit."""
    vectors = found.vectors.astype(complex)
    images = np.array([operator(vector) for vector in vectors])
    energies, turn = eigh(vectors.conj() @ images.T, vectors.conj() @ vectors.T)
    vectors, images = turn.T @ vectors, turn.T @ images
    residuals = np.linalg.norm(images - energies[:, None] * vectors, axis=1)
    return Levels(energies, vectors, residuals, found.products + len(vectors), residuals.max())


def _floor(energies: Array, operator: Operator) -> float:
    return float(_FLOOR[operator.dtype] * abs(energies).max())


def _random(bits: np.random.PCG64, size: int) -> Array:
    return np.asarray(np.asarray(bits.random_raw(2 * size)).view(np.int64) / 2.0**63).view(complex)


def _dense(operator: Operator, levels: int, offset: float) -> Levels:
    matrix = np.array([operator(unit) for unit in np.eye(operator.size, dtype=complex)]).T
    own, vectors = eigenpairs(matrix, range(min(levels, operator.size)))
    resolution = _floor(np.append(own + offset, abs(matrix).sum(axis=0)), operator)
    return Levels(own, vectors.T.copy(), 0 * own, operator.size, resolution)


class _Krylov:
    """An orthonormal basis, whose last `block` vectors H has not yet been applied to."""

    def __init__(
        self, operator: Operator, block: int, guesses: Array | None, known: Array | None
    ) -> None:
        self.known = None if known is None else known.astype(operator.dtype).T
        self.operator, self.block, self._bits = operator, block, np.random.PCG64(1)
        self._basis = np.empty((basis_size(block), operator.size), operator.dtype)
        self._gemv = get_blas_funcs("gemv", dtype=operator.dtype)
        self._projected = np.zeros((len(self._basis),) * 2, complex)
        self._applied = self.products = 0
        self._values = self._ritz = np.zeros(0)
        starts = [] if guesses is None else list(guesses)
        for place in range(block):
            self._append(starts.pop(0).astype(operator.dtype) if starts else self._random(), place)

    def grow(self, products: int) -> tuple[Array, Array]:
        """The Ritz values afterwards, and the residuals of the first `block`."""
        block, full = self.block, len(self._basis) - self.block
        if self._applied == full:
            self._restart()
        first, stop = self._applied, min(full, self._applied + products)
        for place in range(first, stop):
            image = self.operator(self._basis[place])
            self._projected[: place + block + 1, place] = self._append(image, place + block)
        self._applied, self.products = stop, self.products + stop - first
        self._values, ritz = np.linalg.eigh(self._projected[:stop, :stop], "U")
        self._ritz = ritz.astype(self._basis.dtype)
        coupling = self._projected[stop : stop + block, :stop] @ ritz[:, :block]
        return self._values, np.linalg.norm(coupling, axis=0)

    def vectors(self) -> Array:
        return np.asarray(self._ritz[:, : self.block].T @ self._basis[: self._applied])

    def _restart(self) -> None:
        """Shrink the basis to its lowest Ritz vectors, in place."""
        basis, full, kept = self._basis, self._applied, 2 * self.block + 4
        for columns in batches(basis.shape[1], len(basis)):
            basis[:kept, columns] = self._ritz[:, :kept].T @ basis[:full, columns]
        basis[kept : kept + self.block] = basis[full:]
        self._projected[:] = 0
        self._projected[:kept, :kept] = np.diag(self._values[:kept])
        self._applied = kept

    def _append(self, vector: Array, place: int) -> Array:
        """Its components along the basis, which gains what is left of it."""
        components, length = np.zeros(place + 1, complex), _norm(vector)
        rounding = _ROUNDING[vector.dtype] * length
        # All but rounding lies along the latest vectors, so one pass over the whole usually does.
        first, before, left = max(0, place - 2 * self.block), np.inf, length
        while place and left < 0.7 * before and left > rounding:
            rows = self._basis[first:place].T
            along = self._gemv(1, rows, vector, trans=2)
            vector = self._gemv(-1, rows, along, 1, vector, overwrite_y=True)
            components[first:place] += along
            before, left, first = np.inf if first else left, _norm(vector), 0
        if self.known is not None:  # last, or rounding would grow back along them
            along = self._gemv(1, self.known, vector, trans=2)
            vector = self._gemv(-1, self.known, along, 1, vector, overwrite_y=True)
            left = _norm(vector)
        if left <= rounding:  # the space is invariant; go on outside it
            self._append(self._random(), place)
        else:
            components[place] = left
            np.multiply(vector, 1 / left, out=self._basis[place])
        return components

    def _random(self) -> Array:
        return _random(self._bits, self.operator.size).astype(self._basis.dtype, copy=False)


def _norm(vector: Array) -> float:
    return float(np.vdot(vector, vector).real ** 0.5)
