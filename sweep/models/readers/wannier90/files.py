"""Finding a Hamiltonian, its `_wsvec.dat` and its overlap matrix, on disk or in an archive."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from os.path import isfile
from pathlib import Path

import numpy as np

from sweep.errors import InputError
from sweep.inputs.archives import SUFFIXES, Member, members
from sweep.models.readers.wannier90.companions import (
    are_partners,
    is_any_overlap,
    names_an_overlap,
    wsvec_name,
)
from sweep.models.readers.wannier90.header import Header
from sweep.models.readers.wannier90.matrices import HOME, Matrices
from sweep.models.readers.wannier90.one_file import (
    MatrixFile,
    headers_of,
    is_table,
    lines_of,
    read_table,
    short_name,
)
from sweep.models.readers.wannier90.wsvec import shifted
from sweep.waiting import waiting

MAX_HR_BYTES = 1 << 30


@dataclass(frozen=True)
class Overlap:
    name: str
    matrices: Matrices
    noticed: bool = False  # and not asked for
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class WannierFile:
    name: str
    header: Header
    listed: Matrices  # H(R) as the file has it, divided by the degeneracy
    wsvec: str = ""  # the name of the `_wsvec.dat` that goes with it, unless that changes nothing
    shifted: Matrices | None = None  # H(R) after that file's shifts, if they were applied
    overlap: Overlap | None = None
    unused_overlap: str = ""  # the name of a file that seems to be one
    is_sparse: bool = False
    notes: tuple[str, ...] = ()  # on rows that it leaves out without saying so


def read_file(path: Path, use_wsvec: bool, overlap: Path | bool | None = None) -> WannierFile:
    """`overlap` is a file, or whether to use one that goes with this; None if there is one."""
    with waiting(f"reading {path.name}"):
        return _with_companions(path, use_wsvec, overlap)


def _with_companions(path: Path, use_wsvec: bool, overlap: Path | bool | None) -> WannierFile:
    with members(path, MAX_HR_BYTES) as found:
        member, overlaps = _the_hamiltonian(path, found)
        table = read_table(path, member, MAX_HR_BYTES)
        file = WannierFile(
            table.name, table.header, table.matrices, is_sparse=table.is_sparse, notes=table.notes
        )
        names = path.name, short_name(member)
        if isinstance(overlap, Path):
            file = replace(file, overlap=_overlap(_read_overlap(overlap), table, noticed=False))
        else:
            file = _with_nearby_overlap(file, table, path, names, overlaps, overlap)
        for other in found:
            if other.name and other.name == wsvec_name(member.name):
                file = replace(file, wsvec=short_name(other))
                return _with_shifts(file, path, other) if use_wsvec else file
    stems = filter(None, map(wsvec_name, names))
    candidates = (path.with_name(stem + suffix) for stem in stems for suffix in SUFFIXES)
    if (beside := next(filter(isfile, candidates), None)) is None:
        return file
    file = replace(file, wsvec=beside.name)
    if not use_wsvec:
        return file
    with members(beside, MAX_HR_BYTES) as found:
        named = [m for m in found if not m.name or re.match(r"(?i)(?!\._).*wsvec", short_name(m))]
        if len(named) != 1:
            raise InputError(f"{beside} should hold one _wsvec.dat; extract the right one")
        return _with_shifts(file, beside, named[0])


def _with_shifts(file: WannierFile, path: Path, member: Member) -> WannierFile:
    lines = lines_of(path, member)
    if not (matrices := shifted(file.listed, lines, file.is_sparse)):
        return replace(file, wsvec="")
    if file.overlap:  # it has the same ambiguity as H, so it needs the same shifts
        padded = {r: 0 * matrix for r, matrix in file.listed.items()} | file.overlap.matrices
        moved = shifted(padded, lines.reopened(), file.is_sparse) or padded
        file = replace(file, overlap=replace(file.overlap, matrices=moved))
    return replace(file, shifted=matrices)


def _the_hamiltonian(path: Path, found: list[Member]) -> tuple[Member, list[Member]]:
    """With the overlap matrices in the same archive."""
    if len(found) == 1:
        return found[0], []
    tables, overlaps = _sorted_tables(path, found)
    standard = [member for member in tables if headers_of(member)[0].is_standard]
    for fitting in (tables, [m for m in standard if headers_of(m)[0].fits], standard):
        if len(fitting) == 1:
            return fitting[0], overlaps
    if tables:
        rest = f", with its overlap matrix ({_listed(overlaps)})" if overlaps else ""
        raise InputError(
            f"{path} holds {len(tables)} Hamiltonians ({_listed(tables)}); extract the one that "
            f"you want{rest or ', and if another is its overlap matrix, give that as overlap'}"
        )
    raise InputError(
        f"{path} holds no Wannier90 _hr.dat or _tb.dat ({_listed(found) or 'it is empty'}); give "
        "one of those, or load your data in Python and use sweep.Model.from_bloch"
    )


def _sorted_tables(path: Path, found: list[Member]) -> tuple[list[Member], list[Member]]:
    """An archive's Hamiltonians, and its overlap matrices."""
    tables = list(filter(is_table, found))
    overlaps = [member for member in tables if names_an_overlap(short_name(member))]
    if len(tables) == 2 and len(overlaps) != 1:
        overlaps = [member for member in tables if _is_normalised(path, member)]
    if len(overlaps) == len(tables):
        return tables, []
    return [member for member in tables if member not in overlaps], overlaps


