"""What a table of levels says: which are the ground states, and how far they can be trusted.

`energies` is always [sector, level], and NaN where a sector has no more or was not solved.
`resolution` is the solver's largest residual: levels that are closer may be degenerate.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil, lcm

import numpy as np

from sweep.interacting.conventions import LEVELS, MAX_STATES
from sweep.numerics.arrays import Array

# Ground states over the filling's denominator. Six holds the fermions' Pfaffian (3) and Read and
# Rezayi's states (up to 5); a larger group is more often a shell of free particles.
_MOST_PER_CHARGE = 6
_STATES_PER_GROUND_STATE = 8  # in a space with fewer, gaps are accidents
_DEGENERATE = 1e-6  # of the levels' range: a hundred times the solver's error
_ROUNDING = 1e-11  # of the levels' size
_RESOLVED = 30  # times the resolution; noise splits degenerate levels by a few times it
# A multiplet's splitting over its gap. Being isolated only takes less than 1, which a group of
# excited levels can meet by chance; these tell a clear group from such a one.
_SHARP = 0.1
_LOOSE = 0.5
# For stores that hold no bound on the errors: the range of all levels, over the resolution. The
# solver aims at 10⁴, and degenerate levels agree to about the square of that share.
_ALL_DEGENERATE = 3e-4
_CONVERGED = 300
_NEGLIGIBLE = 1e-7  # of the range: a bound this small leaves the digits that the solver promises

CAPACITANCE_NOTE = (
    "the charge gap leaves out V(0)/area, the energy of charging the sample's capacitance, since "
    "the interaction has no q = 0"
)


@dataclass(frozen=True)
class Multiplet:
    """A group of the lowest levels, which may be the ground states."""

    sectors: Array  # of each state, ascending
    splitting: float  # from its first level to its last
    gap: float  # from its last level to the next; zero if they are degenerate

    @property
    def size(self) -> int:
        return len(self.sectors)

    @property
    def isolated(self) -> bool:
        return self.gap > self.splitting

    @property
    def is_sharp(self) -> bool:
        return self.splitting < _SHARP * self.gap

    @property
    def counts(self) -> dict[int, int]:
        """Of its states in each sector that has any."""
        return dict(Counter(self.sectors.tolist()))

    def stands_out(self, resolution: float) -> bool:
        """Among many degenerate levels, a solver's noise looks like gaps."""
        return self.gap > _RESOLVED * resolution


