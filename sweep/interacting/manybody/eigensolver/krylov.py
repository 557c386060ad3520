"""Block Lanczos with thick restarts.

A single Krylov vector sees one state of a degenerate level, so the block has a vector for each
level that is wanted. SciPy's ARPACK has no blocks. For the restarts, see K. Wu and H. Simon, SIAM
J. Matrix Anal. Appl. 22, 602 (2000).
"""

import numpy as np

from sweep.interacting.engine.steps import Arrays
from sweep.interacting.manybody.eigensolver.subspace import Subspace
from sweep.numerics.arrays import Array

# Below the first number of states, the Ritz values cost as much as a product, and are found only
# every few steps. Below the second, that still pays while the goal is far.
_SMALL, _MODERATE = 4000, 200_000
_STEPS_TOGETHER = 3
_FAR = 4  # times the goal; a residual seldom falls by so much in two steps


class Krylov(Subspace):
    """An orthonormal basis, whose last `block` vectors H has not yet been applied to."""

    _is_far = False

    def grow(self) -> None:
        block = self.block
        is_hurried = self.operator.size < (_MODERATE if self._is_far else _SMALL)
        if self.is_full:
            self.restart()
        for _ in range(_STEPS_TOGETHER if is_hurried else 1):
            first = self.count
            stop = first + block
            self.operator(self.basis[first:stop], self.basis[stop : stop + block])
            # All but rounding lies along the latest two blocks, except after a restart.
            components = self.orthonormalise(stop, stop + block, recent=max(0, first - block))
            self.projected[: stop + block, first:stop] = components
            self.count = stop
            self.products += block
            if self.is_full:
                break
        self.diagonalise()
        coupling = self.projected[stop : stop + block, :stop] @ self.ritz[:, : block + 1]
        self.residuals = np.linalg.norm(coupling, axis=0)

    def unsettled(self, allowed: Array) -> Array:
        self._is_far = bool(len(super().unsettled(_FAR * allowed)))
        return super().unsettled(allowed)

    @property
    def is_full(self) -> bool:
        return self.count + 2 * self.block > len(self.basis)

    def restart(self) -> None:
        """It shrinks the basis to its lowest Ritz vectors and the block, in place."""
        kept = self._most_kept
        self.crew.combine(self.ritz[:, :kept].T, self.basis[: self.count], self.basis[:kept])
        for place in range(self.block):
            self.basis[kept + place] = self.basis[self.count + place]
        self._continue_from(self.values[:kept])

    def state(self) -> Arrays:
        """It restarts, as it was about to. So a solve that resumes has the very same digits."""
        self.restart()
        basis = self.basis[: self.count + self.block]
        return {"basis": basis, "values": self.values, "is_far": np.array(self._is_far)}

    def resume(self, state: Arrays) -> None:
        kept = min(len(state["values"]), self._most_kept)  # this worker may have less memory
        self.basis[:kept] = state["basis"][:kept]
        self.basis[kept : kept + self.block] = state["basis"][-self.block :]
        self._continue_from(state["values"][:kept])
        self._is_far = bool(state["is_far"])

    @property
    def _most_kept(self) -> int:
        return min(2 * self.block + 4, (len(self.basis) + self.block) // 3)

    def _continue_from(self, values: Array) -> None:
        self.count = len(values)
        self.values = values
        self.projected[:] = 0
        self.projected[: self.count, : self.count] = np.diag(values)
