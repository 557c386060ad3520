"""Extreme eigenvalues of H(k) = Σ_d matrices[d]·exp(i k·offsets[d]), Hermitian for every k.

A coarse grid supplies starting points, and Newton's method finishes from all of them at once. The
largest of the lower eigenvalues is smooth at its maxima unless it touches the next one, so the only
singular case is a cone, for which the steps are made exact.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import ztrtri

from sweep.numerics.arrays import Array, batches, dagger
from sweep.numerics.bands.matrix_series import evaluate, grid_eigenvalues, grid_shape

_MOST_MINIMA, _OTHER_STARTS = 24, 4  # for each function that is minimised
_MOST_STEPS, _SCOUT_STEPS, _SCOUTED_CONES = 200, 6, 2
_SIGNS = np.array([-1.0, 1.0])  # of the lower and the upper edge, so that both are minima
_EDGE_WEIGHTS = np.diag(_SIGNS)
_PRECISION = 1e-13  # of the matrices' norm
_LARGE = 16  # rows; from here a call for each triangular matrix beats one for the stack


@dataclass(frozen=True)
class GapEdges:
    """`upper` is below `lower` if the two eigenvalues' ranges overlap."""

    lower: float
    upper: float
    lower_momentum: Array
    upper_momentum: Array


def gap_edges(offsets: Array, matrices: Array, count: int) -> GapEdges:
    """The maximum of eigenvalue number count − 1 and the minimum of number count, from zero.

    Both d and −d are listed. An eigenvalue that does not exist gives −∞ or ∞.
    """
    return MatrixBands(offsets, matrices).gap_edges(count)


class MatrixBands:
    """Holds the eigenvalues on the coarse grid, `grid[kx, ky, number]`, for several searches."""

    def __init__(
        self, offsets: Array, matrices: Array, shape: tuple[int, int] | None = None
    ) -> None:
        self.offsets, self.matrices = np.asarray(offsets), np.asarray(matrices, complex)
        self.size = self.matrices.shape[-1]
        self.shape = shape or grid_shape(self.offsets, self.matrices)
        self.cell = 2 * np.pi / np.array(self.shape)
        self.precision = _PRECISION * (float(np.linalg.norm(self.matrices)) or 1.0)
        x, y = (self.offsets * self.cell).T  # lengths are in grid cells from here on
        self._factors = np.array([np.ones_like(x), 1j * x, 1j * y, -x * x, -x * y, -y * y])

    @cached_property
    def grid(self) -> Array:
        return grid_eigenvalues(self.offsets, self.matrices, self.shape)

    def edges_from(self, count: int, starts: list[Array]) -> GapEdges:
        """Without the grid: downhill from momenta [start, axis], for the lower and upper edge."""
        return _Search(self, count).finish([each / self.cell for each in starts])

    def gap_edges(self, count: int) -> GapEdges:
        if not 0 <= count <= self.size:
            raise ValueError(f"count is {count}, but there are {self.size} eigenvalues")
        return _Search(self, count).run()

    def expansion(self, points: Array, numbers: Array) -> tuple[Array, Array, Array]:
        """All eigenvalues at each point, and the gradients and Hessians of numbers[point, 2]."""
        parts = [
            self._expansion(points[batch], numbers[batch])
            for batch in batches(len(points), max(self.size**2, len(self.offsets)))
        ]
        values, gradients, hessians = map(np.concatenate, zip(*parts, strict=True))
        return values, gradients, hessians

    def _expansion(self, points: Array, numbers: Array) -> tuple[Array, Array, Array]:
        terms = self._derivatives(points, self.matrices)
        values, vectors = np.linalg.eigh(terms[:, 0])
        chosen = vectors[np.arange(len(points))[:, None], :, numbers].swapaxes(1, 2)
        return values, *self._perturbed(values, vectors, numbers, terms[:, 1:] @ chosen[:, None])

    def _derivatives(self, points: Array, matrices: Array) -> Array:
        """[point, order, row, column], in the order 1, x, y, xx, xy, yy."""
        waves = np.exp(1j * ((points * self.cell) @ self.offsets.T))[:, None] * self._factors
        terms = waves.reshape(-1, len(self.offsets)) @ matrices.reshape(-1, self.size**2)
        return np.asarray(terms.reshape(-1, 6, self.size, self.size))

    def _perturbed(
        self, values: Array, vectors: Array, numbers: Array, images: Array
    ) -> tuple[Array, Array]:
        """Gradients and Hessians, from the five derivatives' images of the chosen vectors."""
        rows = np.arange(len(values))[:, None]
        means = np.einsum("pci,pdic->pcd", vectors[rows, :, numbers].conj(), images).real
        couplings = (dagger(vectors)[:, None] @ images[:, :2]).transpose(0, 3, 1, 2)
        distances = values[rows, numbers][..., None] - values[:, None]
        distances[abs(distances) < self.precision] = np.inf
        second_order = ((couplings / distances[:, :, None]) @ dagger(couplings)).real
        return means[..., :2], means[..., [[2, 3], [3, 4]]] + 2 * second_order


