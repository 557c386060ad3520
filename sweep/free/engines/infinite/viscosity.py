"""The Hall viscosity of the Hamiltonian itself: −β∞ as the points per step grow without end.

It is the least magnitude over the twist's origin, as `schmidt/viscosity.py` explains. The flattened
bands, for which every origin is cheap, say where to look.
"""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from sweep.errors import NotAdiabaticError
from sweep.free.engines.infinite.adiabatic import keeps_gap
from sweep.free.engines.infinite.limit import ROUGH, Limit, infinite_limit
from sweep.free.engines.schmidt.survey import Survey
from sweep.free.engines.schmidt.viscosity import UNKNOWN, Gauges, least_near, lowest
from sweep.free.engines.workbench import Workbench
from sweep.free.twist.method import Method
from sweep.free.twist.path import reconnected_bond
from sweep.free.twist.twists import Twist
from sweep.models.bulk.blocks import Blocks
from sweep.models.bulk.gap import BulkGap
from sweep.numerics.arrays import Array

STEP_COUNTS = [4, 8, 16]
_FINEST_STEP = 64
_TOLERANCE = 1e-6
_REACH, _WITHIN = 0.02, 2e-4  # of the search for the origin, in turns


@dataclass(frozen=True)
class Component:
    blocks: Blocks
    copies: int
    gap: BulkGap
    twist: Twist  # the one that is measured
    limit: Limit  # of that twist; its betas may end with those at `STEP_COUNTS`

    def at(self, twist: Twist, counts: list[int]) -> Limit:
        if (twist, counts) == (self.twist, STEP_COUNTS) and len(self.limit.betas) > 1:
            return self.limit
        return infinite_limit(self.blocks, self.gap, twist, reconnected_bond, counts, ROUGH)

    def viscosity(self, twist: Twist) -> Array:
        """Of all copies, with its error."""
        if twist != self.twist and not keeps_gap(self.blocks, twist):
            raise NotAdiabaticError("the twist from that origin closes the gap")
        counts = STEP_COUNTS
        while True:
            beta, correction = _extrapolated(limit := self.at(twist, counts))
            if abs(correction) < _TOLERANCE or counts[-1] >= _FINEST_STEP:
                return np.multiply(self.copies, [-beta, 2 * abs(correction) + limit.error])
            counts = [4 * n for n in counts]


def hall_viscosity(parts: list[Component]) -> tuple[float, float]:
    """With its error."""
    groups = ([part for part in parts if part.blocks.has_pairing == kind] for kind in (False, True))
    try:
        value, error = np.sum([_least(group) for group in groups if group], axis=0)
    except NotAdiabaticError:
        return UNKNOWN
    return value, error


def _least(parts: list[Component]) -> tuple[float, float]:
    pairing = parts[0].blocks.has_pairing
    sign = -np.sign(np.rint(sum(part.copies * part.limit.slope for part in parts)))
    if not (pairing or sign):
        return 0.0, 0.0
    flattened = [(part.blocks, part.copies) for part in parts]
    ladders = Survey(flattened, ("y",), Method(tolerance=1e-2), Workbench()).bulks(extras=False)[1]
    if not ladders:
        return UNKNOWN

    def height(origin: float) -> float:
        limits = [part.at(_from(origin), [2, 4, 8]) for part in parts]
        betas = [_extrapolated(limit)[0] for limit in limits]
        return float(-sign * np.dot([part.copies for part in parts], betas))

    origins = Gauges.of(ladders["y"], pairing).candidates()
    origins = [a if pairing else least_near(height, a, _REACH, _WITHIN) for a in origins]
    found = [[part.viscosity(_from(a)) for part in parts] for a in origins]
    values, errors = np.sum(found, axis=1).T
    misplaced = 0 if pairing else _TOLERANCE / 2 * sum(part.copies for part in parts)
    return lowest(values, abs(values) if pairing else sign * values, errors + misplaced)


def _from(origin: float) -> Twist:
    return Twist(turn=Fraction(-origin % 1))


def _extrapolated(limit: Limit) -> tuple[float, float]:
    """β(n) is a series in 1/n². Richardson's limit of the last three, and its last correction."""
    first = (4 * limit.betas[-2:] - limit.betas[-3:-1]) / 3
    correction = (first[1] - first[0]) / 15
    return first[1] + correction, correction
