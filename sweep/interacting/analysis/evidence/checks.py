"""The checks that a case must pass before its twists are compared with a theory's.

They come in the order in which a failure is worth telling: first what is true of the user's
Hamiltonian, and then what is only true of our path.
"""

from fractions import Fraction
from math import lcm

import numpy as np

from sweep.interacting.analysis.evidence.sizes import clusters_with_a_level, too_few, too_thin
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import (
    LEAST_OVERLAP_UNMEASURED,
    LEAST_PATH_GAP,
    MAX_COLOURS,
    MAX_STATES,
    Ending,
    FluxEnding,
)
from sweep.interacting.multiplet import degenerate_levels, why_no_multiplet
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.theory import Theory
from sweep.numerics.arrays import Array

# The Pfaffian is told from the anti-Pfaffian by a squared overlap above this, and this many times
# the other's. On 16 cells, the exact Pfaffian passes and pair terms, which favour neither, do not.
_MAJORITY, _OVER_THE_RIVAL = 0.5, 3
# Overlaps fall exponentially with size, so few particles must do better than `LEAST_OVERLAP`. Four
# that are nearly a stripe, with its entanglement spectrum, have an open leg and an overlap of 0.70.
_LEAST_OVERLAP_PER_PARTICLE = 0.925


def liquid_of(case: StoredCase) -> Liquid:
    arrays = map(np.array, (case.populations, case.chern_numbers, case.hall_matrix))
    return Liquid.of(case.cluster.cells, case.bosons, case.size, *arrays)


def judge(case: StoredCase, theory: Theory | None) -> Judgement:
    """`theory` is the one whose parent the leg led to."""
    liquid = liquid_of(case)
    if liquid.is_insulator:
        return _of_an_insulator(case, liquid)
    if case.ending == Ending.OTHER_CHERN_NUMBER:
        return _without_a_level(case, liquid)
    if not case.size:
        return without_multiplet(case)
    if thin := too_thin(liquid, case.spectrum.aspect_ratio):
        return Judgement.too_small(thin)
    failure = (
        _of_the_gap_under_flux(case)
        or _of_the_path(case, theory)
        or _of_the_conductance(case, liquid)
        or _of_the_level(case, liquid, theory)
    )
    if failure:
        return wrong_states(case, case.spectrum.states_found) or failure
    if doubt := too_few(liquid, theory, case.modular.residual) or _too_split(case):
        return Judgement.too_small(doubt, has_matrices=True)
    if not theory:
        reason = f"{_no_theory(liquid)}, so S and T are those of the fitted level"
        return Judgement(Verdict.NO_THEORY, reason, has_matrices=True)
    doubt_of_name = _of_the_rival(case, theory) or _of_the_overlap(case, liquid, theory)
    return doubt_of_name or Judgement(Verdict.LIQUID, has_matrices=True)


def without_multiplet(case: StoredCase) -> Judgement:
    liquid = liquid_of(case)
    energies, resolution = case.spectrum.energies, case.spectrum.resolution
    is_degenerate = degenerate_levels(energies, resolution) > (case.given or 0)
    if not is_degenerate and (wrong := wrong_states(case, case.spectrum.states_found)):
        return wrong
    why = why_no_multiplet(energies, resolution, _step(liquid))
    uncoupled = np.prod([filling.denominator for filling in liquid.fillings])
    if _step(liquid) <= MAX_STATES < uncoupled:
        why = (
            f"uncoupled liquids at these fillings would have at least {uncoupled}, past the limit "
            f"of {MAX_STATES}"
        )
    return Judgement(
        Verdict.NOT_ISOLATED, ": ".join(filter(None, [Verdict.NOT_ISOLATED.value, why]))
    )


def wrong_states(case: StoredCase, found: float) -> Judgement | None:
    """Whether a number of states that was given is to blame. `found` is the spectrum's own."""
    liquid, given = liquid_of(case), case.given
    if not given:
        return None
    if given % _step(liquid):
        why = f"a liquid at {liquid.filling_text} has a multiple of {_step(liquid)}"
    elif found > 0 and found != given:
        why = "the checks fail"
    else:
        return None
    hint = f", and the spectrum isolates {found:.0f}" if found > 0 else ""
    return Judgement(Verdict.WRONG_STATES, f"states = {given} is wrong: {why}{hint}; leave it out")


