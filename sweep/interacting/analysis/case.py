"""One case's results, by the names of the dataset. What is left out is not known."""

from dataclasses import replace
from typing import Any

import numpy as np

from sweep.conventions import RECORDED, Status
from sweep.interacting.analysis import earlier_path
from sweep.interacting.analysis.checks import judge
from sweep.interacting.analysis.orders import Evidence, crystal_note, evidence
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.analysis.theta import Theta
from sweep.interacting.analysis.verdict import Judgement, Verdict
from sweep.interacting.conventions import END, FITTED_MOMENTA, ON_LEVEL, WIDTHS, FluxEnding
from sweep.interacting.landau.level import Level
from sweep.interacting.manybody.observables import entanglement_gap
from sweep.interacting.multiplet import resolution_note
from sweep.numerics.arrays import Array

Values = dict[str, Any]

# These say their own cause, which is no open question about the state.
_EXPLAINED = (
    Verdict.WRONG_STATES,
    Verdict.OTHER_CHERN_NUMBER,
    Verdict.TOO_SMALL,
    Verdict.WITHDRAWN,
)


def case_results(case: StoredCase, tolerance: float, spectrum_only: bool) -> Values:
    found, statuses = _extras(case), [case.arrays["spectrum-status"]]
    if statuses[0] == Status.OK:
        found |= _spectrum(case)
    if case.arrays["state-status"] == statuses[0] == Status.OK and case.has_definite_state:
        found |= _observables(case)
    if not spectrum_only:
        statuses += list(case.arrays["path-status"])
        statuses += (
            []
            if case.is_of_format_3 and statuses[-1] in RECORDED
            else [case.arrays["state-status"]]
        )
    if Status.FAILED in statuses:
        return found | described(Judgement(Verdict.FAILED, "a task failed"))
    if Status.MISSING in statuses:
        return found | described(Judgement(Verdict.MISSING, "not measured yet"))
    if spectrum_only:
        judgement = Judgement(Verdict.SPECTRUM_ONLY, "only the spectrum was asked for")
        return found | described(judgement) | {"note": _resolution_note(case)}
    judgement = earlier_path.judge_earlier(case) if case.is_of_format_3 else judge(case)
    found |= described(judgement) | _path(case) | {"note": _note(case, judgement)}
    if judgement.has_matrices:
        found |= _matrices(case)
    if judgement.verdict is Verdict.LIQUID:
        return found | _convergence(case, found["spins_error"], tolerance)
    if judgement.verdict is Verdict.PFAFFIAN_OR_ANTI:
        return found
    observed = "occupation" in found and not case.is_of_format_3
    seen = _evidence(case, found["occupation"]) if observed else Evidence()
    ending = seen.text or ("" if judgement.verdict in _EXPLAINED else "inconclusive")
    return found | {
        "order": seen.order.value,
        "reason": "; ".join(filter(None, [judgement.reason, ending])),
    }


def described(judgement: Judgement) -> Values:
    verdict = judgement.verdict
    return {"verdict": verdict.value, "status": verdict.status, "reason": judgement.reason}


def _convergence(case: StoredCase, error: float, tolerance: float) -> Values:
    if error <= tolerance:
        return {"converged": True}
    reason = f"the spins' error is above the tolerance of {tolerance:g}"
    if case.size != case.filling.denominator:
        reason += ", as no symmetry fixes them; it depends on the numbers of particles and cells"
    return {"reason": reason}


def _spectrum(case: StoredCase) -> Values:
    found: Values = {
        name: case.facts[name] for name in ("particles", "chern_number", "aspect_ratio")
    }
    found |= {"statistics": "bosons" if case.bosons else "fermions"}
    found |= {"energy": case.arrays["level-energy"], "reciprocal": case.arrays["zone-vectors"]}
    if case.size:
        found |= {"degeneracy": case.size, "splitting": case.multiplet.splitting}
        found["many_body_gap"] = case.multiplet.gap
    return found


