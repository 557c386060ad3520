"""A sweep as a store's manifest records it: its request, and the room that its models need."""

from collections.abc import Iterable, Sequence

import numpy as np

from sweep.errors import InputError
from sweep.interacting.manybody.space import FockSpace
from sweep.interacting.settings import Settings
from sweep.interacting.store.manifest import CaseIdentity, CaseManifest, SweepEntry
from sweep.interacting.system import Definition, System
from sweep.spec.sweep_file import Spec


def first_manifest(
    settings: Settings,
    definitions: Sequence[Definition],
    systems: Sequence[Sequence[System | None]],
    spec: Spec | None = None,
    notes: Sequence[str] = (),
    fingerprint_parts: int = 1,
) -> CaseManifest:
    """Of a store with this sweep alone; without `spec`, of a single case that is never stored.

    `systems` is [point][cluster], with None where the filling does not fit.
    """
    fitting = [system for row in systems for system in row if system]
    spaces = {system.space for system in fitting}
    fillings = [" + ".join(map(str, each.fillings or [each.filling])) for each in definitions]
    entry = SweepEntry(
        parameters=spec.parameters if spec else {},
        listed=spec.listed if spec else [],
        settings=settings.model_dump(exclude_none=True),
        notes=list(notes),
        fillings=fillings if len(set(fillings)) > 1 else fillings[:1],
        flavours=common_flavours(each.flavour_names for each in definitions),
        bands=max(len(each.bands) for each in definitions),
        populations=max(len(each.definition.populations_on(each.cluster)) for each in fitting),
        cut_levels=max((_cut_levels(s, cut) for s in spaces for cut in settings.cuts), default=0),
        fingerprint_parts=fingerprint_parts,
    )
    identity = CaseIdentity(
        model=spec.source.name if spec else "",
        digest=spec.source.digest if spec else "",
        parameters=list(entry.parameters),
        states=settings.states,
        particles=settings.particles,
    )
    return CaseManifest.first(identity, entry)


def common_flavours(names: Iterable[Sequence[str]]) -> list[str]:
    """The longest list. Results have one axis of flavours, so the others must begin it."""
    several = sorted({tuple(each) for each in names if len(each) > 1}, key=lambda e: (-len(e), e))
    for fewer in several:
        if fewer != several[0][: len(fewer)]:
            raise InputError(
                f"one point has the flavours {list(several[0])} and another {list(fewer)}, but a "
                "store has one list of them; give the same names in the same order"
            )
    return list(several[0]) if several else [""]


def _cut_levels(space: FockSpace, cut: int) -> int:
    """The most that a sector of an entanglement spectrum can have, whatever the populations."""
    groups = space.of([abs(cut)] * space.flavours).groups(abs(cut))
    return int(np.max(sum(space.of(content).sizes for content in groups)))
