"""A level μ(k) that runs between two bands which overlap in energy, but never touch.

H(k) − μ(k) has the same eigenvectors as H(k), and a gap at zero. μ is a short Fourier series that
is fitted to samples of the two bands. The samples only propose it: that the bands never touch
follows from the proof that H − μ has a gap.
"""

from dataclasses import dataclass

import numpy as np

from sweep.errors import InputError
from sweep.models.hamiltonian import Hamiltonian, from_series, lowered
from sweep.models.overlap import descend
from sweep.models.search import closed_gap, energies, grid_energies, grid_momenta, round_zero
from sweep.numerics.arrays import Array

_RANGES = (1, 2, 3, 4, 6, 8, 12, 16)  # of μ, in cells
_GOOD = 0.7  # how far μ may stray from the middle, as a share of the way to a band
_SEARCHES = 6  # for each range
_REWEIGHTINGS, _DESCENTS = 20, 6


@dataclass(frozen=True)
class Separation:
    distance: float  # the least that was seen between the two bands
    momentum: Array  # where
    terms: Hamiltonian | None = None  # H − μ, unless the bands touch
    reach: int = 0  # of μ


def separated(model: Hamiltonian, filled: int) -> Separation:
    """The lowest `filled` bands, moved below zero at every momentum."""
    samples, closed = _Samples(model, filled), closed_gap(model)
    for reach in _RANGES:
        samples.cover(4 * reach)
        for _ in range(_SEARCHES):
            distance, momentum = samples.narrowest()
            if distance <= closed:
                return Separation(distance, momentum)
            level, stray = _fit(samples, reach * np.minimum(model.reach, 1))
            if stray > (_GOOD if reach < _RANGES[-1] else 1):
                break
            terms = lowered(model, level)
            found, proven = round_zero(terms, filled)
            suspects = np.array([found.lower_momentum, found.upper_momentum])
            samples.add(suspects)
            for start in suspects:
                samples.descend(start)
            distance, momentum = samples.narrowest()
            # With overlapping orbitals the sign of an energy is exact, but not its size.
            margin = distance / 20 if model._overlap is None else 0
            if distance > closed and min(-found.lower, found.upper) > margin:
                if not proven:
                    raise _in_doubt(
                        filled, distance, "the proof that they stay apart takes too long"
                    )
                return Separation(distance, momentum, terms, reach)
    distance, momentum = samples.narrowest()
    if distance <= closed:
        return Separation(distance, momentum)
    raise _in_doubt(filled, distance, f"no level with a range of {_RANGES[-1]} cells fits between")


def _in_doubt(filled: int, distance: float, cause: str) -> InputError:
    return InputError(
        f"bands {filled} and {filled + 1} may touch: they come within {distance:.2g} of each "
        f"other, and {cause}; choose another filling"
    )


class _Samples:
    """The two bands on grids, along the valleys of their distance, and on the way to its minima."""

    def __init__(self, model: Hamiltonian, filled: int) -> None:
        self._model, self._pair = model, [filled - 1, filled]
        self._accuracy = closed_gap(model) / 10
        self._momenta: list[Array] = []
        self._bands: list[Array] = []
        grid = grid_energies(model)[..., self._pair]
        self._shape = grid.shape[:2]
        self._momenta.append(grid_momenta(self._shape).reshape(-1, 2))
        self._bands.append(grid.reshape(-1, 2))
        self._explore(np.diff(grid)[..., 0])

    @property
    def arrays(self) -> tuple[Array, Array]:
        return np.concatenate(self._momenta), np.concatenate(self._bands)

    def add(self, momenta: Array) -> Array:
        """Returns the distances there."""
        self._momenta.append(momenta)
        self._bands.append(energies(self._model, momenta)[:, self._pair])
        return np.asarray(np.diff(self._bands[-1])[:, 0])

    def cover(self, side: int) -> None:
        if min(self._shape) < side:
            self._shape = tuple(max(count, 3 * side // 2) for count in self._shape)
            self._explore(self.add(grid_momenta(self._shape).reshape(-1, 2)).reshape(self._shape))

    def descend(self, start: Array) -> None:
        descend(lambda k: self.add(np.array([k]))[0], start, self._accuracy)

    def narrowest(self) -> tuple[float, Array]:
        momenta, bands = self.arrays
        distances = np.diff(bands)[:, 0]
        return float(distances.min()), momenta[distances.argmin()] % (2 * np.pi)

    def _explore(self, distances: Array) -> None:
        momenta, squares = grid_momenta(self._shape), distances**2
        lowest = np.ones(self._shape, bool)
        for axis, step in enumerate(np.diag(2 * np.pi / np.array(self._shape))):
            before, after = np.roll(squares, 1, axis), np.roll(squares, -1, axis)
            dip = (squares <= before) & (squares <= after)
            lowest &= dip
            if (valley := dip & (before + after > 3 * squares)).any():
                self._to_floor(
                    momenta[valley], step, before[valley], squares[valley], after[valley]
                )
        for start in momenta[lowest][np.argsort(distances[lowest], kind="stable")[:_DESCENTS]]:
            self.descend(start)

    def _to_floor(self, points: Array, step: Array, *squares: Array) -> None:
        """Across an avoided crossing, the square of the distance is a parabola."""
        for _ in range(2):
            points, step = points + _vertex(*squares)[:, None] * step, step / 8
            squares = tuple(self.add(points + side * step) ** 2 for side in (-1, 0, 1))
        self.add(points + _vertex(*squares)[:, None] * step)


def _vertex(before: Array, here: Array, after: Array) -> Array:
    curvature = np.maximum(before + after - 2 * here, abs(before - after) / 4 + 1e-300)
    return np.asarray((before - after) / (2 * curvature))


def _fit(samples: _Samples, extent: Array) -> tuple[Hamiltonian, float]:
    """μ, and how far it strays at worst. Lawson's reweighting heads for the least such value."""
    momenta, bands = samples.arrays
    middle, half = bands.mean(axis=1), np.diff(bands)[:, 0] / 2
    offsets = np.indices(tuple(2 * extent + 1)).reshape(2, -1).T - extent
    offsets = offsets[len(offsets) // 2 :]  # (0, 0), and one of d and −d
    phases = momenta @ offsets.T
    waves = np.hstack([np.cos(phases), np.sin(phases[:, 1:])]) / half[:, None]
    target, weights = middle / half, np.ones(len(half))
    for _ in range(_REWEIGHTINGS):
        normal = waves.T @ (weights[:, None] * waves)
        normal += 1e-15 * np.trace(normal) * np.eye(len(normal))
        solution = np.zeros(len(normal))
        for _ in range(2):  # the second pass mends the rounding of the normal equations
            solution += np.linalg.solve(normal, waves.T @ (weights * (target - waves @ solution)))
        strays = abs(waves @ solution - target)
        # No series does better at its worst than this one does in the weighted mean.
        if strays.max() <= _GOOD or weights @ strays**2 > weights.sum():
            break
        weights = weights * (strays + 0.01)
        weights /= weights.max()
    # Rounded, so that every machine makes the same model for a store.
    unit = 2.0 ** np.floor(np.log2(half.min() / (4 * len(solution))))
    solution = np.round(solution / unit) * unit
    cosines, sines = solution[: len(offsets)], np.append(0, solution[len(offsets) :])
    terms = (cosines - 1j * sines) / np.where(offsets.any(axis=1), 2, 1)
    return from_series(offsets, terms[:, None, None]), float(abs(waves @ solution - target).max())