def _extras(case: StoredCase) -> Values:
    found: Values = {}
    for group, name in (("flux", "flux_energy"), ("cut", "entanglement_energy")):
        if f"{group}-status" in case.arrays:
            done = case.arrays[f"{group}-status"] == Status.OK
            found[name] = np.where(done[:, None, None], case.arrays[f"{group}-energy"], np.nan)
    if "entanglement_energy" in found:
        gaps = np.array([entanglement_gap(levels) for levels in found["entanglement_energy"]])
        found["entanglement_count"], found["entanglement_gap"] = np.where(
            gaps[:, 0] > 0, gaps.T, np.nan
        )
    return found


def _observables(case: StoredCase) -> Values:
    cells, flow = case.cluster.cells, case.arrays["flow-energy"]
    occupation = case.arrays["state-occupation"][:, :cells]
    return {
        "occupation": np.nansum(occupation, axis=0),
        "band_occupation": occupation.sum(axis=1),
        "structure_factor": case.arrays["state-structure"],
        "flow_excited": flow[..., 0],
        "flow_ground": flow[..., 1:],
        **{name: case.facts[name] for name in ("hall_conductance", "flux_gap")},
    }


def _evidence(case: StoredCase, occupation: Array) -> Evidence:
    cells, arrays = case.cluster.cells, case.arrays
    return evidence(
        case.cluster,
        case.bosons,
        occupation,
        arrays["state-structure"][:cells],
        arrays["form-factor"][:cells],
    )


def _path(case: StoredCase) -> Values:
    arrays = case.arrays
    found = {
        "pseudopotential": arrays["fitted-level"][:FITTED_MOMENTA],
        "contact": arrays["fitted-level"][FITTED_MOMENTA:],
    }
    if not case.has_path:
        return found
    level = str(replace(Level.from_numbers(arrays["target-level"]), holes=case.facts["holes"] == 1))
    return found | {
        "path_gap": case.path_gap,
        "smooth_overlap": case.overlap,
        "leg_gap_bound": case.facts["gap_bound"],
        "rival_overlap": case.facts["rival_overlap"],
        "landau_level": f"{'model' if case.facts['is_model'] else 'fitted'}: {level}"
        if level
        else "",
        "path_position": arrays["node-position"],
        "path_ground": np.sort(arrays["node-ground"], axis=-1),
        "path_excited": arrays["node-excited"],
    }


def _matrices(case: StoredCase) -> Values:
    modular, positions = case.modular, case.arrays["node-position"]
    found: Values = {"T_y": modular.t_y, "T_x": modular.t_x, "S": modular.s, "spins": modular.spins}
    found["modular_residual"] = modular.residual
    if case.is_of_format_3:
        return found | {"spins_error": earlier_path.earlier_spins_error(case)}
    theta = Theta(
        case.arrays["twist-phase"][:, : case.size], case.particles, int(case.facts["chern_number"])
    )
    on_twist = (positions >= ON_LEVEL) & (positions < END)
    error = (
        case.solver_error(on_twist & (positions > ON_LEVEL))
        + modular.residual / (2 * np.pi)
        + theta.spins_error
    )
    found |= {"spins_error": min(error, 0.5), "theta": theta.phases}
    found["theta_step_error"] = case.arrays["twist-phase-error"][WIDTHS.index(1.0)]
    if case.facts["is_model"]:  # on a fitted level the slope is too noisy at these sizes
        found |= {
            "shift": theta.shift,
            "shift_error": theta.shift_error(case.links[0, on_twist[0]]),
        }
    return found


def _resolution_note(case: StoredCase) -> str:
    return resolution_note(case.arrays["level-energy"], case.facts["resolution"])


def _note(case: StoredCase, judgement: Judgement) -> str:
    if case.is_of_format_3:
        return earlier_path.NOTE
    is_liquid = judgement.verdict.status == "ok"
    notes = [
        crystal_note(case.cluster, case.arrays["band-metric"], case.filling) if case.size else ""
    ]
    notes.append(_resolution_note(case))
    if case.facts["flux_ending"] == FluxEnding.NOT_ON_THE_MESH:
        rests = f", so the name rests on the overlap of {case.overlap:.2f}" if is_liquid else ""
        notes.append(
            f"the Hall conductance was not measured{rests}; it needs a mesh 3 or 4 times finer "
            "than the cluster's"
        )
    if is_liquid and not case.multiplet.isolated:
        notes.append(f"the {case.size} states that were asked for are split by more than their gap")
    return "\n".join(filter(None, notes))
