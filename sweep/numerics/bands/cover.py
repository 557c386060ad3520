"""A proof that no eigenvalue of H(k) = Σ_d matrices[d]·exp(i k·offsets[d]) passes through zero.

The zone is covered with cells. If H is negative on the states that are negative at a cell's centre,
and positive on the others, then it is not singular. H differs from the bilinear interpolation of
the cell's corners by less than a known matrix, so a test at the corners holds for the whole cell.
Cells that fail it are quartered. Large matrices cost more to diagonalise than to test, so there the
states of a cell's centre are first tried on the corners of its quarters.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import zpotrf

from sweep.numerics.arrays import SMALL_MATRICES, Array, batches, dagger
from sweep.numerics.bands.matrix_series import evaluate, grid_shape

CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])
_CORNERS_OF_QUARTERS = np.indices((3, 3)).reshape(2, -1).T / 2
_DEEPEST = 36
_ROUNDING = 1e-14  # of the sum of the matrices' norms
_KEPT_ELEMENTS = 2**24  # of the frames; any more are computed again when they are needed


@dataclass(frozen=True)
class _Level:
    cells: Array  # [cell, axis]: lower corners, counted in this level's cells
    proven: Array
    nearest: Array  # [cell, 2]: the eigenvalues on either side of the gap, at the centre


class Cover:
    """`count` eigenvalues should lie below −`closed` everywhere, and the others above `closed`.

    Both d and −d are listed. By default `count` is what one arbitrary momentum has.
    """

    def __init__(
        self, offsets: Array, matrices: Array, closed: float, count: int | None = None
    ) -> None:
        self._offsets, self._matrices, self._closed = offsets, matrices, closed
        self.size = int(matrices.shape[-1])
        if count is None:
            count = int((np.linalg.eigvalsh(self._at(np.array([0.5, 1.1]))) < 0).sum())
        self.count = count
        self.shape = np.array(grid_shape(offsets, matrices)) // 2
        self.refuted = False
        self._levels: list[_Level] = []
        self._frames: list[Array] = []
        self._waiting = np.indices(tuple(self.shape)).reshape(2, -1).T

    @property
    def proven(self) -> bool:
        return not (self._waiting.size or self.refuted)

    @property
    def crowded(self) -> bool:
        """Whether more cells wait than the first level had. Round a point only a few do."""
        return len(self._waiting) > int(self.shape.prod())

    @property
    def tested(self) -> int:
        return sum(len(level.cells) for level in self._levels)

    def refine(self, levels: int = _DEEPEST) -> None:
        """Until the claim is proven or refuted, or further cells would take too long."""
        most = max(16_000, 3e7 / (25 + self.size**2 / 2))
        while self._waiting.size and not self.refuted and len(self._levels) < levels:
            if self._levels and self.tested + len(self._waiting) > most:
                return
            level = self._tested(self._waiting, len(self._levels))
            self._levels.append(level)
            self.refuted = bool((level.nearest * (-1, 1)).min() <= self._closed)
            self._waiting = (2 * level.cells[~level.proven, None] + CORNERS).reshape(-1, 2)

    def closest(self, side: int, most: int) -> Array:
        """The centres, far apart, at which the eigenvalue below (0) or above (1) is nearest."""
        heights = np.concatenate([level.nearest[:, side] for level in self._levels])
        heights = heights if side else -heights
        depths = np.repeat(np.arange(len(self._levels)), [len(lv.cells) for lv in self._levels])
        cells = np.concatenate([level.cells for level in self._levels])
        centres, widths = self.momenta(cells + 0.5, depths), self.widths(depths)
        found: list[Array] = []
        while len(found) < most and np.isfinite(heights[best := heights.argmin()]):
            found.append(centres[best])
            apart = abs((centres - centres[best] + np.pi) % (2 * np.pi) - np.pi)
            heights[(apart < 1.6 * np.maximum(widths, widths[best])).all(axis=1)] = np.inf
        return np.reshape(found, (-1, 2))

    def widths(self, depths: Array | int) -> Array:
        return np.asarray(2 * np.pi / self.shape / 2.0 ** np.asarray(depths)[..., None])

    def momenta(self, places: Array, depths: Array | int) -> Array:
        """The first cells are centred on the points of high symmetry."""
        return np.asarray(places * self.widths(depths) - self.widths(1))

    @cached_property
    def leaves(self) -> tuple[Array, Array]:
        """The lower corners and the depths of the cells that cover the zone, once it is proven."""
        cells = [level.cells[level.proven] for level in self._levels]
        return np.concatenate(cells), np.repeat(np.arange(len(cells)), list(map(len, cells)))

    def leaves_at(self, finest: Array) -> Array:
        """The leaf that holds each cell [..., axis] of the deepest level."""
        deepest, shape = len(self._levels) - 1, finest.shape[:-1]
        finest = finest.reshape(-1, 2) % (self.shape << deepest)
        found, open_places, before = np.empty(len(finest), int), np.arange(len(finest)), 0
        index = (finest >> deepest) @ (self.shape[1], 1)
        for depth, level in enumerate(self._levels):
            done, proven_so_far = level.proven[index], np.cumsum(level.proven)
            found[open_places[done]] = before + proven_so_far[index[done]] - 1
            open_places, index, before = (
                open_places[~done],
                index[~done],
                before + proven_so_far[-1],
            )
            quarter = (finest[open_places] >> max(deepest - depth - 1, 0) & 1) @ (1, 2)
            index = 4 * (index - proven_so_far[index]) + quarter
        return found.reshape(shape)

    @property
    def fewer_below(self) -> bool:
        return 2 * self.count <= self.size

    def frames(self, leaves: Array) -> Array:
        """[leaf, row, state]: at the centres, the states on the side of the gap that has fewer."""
        if len(self._kept) == len(self.leaves[0]):
            return np.asarray(self._kept[leaves])
        distinct, places = np.unique(leaves, return_inverse=True)
        cells, depths = (array[distinct] for array in self.leaves)
        return np.asarray(
            self._fewer(np.linalg.eigh(self._at(self.momenta(cells + 0.5, depths)))[1])[places]
        )

    @cached_property
    def _kept(self) -> Array:
        kept, self._frames = np.concatenate(self._frames), []
        return kept

    def _fewer(self, vectors: Array) -> Array:
        side = slice(self.count) if self.fewer_below else slice(self.count, None)
        return vectors[..., side].astype(np.complex64)

    def _at(self, momenta: Array) -> Array:
        return evaluate(self._offsets, self._matrices, momenta)

    def _tested(self, cells: Array, depth: int) -> _Level:
        proven, nearest = np.empty(len(cells), bool), np.empty((len(cells), 2))
        kept = sum(each.size for each in self._frames)
        slack, finer_slack = self._interpolation_error(depth), self._interpolation_error(depth + 1)
        for batch in batches(len(cells), 4 * max(self.size**2, len(self._offsets))):
            values, vectors = np.linalg.eigh(self._at(self.momenta(cells[batch] + 0.5, depth)))
            padded = np.pad(values, [(0, 0), (1, 1)], constant_values=(-np.inf, np.inf))
            nearest[batch] = padded[:, self.count : self.count + 2]
            attempts = [(CORNERS, slack), (_CORNERS_OF_QUARTERS, finer_slack)]
            passed = np.zeros(len(values), bool)
            for places, bound in attempts if self.size > SMALL_MATRICES else attempts[:1]:
                trying = np.flatnonzero(~passed)
                if self.size > SMALL_MATRICES:
                    trying = trying[_has_room(values[trying], vectors[trying], bound)]
                momenta = self.momenta(cells[batch][trying, None] + places, depth)
                passed[trying] = self._keeps_signs(vectors[trying], momenta, bound)
            proven[batch] = passed
            if kept < _KEPT_ELEMENTS:
                self._frames.append(self._fewer(vectors[proven[batch]]))
                kept += self._frames[-1].size
        return _Level(cells, proven, nearest)

    def _keeps_signs(self, vectors: Array, momenta: Array, slack: Array) -> Array:
        """For each cell: whether at all its momenta [cell, place, axis], H + `slack` is negative on
        the first `count` of its vectors, and H − `slack` is positive on the others.
        """
        holds = np.ones(len(vectors), bool)
        matrices = self._at(momenta)
        for sign, states in zip((-1, 1), np.split(vectors, [self.count], -1), strict=True):
            if (hopeful := np.flatnonzero(holds)).size and states.size:
                frame = states[hopeful, None]
                chosen = matrices if holds.all() else matrices[hopeful]
                stacked = chosen.reshape(len(hopeful), 1, -1, self.size)  # for fewer products
                images = (stacked @ (sign * frame)).reshape(*chosen.shape[:-1], -1)
                images -= slack @ frame
                holds[hopeful] = _all_positive(dagger(frame) @ images)
        return holds

    def _interpolation_error(self, depth: int) -> Array:
        """A matrix M such that H less its interpolation lies between −M and M.

        A wave is missed by an eighth of the squared change of its phase, and by 2 at most.
        """
        offsets, magnitudes = self._magnitudes
        missed = np.minimum(((offsets * self.widths(depth)) ** 2).sum(axis=1) / 8, 2)
        rounding = _ROUNDING * np.linalg.norm(self._matrices, axis=(1, 2)).sum()
        return np.asarray(np.tensordot(missed, magnitudes, 1) + rounding * np.eye(self.size))

    @cached_property
    def _magnitudes(self) -> tuple[Array, Array]:
        """|T| + |T†| for one of each pair d, −d. It bounds e^{iθ}T + h.c. at every θ."""
        dx, dy = self._offsets.T
        forward = (dx > 0) | (dx == 0) & (dy > 0)
        left, values, right = np.linalg.svd(self._matrices[forward])
        magnitudes = sum((u * values[:, None]) @ dagger(u) for u in (left, dagger(right)))
        return self._offsets[forward], np.asarray(magnitudes)


def _has_room(values: Array, vectors: Array, slack: Array) -> Array:
    """Whether each state at a cell's centre is further from zero than the slack may move it."""
    moves = np.einsum("pij,pij->pj", vectors.conj(), slack @ vectors).real
    return np.asarray((abs(values) > moves).all(axis=1))


def _all_positive(matrices: Array) -> Array:
    """For each cell of [cell, corner, row, column], whether all are positive definite."""
    diagonal = np.einsum("...ii->...i", matrices).real
    positive = (diagonal > 0).all(axis=(1, 2))
    # With a unit diagonal, a matrix is positive if the rest of it has a norm below one.
    scale = 1 / np.where(diagonal > 0, diagonal, np.inf)
    squares = matrices.real**2 + matrices.imag**2
    rest = np.einsum("pcij,pci,pcj->pc", squares, scale, scale) - matrices.shape[-1]
    for cell, corner in np.argwhere(positive[:, None] & (rest > 0.99)).tolist():
        positive[cell] = positive[cell] and not zpotrf(matrices[cell, corner].T, clean=False)[1]
    return np.asarray(positive)
