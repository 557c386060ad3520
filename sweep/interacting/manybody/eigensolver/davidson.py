"""Davidson's method, for where the modes' energies outweigh the interaction.

Each step adds the residuals, divided by the states' energies above the lowest (E. R. Davidson,
J. Comput. Phys. 17, 87 (1975)). A restart keeps the step before as well (A. Stathopoulos, SIAM J.
Sci. Comput. 29, 481 (2007)). The divisors are positive, so every step goes downhill, and the
search is not drawn to whichever level happens to be near.
"""

import numpy as np

from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody.eigensolver.subspace import Subspace
from sweep.interacting.manybody.products.operator import Operator
from sweep.numerics.arrays import Array

# The shift of the divisors stands for the interaction. This share took the fewest products in five
# lattice and continuum models, and half or twice as much took up to a fifth more.
_OF_THE_COUPLING = 0.7
_LEAST_SHIFT = 1e-6  # of the diagonal's range, so that nothing is divided by zero
_NEXT_LEVEL_PLACED = 0.03  # its residual over its distance; that is then known to 3%


def davidson_room(block: int) -> int:
    """The fewest vectors that it can work in."""
    return 2 * (3 * block + 2)


class Davidson(Subspace):
    """Half of its room holds the basis, and half the products of H with it."""

    def __init__(
        self, operator: Operator, block: int, room: int, known: Array | None, coupling: float
    ) -> None:
        """`coupling` is the spread of the energies of H without its diagonal."""
        super().__init__(operator, block, room // 2, known)
        self.images = np.empty_like(self.basis)
        self.active = np.arange(block)  # the levels that the next step improves
        self.highest = float(operator.diagonal.max())
        self._heights = operator.diagonal - operator.diagonal.min()
        self._shift = max(_OF_THE_COUPLING * coupling, _LEAST_SHIFT * float(self._heights.max()))
        self._pending = block  # rows past `count` that H has not been applied to
        self._residuals = np.empty((block, operator.size), operator.dtype)
        self._previous = np.zeros((0, 0))

    def grow(self) -> None:
        if not self._pending:
            self._add_corrections()
        first = self.count
        stop = first + self._pending
        images = self.operator(self.basis[first:stop], self.images[first:stop])
        if self.known is not None:
            self.crew.take_off(self.known, images)
        self.projected[:stop, first:stop] = self.crew.overlaps(self.basis[:stop], images)
        self.products += self._pending
        self.count = stop
        self._pending = 0
        self.diagonalise()
        self._find_residuals()

    def unsettled(self, allowed: Array) -> Array:
        """Unlike a Krylov space, this one finds the next level only if it looks for it."""
        levels = len(allowed)
        if self.block > levels:
            distance = self.values[levels] - self.values[levels - 1]
            allowed = np.append(allowed, max(allowed[-1], _NEXT_LEVEL_PLACED * distance))
        self.active = super().unsettled(allowed)
        return self.active

    @property
    def is_full(self) -> bool:
        return self.count + len(self.active) > len(self.basis)

    def state(self) -> Arrays:
        return {"basis": self.vectors(self.block), "values": self.values[: self.block]}

    def resume(self, state: Arrays) -> None:
        self.start(state["basis"])

    def _find_residuals(self) -> None:
        turn = self.ritz[:, : self.block].T.astype(self.basis.dtype)
        scaled = turn * self.values[: self.block, None].astype(self._heights.dtype)

        def part(states: slice) -> None:
            self._residuals[:, states] = turn @ self.images[: self.count, states]
            self._residuals[:, states] -= scaled @ self.basis[: self.count, states]

        self.crew.along(part, self.operator.size)
        self.residuals = self.crew.norms(self._residuals)

    def _add_corrections(self) -> None:
        ritz = self.ritz[:, self.active]
        if self.is_full:
            ritz = self._restart().conj().T @ ritz
        self._previous = ritz
        first = self.count
        self._pending = len(self.active)
        extent = float(self.values[self.block - 1] - self.values[0])
        factors = 1 / (self._heights + (self._shift + extent))
        for place, level in enumerate(self.active, first):
            np.multiply(self._residuals[level], factors, self.basis[place])
        self.orthonormalise(first, first + self._pending, recent=first)

    def _restart(self) -> Array:
        """[old vector, new vector]"""
        previous = np.zeros((self.count, self._previous.shape[1]), complex)
        previous[: len(self._previous)] = self._previous
        turn = np.linalg.qr(np.hstack([self.ritz[:, : self.block + 2], previous]))[0]
        kept = turn.shape[1]
        for rows in (self.basis, self.images):
            self.crew.combine(turn.T, rows[: self.count], rows[:kept])
        in_ritz_basis = self.ritz.conj().T @ turn
        self.projected[:kept, :kept] = in_ritz_basis.conj().T * self.values @ in_ritz_basis
        self.count = kept
        return np.asarray(turn)
