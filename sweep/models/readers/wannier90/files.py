"""Finding a Hamiltonian and its `_wsvec.dat`, on disk or in an archive."""

import re
from dataclasses import dataclass, replace
from io import BytesIO
from os.path import isfile
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import MAX_ORBITALS
from sweep.errors import InputError
from sweep.inputs.archives import SUFFIXES, Member, members
from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.other_formats import other_format
from sweep.models.readers.wannier90.tables import Matrices, find_header, read_matrices
from sweep.models.readers.wannier90.wsvec import shifted

MAX_HR_BYTES = 1 << 30
MAX_R_POINTS = 10**6
_SHORTEST_ROW = len("1 1 0 0\n")


@dataclass(frozen=True)
class WannierFile:
    name: str
    listed: Matrices  # H(R) as the file has it, divided by the degeneracy
    lattice: NDArray[Any] | None
    wsvec: str = ""  # the name of the `_wsvec.dat` that goes with it, unless that changes nothing
    shifted: Matrices | None = None  # H(R) after that file's shifts, if they were applied


def read_file(path: Path, use_wsvec: bool) -> WannierFile:
    with members(path, MAX_HR_BYTES) as found:
        member = _the_hamiltonian(path, found)
        file = _read_hamiltonian(path, member)
        for other in found:
            if other.name and other.name == _wsvec_name(member.name):
                file = replace(file, wsvec=_short(other))
                return _with_shifts(file, path, other) if use_wsvec else file
    names = filter(None, map(_wsvec_name, (path.name, _short(member))))
    candidates = (path.with_name(name + suffix) for name in names for suffix in SUFFIXES)
    if (beside := next(filter(isfile, candidates), None)) is None:
        return file
    file = replace(file, wsvec=beside.name)
    if not use_wsvec:
        return file
    with members(beside, MAX_HR_BYTES) as found:
        named = [m for m in found if not m.name or re.match(r"(?i)(?!\._).*wsvec", _short(m))]
        if len(named) != 1:
            raise InputError(f"{beside} should hold one _wsvec.dat; extract the right one")
        return _with_shifts(file, beside, named[0])


def _wsvec_name(name: str) -> str:
    suffix = "|".join(map(re.escape, SUFFIXES))
    if found := re.fullmatch(rf"(.*)(?:hr|tb)(\.dat)?(?:{suffix})", name, re.IGNORECASE):
        return found[1] + ("WSVEC.DAT" if found[2] == ".DAT" else "wsvec.dat")
    return ""


def _with_shifts(file: WannierFile, path: Path, member: Member) -> WannierFile:
    matrices = shifted(file.listed, _lines(path, member))
    return replace(file, shifted=matrices) if matrices else replace(file, wsvec="")


def _the_hamiltonian(path: Path, found: list[Member]) -> Member:
    if len(found) == 1:
        return found[0]
    fitting = [m for m in found if _begins_well(m) and not other_format(m.head, True)]
    if len(fitting) == 1:
        return fitting[0]
    listed = fitting or found
    names = ", ".join(_short(member) for member in listed[:5]) + ", …" * (len(listed) > 5)
    if fitting:
        raise InputError(
            f"{path} holds {len(fitting)} Hamiltonians ({names}); extract the one that you want"
        )
    raise InputError(
        f"{path} holds no Wannier90 _hr.dat or _tb.dat ({names or 'it is empty'}); give one of "
        "those, or load your data in Python and use sweep.Model.from_bloch"
    )


def _begins_well(member: Member) -> bool:
    return find_header(Lines("", BytesIO(member.head), "!")) is not None


def _read_hamiltonian(path: Path, member: Member) -> WannierFile:
    name = _name(path, member)
    unknown = InputError(
        f"{name} is truncated or no Wannier90 _hr.dat or _tb.dat file: a title line (and in "
        "_tb.dat three lattice vectors) should be followed by the number of orbitals and the "
        "number of R points, each on its own line"
    )
    has_counts = _begins_well(member)
    other = other_format(member.head, has_counts)
    try:
        if other and not has_counts:
            raise unknown  # without unpacking the rest
        lines = _lines(path, member)
        if (header := find_header(lines)) is None:
            raise unknown
        rows = header.points * min(header.orbitals, MAX_ORBITALS) ** 2
        if header.points > MAX_R_POINTS or rows * _SHORTEST_ROW > MAX_HR_BYTES:
            raise InputError(
                f"{name} announces {header.points} R points of {header.orbitals} orbitals, past "
                f"the limit of {MAX_HR_BYTES >> 20} MB or of {MAX_R_POINTS:,} R points; "
                "check its header"
            )
        if header.lattice is not None and np.linalg.matrix_rank(header.lattice) < 3:
            raise InputError(f"{name} has lattice vectors that span no volume; check its header")
        return WannierFile(name, read_matrices(lines, header), header.lattice)
    except InputError:
        if other:
            raise InputError(f"{name} {other}") from None
        raise


def _lines(path: Path, member: Member) -> Lines:
    return Lines(_name(path, member), member.open(), "!")


def _name(path: Path, member: Member) -> str:
    return f"{path} ({_short(member)})" if member.name else str(path)


def _short(member: Member) -> str:
    """An archive's names are anyone's text, and our messages are one line."""
    return "".join(filter(str.isprintable, PurePosixPath(member.name).name))[:80]