class PencilBands(MatrixBands):
    """The same for Hψ = ESψ, where S is positive and has the matrices `overlaps`."""

    def __init__(
        self, offsets: Array, matrices: Array, overlaps: Array, shape: tuple[int, int]
    ) -> None:
        super().__init__(offsets, matrices, shape)
        self._overlaps = overlaps

    @cached_property
    def grid(self) -> Array:
        momenta, parts = np.indices(self.shape).reshape(2, -1).T * self.cell, []
        for batch in batches(len(momenta), max(self.size**2, len(self.offsets))):
            h, s = (
                evaluate(self.offsets, terms, momenta[batch])
                for terms in (self.matrices, self._overlaps)
            )
            parts.append(np.linalg.eigvalsh(reduced(h, s)[0]))
        return np.concatenate(parts).reshape(*self.shape, self.size)

    def _expansion(self, points: Array, numbers: Array) -> tuple[Array, Array, Array]:
        h, s = (self._derivatives(points, terms) for terms in (self.matrices, self._overlaps))
        ordinary, basis = reduced(h[:, 0], s[:, 0])
        values, vectors = np.linalg.eigh(ordinary)
        vectors, rows = basis @ vectors, np.arange(len(points))[:, None]
        chosen = vectors[rows, :, numbers].swapaxes(1, 2)[:, None]
        stretched = s[:, 1:] @ chosen
        images = h[:, 1:] @ chosen - stretched * values[rows, numbers][:, None, None]
        gradients, hessians = self._perturbed(values, vectors, numbers, images)
        # The perturbation is H − ES, in which E moves too.
        growth = np.einsum("pic,pdic->pcd", chosen[:, 0].conj(), stretched[:, :2]).real
        drift = gradients[..., :, None] * growth[..., None, :]
        return values, gradients, hessians - drift - drift.swapaxes(-1, -2)


def reduced(h: Array, s: Array) -> tuple[Array, Array]:
    """B†HB and B, for stacks of matrices, where B†SB = 1."""
    factors = np.linalg.cholesky(s)
    if s.shape[-1] < _LARGE:
        inverse = np.linalg.inv(factors)
    else:
        inverse = np.array([ztrtri(factor, lower=True)[0] for factor in factors])
    return inverse @ h @ dagger(inverse), dagger(inverse)


