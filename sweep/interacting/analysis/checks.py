"""The checks that a case must pass, in the order in which a failure is worth telling."""

from fractions import Fraction

import numpy as np

from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import (
    LARGEST_RESIDUAL,
    LEAST_OVERLAP_UNMEASURED,
    LEAST_PATH_GAP,
    Ending,
    FluxEnding,
)
from sweep.interacting.multiplet import allows_fewest, candidates

_FEWEST_REPEATS = 3  # of the filling's denominator, in a cluster's cells
_LEAST_PARTICLES_PER_ASPECT = 2 - 1e-3  # below it, a liquid and a crystal are one phase
# The Pfaffian is told from the anti-Pfaffian by a squared overlap above this, and this many times
# the other's.
_MAJORITY, _OVER_THE_RIVAL = 0.5, 3


def judge(case: StoredCase) -> Judgement:
    if case.ending == Ending.OTHER_CHERN_NUMBER:
        chern_number = case.facts["chern_number"]
        what = (
            f"has C = {chern_number:g}"
            if np.isfinite(chern_number)
            else "has no clear Chern number"
        )
        reason = f"the band {what}, but only C = ±1 leads to a Landau level, so there is no S or T"
        reason += "" if case.size else f"; {without_multiplet(case).reason}"
        return Judgement(Verdict.OTHER_CHERN_NUMBER, reason)
    if not case.size:
        return without_multiplet(case)
    if thin := too_thin(case, case.facts["aspect_ratio"]):
        return Judgement.too_small(thin)
    if failure := _of_the_path(case) or _of_the_flux(case):
        return wrong_states(case, case.facts["states_found"]) or failure
    if doubt := too_few(case) or _too_split(case):
        return Judgement.too_small(doubt, has_matrices=True)
    rival = case.facts["rival_overlap"]
    if rival >= 0 and case.overlap**2 <= max(_MAJORITY, _OVER_THE_RIVAL * rival**2):
        first, second = (rival, case.overlap) if case.facts["holes"] else (case.overlap, rival)
        return Judgement(
            Verdict.PFAFFIAN_OR_ANTI,
            f"the overlaps with the Pfaffian and the anti-Pfaffian, {first:.2f} and {second:.2f}, "
            "do not decide between them, so there are no spins and no c",
        )
    return Judgement(Verdict.LIQUID, has_matrices=True)


def without_multiplet(case: StoredCase) -> Judgement:
    step, text = case.filling.denominator, Verdict.NOT_ISOLATED.value
    groups, resolution = candidates(case.arrays["level-energy"], step), case.facts["resolution"]
    if groups and not any(group.stands_out(resolution) for group in groups):
        text += (
            f": the lowest {groups[-1].size + 1} levels are degenerate, to within the solver's "
            f"resolution of {resolution:.1g}; the interaction may be of too short a range for "
            "this filling"
        )
    elif case.given and (wrong := wrong_states(case, case.facts["states_found"])):
        return wrong
    elif groups and step > 1:
        text += (
            f": the lowest {groups[0].size} levels spread over {groups[0].splitting:.3g}, "
            f"below a gap of {groups[0].gap:.3g}"
        )
    return Judgement(Verdict.NOT_ISOLATED, text)


def wrong_states(case: StoredCase, found: float) -> Judgement | None:
    """Whether a number of states that was given is to blame. `found` is the spectrum's own."""
    given, step = case.given, case.filling.denominator
    if not given or (not given % step and (not found > 0 or found == given)):
        return None
    why = (
        f"a liquid at {case.filling} has a multiple of {step}"
        if given % step
        else "the checks fail"
    )
    hint = f", and the spectrum isolates {found:.0f}" if found > 0 else ""
    return Judgement(Verdict.WRONG_STATES, f"states = {given} is wrong: {why}{hint}; leave it out")