def _step(liquid: Liquid) -> int:
    return lcm(*(filling.denominator for filling in liquid.fillings))


def _of_an_insulator(case: StoredCase, liquid: Liquid) -> Judgement:
    if failure := _of_the_gap_under_flux(case) or _without_hall_matrix(case):
        return failure
    if liquid.insulator_name():
        return Judgement(Verdict.INSULATOR)
    matrix = _shown(liquid.hall_matrix)
    reason = f"one ground state with the Hall matrix {matrix} has no anyons, and no name here"
    return Judgement(Verdict.NO_THEORY, reason)


def _without_a_level(case: StoredCase, liquid: Liquid) -> Judgement:
    numbers = " and ".join(f"{number:g}" for number in liquid.chern_numbers)
    if np.isnan(liquid.chern_numbers).any():
        reason = "a band has no clear Chern number"
    elif len(liquid.flavours) > 1:
        reason = (
            f"the bands have C = {numbers}, but several flavours need C = ±1 for a Landau level"
        )
    else:
        reason = f"the band has C = {numbers}, but a Landau level needs |C| from 1 to {MAX_COLOURS}"
    reason += ", so there is no S or T"
    if not case.size:
        reason += f"; {without_multiplet(case).reason}"
    return Judgement(Verdict.OTHER_CHERN_NUMBER, reason)


def _of_the_gap_under_flux(case: StoredCase) -> Judgement | None:
    if case.state.flux_ending == FluxEnding.CLOSES:
        where = "under flux"
    elif case.state.flavour_ending == FluxEnding.CLOSES:
        where = "when the flavours get different fluxes"
    else:
        return None
    reason = f"the gap closes {where}, to {case.state.flux_gap:.2g} of its size"
    return Judgement(Verdict.FLUX_CLOSES, reason)


def _of_the_path(case: StoredCase, theory: Theory | None) -> Judgement | None:
    """A path that fails says nothing against the gap of H, so the reason begins with that."""
    gapped = f"H has a gap of {case.multiplet.gap:.3g} above its {case.size} ground states, but"
    level = f"the parent of {theory.name}" if theory else "a Landau level"
    match case.ending:
        case Ending.COARSE_MESH:
            return Judgement.too_small("its momenta are too far apart to see the Chern number")
        case Ending.NO_ROOM:
            return Judgement.too_small("a Landau level on it has too few states to hold these")
        case Ending.LEG_CLOSES:
            text = f"the gap closes on the way to {level}, to {case.path_gap:.2g} of its size"
            return Judgement(Verdict.LEG_CLOSES, f"{gapped} {text}")
        case Ending.SMALL_OVERLAP:
            text = f"the gap nearly closes on the way to {level}: the overlap is {case.overlap:.2g}"
            return Judgement(Verdict.LEG_CLOSES, f"{gapped} {text}")
        case Ending.SHEAR_CLOSES:
            return Judgement(Verdict.LEG_CLOSES, f"{gapped} the gap closes as {level} is sheared")
        case Ending.LEG_UNPROVEN:
            text = f"on the way to {level} it is not proven to keep {LEAST_PATH_GAP} of its size"
            return Judgement(Verdict.UNPROVEN, f"{gapped} {text}")
        case Ending.MOVES_WITH_SHAPE:
            return Judgement(
                Verdict.MOVES_WITH_SHAPE,
                "the leg is open, but the fitted level's ground states have other momenta on the "
                "square torus than on the hexagonal one, which no paired state's have",
            )
    return None


def _without_hall_matrix(case: StoredCase) -> Judgement | None:
    if case.state.flux_ending == FluxEnding.NOT_ON_THE_MESH:
        return Judgement(Verdict.UNPROVEN, "the mesh is too coarse for a Hall conductance")
    if np.isnan(liquid_of(case).hall_matrix).any():
        reason = "the ground states change too fast with the flux to give a Hall conductance"
        return Judgement(Verdict.UNPROVEN, reason)
    return None


