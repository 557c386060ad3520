"""A Wannier90 file as a sweep's source, read as the store that it grows was read."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.inputs.toml_tables import Document, shown
from sweep.models import Model
from sweep.models.readers.wannier import WannierModels
from sweep.models.readers.wannier90.files import WannierFile, read_file
from sweep.models.readers.wannier90.plane import Plane, natural_normal
from sweep.spec.sources import Source
from sweep.spec.symmetry_table import read_symmetries

OPTIONS = ("wsvec", "symmetries")  # the keys that are no parameters, since they are no numbers
_BEGUN = "warning: this store was begun"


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
    follows_store = bool(stored_digest) and "wsvec" not in stored and "wsvec" not in options
    try:
        file = read_file(path, options.get("wsvec", True))
    except InputError:  # such a store needs no sound _wsvec.dat
        if not follows_store or _content(file := read_file(path, False)) != stored_content:
            raise
    content, normal, notes = _content(file), natural_normal(file.listed), []
    growing = content == stored_content
    if growing and follows_store and file.wsvec:
        file = replace(file, shifted=None)
        notes.append(f"{_BEGUN} without {file.wsvec}; use a new store to apply it")
    if old_plane := growing and normal != 3 and "normal" not in stored:
        notes.append(f"{_BEGUN} in the plane (R1, R2); use a new store to measure the layer")

    symmetries: dict[str, Any] = {}
    if "symmetries" in options:
        orbitals = len(next(iter(file.listed.values())))
        symmetries, options["symmetries"] = read_symmetries(document, table["symmetries"], orbitals)
    aspects = {}
    if file.shifted:
        aspects["wsvec"] = _hash(file.shifted)[:16]
    if normal != 3 and not old_plane:
        aspects["normal"] = str(normal)
    if symmetries:
        aspects["symmetries"] = _hash({name: g.round(12) for name, g in symmetries.items()})[:16]
    if growing:
        _require_same(document, stored, aspects)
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

    digest = "+".join([content, *(f"{key}:{value}" for key, value in aspects.items())])
    with_default = build if "filled" in table else partial(build, fermi_energy=0.0)
    return Source(path.name, digest, with_default, options=OPTIONS), options


def _require_same(document: Document, stored: dict[str, str], aspects: dict[str, str]) -> None:
    for key, some, other in (
        ("wsvec", "a _wsvec.dat", "another _wsvec.dat"),
        ("symmetries", "symmetries", "other symmetries"),
    ):
        if stored.get(key) != aspects.get(key):
            how = (
                f"with {other if key in aspects else some}" if key in stored else f"without {some}"
            )
            raise document.error(
                key,
                f"the store was measured {how}, and the two cannot be mixed; "
                "undo that change, or choose another --out",
            )


def _content(file: WannierFile) -> str:
    """Stores hold this, so it must never change. Of the lattice, only its handedness counts."""
    if file.lattice is None:
        return _hash(file.listed)
    return _hash(file.listed, bytes(Plane.across(normal, file.lattice).x for normal in (1, 2, 3)))


def _hash(matrices: Mapping[Any, NDArray[Any]], start: bytes = b"") -> str:
    digest = sha256(start)
    for key in sorted(matrices):
        digest.update(repr(key).encode() + (matrices[key] + 0.0).tobytes())
    return digest.hexdigest()
