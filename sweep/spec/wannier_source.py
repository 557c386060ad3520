"""A Wannier90 file as a sweep's source."""

from collections.abc import Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from sweep.inputs.scalars import shown
from sweep.inputs.toml_tables import Document
from sweep.models import Model
from sweep.models.readers.wannier import WannierModels
from sweep.spec.filling_keys import direct_notes, switch
from sweep.spec.reading import Reading
from sweep.spec.sources import Source
from sweep.spec.symmetry_table import read_symmetries
from sweep.spec.wannier_store import matrices_hash, read_for_store

# The keys that are no parameters, since they are no numbers.
OPTIONS = ("wsvec", "symmetries", "direct", "nambu", "overlap")


def from_wannier_file(
    document: Document, table: Mapping[str, Any], path: Path, folder: Path, stored: Reading
) -> tuple[Source, dict[str, Any]]:
    """The source, and its options as plain data."""
    options = {key: table[key] for key in OPTIONS if key in table}
    wsvec, direct, nambu = (switch(document, table, key) for key in ("wsvec", "direct", "nambu"))
    overlap = _overlap(document, table.get("overlap"), folder)
    if isinstance(overlap, Path):
        options["overlap"] = str(overlap)
    read = read_for_store(path, wsvec, overlap, stored)
    aspects = dict(read.reading.aspects)
    symmetries: dict[str, Any] = {}
    if "symmetries" in options:
        orbitals = len(next(iter(read.file.listed.values()))) // (2 if nambu else 1)
        symmetries, options["symmetries"] = read_symmetries(document, table["symmetries"], orbitals)
    if symmetries:
        aspects["symmetries"] = matrices_hash({n: g.round(12) for n, g in symmetries.items()})[:16]
    aspects |= {key: "1" for key, given in (("nambu", nambu), ("direct", direct)) if given}
    reading = Reading(read.reading.content, aspects)
    if growing := reading.content == stored.content:
        reading.require_same(document, stored)
    models = WannierModels(
        read.file, read.usual_normal, nambu=nambu, direct=bool(direct), orthogonal=overlap is False
    )
    notes = [*read.notes, *direct_notes(table)]

    def build(
        fermi_energy: float | None = None,
        kz: float | None = None,
        filled: int | None = None,
        normal: int | None = None,
        cutoff: float | None = None,
    ) -> Model:
        # The default of zero is a parameter of the store, but no choice of the user's.
        energy = fermi_energy if "fermi_energy" in table or growing else None
        model = models.model(energy, kz, filled, normal, cutoff).with_notes(*notes)
        return model.with_symmetries(**symmetries) if symmetries else model

    with_default = build if "filled" in table else partial(build, fermi_energy=0.0)
    return Source(path.name, reading.digest, with_default, options=OPTIONS), options


def _overlap(document: Document, value: object, folder: Path) -> Path | bool | None:
    if isinstance(value, str | PathLike):
        return (folder / Path(str(value).strip()).expanduser()).absolute()
    if value is None or isinstance(value, bool):
        return value
    raise document.error(
        "overlap", f'overlap = {shown(value)}: give the file of S, such as "S.dat", or false'
    )
