"""What a sweep's models say of themselves, for the store and the summary."""

from collections import Counter
from collections.abc import Sequence
from itertools import product

from sweep.conventions import WARNING
from sweep.conventions.labels import label
from sweep.spec.sweep_file import Spec

_MOST_NOTES_OF_A_KIND = 3


def common_notes(spec: Spec, by_point: Sequence[Sequence[str]], *general: str) -> list[str]:
    """The notes of all points, and the first few of those that differ, each with its place."""
    counts = Counter(note for of_point in by_point for note in set(of_point))
    notes = [*(note for note in by_point[0] if counts[note] == len(by_point)), *general]
    kinds, seen = Counter[str](), set(notes)
    for values, of_point in zip(product(*spec.parameters.values()), by_point, strict=True):
        for note in (note for note in of_point if note not in seen):
            seen.add(note)
            kinds[kind := note.partition(":")[0]] += 1
            point = dict(zip(spec.parameters, values, strict=True))
            where = label({name: point[name] for name in spec.listed})
            prefix = WARNING * note.startswith(WARNING)
            if kinds[kind] <= _MOST_NOTES_OF_A_KIND and len(notes) < 20:
                notes.append(f"{prefix}at {where}: {note.removeprefix(prefix)}")
            elif kinds[kind] == _MOST_NOTES_OF_A_KIND + 1 and prefix:
                notes.append(f"{prefix}further points have warnings too; see `sweep inspect`")
    return notes
