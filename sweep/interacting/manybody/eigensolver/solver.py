"""The lowest levels of one sector.

A small sector is diagonalised whole. A large one is iterated in single precision, which halves the
time and the memory, and only goes on in double precision if its goal needs more digits.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from scipy.linalg import eigh

from sweep.errors import RunError
from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody.eigensolver.checkpoints import Checkpoints
from sweep.interacting.manybody.eigensolver.davidson import Davidson, davidson_room
from sweep.interacting.manybody.eigensolver.goal import Goal
from sweep.interacting.manybody.eigensolver.krylov import Krylov
from sweep.interacting.manybody.eigensolver.layout import basis_size
from sweep.interacting.manybody.eigensolver.subspace import Subspace
from sweep.interacting.manybody.products.operator import Operator
from sweep.numerics.arrays import Array, eigenpairs

Report = Callable[[int, float], None]  # the products so far, and the residual over its goal

SINGLE = np.dtype(np.complex64)
DOUBLE = np.dtype(complex)
DOUBLE_ONLY = 2000  # states; up to here the calls cost more than their arithmetic
_MOST_PRODUCTS_PER_LEVEL = 20_000
_LARGEST_DENSE = 1500  # states; their matrix takes a few seconds to diagonalise
_STEPS_TO_SEE_THE_WIDTH = 6  # from a random start, the Ritz values then span most of the spectrum
_FLOOR = {DOUBLE: 1e-11, SINGLE: 1e-6}  # the least residual to ask for, over the largest level
_TRUSTED_IN_SINGLE = 10  # times that floor; a smaller residual is checked in double precision
# Levels that spread over this many floors are resolved, and those that agree to this share of it
# are degenerate. In between, the range of the spectrum has swallowed their digits.
_RESOLVED, _DEGENERATE = 300, 1e-3
_DISTINCT = 30  # resolutions; noise splits degenerate levels by a few
_PLACED = 0.08  # a Ritz value whose residual is this share of its distance has found its level
_MOST_DAVIDSON_STEPS = 300  # it is for easy problems; Lanczos takes over if this is none
_SAME_PROBLEM = 1e-4  # of the largest level; far above the rounding of single precision


class Sector(Protocol):
    """A Hermitian matrix, less a constant, that can be applied to vectors."""

    @property
    def size(self) -> int: ...

    @property
    def offset(self) -> float:
        """The constant that was taken off."""

    @property
    def weak_coupling(self) -> float | None:
        """The spread of the energies without the diagonal, if that of the diagonal is larger."""

    def prepare(self, dtype: np.dtype[Any], block: int) -> tuple[Operator, int]:
        """Its operator in that precision, and for how many vectors a solver has room beside it."""

    def matrix(self) -> Array: ...


@dataclass(frozen=True)
class Levels:
    """The lowest eigenvalues of a sector, ascending, with their states."""

    energies: Array
    vectors: Array  # [level, state]
    residuals: Array  # the norms of (H − energy) vector
    products: int
    resolution: float  # levels that are closer may be degenerate
    converged: bool = True  # false if it fell short of its goal
    beyond: float = np.nan  # the sector's next level is at least so high; NaN if that is not known

    def joined(self, other: "Levels") -> "Levels":
        return Levels(
            np.append(self.energies, other.energies),
            np.vstack([self.vectors, other.vectors]),
            np.append(self.residuals, other.residuals),
            self.products + other.products,
            max(self.resolution, other.resolution),
            self.converged and other.converged,
            other.beyond,
        )

    def first(self, count: int) -> "Levels":
        """The next level, if there is one, gives `beyond`.

        A block of `count` vectors finds as many copies of a level, so it can only have missed one
        if all its levels are alike.
        """
        energies = self.energies[:count]
        beyond = np.nan
        if len(self.energies) > count and np.ptp(energies) > _DISTINCT * self.resolution:
            lower_bound = self.energies[count] - self.residuals[count]
            is_placed = self.residuals[count] < _PLACED * (self.energies[count] - energies[-1])
            beyond = lower_bound if is_placed else np.nan
        vectors = self.vectors[:count]
        residuals = self.residuals[:count]
        return replace(self, energies=energies, vectors=vectors, residuals=residuals, beyond=beyond)


def dense_size(levels: int) -> int:
    """Up to this, the whole matrix is quicker."""
    return max(100, 2 * basis_size(levels))


@dataclass
class Solver:
    """One search for a sector's lowest levels.

    It is orthogonal to the `known` states, in a sector too large to diagonalise whole.
    """

    sector: Sector
    goal: Goal
    known: Array | None = None
    report: Report | None = None
    checkpoints: Checkpoints | None = None
    _products: int = 0
    _width: float = 0.0  # of the spectrum, as far as it has been seen

    def lowest(self, guesses: Array | None = None) -> Levels:
        goal = self.goal
        if self.sector.size <= dense_size(goal.levels):
            return self._dense()
        block = goal.levels
        if self.sector.size > DOUBLE_ONLY:
            if not self._earlier or self._earlier["basis"].dtype == SINGLE:
                found = self._iterate(SINGLE, block, guesses)
                if self._is_trusted(found):
                    return found.first(goal.levels)
                found = self._polished(found)
                residuals = found.residuals[: goal.levels]
                # Single precision's own estimate of them may have been a little low.
                if (residuals <= 2 * self._allowed(found.energies, residuals)).all():
                    return found.first(goal.levels)
                guesses = found.vectors
            block = goal.watched  # or the next level, which may be mixed in, would be forgotten
        return self._iterate(DOUBLE, block, guesses).first(goal.levels)

    def _iterate(self, dtype: np.dtype[Any], block: int, guesses: Array | None) -> Levels:
        """With the energies and vectors of all levels that the goal watches."""
        watched = self.goal.watched
        coupling = self.sector.weak_coupling
        if coupling is not None and self._earlier.get("is_davidson", True):
            operator, room = self.sector.prepare(dtype, watched)
            if room >= davidson_room(watched):
                found = self._converge(
                    Davidson(operator, watched, room, self.known, coupling),
                    guesses,
                    _MOST_DAVIDSON_STEPS,
                )
                if found.converged:
                    return found
                guesses = found.vectors
        operator, room = self.sector.prepare(dtype, block)
        return self._converge(Krylov(operator, block, room, self.known), guesses, np.inf)

    def _converge(self, space: Subspace, guesses: Array | None, most_steps: float) -> Levels:
        goal = self.goal
        if not self._resume(space):
            space.start(guesses)
        is_warm = guesses is not None and len(guesses) >= goal.levels and not goal.relative
        before = self._products - space.products
        while space.products < _MOST_PRODUCTS_PER_LEVEL * space.block:
            space.grow()
            self._products = before + space.products
            steps = space.products / space.block
            if steps < _STEPS_TO_SEE_THE_WIDTH and not is_warm:
                continue
            self._width = max(self._width, space.highest - space.values[0])
            floor = self._floor(np.array([space.values[0], space.highest]), space.operator.dtype)
            if isinstance(space, Davidson) and space.operator.dtype == SINGLE:
                floor *= _TRUSTED_IN_SINGLE  # its residuals are true ones, which rounding holds up
            residuals = space.residuals[: goal.levels]
            allowed = np.maximum(self._allowed(space.values, residuals), floor)
            is_settled = not len(space.unsettled(allowed))
            if is_settled or steps >= min(goal.patience, most_steps):
                return self._result(space, floor, is_settled)
            is_crowded = self.sector.size <= min(_LARGEST_DENSE, space.products / 2)
            if is_crowded and self.known is None:
                return self._dense()
            if self.report:
                self.report(self._products, float((residuals / allowed).max()))
            self._save(space)
        raise RunError(
            f"the lowest levels are too crowded to tell apart in {space.products} products; use a "
            "smaller cluster, or an interaction of longer range"
        )

    def _result(self, space: Subspace, floor: float, is_settled: bool) -> Levels:
        energies = space.values[: self.goal.watched]
        residuals = space.residuals[: self.goal.watched]
        is_blurred = space.operator.dtype == DOUBLE and self._is_blurred(energies, floor)
        return Levels(
            energies,
            space.vectors(len(energies)),
            residuals,
            self._products,
            max(residuals[: self.goal.levels].max(), floor),
            converged=is_settled and not is_blurred,
        )

    def _allowed(self, values: Array, residuals: Array) -> Array:
        return self.goal.allowed(values, residuals, self._width)

    def _floor(self, extremes: Array, dtype: np.dtype[Any]) -> float:
        """The offset is added in double precision."""
        with_offset = _FLOOR[DOUBLE] * abs(extremes + self.sector.offset).max()
        return float(_FLOOR[dtype] * abs(extremes).max() + with_offset + np.finfo(float).tiny)

    def _is_blurred(self, energies: Array, floor: float) -> bool:
        """Whether the levels and the next all differ by too little for double precision."""
        if len(energies) <= self.goal.levels:
            return False
        extent = np.ptp(energies)
        return bool(_DEGENERATE * floor < extent < _RESOLVED * floor)

    def _is_trusted(self, found: Levels) -> bool:
        """Whether single precision was enough. It never is for the digits of a spectrum."""
        floor = self._floor(found.energies[0] + np.array([0, self._width]), SINGLE)
        allowed = self._allowed(found.energies, found.residuals)
        return not self.goal.spread and bool(allowed.min() > _TRUSTED_IN_SINGLE * floor)

    def _polished(self, found: Levels) -> Levels:
        """An energy's error is the square of its vector's, so this gives it every digit."""
        operator = self.sector.prepare(DOUBLE, self.goal.watched)[0]
        crew = operator.crew
        vectors = found.vectors.astype(complex)
        images = operator(vectors)
        if self.known is not None:
            crew.take_off(np.ascontiguousarray(self.known, complex), images)
        self._products += len(vectors)
        energies, turn = eigh(crew.overlaps(vectors, images), crew.overlaps(vectors, vectors))
        crew.combine(turn.T, vectors, vectors)
        crew.combine(turn.T, images, images)
        for image, energy, vector in zip(images, energies, vectors, strict=True):
            image -= energy * vector
        residuals = crew.norms(images)
        resolution = residuals[: self.goal.levels].max()
        return Levels(energies, vectors, residuals, self._products, resolution)

    def _dense(self) -> Levels:
        size = self.sector.size
        matrix = self.sector.matrix()
        energies, vectors = eigenpairs(matrix, range(min(self.goal.watched, size)))
        residuals = np.linalg.norm(matrix @ vectors - vectors * energies, axis=0)
        floor = self._floor(np.append(energies, abs(matrix).sum(axis=0).max()), DOUBLE)
        converged = not self._is_blurred(energies, floor)
        found = Levels(energies, vectors.T.copy(), residuals, self._products, floor, converged)
        return found.first(self.goal.levels)

    def _save(self, space: Subspace) -> None:
        if self.checkpoints and space.is_full and self.checkpoints.is_due:
            progress = {
                "is_davidson": np.array(isinstance(space, Davidson)),
                "products": np.array([self._products, space.products]),
                "extremes": np.array([space.highest, self._width]),
            }
            self.checkpoints.save(space.state() | progress)

    @property
    def _earlier(self) -> Arrays:
        return self.checkpoints.earlier if self.checkpoints else {}

    def _resume(self, space: Subspace) -> bool:
        """A saved state must prove to be this operator's, at the cost of one product."""
        if not self.checkpoints or not (earlier := self.checkpoints.earlier):
            return False
        self.checkpoints.earlier = {}
        basis = earlier["basis"]
        is_same_method = bool(earlier["is_davidson"]) == isinstance(space, Davidson)
        if basis.shape[1] != self.sector.size or not is_same_method:
            return False
        highest, width = earlier["extremes"]
        energy = space.crew.overlaps(basis[:1], space.operator(basis[:1], space.basis[:1]))[0, 0]
        if not abs(energy - earlier["values"][0]) <= _SAME_PROBLEM * width:
            return False
        self._products, space.products = earlier["products"].tolist()
        space.highest = highest
        self._width = width
        space.resume(earlier)
        self.checkpoints.tell_kept(self._products)
        return True