def too_thin(case: StoredCase, aspect_ratio: float) -> str:
    if case.particles / aspect_ratio >= _LEAST_PARTICLES_PER_ASPECT:
        return ""
    return (
        f"the torus is too thin to tell a liquid from a crystal: its aspect ratio of "
        f"{aspect_ratio:.2g} is more than half of the {case.particles} particles"
    )


def too_few(case: StoredCase) -> str:
    filling = case.filling
    if case.cluster.cells < (fewest := _FEWEST_REPEATS * filling.denominator):
        return f"at the filling {filling}, any state would pass on fewer than {fewest} cells"
    if case.size == 1:
        return "it has one ground state, whose modular matrices say nothing"
    if case.size == filling.denominator and not allows_fewest(filling, case.bosons):
        return f"no gapped liquid at {filling} has only {case.size} ground states"
    if (residual := case.modular.residual) > LARGEST_RESIDUAL:
        return f"the two twists miss the modular relation by {residual:.2g}"
    return ""


def _too_split(case: StoredCase) -> str:
    if case.multiplet.isolated or (case.given and case.overlap >= LEAST_OVERLAP_UNMEASURED):
        return ""
    return "the path is open, but the ground states are split by more than their gap"


def _of_the_path(case: StoredCase) -> Judgement | None:
    match case.ending:
        case Ending.COARSE_MESH:
            return Judgement.too_small(
                "its momenta are too far apart to see the band's Chern number"
            )
        case Ending.NO_ROOM:
            return Judgement.too_small(
                "a Landau level on it has too few states to hold these below a gap"
            )
        case Ending.LEG_CLOSES:
            text = (
                f"the gap closes on the way to a Landau level, to {case.path_gap:.2g} of its size"
            )
            return Judgement(Verdict.LEG_CLOSES, text)
        case Ending.SMALL_OVERLAP:
            text = (
                "the gap nearly closes on the way to a Landau level: the overlap is only "
                f"{case.overlap:.2g}"
            )
            return Judgement(Verdict.LEG_CLOSES, text)
        case Ending.SHEAR_CLOSES:
            text = f"the gap above d = {case.size} closes as the Landau level is sheared"
            return Judgement(Verdict.LEG_CLOSES, text)
        case Ending.LEG_UNPROVEN:
            text = (
                "the gap on the way to a Landau level could not be proven to stay above "
                f"{LEAST_PATH_GAP} of its size"
            )
            return Judgement(Verdict.UNPROVEN, text)
        case Ending.MOVES_WITH_SHAPE:
            return Judgement(
                Verdict.MOVES_WITH_SHAPE,
                "the leg is open, but the fitted level's ground states have other momenta on the "
                "square torus than on the hexagonal one, which no paired state's have",
            )
    return None


def _of_the_flux(case: StoredCase) -> Judgement | None:
    ending, gap, measured = (case.facts[n] for n in ("flux_ending", "flux_gap", "hall_conductance"))
    if ending == FluxEnding.CLOSES:
        return Judgement(
            Verdict.FLUX_CLOSES, f"the gap closes under flux, to {gap:.2g} of its size"
        )
    if ending == FluxEnding.TOO_ROUGH:
        text = "the ground states change too fast with the flux to give a Hall conductance"
        return Judgement(Verdict.UNPROVEN, text)
    if ending == FluxEnding.NOT_ON_THE_MESH and case.overlap < LEAST_OVERLAP_UNMEASURED:
        return Judgement(
            Verdict.UNPROVEN,
            "the mesh is too coarse for a Hall conductance, and without one a name needs an "
            f"overlap of {LEAST_OVERLAP_UNMEASURED}, not {case.overlap:.2f}",
        )
    expected = int(case.facts["chern_number"]) * case.filling
    if abs(measured - expected) > 1e-9:
        own = Fraction(measured).limit_denominator(case.size)
        text = f"the Hall conductance is {own}, but that of the Landau level's state is {expected}"
        return Judgement(Verdict.OTHER_CONDUCTANCE, text)
    return None
