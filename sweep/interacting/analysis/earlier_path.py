"""The cases of format 3, whose path smoothed the interaction and measured no Hall conductance.

They keep their numbers and their verdicts, but lose a name that is known to be unsafe.
"""

import numpy as np

from sweep.interacting.analysis.checks import too_few, too_thin, without_multiplet, wrong_states
from sweep.interacting.analysis.modular import spin_distance
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.theories import ph_pfaffian
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import (
    LEAST_OVERLAP,
    LEAST_OVERLAP_UNMEASURED,
    LEAST_PATH_GAP,
    ON_LEVEL,
)
from sweep.interacting.multiplet import candidates

NOTE = "an earlier release measured this, without the Hall conductance or c; run the sweep again"
_LEAST_LINK = 0.7
# A thin torus loses the neutral part of a spin: 1/16 for Ising anyons, and 1/15 for Fibonacci
# anyons.
_NEUTRAL_SPIN = 1 / 15
# The band's metric was not stored, so a torus must be thick on a square or a triangular lattice.
_METRICS = np.array([[[1, cross], [cross, 1]] for cross in (0, 0.5, -0.5)])


def judge_earlier(case: StoredCase) -> Judgement:
    if not case.size:
        return without_multiplet(case)
    if case.path_gap < LEAST_PATH_GAP or case.link_sizes.min() < _LEAST_LINK:
        text = f"the gap closes on the path, to {case.path_gap:.2g} of its size at the start"
        return wrong_states(case, 0) or Judgement(Verdict.LEG_CLOSES, text)
    if more := _larger_multiplet(case):
        return Judgement.too_small(f"{case.size} levels are isolated, but {more} are on the path")
    if case.overlap < LEAST_OVERLAP:
        text = f"the gap nearly closes on the path: the overlap is only {case.overlap:.2g}"
        return Judgement(Verdict.LEG_CLOSES, text)
    ground = case.arrays["node-ground"]
    split = (np.fmax.reduce(ground, axis=-1) - np.fmin.reduce(ground, axis=-1) > case.gaps).any()
    if doubt := too_few(case) or (
        "the ground states are split by more than their gap" if split else ""
    ):
        return Judgement.too_small(doubt, has_matrices=True)
    if unsafe := _unsafe(case):
        return Judgement(
            Verdict.WITHDRAWN, f"the name is withdrawn, as {unsafe}; run the sweep again", True
        )
    return Judgement(Verdict.LIQUID, has_matrices=True)


def earlier_spins_error(case: StoredCase) -> float:
    nodes = np.isfinite(case.arrays["node-position"])
    closing = (1 - case.link_sizes[range(len(nodes)), nodes.sum(axis=1) - 1] ** 2).max()
    error = case.solver_error(nodes) + closing + case.modular.disagreement
    if case.size != case.filling.denominator:
        error = max(error, case.modular.residual / (2 * np.pi)) + _NEUTRAL_SPIN
    return float(min(error, 0.5))


def _unsafe(case: StoredCase) -> str:
    forced = ph_pfaffian()
    could_be = (case.filling, case.bosons, case.size) == (forced.filling, False, len(forced.anyons))
    if could_be and spin_distance(case.modular.spins, forced.torus_spins) <= earlier_spins_error(
        case
    ):
        return "that path's particle-hole symmetry forces the PH-Pfaffian's spins"
    if case.overlap < LEAST_OVERLAP_UNMEASURED:
        return f"an overlap of {case.overlap:.2f} does not vouch for the Hall conductance"
    return too_thin(case, min(map(case.cluster.aspect_ratio, _METRICS)))


def _larger_multiplet(case: StoredCase) -> int:
    """A part of a multiplet could pass for a simpler state. Smoothing brought the rest down."""
    levels = np.concatenate([case.arrays[f"node-{n}"] for n in ("ground", "excited")], axis=-1)
    sizes = [
        {
            m.size
            for m in candidates(own[:, None], case.filling.denominator, 2 * case.size)
            if m.isolated
        }
        for own in levels[case.arrays["node-position"] >= ON_LEVEL]
    ]
    return max((size for size in set.intersection(*sizes) if size > case.size), default=0)
