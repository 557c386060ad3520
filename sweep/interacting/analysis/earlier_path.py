"""The paths that earlier releases took. They keep their numbers, and lose a name that is unsafe.

Format 3 smoothed the user's interaction, and measured no Hall conductance and no c. Format 4 took
its level's ratios from the user's Hamiltonian, and had no path for |C| > 1.
"""

import numpy as np

from sweep.conventions import RECORDED
from sweep.interacting.analysis.evidence.checks import (
    judge,
    liquid_of,
    without_multiplet,
    wrong_states,
)
from sweep.interacting.analysis.evidence.sizes import FEWEST_PAIRED_FERMIONS, too_few, too_thin
from sweep.interacting.analysis.modular import spin_distance
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import (
    FITTED_MOMENTA,
    LEAST_OVERLAP,
    LEAST_OVERLAP_UNMEASURED,
    LEAST_PATH_GAP,
    ON_LEVEL,
    Ending,
)
from sweep.interacting.multiplet import candidates
from sweep.interacting.theories.one_flavour import ph_pfaffian
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.theories.theory import Theory

_LEAST_LINK = 0.7
# A thin torus loses the neutral part of a spin: 1/16 for Ising anyons, and 1/15 for Fibonacci
# anyons.
_NEUTRAL_SPIN = 1 / 15
# The band's metric was not stored, so a torus must be thick on a square or a triangular lattice.
_METRICS = np.array([[[1, cross], [cross, 1]] for cross in (0, 0.5, -0.5)])


def is_of_format_3(case: StoredCase) -> bool:
    """Its path is recorded, but not how that ended."""
    return case.path.status in RECORDED and bool(np.isnan(case.path.ending))


def judge_earlier(case: StoredCase, theory: Theory | None) -> Judgement | None:
    """None if today's checks apply as they are. `theory` is the one whose parent was reached."""
    if is_of_format_3(case):
        return _judge_format_3(case)
    if not is_outdated(case):
        return None
    if case.ending == Ending.OTHER_CHERN_NUMBER:
        reason = "an earlier release had no path for this Chern number; run the sweep again"
        return Judgement(Verdict.OTHER_CHERN_NUMBER, reason)
    if judge(case, theory).verdict is Verdict.NO_THEORY:  # it passes all else
        return _withdrawn("the leg led to a level that was taken from this Hamiltonian")
    return None


def is_outdated(case: StoredCase) -> bool:
    """Whether today's path would be another, so that a run should measure the case again."""
    if is_of_format_3(case):
        return True
    liquid = liquid_of(case)
    if liquid.is_insulator:
        return False
    if case.ending == Ending.OTHER_CHERN_NUMBER:
        return liquid.colours > 0
    level = model_level(case)
    if not level or liquid.theory_of(level):
        return False
    return any(theory.parent for theory in liquid.theories())


def model_level(case: StoredCase) -> LandauInteraction | None:
    """The level at the end of a leg of format 4, unless that was the fitted one."""
    numbers = case.path.target_level
    if case.path.is_model != 1 or np.isnan(numbers).all():
        return None
    if case.size == case.filling.denominator:  # only pair terms, which ran on into the last places
        known = np.flatnonzero(np.isfinite(numbers)).tolist()
        return LandauInteraction.of_one_flavour({m: numbers[m] for m in known})
    body = 3 + int(np.nanargmax(numbers[FITTED_MOMENTA:]))
    return LandauInteraction(contacts=((0, body, 1.0),), holes=(0,) if case.path.holes else ())


def notes(case: StoredCase) -> list[str]:
    if not is_outdated(case):
        return []
    how = "without the Hall conductance or c" if is_of_format_3(case) else "on another path"
    return [f"an earlier release measured this, {how}; run the sweep again"]


def _withdrawn(why: str) -> Judgement:
    reason = f"the name is withdrawn, as {why}; run the sweep again"
    return Judgement(Verdict.WITHDRAWN, reason, has_matrices=True)


def _judge_format_3(case: StoredCase) -> Judgement:
    if not case.size:
        return without_multiplet(case)
    if case.path_gap < LEAST_PATH_GAP or case.link_sizes.min() < _LEAST_LINK:
        text = f"H has a gap, but the gap closes on the path, to {case.path_gap:.2g} of its size"
        return wrong_states(case, 0) or Judgement(Verdict.LEG_CLOSES, text)
    if more := _larger_multiplet(case):
        return Judgement.too_small(f"{case.size} levels are isolated, but {more} are on the path")
    if case.overlap < LEAST_OVERLAP:
        text = f"the gap nearly closes on the path: the overlap is only {case.overlap:.2g}"
        return Judgement(Verdict.LEG_CLOSES, text)
    ground = case.path.node_ground
    split = (np.fmax.reduce(ground, axis=-1) - np.fmin.reduce(ground, axis=-1) > case.gaps).any()
    if doubt := too_few(liquid_of(case), None, case.modular.residual):
        return Judgement.too_small(doubt, has_matrices=True)
    if split:
        return Judgement.too_small("the ground states are split by more than their gap", True)
    if unsafe := _unsafe(case):
        return _withdrawn(unsafe)
    return Judgement(Verdict.LIQUID, has_matrices=True)


def earlier_spins_error(case: StoredCase) -> float:
    nodes = np.isfinite(case.path.node_position)
    closing = (1 - case.link_sizes[range(len(nodes)), nodes.sum(axis=1) - 1] ** 2).max()
    error = case.solver_error(nodes) + closing + case.modular.disagreement
    if case.size != case.filling.denominator:
        error = max(error, case.modular.residual / (2 * np.pi)) + _NEUTRAL_SPIN
    return float(min(error, 0.5))


def _unsafe(case: StoredCase) -> str:
    liquid = liquid_of(case)
    forced = ph_pfaffian().on_the_torus().anyons
    if not case.bosons and 2 * case.filling == 1 and case.size == len(forced):
        if spin_distance(case.modular.spins, forced.torus_spins) <= earlier_spins_error(case):
            return "that path's particle-hole symmetry forces the PH-Pfaffian's spins"
        if case.particles < FEWEST_PAIRED_FERMIONS:
            return f"{case.particles} fermions cannot tell a paired state from a metal"
    if case.overlap < LEAST_OVERLAP_UNMEASURED:
        return f"an overlap of {case.overlap:.2f} does not vouch for the Hall conductance"
    if any(not theory.is_exact for theory in liquid.theories()):
        return "a Jain state's name needs its c, since symmetry fixes its S and T"
    return too_thin(liquid, min(map(case.cluster.aspect_ratio, _METRICS)))


def _larger_multiplet(case: StoredCase) -> int:
    """A part of a multiplet could pass for a simpler state. Smoothing brought the rest down."""
    levels = np.concatenate([case.path.node_ground, case.path.node_excited], axis=-1)
    sizes = [
        {
            m.size
            for m in candidates(at_node[:, None], case.filling.denominator, 2 * case.size)
            if m.isolated
        }
        for at_node in levels[case.path.node_position >= ON_LEVEL]
    ]
    return max((size for size in set.intersection(*sizes) if size > case.size), default=0)
