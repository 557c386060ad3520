"""A Wannier90 file as a sweep's source, read as the store that it grows was read."""

from collections.abc import Iterable, Mapping
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from sweep.inputs.toml_tables import Document, shown
from sweep.models import Model
from sweep.models.readers.wannier import WannierModels
from sweep.models.readers.wannier90.files import WannierFile, read_file
from sweep.models.readers.wannier90.plane import Plane, natural_normal
from sweep.models.readers.wannier90.tables import Matrices
from sweep.spec.sources import Source
from sweep.spec.symmetry_table import read_symmetries

OPTIONS = ("wsvec", "symmetries")  # the keys that are no parameters, since they are no numbers


def from_wannier_file(
    document: Document, table: Mapping[str, Any], path: Path, stored_digest: str
) -> tuple[Source, dict[str, Any]]:
    """The source, and its options as plain data.

    The digest is that of the file's own matrices, then `+aspect:value` for each thing that changes
    their reading. A store without some aspect goes on without it, unless the table insists.
    """
    options = {key: table[key] for key in OPTIONS if key in table}
    if not isinstance(options.get("wsvec", True), bool):
        raise document.error("wsvec", f"wsvec = {shown(table['wsvec'])}: give true or false")
    stored_content, *parts = stored_digest.split("+")
    stored = dict(part.partition(":")[::2] for part in parts)

    def use_wsvec(file: WannierFile) -> bool:
        return bool(options.get("wsvec", "wsvec" in stored or _content(file) != stored_content))

    file = read_file(path, use_wsvec)
    content, normal = _content(file), natural_normal(file.listed)
    growing = content == stored_content
    old_plane = growing and normal != 3 and "normal" not in stored
    symmetries: dict[str, Any] = {}
    if "symmetries" in options:
        orbitals = len(next(iter(file.listed.values())))
        symmetries, options["symmetries"] = read_symmetries(document, table["symmetries"], orbitals)
    aspects = {
        "wsvec": file.shifted and _hash(_bytes(file.shifted))[:16],
        "normal": normal != 3 and not old_plane and str(normal),
        "symmetries": symmetries
        and _hash(name.encode() + (g.round(12) + 0.0).tobytes() for name, g in symmetries.items())[
            :16
        ],
    }
    for aspect in OPTIONS:
        if growing and stored.get(aspect) != (aspects[aspect] or None):
            what = {"wsvec": "a _wsvec.dat", "symmetries": "symmetries"}[aspect]
            before = f"without {what}" if aspect not in stored else f"with {what}"
            now = " that differed" if aspect in stored and aspects[aspect] else ""
            raise document.error(
                aspect,
                f"the store was measured {before}{now}, and the two cannot be mixed; "
                "undo that change, or choose another --out",
            )

    notes = []
    if file.wsvec and not file.shifted and "wsvec" not in options:
        notes.append(
            f"warning: this store was begun without {file.wsvec}, which moves the bands; "
            "use a new store to apply it"
        )
    if old_plane:
        notes.append(
            "warning: this store was begun in the plane (R1, R2); use a new store to measure "
            "the plane that has the hoppings"
        )
    models = WannierModels(file, 3 if old_plane else None)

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

    digest = "+".join([content, *(f"{key}:{value}" for key, value in aspects.items() if value)])
    with_default = build if "filled" in table else partial(build, fermi_energy=0.0)
    return Source(path.name, digest, with_default, options=OPTIONS), options


def _content(file: WannierFile) -> str:
    """Stores hold this, so it must never change. Of the lattice, only its handedness counts."""
    parts = list(_bytes(file.listed))
    if file.lattice is not None:
        parts.append(bytes(Plane.across(normal, file.lattice).x for normal in (1, 2, 3)))
    return _hash(parts)


def _bytes(matrices: Matrices) -> Iterable[bytes]:
    return (repr(r).encode() + (matrices[r] + 0.0).tobytes() for r in sorted(matrices))


def _hash(parts: Iterable[bytes]) -> str:
    digest = sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
