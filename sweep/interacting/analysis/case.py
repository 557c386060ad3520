"""One case's results, by the names of the dataset. What is left out is not known."""

import numpy as np

from sweep.conventions import Status
from sweep.interacting.analysis import earlier_path
from sweep.interacting.analysis.evidence.checks import judge, liquid_of
from sweep.interacting.analysis.evidence.naming import Named, Twists, identify
from sweep.interacting.analysis.evidence.notes import WIDEST_CENTRAL_CHARGE_ERROR, notes_of
from sweep.interacting.analysis.evidence.orders import Evidence, evidence
from sweep.interacting.analysis.evidence.theta import Theta
from sweep.interacting.analysis.spectra import (
    Values,
    extra_results,
    observable_results,
    spectrum_results,
)
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import END, FITTED_MOMENTA, ON_LEVEL, WIDTHS
from sweep.interacting.multiplet import resolution_note
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.parent import LandauInteraction
from sweep.interacting.theories.theory import Theory

# These say their own cause, which is no open question about the state.
_EXPLAINED = (
    Verdict.WRONG_STATES,
    Verdict.OTHER_CHERN_NUMBER,
    Verdict.NO_ORDINARY_LEVEL,
    Verdict.TOO_SMALL,
    Verdict.WITHDRAWN,
)


def case_results(case: StoredCase, tolerance: float, spectrum_only: bool) -> Values:
    found = extra_results(case)
    statuses = [case.spectrum.status]
    if statuses[0] == Status.OK:
        found |= spectrum_results(case)
    if case.state.status == statuses[0] == Status.OK and case.has_definite_state:
        found |= observable_results(case)
    if not spectrum_only:
        statuses += list(case.arrays[case.path.status_array()])  # of each direction
        if not earlier_path.is_of_format_3(case):  # which had no such part
            statuses.append(case.state.status)
    if Status.FAILED in statuses:
        return found | described(Judgement(Verdict.FAILED, "a task failed"))
    if Status.MISSING in statuses:
        return found | described(Judgement(Verdict.MISSING, "not measured yet"))
    if spectrum_only:
        judgement = Judgement(Verdict.SPECTRUM_ONLY, "only the spectrum was asked for")
        return found | described(judgement) | {"note": _resolution_note(case)}
    return found | _judged(case, found, tolerance)


def described(judgement: Judgement) -> Values:
    verdict = judgement.verdict
    return {"verdict": verdict.value, "status": verdict.status, "reason": judgement.reason}


def _judged(case: StoredCase, observed: Values, tolerance: float) -> Values:
    liquid = liquid_of(case)
    level = _end_of_the_leg(case)
    theory = liquid.theory_of(level) if level else None
    judgement = earlier_path.judge_earlier(case, theory) or judge(case, theory)
    found = _path(case, level)
    if judgement.has_matrices:
        found |= _matrices(case, liquid)
    if judgement.verdict is Verdict.LIQUID:
        named = identify(liquid, _twists(found), theory.name if theory else None)
        if isinstance(named, Named):
            found |= _of_a_liquid(named, found["spins_error"], tolerance)
        else:
            judgement = named
    elif judgement.verdict is Verdict.INSULATOR:
        found |= {"theory": liquid.insulator_name(), "converged": True}
    elif judgement.verdict is Verdict.PFAFFIAN_OR_ANTI:
        found["theory"] = judgement.verdict.value
    is_named = "theory" in found
    if not is_named:
        found |= _without_a_name(case, liquid, judgement, observed)
    notes = notes_of(case, liquid, is_named, found.get("central_charge_error", np.nan))
    notes += [_resolution_note(case), *earlier_path.notes(case)]
    return described(judgement) | found | {"note": "\n".join(filter(None, notes))}


def _end_of_the_leg(case: StoredCase) -> LandauInteraction | None:
    """None if that is the fitted level, or if there was no leg."""
    if np.isfinite(case.path.parent_level).any():
        return LandauInteraction.from_table(case.path.parent_level)
    return earlier_path.model_level(case)


