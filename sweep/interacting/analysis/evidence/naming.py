"""The last checks of a name: the measured S, T, shift and c must all be one theory's."""

from dataclasses import dataclass

import numpy as np

from sweep.interacting.analysis.evidence.matching import Match, best_match
from sweep.interacting.analysis.evidence.theta import Theta
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.theory import Theory
from sweep.numerics.arrays import Array

NO_MATCH = "no match"
# In an element of S or T, however wide the error bar. With six states an element of S is 0.35 to
# 0.5, so beyond this a wrong sign could pass.
_LOOSEST_MATCH = 0.4
# Where the parent is not exact, its own state must prove to be the theory's. True liquids were off
# by at most 0.54 on the smallest tori, and false ones by over 4.
_FURTHEST_CENTRAL_CHARGE = 1.0
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Twists:
    """What the path measured."""

    t_y: Array
    t_x: Array
    spins_error: float
    modular_residual: float
    shift: float  # NaN if it was not measured
    shift_error: float
    theta: Array | None  # [width, state]
    theta_step_error: float


@dataclass(frozen=True)
class Named:
    """A theory that has passed every check."""

    match: Match
    central_charge: float = np.nan  # as measured
    central_charge_error: float = np.nan


def identify(liquid: Liquid, twists: Twists, reached: str | None) -> Named | Judgement:
    """The theory, or why there is none. `reached` names the one whose parent ended the leg."""
    # What the spins' error and the twists' misfit can do to an element of S.
    allowed = min(_LOOSEST_MATCH, twists.modular_residual + 4 * np.pi * twists.spins_error)
    theories = [each for each in liquid.theories() if _agrees(each, liquid, twists)]
    found = [best_match(each, twists.t_y, twists.t_x, twists.spins_error) for each in theories]
    in_spins = [match for match in found if match]
    matches = [match for match in in_spins if match.residual <= allowed]
    if len(matches) > 1:
        names = " and ".join(match.theory.name for match in matches)
        return Judgement.too_small(f"{names} all fit within the error", has_matrices=True)
    if not matches:
        return _unmatched(_misfit(in_spins, allowed, liquid))
    (match,) = matches
    if match.theory.parent is None or reached not in (None, match.theory.name):
        return _unmatched(f"its S and T are those of {match.theory.name}, to which no leg has led")
    if twists.theta is None:
        return Named(match)
    return _with_central_charge(match, Theta(twists.theta, liquid), twists.theta_step_error)


def _agrees(theory: Theory, liquid: Liquid, twists: Twists) -> bool:
    """Only the conductance tells some theories from a mirror image. NaN was not measured."""
    other_conductance = abs(liquid.hall_matrix.sum() - theory.hall_conductance) > _ROUNDING
    other_shift = abs(twists.shift - theory.shift) > twists.shift_error
    return not (other_conductance or other_shift)


def _with_central_charge(match: Match, theta: Theta, step_error: float) -> Named | Judgement:
    theory = match.theory
    charge, bound = theta.central_charge(theory, step_error)
    allowed = bound if theory.is_exact else min(bound, _FURTHEST_CENTRAL_CHARGE)
    if abs(charge - theory.central_charge) <= allowed:
        return Named(match, charge, bound)
    reason = (
        f"the path is open, but it gives c = {charge:.2f} ± {bound:.2f}, and the name "
        f"{theory.name} needs {theory.central_charge + 0:g} within {allowed:.2g}"
    )
    return Judgement(Verdict.OTHER_CENTRAL_CHARGE, reason, has_matrices=True)


def _misfit(in_spins: list[Match], allowed: float, liquid: Liquid) -> str:
    if in_spins:
        nearest = min(match.residual for match in in_spins)
        return (
            f"S or T is {nearest:.2g} from that of the nearest known theory, and a name allows "
            f"{allowed:.2g}"
        )
    return (
        f"none of the known theories at {liquid.filling_text} has these {liquid.states} spins, "
        "with this Hall conductance and shift"
    )


def _unmatched(why: str) -> Judgement:
    return Judgement(Verdict.NO_THEORY, f"the path is open, but {why}", has_matrices=True)
