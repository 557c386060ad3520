"""Near a small gap: the projectors in a basis that is adapted to their branch points."""

from collections.abc import Iterator
from math import ceil, log

import numpy as np

from sweep.free.fermi_sea.projectors import Projectors, branch_points, steep_places
from sweep.numerics import hardy
from sweep.numerics.arrays import SMALL_MATRICES, Array
from sweep.numerics.hankel import unresolved_weight

_DEEPEST = 1024
_NEAR_ROUNDING = 1e-12
_MOST_ELEMENTS = 2**24  # in the projectors of one momentum
_NEIGHBOURS = 10  # that may share a basis
_SHARING_DIMENSION = 8  # beyond it, a larger basis costs more than finding one

# Some of the cases, their projectors, and the weight that the basis misses.
Adapted = tuple[Array, Projectors, Array]


def adapted_projectors(
    pilot: Projectors, known: list[Array], sites: int, accuracy: float
) -> Iterator[Adapted]:
    """`pilot` has the momenta in order and in a plain basis, and `known` singularities of each."""
    group = _NEIGHBOURS if pilot.blocks.dimension <= _SHARING_DIMENSION else 1
    for start in range(0, len(known), group):
        cases = np.arange(start, min(start + group, len(known)))
        if len(cases) > 3 and (shared := _shared(pilot, known, cases, sites, accuracy)):
            yield shared
            cases = np.setdiff1d(cases, shared[0])
        for case in cases[:, None]:
            yield case, *_alone(pilot[case], known[case[0]], sites, accuracy)


def _exponent(pilot: Projectors, accuracy: float) -> float:
    """A basis misses about e^{−2·exponent}/10. Small matrices take a margin, to be spared a second
    trial; for large ones it would cost more than it saves.
    """
    margin = 1 if pilot.blocks.dimension <= SMALL_MATRICES else -0.7
    return margin - log(accuracy) / 2


def _shared(
    pilot: Projectors, known: list[Array], cases: Array, sites: int, accuracy: float
) -> Adapted | None:
    """The cases that one basis serves, which is made for the first, the middle one and the last."""
    points = [
        np.append(known[case], branch_points(pilot[np.array([case])]))
        for case in cases[[0, len(cases) // 2, -1]]
    ]
    exponent = _exponent(pilot, accuracy)
    zeros = hardy.screening_zeros(np.concatenate(points), sites, exponent)
    if len(zeros) > 1.5 * len(hardy.screening_zeros(points[1], sites, exponent)):
        return None
    rings = Projectors.of(pilot.blocks, pilot.ky[cases], hardy.rational_functions(zeros))
    missed = unresolved_weight(rings.matrices, len(zeros))[0]
    served = (missed <= accuracy) & ~rings.has_narrow_dip
    served &= [rings.basis.resolves(known[case]) for case in cases]
    return (cases[served], rings[served], missed[served]) if served.any() else None


def _alone(
    pilot: Projectors, known: Array, sites: int, accuracy: float
) -> tuple[Projectors, Array]:
    blocks, exponent = pilot.blocks, _exponent(pilot, accuracy)
    deepest = min(_DEEPEST, _MOST_ELEMENTS // (3 * blocks.dimension**2))
    before, points = np.inf, np.append(known, branch_points(pilot))
    while True:
        zeros = hardy.screening_zeros(points, sites, exponent)
        rings = Projectors.of(blocks, pilot.ky, hardy.rational_functions(zeros))
        missed, rate = unresolved_weight(rings.matrices, len(zeros))
        shortfall = log(missed[0] / accuracy) / max(rate[0], 1e-3)
        stalled = before / 2 < missed[0] < _NEAR_ROUNDING
        if shortfall <= 0 or stalled or len(zeros) >= deepest:
            return rings, missed
        before = missed[0]
        points = np.concatenate([known, branch_points(rings), steep_places(rings)])
        screened = len(hardy.screening_zeros(points, sites, exponent))
        if screened < len(zeros) + 2:  # nothing new was found, so the trouble is everywhere
            sites += ceil(min(1.2 * shortfall + 1, len(zeros), deepest - len(zeros)))
        exponent += 0.5