def lowest_states(energies: Array, count: int) -> Multiplet:
    """The `count` lowest levels, whichever sectors they are in."""
    order = np.argsort(energies, axis=None, kind="stable")[: count + 1]
    levels = np.append(np.nan_to_num(energies.ravel()[order], nan=np.inf), np.inf)
    sectors = np.sort(order[:count] // energies.shape[1])
    splitting = float(levels[count - 1] - levels[0])
    gap = float(levels[count] - levels[count - 1])
    return Multiplet(sectors, splitting, gap if gap > _indistinct(energies) else 0.0)


def lowest_level(energies: Array, resolution: float) -> Multiplet:
    """The lowest state, with any that are degenerate with it."""
    known = int(np.isfinite(energies).sum())
    for count in range(1, min(known, MAX_STATES + 1)):
        if (found := lowest_states(energies, count)).stands_out(resolution):
            return found
    return replace(lowest_states(energies, 1), gap=np.inf if known == 1 else 0.0)


def degenerate_levels(energies: Array, resolution: float) -> int:
    """How many levels the solver cannot tell from the lowest, itself included.

    Only the `LEVELS` lowest are known to be all there, so that number means "at least".
    """
    above = energies - np.nanmin(energies)
    return min(LEVELS, int((above <= max(resolution, _indistinct(energies))).sum()))


def degeneracy_step(populations: Sequence[int], cells: int) -> int:
    """The number of ground states of a gapped liquid is a multiple of this.

    A flux quantum through one flavour of filling p/q moves the momentum by p/q of a turn, and so
    leads through q states (M. Oshikawa, Phys. Rev. Lett. 84, 1535 (2000)).
    """
    return lcm(*(Fraction(particles, cells).denominator for particles in populations))


def candidates(energies: Array, step: int, most: int = MAX_STATES) -> list[Multiplet]:
    """The lowest `step` levels, twice as many, and so on."""
    most = min(most, MAX_STATES, _MOST_PER_CHARGE * step, np.isfinite(energies).sum() - 1)
    return [lowest_states(energies, count) for count in range(step, most + 1, step)]


def find_multiplet(
    energies: Array,
    resolution: float,
    fillings: Sequence[Fraction] | Fraction,
    bosons: bool,
    dimension: int,
    states: int | None,
) -> Multiplet | None:
    """The most levels that lie closer together than to the rest, or else the given number.

    `fillings` are those of the flavours, and `dimension` counts the states of all sectors.
    """
    if dimension == 1 and states in (None, 1):  # as in a full band, beside an empty flavour
        return lowest_states(energies, 1)
    if states:
        given = lowest_states(energies, states) if states < np.isfinite(energies).sum() else None
        return given if given and given.stands_out(resolution) else None
    fillings = [fillings] if isinstance(fillings, Fraction) else fillings
    total = sum(fillings, Fraction())
    # Where flavours are coherent, as in an exciton condensate, only their common flux leaves a gap.
    for step in (lcm(*(filling.denominator for filling in fillings)), total.denominator):
        groups = candidates(energies, step, max(step, dimension // _STATES_PER_GROUND_STATE))
        if isolated := [each for each in groups if each.isolated and each.stands_out(resolution)]:
            return _likeliest(isolated, fillings, bosons)
    return None


def _likeliest(isolated: list[Multiplet], fillings: Sequence[Fraction], bosons: bool) -> Multiplet:
    """The largest, unless the smallest can be all the ground states and is much the clearer."""
    smallest, largest = isolated[0], isolated[-1]
    total = sum(fillings, Fraction())
    if smallest.size != total.denominator or not allows_fewest(total, bosons):
        return largest
    if smallest.size > 1:
        is_loose = largest.splitting > _LOOSE * largest.gap
        return smallest if smallest.is_sharp and is_loose else largest
    # One state has no splitting to judge it by. At a whole filling it is the rule, but for bosons
    # of one flavour, whose liquids there are Read and Rezayi's.
    if bosons and sum(map(bool, fillings)) == 1:
        return largest
    return [each for each in isolated if each.is_sharp][-1]


def allows_fewest(filling: Fraction, bosons: bool) -> bool:
    """Whether a liquid at p/q can have just q ground states.

    Its particle is then q vortices, whose spin pq/2 must fit the statistics.
    """
    if bosons:
        return not filling.numerator * filling.denominator % 2
    return bool(filling.denominator % 2)


def complete_up_to(energies: Array, sizes: Array) -> float:
    """Every level below this is in the table. `sizes` counts the states of each sector.

    It is the last level of some sector, or infinite. Sectors that were not solved do not count.
    """
    solved = np.isfinite(energies).sum(axis=1)
    has_more = (solved > 0) & (solved < sizes)
    return float(np.fmax.reduce(energies[has_more], axis=1).min(initial=np.inf))


def why_no_multiplet(energies: Array, resolution: float, step: int) -> str:
    """What can truly be said of levels in which `find_multiplet` found none. It may be empty."""
    if step > MAX_STATES:
        return (
            f"a liquid at this filling has at least {step} ground states, past the limit of "
            f"{MAX_STATES}"
        )
    if not (groups := candidates(energies, step)):
        return ""
    degenerate = degenerate_levels(energies, resolution)
    if degenerate > groups[-1].size:
        spread = lowest_states(energies, degenerate).splitting
        return (
            f"the lowest {degenerate} levels are degenerate, to within {spread:.1g}; the "
            "interaction may be of too short a range for this filling"
        )
    first = groups[0]
    if first.size == 1:
        return ""
    text = f"the lowest {first.size} levels spread over {first.splitting:.3g}"
    if first.stands_out(resolution):
        return f"{text}, below a gap of {first.gap:.3g}"
    return f"{text}, and the solver cannot tell the last of them from the next"


def resolution_note(energies: Array, resolution: float, error: float = np.nan) -> str:
    """Empty, unless the levels cannot be taken as they are.

    `error` is zero if the solver reached its goal, and else its bound on the levels' errors. Where
    it is not known, it is judged from the range of the levels.
    """
    extent = np.nanmax(energies) - np.nanmin(energies)
    if np.isnan(error):
        fell_short = _ALL_DEGENERATE * resolution < extent < _CONVERGED * resolution
        error = resolution if fell_short else 0.0
    if error <= _NEGLIGIBLE * extent:
        return ""
    return (
        f"the levels have not converged: their errors may reach {error:.1g}, beside a range "
        f"of {extent:.1g}; if the interaction's terms differ by orders of magnitude, weaken the "
        "strongest"
    )


def charge_gap(fewer: Array, ground: Array, more: Array) -> float:
    """E(n − 1) + E(n + 1) − 2E(n), from the lowest of each table of levels. NaN if one is empty."""
    lowest = [np.fmin.reduce(levels, axis=None, initial=np.nan) for levels in (fewer, ground, more)]
    return float(lowest[0] + lowest[2] - 2 * lowest[1])


def lowest_table(tables: Sequence[Array], error: float = 0.0) -> int:
    """Which table has the lowest level. Of those that are degenerate, the first."""
    joined = np.concatenate([table.ravel() for table in tables])
    ceiling = np.nanmin(joined) + max(error, _indistinct(joined))
    return next(place for place, table in enumerate(tables) if (table <= ceiling).any())


def flavour_gap(ground: Array, others: Sequence[Array], error: float = 0.0) -> float:
    """From the lowest level to the lowest of other populations' tables. NaN if there are none.

    It is exactly zero if the two are degenerate, as in a ferromagnet with SU(2) symmetry.
    """
    if not others:
        return np.nan
    rivals = np.concatenate([table.ravel() for table in others])
    gap = float(np.nanmin(rivals) - np.nanmin(ground))
    return gap if abs(gap) > max(error, _indistinct(np.append(rivals, ground))) else 0.0


def population_notes(
    ground: Sequence[int], searched: Sequence[Sequence[int]], gap: float, splitting: float = 0.0
) -> list[str]:
    """Where a search may not have shown all the ground states. `gap` is the flavour gap."""
    notes = []
    least_polarised = min(max(populations) for populations in searched)
    even_share = ceil(sum(ground) / len(ground))
    if len(searched) > 1 and max(ground) == least_polarised > even_share:
        notes.append(
            "the lowest level has as many flips as were allowed, so a less polarised population "
            "may have a lower one; raise `flips` to see"
        )
    if 0 < gap < splitting:
        notes.append(
            f"another population has a level among the ground states, {gap:.3g} above the lowest; "
            "their gap holds only while the populations are fixed"
        )
    return notes


def _indistinct(energies: Array) -> float:
    """The largest difference between two levels that is none."""
    lowest, highest = np.nanmin(energies), np.nanmax(energies)
    return float(_DEGENERATE * (highest - lowest) + _ROUNDING * abs(lowest))