class _Search:
    """Minimises weighted sums of two eigenvalues, and keeps the best edges seen on the way."""

    def __init__(self, spectrum: MatrixBands, count: int) -> None:
        self.spectrum, self.count = spectrum, count
        self.pair = np.clip([count - 1, count], 0, spectrum.size - 1)
        self.inner = 0 < count < spectrum.size
        self.edges, self.places = np.full(2, np.inf), np.zeros((2, 2))  # of −lower and upper

    def run(self) -> GapEdges:
        grid = self.spectrum.grid
        self._record(np.indices(grid.shape[:2]).reshape(2, -1).T, grid.reshape(-1, grid.shape[2]))
        cones = self._narrow_places() if self.inner else np.zeros((0, 2))
        starts = (_starts(_SIGNS[s] * grid[..., self.pair[s]], self.edges[s]) for s in (0, 1))
        return self.finish([np.concatenate([each, cones]) for each in starts])

    def finish(self, starts: list[Array]) -> GapEdges:
        sides = [side for side in (0, 1) if self.count != (0, self.spectrum.size)[side]]
        self._descend([(starts[s], self.pair, _EDGE_WEIGHTS[s]) for s in sides], _MOST_STEPS)
        lower, upper = (self.edges[side] if side in sides else np.inf for side in (0, 1))
        momenta = (self.places * self.spectrum.cell) % (2 * np.pi)
        return GapEdges(-float(lower), float(upper), momenta[0], momenta[1])

    def _narrow_places(self) -> Array:
        """The minima of the direct gap, and the tips of cones that the grid does not see there.

        A steep cone can hide behind flatter eigenvalues, so scouts follow the further ones, from
        the grid and from the narrowest places.
        """
        grid, halves = self.spectrum.grid, _EDGE_WEIGHTS.mean(axis=0)
        direct = grid[..., self.pair] @ halves
        cones = self._descend([(_starts(direct, direct.min()), self.pair, halves)], _MOST_STEPS)
        scouts = []
        for number in self._within_reach():
            side = int(number > self.count)
            starts = _starts(_SIGNS[side] * grid[..., number], self.edges[side], others=0)
            starts = np.concatenate([starts, cones[:_SCOUTED_CONES]])
            scouts.append((starts, np.array([number, number]), _EDGE_WEIGHTS[side]))
        found = self._descend(scouts, _SCOUT_STEPS)
        tips = self._descend([(found, self.pair, halves)], _MOST_STEPS)
        return np.concatenate([cones, found, tips])

    def _within_reach(self) -> list[int]:
        """The further eigenvalues that vary fast enough to pass an edge inside a cell."""
        grid = self.spectrum.grid
        rise = sum(abs(grid - np.roll(grid, 1, axis)).max(axis=(0, 1)) for axis in (0, 1))
        below = grid.max(axis=(0, 1)) + rise > -self.edges[0]
        above = grid.min(axis=(0, 1)) - rise < self.edges[1]
        numbers = np.arange(self.spectrum.size)
        return list(numbers[below & (numbers < self.pair[0]) | above & (numbers > self.pair[1])])

    def _record(self, points: Array, values: Array) -> None:
        signed = values[:, self.pair] * _SIGNS
        for side, best in enumerate(signed.argmin(axis=0)):
            if signed[best, side] < self.edges[side]:
                self.edges[side], self.places[side] = signed[best, side], points[best]

    def _descend(self, groups: list[tuple[Array, Array, Array]], most_steps: int) -> Array:
        """Takes (starts, two eigenvalue numbers, their weights).

        Returns the paths' best points, the best first, as judged by the two eigenvalues of the gap.
        """
        groups = [(_distinct(starts), pair, w) for starts, pair, w in groups if len(starts)]
        if not groups:
            return np.zeros((0, 2))
        sizes = [len(group[0]) for group in groups]
        points = np.concatenate([group[0] for group in groups])
        numbers, weights = (np.repeat([group[i] for group in groups], sizes, 0) for i in (1, 2))
        best_points, steps = points.copy(), np.zeros_like(points)
        heights, best, gains = np.full((3, len(points)), np.inf)
        radii, active = np.full(len(points), 0.5), np.arange(len(points))
        scouting = (numbers != self.pair).any(axis=1)
        for step in range(most_steps):
            trial, weight = points[active] + steps[active], weights[active]
            values, gradients, hessians = self.spectrum.expansion(trial, numbers[active])
            self._record(trial, values)
            height = (np.take_along_axis(values, numbers[active], axis=1) * weight).sum(axis=1)
            depth = height - weight.sum(axis=1) * values[:, self.pair].mean(axis=1)
            good = height < heights[active]
            merit = (values[:, self.pair] * weight).sum(axis=1)
            # A scout's start is known already, and would hide what it finds.
            improved = good & (merit < best[active]) & ~(scouting[active] & (step == 0))
            best[active[improved]], best_points[active[improved]] = merit[improved], trial[improved]

            moved, failed = active[good], active[~good]
            steps[failed] /= 3
            gains[failed] /= 3
            radii[failed] = np.hypot(*steps[failed].T)
            points[moved], heights[moved] = trial[good], height[good]
            radii[moved] = np.minimum(2 * radii[moved], 2)
            # Where the ranges overlap, a small direct gap is no reason for short steps.
            floor = np.where(weight.prod(axis=1), 0, -self.edges.sum()) if self.inner else np.inf
            steps[moved], gains[moved] = _newton_step(
                np.einsum("pc,pci->pi", weight, gradients)[good],
                np.einsum("pc,pcij->pij", weight, hessians)[good],
                np.maximum(depth, floor)[good],
                radii[moved],
                self.spectrum.precision,
            )
            active = active[gains[active] > self.spectrum.precision]
            if not active.size:
                break
        return _distinct(best_points[np.argsort(best)])


