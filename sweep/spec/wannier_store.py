"""A Wannier90 file, read as the store that it grows was read.

A store that was begun without something that is now found, such as a `_wsvec.dat`, goes on without
it and with a warning, unless the sweep file insists.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.models.readers.wannier90.files import WannierFile, read_file
from sweep.models.readers.wannier90.plane import Plane, natural_normal
from sweep.spec.reading import Reading

_BEGUN = "warning: this store was begun"


@dataclass(frozen=True)
class StoredFile:
    file: WannierFile
    reading: Reading
    usual_normal: int | None  # in place of the choice by the hoppings
    notes: list[str]


def read_for_store(
    path: Path, wsvec: bool | None, overlap: Path | bool | None, stored: Reading
) -> StoredFile:
    """None stands for a key that the sweep file does not give."""
    file, notes = _with_stored_companions(path, wsvec, overlap, stored)
    content, normal = _content(file), natural_normal(file.listed)
    growing, header, aspects = content == stored.content, file.header, {}
    if file.shifted:
        aspects["wsvec"] = matrices_hash(file.shifted)[:16]
    if old_plane := growing and normal != 3 and "normal" not in stored.aspects:
        notes.append(f"{_BEGUN} in the plane (R1, R2); use a new store to measure the layer")
    elif normal != 3:
        aspects["normal"] = str(normal)
    if header.layout != "tb" and (handedness := _handedness(header.lattice)) != _handedness(None):
        if growing and "lattice" not in stored.aspects:
            file = replace(file, header=replace(header, lattice=None, remark=header.lattice))
            if handedness[normal - 1] != _handedness(None)[normal - 1]:
                notes.append(f"{_BEGUN} without the lattice vectors; use a new store to apply them")
        else:
            aspects["lattice"] = handedness.hex()
    if file.overlap:
        aspects["overlap"] = matrices_hash(file.overlap.matrices)[:16]
    return StoredFile(file, Reading(content, aspects), 3 if old_plane else None, notes)


def matrices_hash(matrices: Mapping[Any, NDArray[Any]], start: bytes = b"") -> str:
    digest = sha256(start)
    for key in sorted(matrices):
        digest.update(repr(key).encode() + (matrices[key] + 0.0).tobytes())
    return digest.hexdigest()


def _with_stored_companions(
    path: Path, wsvec: bool | None, overlap: Path | bool | None, stored: Reading
) -> tuple[WannierFile, list[str]]:
    skip_wsvec, skip_overlap = (
        bool(stored.content) and given is None and key not in stored.aspects
        for key, given in (("wsvec", wsvec), ("overlap", overlap))
    )

    def as_stored() -> WannierFile:
        use_wsvec = wsvec is not False and not skip_wsvec
        return read_file(path, use_wsvec, False if skip_overlap else overlap)

    try:
        file = read_file(path, wsvec is not False, overlap)
    except InputError:  # what the store does not use need not be sound
        if not (skip_wsvec or skip_overlap) or _content(file := as_stored()) != stored.content:
            raise
        unused = [file.wsvec * skip_wsvec, file.unused_overlap * skip_overlap]
    else:
        unused = [file.wsvec * skip_wsvec, file.overlap.name * skip_overlap if file.overlap else ""]
        if _content(file) != stored.content or not any(unused):
            return file, []
        file = as_stored()
    return file, [
        f"{_BEGUN} without {name}; use a new store to apply it" for name in unused if name
    ]


def _content(file: WannierFile) -> str:
    """Stores hold this, so it must never change."""
    is_tb = file.header.layout == "tb"
    return matrices_hash(file.listed, _handedness(file.header.lattice) * is_tb)


def _handedness(lattice: NDArray[Any] | None) -> bytes:
    """All that counts of the lattice: the first axis of each plane."""
    return bytes(Plane.across(normal, lattice).x for normal in (1, 2, 3))