def _is_normalised(path: Path, member: Member) -> bool:
    with suppress(InputError, KeyError):
        home = read_table(path, member, MAX_HR_BYTES).matrices[HOME]
        return bool(abs(home.diagonal() - 1).max() < 1e-2)
    return False


def _with_nearby_overlap(
    file: WannierFile,
    table: MatrixFile,
    path: Path,
    names: tuple[str, str],
    packed: list[Member],
    wanted: bool | None,
) -> WannierFile:
    """One in the same archive, or with a matching name, is used. Any S.dat is only pointed out."""

    def matches(name: str) -> bool:
        return any(are_partners(own, name) for own in names)

    packed = [member for member in packed if matches(short_name(member))] or packed
    neighbours = _neighbours(path)
    beside = next((n for n in neighbours if matches(n) and path.with_name(n).is_file()), "")
    name = ", ".join(map(short_name, packed)) or beside
    if name and wanted is not False:
        try:
            if len(packed) > 1:
                raise InputError("there is more than one")
            if packed:
                found = replace(read_table(path, packed[0], MAX_HR_BYTES), name=name)
            else:
                found = _read_overlap(path.with_name(beside))
            return replace(file, overlap=_overlap(found, table, noticed=not wanted))
        except InputError as error:
            if wanted or packed or _holds_table(path.with_name(beside), table.orbitals):
                raise InputError(
                    f"{name} seems to be the overlap matrix of {file.name}, so give the right one "
                    f"as overlap, or turn overlap off: {error}"
                ) from None
    if wanted:
        raise InputError(f"no overlap matrix goes with {file.name} by its name; give its path")
    loose = (
        other
        for other in filter(is_any_overlap, neighbours)
        if _holds_table(path.with_name(other), table.orbitals)
    )
    return replace(file, unused_overlap=name or next(loose, ""))


def _neighbours(path: Path) -> list[str]:
    with suppress(OSError):
        names = (other.name for other in path.parent.iterdir() if other != path)
        return sorted(filter(str.isprintable, names), key=lambda name: (len(name), name))
    return []


def _holds_table(path: Path, orbitals: int) -> bool:
    with suppress(OSError, InputError):
        if not path.is_file():  # a pipe would block
            return False
        with members(path, MAX_HR_BYTES) as found:
            return any(h.orbitals == orbitals for member in found for h in headers_of(member))
    return False


def _read_overlap(path: Path) -> MatrixFile:
    with members(path, MAX_HR_BYTES) as found:
        if len(found) != 1:
            tables, overlaps = _sorted_tables(path, found)
            if len(found := overlaps or tables) != 1:
                raise InputError(f"{path} should hold one overlap matrix; extract the right one")
        table = read_table(path, found[0], MAX_HR_BYTES)
        return replace(table, name=short_name(found[0]) or path.name)


def _overlap(table: MatrixFile, hamiltonian: MatrixFile, noticed: bool) -> Overlap | None:
    """None if the orbitals are orthonormal anyway."""
    if table.orbitals != hamiltonian.orbitals:
        raise InputError(
            f"the overlap {table.name} has {table.orbitals} orbitals, but {hamiltonian.name} has "
            f"{hamiltonian.orbitals}; give both from the same calculation"
        )
    one = np.eye(table.orbitals)
    matrices = {HOME: 0j * one} | table.matrices
    if all((matrix == one * (r == HOME)).all() for r, matrix in matrices.items()):
        return None
    return Overlap(table.name, matrices, noticed, table.notes)


def _listed(found: list[Member]) -> str:
    return ", ".join(map(short_name, found[:5])) + (", …" if len(found) > 5 else "")
