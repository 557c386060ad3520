"""Θ: the eigenphases of a twist, in turns, followed from the square torus to the other widths."""

from collections.abc import Mapping

import numpy as np

from sweep.conventions import wrap
from sweep.interacting.conventions import WIDTHS
from sweep.interacting.engine.steps import Arrays
from sweep.interacting.landau.translations import SQUARE
from sweep.numerics.arrays import Array, unitary_part

# The widths to either side of the square, the nearest first.
SIDES = [w for w in WIDTHS[::-1] if w < 1], [w for w in WIDTHS if w > 1]


def tracked_phases(loops: Mapping[float, list[Arrays]]) -> tuple[Array, Array]:
    """Θ [width, state], and each width's error from the finite steps.

    `loops` has the entries of `Loop` by width. Each copy of each sector is a block of the twist.
    """
    blocks: dict[float, tuple[Array, ...]] = {}
    errors = []
    for width in WIDTHS:
        links = [
            pair for loop in loops[width] for pair in zip(loop["fine"], loop["coarse"], strict=True)
        ]
        blocks[width], block_errors = zip(*(_eigenphases(*pair) for pair in links), strict=True)
        errors.append(max(block_errors))

    phases = {SQUARE.width: list(blocks[SQUARE.width])}
    for side in SIDES:
        last = SQUARE.width
        slope = 0.0
        for width in side:
            expected = [block + slope * (width - last) for block in phases[last]]
            phases[width] = list(map(_nearest, blocks[width], expected))
            change = np.hstack(phases[width]) - np.hstack(phases[last])
            slope = float(change.mean()) / (width - last)
            last = width
    return np.array([np.hstack(phases[width]) for width in WIDTHS]), np.array(errors)


def _eigenphases(fine: Array, coarse: Array) -> tuple[Array, float]:
    """With the steps' error taken out by Richardson's rule; and how large that was."""
    values = np.linalg.eigvals(np.linalg.multi_dot(list(unitary_part(fine))))
    rough = np.linalg.eigvals(np.linalg.multi_dot(list(unitary_part(coarse))))
    partners = rough[abs(values[:, None] - rough).argmin(axis=1)]
    correction = np.angle(values / partners) / 3  # the error falls as the square of a step
    phases = np.sort(np.angle(values) + correction)
    return phases / (2 * np.pi), float(abs(correction).max() / (2 * np.pi))


def _nearest(phases: Array, expected: Array) -> Array:
    """In the order, and with the whole turns, that bring them nearest to those expected."""
    order = np.argsort(expected % 1)
    ascending = np.sort(phases % 1)
    changes = [wrap(np.roll(ascending, turn) - expected[order], 1) for turn in range(len(order))]
    least = min(changes, key=lambda change: abs(change).sum())
    return np.asarray(expected + least[np.argsort(order)])
