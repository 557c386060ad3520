"""Adaptive Gauss-Legendre quadrature on (0, π), for integrands that come in batches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from sweep.numerics.arrays import Array

ORDER = 32
_NODES, _WEIGHTS = legendre.leggauss(ORDER)
_TO_SERIES = (np.arange(ORDER) + 0.5)[:, None] * legendre.legvander(_NODES, ORDER - 1).T * _WEIGHTS
_MAX_PANELS = 64


@dataclass(frozen=True)
class Panels:
    """A function as a Legendre series on each of several intervals."""

    edges: Array  # [panel + 1]
    values: Array  # [panel, node, component]

    @property
    def nodes(self) -> Array:
        return _nodes(self.edges[:-1], self.edges[1:])

    @property
    def series(self) -> Array:
        return np.asarray(_TO_SERIES @ self.values)

    @property
    def tails(self) -> Array:
        return np.asarray(abs(self.series[:, -3:]).max(axis=(1, 2)))

    def integral(self) -> Array:
        return np.asarray(np.diff(self.edges) @ (_WEIGHTS @ self.values) / 2)

    def error(self) -> float:
        """The rule is exact to twice the series' degree, so a geometric tail would enter squared.

        A slow tail enters in full; the measured decay over the last half interpolates.
        """
        middle = abs(self.series[:, ORDER // 2 - 3 : ORDER // 2]).max(axis=(1, 2))
        decay = np.minimum(1, self.tails / np.maximum(middle, 1e-300))
        return float(np.diff(self.edges) @ (self.tails * decay**1.5))

    def has_jump(self, values: Array, height: float, tolerance: float) -> bool:
        """Whether `values` [panel × node] jump. In a resolved panel they can only be steep."""
        steep = abs(np.diff(values, append=values[-1])).reshape(-1, ORDER) > height
        return bool(steep[self.tails > tolerance].any() or steep[:, -1].any())

    def __call__(self, points: Array) -> Array:
        """The first component at any points."""
        panel = (np.searchsorted(self.edges, points) - 1).clip(0, len(self.values) - 1)
        local = 2 * (points - self.edges[panel]) / np.diff(self.edges)[panel] - 1
        return np.asarray(legendre.legval(local, self.series[panel, :, 0].T, tensor=False))


def resolve(
    sample: Callable[[Array], Array],
    tolerance: float,
    narrowest: float,
    connect: Callable[[Array, Array], Array] = lambda _, values: values,
    breaks: Sequence[float] = (),
) -> Panels:
    """Halve panels until every tail is below `tolerance` or its panel is too narrow.

    `sample` gives [point, component]. `connect` sees all points and samples, in order, and may
    move samples to another branch. `breaks` are edges to start with.
    """
    edges, known = np.union1d([0, np.pi], breaks), dict[tuple[float, float], Array]()
    while True:
        intervals = list(pairwise(edges))
        fresh = [interval for interval in intervals if interval not in known]
        samples = sample(_nodes(*np.transpose(fresh)).ravel())
        known.update(zip(fresh, samples.reshape(len(fresh), ORDER, -1), strict=True))
        raw = np.concatenate([known[interval] for interval in intervals])
        values = connect(_nodes(edges[:-1], edges[1:]).ravel(), raw)
        panels = Panels(edges, values.reshape(len(intervals), ORDER, -1))
        split = (panels.tails > tolerance) & (np.diff(edges) > narrowest)
        if not split.any() or len(intervals) >= _MAX_PANELS:
            return panels
        edges = np.union1d(edges, (edges[:-1] + edges[1:])[split] / 2)


def _nodes(starts: Array, ends: Array) -> Array:
    return np.asarray(starts[:, None] + (ends - starts)[:, None] * (_NODES + 1) / 2)
