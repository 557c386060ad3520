"""Which of the lowest levels are the ground states."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from sweep.interacting.conventions import MAX_STATES
from sweep.numerics.arrays import Array

_MOST_PER_CHARGE = 6  # ground states, over the filling's denominator
_STATES_PER_GROUND_STATE = 8  # in a space with fewer, gaps are accidents
_DEGENERATE = 1e-6  # of the range of the levels that were found
_RESOLVED = 30  # times the solver's resolution
# The range of all levels, over that resolution. The solver aims at 10⁴, and degenerate levels agree
# to its square.
_ALL_DEGENERATE, _CONVERGED = 3e-4, 300


@dataclass(frozen=True)
class Multiplet:
    sectors: Array  # of each ground state, ascending
    splitting: float
    gap: float  # zero if the next level is degenerate with the last

    @property
    def size(self) -> int:
        return len(self.sectors)

    @property
    def isolated(self) -> bool:
        return self.gap > self.splitting

    @property
    def counts(self) -> dict[int, int]:
        """Of the ground states in each sector that has any."""
        return dict(Counter(self.sectors.tolist()))

    def stands_out(self, resolution: float) -> bool:
        """Among many degenerate levels, a solver's noise looks like gaps."""
        return self.gap > _RESOLVED * resolution


def lowest_states(energies: Array, count: int) -> Multiplet:
    """From energies [sector, level], which are NaN where there are no more."""
    order = np.argsort(energies, axis=None, kind="stable")[: count + 1]
    levels = np.append(np.nan_to_num(energies.ravel()[order], nan=np.inf), np.inf)
    gap = levels[count] - levels[count - 1]
    resolution = _DEGENERATE * (np.nanmax(energies) - levels[0]) + 1e-11 * abs(levels[0])
    sectors = np.sort(order[:count] // energies.shape[1])
    return Multiplet(
        sectors, float(levels[count - 1] - levels[0]), float(gap if gap > resolution else 0)
    )


def lowest_level(energies: Array, resolution: float) -> Multiplet:
    """The lowest state, with any that are degenerate with it."""
    known = int(np.isfinite(energies).sum())
    for count in range(1, min(known, MAX_STATES + 1)):
        if (found := lowest_states(energies, count)).stands_out(resolution):
            return found
    return replace(lowest_states(energies, 1), gap=np.inf if known == 1 else 0.0)


def resolution_note(energies: Array, resolution: float) -> str:
    """Empty, unless the solver's residuals are too large for the levels to be taken as they are."""
    extent = np.nanmax(energies) - np.nanmin(energies)
    if not _ALL_DEGENERATE * resolution < extent < _CONVERGED * resolution:
        return ""
    return (
        f"the levels have not converged: their errors may reach {resolution:.1g}, beside a range "
        f"of {extent:.1g}; if the interaction's terms differ by orders of magnitude, weaken the "
        "strongest"
    )


def candidates(energies: Array, step: int, most: int = MAX_STATES) -> list[Multiplet]:
    """The lowest `step` levels, twice as many, and so on."""
    most = min(most, MAX_STATES, _MOST_PER_CHARGE * step, np.isfinite(energies).sum() - 1)
    return [lowest_states(energies, count) for count in range(step, most + 1, step)]


def find_multiplet(
    energies: Array,
    resolution: float,
    filling: Fraction,
    bosons: bool,
    dimension: int,
    states: int | None,
) -> Multiplet | None:
    """The most levels that lie closer together than to the rest, or else the given number.

    A gapped liquid at the filling p/q has a multiple of q ground states.
    """
    if states:
        given = lowest_states(energies, states) if states < np.isfinite(energies).sum() else None
        return given if given and given.stands_out(resolution) else None
    fewest = filling.denominator
    found = candidates(energies, fewest, max(fewest, dimension // _STATES_PER_GROUND_STATE))
    if not (isolated := [each for each in found if each.isolated and each.stands_out(resolution)]):
        return None
    first, last = isolated[0], isolated[-1]
    # A sharp multiplet is not swallowed by a loose one, unless it can only be a part of that.
    whole = 1 < first.size == fewest and allows_fewest(filling, bosons)
    sharper = 10 * first.splitting < first.gap and 2 * last.splitting > last.gap
    return first if whole and sharper else last


def allows_fewest(filling: Fraction, bosons: bool) -> bool:
    """Whether a liquid at p/q can have just q ground states.

    Its particle is then q vortices, whose spin pq/2 must fit the statistics.
    """
    if bosons:
        return not filling.numerator * filling.denominator % 2
    return bool(filling.denominator % 2)
