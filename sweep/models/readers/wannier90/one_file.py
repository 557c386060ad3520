"""One table of matrices, in whichever layout it is written."""

from collections.abc import Callable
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
from sweep.models.readers.wannier90.without_zeros import MissingRows, Reading, read_without_zeros

_Reader = Callable[[Lines, Header, int], Reading | None]


@dataclass(frozen=True)
class MatrixFile:
    name: str
    header: Header
    matrices: Matrices  # as the file has them, divided by the degeneracies
    notes: tuple[str, ...] = ()  # on rows that it leaves out without saying so

    @property
    def is_sparse(self) -> bool:
        return self.header.layout == "sparse" or bool(self.notes)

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
        headers = find_headers(Lines(name, stream, "!"))
        # A table with gaps could pass under a wrong reading of its header, so that is tried last.
        trials: list[tuple[Header, _Reader]] = [(header, _read_whole) for header in headers]
        fitting = [header for header in headers if header.fits]
        if fitting and fitting[0].layout != "sparse" and not other:
            trials.append((fitting[0], read_without_zeros))
        for header, reader in trials:
            try:
                if found := _both_spins(Lines(name, stream, "!"), header, reader, max_bytes):
                    return MatrixFile(name, header, found.matrices, found.notes)
            except MissingRows as error:  # that class is not public
                raise InputError(str(error)) from None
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


def _read_whole(lines: Lines, header: Header, max_bytes: int) -> Reading:
    return Reading(read_matrices(lines, header, max_bytes))


def _both_spins(lines: Lines, header: Header, read: _Reader, max_bytes: int) -> Reading | None:
    if header.layout == "tb" and np.linalg.matrix_rank(np.asarray(header.lattice)) < 3:
        raise InputError(f"{lines.name} has lattice vectors that span no volume; check its header")
    up = read(lines, header, max_bytes)
    if not up or not header.two_spins or not lines.peek(1):
        return up
    # A spin-polarised file of WanTiBEXOS: its two Hamiltonians are the blocks of one.
    lines.title = ""
    if not (headers := find_headers(lines)):
        raise InputError(f"{lines.name} is truncated or damaged where the second spin should begin")
    if not (down := read(lines, headers[0], max_bytes // 4)):
        return None
    spins = up.matrices, down.matrices
    zeros = [0 * next(iter(spin.values())) for spin in spins]
    matrices = {
        r: block_diag(spins[0].get(r, zeros[0]), spins[1].get(r, zeros[1]))
        for r in spins[0] | spins[1]
    }
    return Reading(matrices, (*up.notes, *down.notes))