def _newton_step(
    gradient: Array, hessian: Array, depth: Array, radius: Array, precision: float
) -> tuple[Array, Array]:
    """A step downhill, and the gain that it promises.

    It is Newton's step for the square of the height above a level `depth` below the point. Measured
    from the tip of a cone, that square is a quadratic form.
    """
    depth = np.maximum(depth, precision / 2)[:, None]
    hessian = hessian + gradient[:, :, None] * (gradient / depth)[:, None]
    curvatures, axes = np.linalg.eigh(hessian)
    slopes = (gradient[:, None] @ axes)[:, 0]
    stiffness = np.maximum(abs(curvatures), precision + 1e-14 * abs(curvatures[:, 1:]))
    lengths = abs(slopes) / stiffness
    # Symmetry puts grid points on saddles and summits, where only the curvature shows the way.
    escape = np.minimum(np.sqrt(depth / stiffness), radius[:, None]) / 2
    lengths = np.where(curvatures < -stiffness / 2, np.maximum(lengths, escape), lengths)
    lengths = np.minimum(lengths, radius[:, None])
    gain = (abs(slopes) * lengths + np.maximum(-curvatures, 0) * lengths**2 / 2).sum(axis=1)
    return (axes @ np.copysign(lengths, -slopes)[..., None])[..., 0], np.minimum(gain, depth[:, 0])


def _starts(heights: Array, best: float, others: int = _OTHER_STARTS) -> Array:
    """The grid's local minima that could lead below `best`, and a few other low points."""
    lowest = highest = heights
    for axis in (0, 1):
        index = np.arange(heights.shape[axis])
        before, after = index - 1, (index + 1) % len(index)
        lowest = np.minimum(lowest, np.minimum(lowest.take(before, axis), lowest.take(after, axis)))
        highest = np.maximum(
            highest, np.maximum(highest.take(before, axis), highest.take(after, axis))
        )
    hopes = (2 * heights - highest).ravel()
    promising, minimal = hopes <= best, (heights == lowest).ravel()
    # Points of equal height and hope are images under a symmetry, so one of them will do.
    keys = np.round((hopes + 1j * heights.ravel()) / (abs(heights).max() or 1.0), 11)
    chosen = []
    for kind, most in ((minimal, _MOST_MINIMA), (~minimal, others)):
        index = np.flatnonzero(promising & kind)
        chosen.append(index[np.unique(keys[index], return_index=True)[1][:most]])
    return np.stack(np.unravel_index(np.concatenate(chosen), heights.shape), axis=1).astype(float)


def _distinct(points: Array) -> Array:
    firsts = np.unique(np.round(points @ (1, 1j), 5), return_index=True)[1]
    return np.asarray(points[np.sort(firsts)])