def _of_the_conductance(case: StoredCase, liquid: Liquid) -> Judgement | None:
    """With one flavour, a large overlap may stand in where the band's mesh allows no flux."""
    if case.state.flux_ending == FluxEnding.NOT_ON_THE_MESH and case.has_path:
        if case.overlap >= LEAST_OVERLAP_UNMEASURED:
            return None
        return Judgement(
            Verdict.UNPROVEN,
            "the mesh is too coarse for a Hall conductance, and without one a name needs an "
            f"overlap of {LEAST_OVERLAP_UNMEASURED}, not {case.overlap:.2f}",
        )
    if failure := _without_hall_matrix(case):
        return failure
    measured = Fraction(case.state.hall_conductance).limit_denominator(case.size)
    pairs = zip(liquid.chern_numbers, liquid.fillings, strict=True)
    expected = sum(int(chern_number) * filling for chern_number, filling in pairs)
    if measured == expected:
        return None
    reason = (
        f"the Hall conductance is {measured}, but that of the Landau level's state is {expected}"
    )
    return Judgement(Verdict.OTHER_CONDUCTANCE, reason)


def _of_the_level(case: StoredCase, liquid: Liquid, theory: Theory | None) -> Judgement | None:
    if case.ending == Ending.NO_THEORY:
        return Judgement(Verdict.NO_THEORY, _no_theory(liquid))
    if case.ending == Ending.NO_ORDINARY_LEVEL and theory:
        clusters = clusters_with_a_level(liquid, case.spectrum.metric)
        return Judgement(
            Verdict.NO_ORDINARY_LEVEL,
            f"the leg to the parent of {theory.name} is open, with an overlap of "
            f"{case.overlap:.2f}; but S, T and the name need a multiple of |C| = {liquid.colours} "
            f"cells, such as {clusters}",
        )
    return None


def _no_theory(liquid: Liquid) -> str:
    text = (
        f"no theory with a known parent has {liquid.states} ground states at {liquid.filling_text}"
    )
    if len(liquid.flavours) > 1:
        return f"{text} and the Hall matrix {_shown(liquid.hall_matrix)}"
    return f"{text} of a band with C = {liquid.chern_numbers[0]:g}"


def _too_split(case: StoredCase) -> str:
    if case.multiplet.isolated or (case.given and case.overlap >= LEAST_OVERLAP_UNMEASURED):
        return ""
    return "the path is open, but the ground states are split by more than their gap"


def _of_the_rival(case: StoredCase, theory: Theory) -> Judgement | None:
    rival = case.path.rival_overlap
    if np.isnan(rival) or case.overlap**2 > max(_MAJORITY, _OVER_THE_RIVAL * rival**2):
        return None
    assert theory.parent
    first, second = (rival, case.overlap) if theory.parent.holes else (case.overlap, rival)
    reason = (
        f"the overlaps with the Pfaffian and the anti-Pfaffian, {first:.2f} and {second:.2f}, do "
        "not decide between them, so there are no spins and no c"
    )
    return Judgement(Verdict.UNPROVEN if theory.fluids[1:] else Verdict.PFAFFIAN_OR_ANTI, reason)


def _of_the_overlap(case: StoredCase, liquid: Liquid, theory: Theory) -> Judgement | None:
    moving = sum(n if liquid.bosons else min(n, liquid.cells - n) for n in liquid.populations)
    needed = _LEAST_OVERLAP_PER_PARTICLE**moving
    if case.overlap >= needed:
        return None
    return Judgement.too_small(
        f"the leg to the parent of {theory.name} is open, but so few particles need an overlap of "
        f"{needed:.2f} for a name, not {case.overlap:.2f}",
        has_matrices=True,
    )


def _shown(matrix: Array) -> str:
    rows = [
        [str(Fraction(x).limit_denominator(MAX_STATES)) for x in row] for row in matrix.tolist()
    ]
    return str(rows).replace("'", "")
