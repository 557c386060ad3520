"""Bounds on a sequence that decays, perhaps with oscillations."""

import numpy as np

from sweep.numerics.arrays import Array

TINY = 1e-300


def upper_envelope(values: Array) -> Array:
    """The largest value from each position on."""
    return np.asarray(np.maximum.accumulate(values[::-1])[::-1])


def decaying_table(envelope: Array, decay_length: float, places: Array) -> Array:
    """Values at `places` whose logarithms, joined by straight lines, lie above the envelope's.

    `envelope` is given at 1, 2, …, and is continued with `decay_length`.
    """
    orders, logs = np.arange(1, len(envelope) + 1), np.log(envelope + TINY)
    table = np.interp(places, orders, logs) - (places - orders[-1]).clip(0) / decay_length
    shortfall = np.zeros(len(places) + 1)  # by interval
    np.maximum.at(
        shortfall, np.searchsorted(places, orders), logs - np.interp(orders, places, table)
    )
    shortfall[0] = 0
    return np.asarray(np.exp(table + np.maximum(shortfall[:-1], shortfall[1:])) + TINY)
