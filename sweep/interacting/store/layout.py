"""The arrays of a store. They follow from the records: each kind of part has a group of them."""

from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.conventions import LEVELS
from sweep.interacting.records import part as dims
from sweep.interacting.records.levels import AddedPart, FluxPart, SectorPart, SpectrumPart
from sweep.interacting.records.part import Part
from sweep.interacting.records.path import PathPart
from sweep.interacting.records.states import CutPart, KeptPart, StatePart
from sweep.store.layout import Variable

CASE = ("point", dims.CLUSTER)
POINTS_IN_A_CHUNK = 8
# Every dimension that can grow. A chunk is rewritten for each record, so it stays below a few MB.
_CHUNKS = {
    "point": POINTS_IN_A_CHUNK,
    dims.CLUSTER: 1,
    dims.MOMENTUM: MAX_CELLS,
    dims.LEVEL: LEVELS,
    dims.FLAVOUR: 4,
    dims.OTHER_FLAVOUR: 4,
    dims.POPULATION: 16,
    dims.FINGERPRINT: 16,
    dims.FLUX: 8,
    dims.SECTOR_FLUX: 8,
    dims.CUT: 1,
    dims.ADDED: 4,
    "kept-band": 4,
    "entanglement-level": 256,
}

# In the order in which they are written. The spectrum is first, as the others rest on it.
PARTS: dict[str, type[Part]] = {
    kind.group: kind
    for kind in (
        SpectrumPart,
        StatePart,
        PathPart,
        FluxPart,
        CutPart,
        KeptPart,
        AddedPart,
        SectorPart,
    )
}


def _group(kind: type[Part]) -> dict[str, Variable]:
    """Its arrays, and then its status."""
    leading = (*CASE, *kind.key_dims)
    group = {}
    for stored in kind.contents():
        described = {"long_name": stored.text, "units": stored.units}
        group[stored.name] = Variable((*leading, *stored.dims), stored.dtype, _CHUNKS, described)
    described = {"long_name": "0 missing, 1 ok, 2 gapless, 3 failed", "units": "1"}
    group[kind.status_array()] = Variable((*leading, *kind.status_dims), "int8", _CHUNKS, described)
    return group


GROUPS = {group: _group(kind) for group, kind in PARTS.items()}
VARIABLES = {name: variable for group in GROUPS.values() for name, variable in group.items()}
# The labels along each dimension of facts.
FACTS = {
    stored.dims[-1]: labels
    for kind in PARTS.values()
    for stored, labels in kind.contents().items()
    if labels
}
# What `open_overlaps` shows.
LINKS = (
    "node-position",
    "node-ground",
    "node-excited",
    "node-error",
    "link-overlap",
    "smooth-overlap",
)
