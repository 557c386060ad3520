"""One table of matrices, in whichever layout it is written."""

from dataclasses import dataclass
from io import BytesIO
from pathlib import Path, PurePosixPath

import numpy as np
from scipy.linalg import block_diag

from sweep.errors import InputError
from sweep.inputs.archives import Member
from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.header import Header, find_headers
from sweep.models.readers.wannier90.matrices import Matrices, read_matrices
from sweep.models.readers.wannier90.other_formats import other_format


@dataclass(frozen=True)
class MatrixFile:
    name: str
    header: Header
    matrices: Matrices  # as the file has them, divided by the degeneracies

    @property
    def orbitals(self) -> int:
        return len(next(iter(self.matrices.values())))


def headers_of(member: Member) -> list[Header]:
    """From its first bytes alone."""
    return find_headers(Lines("", BytesIO(member.head), "!"))


def is_table(member: Member) -> bool:
    return bool(headers_of(member)) and not other_format(member.head, True)


def read_table(path: Path, member: Member, max_bytes: int) -> MatrixFile:
    name = _name(path, member)
    unknown = InputError(
        f"{name} is truncated or no Wannier90 _hr.dat or _tb.dat file: a title line (and in "
        "_tb.dat three lattice vectors) should be followed by the number of orbitals and the "
        "number of R points, each on its own line"
    )
    has_counts = bool(headers_of(member))
    other = other_format(member.head, has_counts, short_name(member) or path.name)
    faults: dict[bool, InputError] = {}  # of the first reading that fits, and of the first other
    if has_counts or not other:  # or else without unpacking the rest
        stream = member.open()
        for header in find_headers(Lines(name, stream, "!")):
            try:
                return MatrixFile(
                    name, header, _matrices(Lines(name, stream, "!"), header, max_bytes)
                )
            except InputError as error:
                faults.setdefault(header.fits, error)
    if other:
        raise InputError(f"{name} {other}")
    raise faults.get(True) or faults.get(False) or unknown


def lines_of(path: Path, member: Member) -> Lines:
    return Lines(_name(path, member), member.open(), "!")


def short_name(member: Member) -> str:
    """An archive's names are anyone's text, and our messages are one line."""
    return "".join(filter(str.isprintable, PurePosixPath(member.name).name))[:80]


def _name(path: Path, member: Member) -> str:
    return f"{path} ({short_name(member)})" if member.name else str(path)


def _matrices(lines: Lines, header: Header, max_bytes: int) -> Matrices:
    if header.layout == "tb" and np.linalg.matrix_rank(np.asarray(header.lattice)) < 3:
        raise InputError(f"{lines.name} has lattice vectors that span no volume; check its header")
    up = read_matrices(lines, header, max_bytes)
    if not header.two_spins or not lines.peek(1):
        return up
    # A spin-polarised file of WanTiBEXOS: its two Hamiltonians are the blocks of one.
    lines.title = ""
    if not (headers := find_headers(lines)):
        raise InputError(f"{lines.name} is truncated or damaged where the second spin should begin")
    down = read_matrices(lines, headers[0], max_bytes // 4)
    zeros = [0 * next(iter(spin.values())) for spin in (up, down)]
    return {r: block_diag(up.get(r, zeros[0]), down.get(r, zeros[1])) for r in up | down}
