"""What a sweep's models say of themselves, for the store and the summary."""

from sweep.conventions import MAX_DEFECTS, WARNING
from sweep.errors import InputError
from sweep.free.notes import FINITE_SIZE
from sweep.free.twist.defects import defect_powers
from sweep.models import Model
from sweep.models.symmetries import symmetry_frame
from sweep.plan.description import common_notes
from sweep.spec.sweep_file import Spec


def defect_names(models: list[Model]) -> list[str]:
    """The symmetry fluxes that any of the models has."""
    groups = {
        (tuple(model.symmetries), *(g.tobytes() for g in model.symmetries.values())): model
        for model in models
        if model.symmetries and not model.disorder
    }
    frames = map(symmetry_frame, groups.values())
    names = list({name: 0 for f in frames for name in defect_powers(f.names, f.orders)})
    if len(names) > MAX_DEFECTS:
        raise InputError(
            f"the models of this sweep have {len(names)} different symmetry fluxes, past the "
            f"limit of {MAX_DEFECTS}; use the same names at every point"
        )
    return names


def sweep_notes(spec: Spec, models: list[Model]) -> list[str]:
    unmeasured = any(model.symmetries and model.disorder for model in models)
    warnings = [f"{WARNING}symmetry fluxes are measured only at points without disorder"]
    general = warnings * unmeasured + [FINITE_SIZE] * spec.settings.finite_size
    return common_notes(spec, [model.notes for model in models], *general)