def _of_a_liquid(named: Named, spins_error: float, tolerance: float) -> Values:
    theory = named.match.theory
    if spins_error > tolerance:
        reason = f"the spins' error is above the tolerance of {tolerance:g}"
        if not _spins_are_fixed(theory):
            reason += (
                ", as no symmetry fixes them; it depends on the numbers of particles and cells"
            )
    elif named.central_charge_error > WIDEST_CENTRAL_CHARGE_ERROR:
        reason = f"the bound on c is above {WIDEST_CENTRAL_CHARGE_ERROR}; use a larger cluster"
    elif np.isnan(named.central_charge_error):
        reason = "c was not measured"
    else:
        reason = ""
    return {
        "theory": theory.name,
        "central_charge": named.central_charge,
        "central_charge_error": named.central_charge_error,
        "converged": not reason,
        "reason": reason,
    }


def _spins_are_fixed(theory: Theory) -> bool:
    """Where magnetic translations lead through all the ground states, they fix the spins."""
    return len(theory.anyons) == sum(fluid.filling for fluid in theory.fluids).denominator


def _without_a_name(
    case: StoredCase, liquid: Liquid, judgement: Judgement, observed: Values
) -> Values:
    """The observables may show another order. Their rules are those of one flavour."""
    seen = Evidence()
    if "occupation" in observed and len(liquid.flavours) == 1:
        cells = case.cluster.cells
        seen = evidence(
            case.cluster,
            case.bosons,
            observed["occupation"],
            observed["structure_factor"][:cells],
            case.state.form_factor[:cells],
        )
    ending = seen.text or ("" if judgement.verdict in _EXPLAINED else "inconclusive")
    reason = "; ".join(filter(None, [judgement.reason, ending]))
    return {"order": seen.order.value, "reason": reason}


def _path(case: StoredCase, parent: LandauInteraction | None) -> Values:
    path = case.path
    found: Values = {
        "pseudopotential": path.fitted_level[:FITTED_MOMENTA],
        "contact": path.fitted_level[FITTED_MOMENTA:],
    }
    if not case.has_path:
        return found
    if parent:
        found["landau_level"] = f"model: {parent}"
    elif np.isfinite(path.target_level).any():
        found["landau_level"] = f"fitted: {LandauInteraction.from_fit(path.target_level)}"
    return found | {
        "path_gap": case.path_gap,
        "smooth_overlap": case.overlap,
        "leg_gap_bound": path.gap_bound,
        "rival_overlap": path.rival_overlap,
        "path_position": path.node_position,
        "path_ground": np.sort(path.node_ground, axis=-1),
        "path_excited": path.node_excited,
    }


def _matrices(case: StoredCase, liquid: Liquid) -> Values:
    modular, path = case.modular, case.path
    found: Values = {"T_y": modular.t_y, "T_x": modular.t_x, "S": modular.s, "spins": modular.spins}
    found["modular_residual"] = modular.residual
    if np.isnan(path.twist_phase).all():
        return found | {"spins_error": earlier_path.earlier_spins_error(case)}
    theta = Theta(path.twist_phase[:, : case.size], liquid)
    on_twist = (path.node_position >= ON_LEVEL) & (path.node_position < END)
    of_the_solver = case.solver_error(on_twist & (path.node_position > ON_LEVEL))
    error = of_the_solver + modular.residual / (2 * np.pi) + theta.spins_error
    found["spins_error"] = min(error, 0.5)
    found["theta"] = theta.phases
    found["theta_step_error"] = path.twist_phase_error[WIDTHS.index(1.0)]
    if path.is_model:  # on a fitted level the slope is too noisy at these sizes
        found["shift"] = theta.shift
        found["shift_error"] = theta.shift_error(case.links[0, on_twist[0]])
    return found


def _twists(found: Values) -> Twists:
    return Twists(
        found["T_y"],
        found["T_x"],
        found["spins_error"],
        found["modular_residual"],
        found.get("shift", np.nan),
        found.get("shift_error", np.nan),
        found.get("theta"),
        found.get("theta_step_error", np.nan),
    )


def _resolution_note(case: StoredCase) -> str:
    error = case.spectrum.error
    return resolution_note(case.spectrum.energies, case.spectrum.resolution, error)
