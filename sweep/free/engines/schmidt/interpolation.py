"""From samples on nested grids round the zone to every point of the finest."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.ndimage import correlate1d, maximum_filter1d

from sweep.numerics.arrays import Array

_COARSEST = 12  # points, all of which are sampled
_GAIN = 3e-4  # in accuracy, from halving the spacing; the limit for a smooth curve is 2^−24
_STENCIL = 24


def after_halving(miss: Array) -> Array:
    """How far interpolation will miss at half the spacing. A large miss is only squared."""
    return np.asarray(miss * (10 * miss).clip(_GAIN, 1))


def stencil_places(count: int) -> Array:
    """The points of a grid, and as many beyond its ends as `between` needs."""
    return np.arange(1 - _STENCIL // 2, count + _STENCIL // 2)


def between(padded: Array, offset: float) -> Array:
    """From values [`stencil_places`, ...] to the grid moved by `offset` spacings."""
    sums = correlate1d(padded, _lagrange_weights(offset), axis=0, mode="constant")
    return np.asarray(sums[_STENCIL // 2 : 1 - _STENCIL // 2])


def periodic_middles(values: Array) -> Array:
    return between(values[stencil_places(len(values)) % len(values)], 0.5)


class Filled(NamedTuple):
    values: Array  # [point, column]
    doubt: Array  # [point]: how badly that place was last predicted
    unseen: float  # the summed error of the finest grid's own points that have no sample
    used: Array  # [sample]: whether it entered the values


def filled(
    count: int,
    known: Array,
    sampled: Array,
    middles: Callable[[Array], Array] = periodic_middles,
    negligible: float = 0.0,
) -> Filled:
    """From values [sample, column] at the points `known`.

    A grid that is only partly sampled keeps its interpolation if no sample is further from it than
    `negligible`. Such samples would only add spikes, whose share in Θ grows with the size.
    """
    values = np.full((count, sampled.shape[1]), np.nan)
    values[known] = sampled
    used = np.ones(len(known), bool)
    doubt, spacing = np.zeros(_COARSEST), count // _COARSEST
    while spacing > 1:
        predicted, found = middles(values[::spacing]), values[spacing // 2 :: spacing]
        miss = abs((found - predicted).sum(axis=1))
        unsampled = np.isnan(miss)
        if unsampled.any() and not (miss >= negligible).any():
            used &= known % spacing != spacing // 2
            unsampled[:] = True
        np.copyto(found, predicted, where=unsampled[:, None])
        expected = np.where(unsampled, np.fmin(after_halving(doubt), miss), 0)
        doubt = np.repeat(widened(np.where(unsampled, expected, miss)), 2)
        spacing //= 2
    return Filled(values, doubt, float(expected.sum()), used)


def last_misses(values: Array, known: Array) -> Array:
    """For each interval between samples, how far the next coarser grid missed its newer end."""
    spans, misses = np.diff(known, append=len(values)), np.zeros(len(known))
    spans = np.minimum(2 ** np.ceil(np.log2(spans)).astype(int), len(values) // (2 * _COARSEST))
    for span in np.unique(spans):
        coarse, chosen = values[:: 2 * span], spans == span
        missed = abs(values[span :: 2 * span] - periodic_middles(coarse))
        misses[chosen] = widened(missed)[known[chosen] // (2 * span)]
    return misses


def mean_weights(count: int, known: Array) -> Array:
    """The share of each sample in the mean of what `filled` makes of a periodic function."""
    weights, spacing = np.full(count, 1 / count), 2
    unsampled = np.ones(count, bool)
    unsampled[known] = False
    while count // spacing >= _COARSEST:
        middles = slice(spacing // 2, None, spacing)
        passed_on = weights[middles] * unsampled[middles]
        weights[::spacing] += np.roll(periodic_middles(passed_on), 1)  # the stencil is symmetric
        spacing *= 2
    return np.asarray(weights[known])


def within_reach(marked: Array, negligible: float) -> Array:
    """The intervals whose stencils give a marked one more than `negligible`, and a millionth."""
    points = int((abs(_lagrange_weights(0.5)) > max(negligible, 1e-6)).sum())
    return np.asarray(maximum_filter1d(marked, points + 1, mode="wrap"))


def widened(values: Array) -> Array:
    """The largest of each value and its neighbours round the zone."""
    padded = np.concatenate([values[-1:], values, values[:1]])
    return np.asarray(np.maximum(np.maximum(padded[:-2], padded[2:]), values))


@lru_cache(maxsize=64)
def _lagrange_weights(offset: float) -> Array:
    nodes = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    distances = nodes[:, None] - nodes + np.eye(_STENCIL)
    return np.asarray(np.prod(offset - nodes) / (offset - nodes) / distances.prod(axis=1))
