"""What a sweep's models say of themselves, for the store and the summary."""

from collections import Counter
from itertools import product

from sweep.conventions import MAX_DEFECTS, WARNING
from sweep.errors import InputError
from sweep.free.twist.defects import defect_powers
from sweep.models import Model
from sweep.models.symmetries import symmetry_frame
from sweep.spec.sweep_file import Spec

_MOST_NOTES_OF_A_KIND = 3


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


def common_notes(spec: Spec, models: list[Model]) -> list[str]:
    """The notes of all models, and the first few of those that differ, each with its place."""
    counts = Counter(note for model in models for note in set(model.notes))
    notes = [note for note in models[0].notes if counts[note] == len(models)]
    if any(model.symmetries and model.disorder for model in models):
        notes.append(f"{WARNING}symmetry fluxes are measured only at points without disorder")
    kinds, seen = Counter[str](), set(notes)
    for values, model in zip(product(*spec.parameters.values()), models, strict=True):
        for note in (note for note in model.notes if note not in seen):
            seen.add(note)
            kinds[kind := note.partition(":")[0]] += 1
            point = dict(zip(spec.parameters, values, strict=True))
            where = ", ".join(f"{name} = {point[name]:.12g}" for name in spec.listed)
            prefix = WARNING * note.startswith(WARNING)
            if kinds[kind] <= _MOST_NOTES_OF_A_KIND and len(notes) < 20:
                notes.append(f"{prefix}at {where}: {note.removeprefix(prefix)}")
            elif kinds[kind] == _MOST_NOTES_OF_A_KIND + 1 and prefix:
                notes.append(f"{prefix}further points have warnings too; see `sweep inspect`")
    return notes
