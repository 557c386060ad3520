"""The tables of `_hr.dat` and `_tb.dat`, which both list ⟨0,m|H|R,n⟩ times R's degeneracy."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import MAX_ORBITALS
from sweep.errors import InputError
from sweep.inputs.text import Lines

Matrices = dict[tuple[int, int, int], NDArray[Any]]

BATCH = 20_000  # lines
_ROUNDING = 2e-5  # the format keeps six decimals, and a repeated R adds their errors
_AS_PYTHON_WRITES = str.maketrans({"D": "e", "d": "e", "\N{MINUS SIGN}": "-"})
_WHOLE_NUMBERS = re.compile(r"\+?[0-9]+(?:\s+\+?[0-9]+)*+", re.ASCII)
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})(?![\d.])")  # Fortran drops the E of E-100
_JOINED_MINUS = re.compile(r"(?<=\d)-")
_TWO_F12_6 = re.compile(r"(.*\d)([ \d-]{5}\.\d{6})([ \d-]{5}\.\d{6})")
_HR_ROW, _TB_POINT, _TB_ROW = "R1 R2 R3 m n Re Im", "R1 R2 R3", "m n Re Im"


@dataclass(frozen=True)
class Header:
    lattice: NDArray[Any] | None  # a `_tb.dat` has the three vectors, as rows
    orbitals: int
    points: int
    length: int  # in lines


def find_header(lines: Lines) -> Header | None:
    """None if the file does not begin as either format does."""
    first = lines.peek(25)
    # Blank lines or comments may have pushed the title down.
    for start, counts in enumerate(pairwise(first)):
        if counts[0].isdecimal():
            if not all(count.isdecimal() and len(count) < 20 and int(count) for count in counts):
                return None
            vectors = _numbers(first[start - 3 : start], "x y z") if start >= 3 else None
            row = next((line for line in lines.peek(BATCH)[start:] if "." in line), "")
            if len(row.split()) == len(_HR_ROW.split()):
                vectors = None  # they are a remark above an _hr.dat
            return Header(vectors, int(counts[0]), int(counts[1]), start + 2)
    return None


def read_matrices(lines: Lines, header: Header) -> Matrices:
    """H(R), divided by the degeneracy and made exactly Hermitian."""
    if header.orbitals > MAX_ORBITALS:
        raise InputError(
            f"{lines.name} has {header.orbitals} orbitals, past the limit of {MAX_ORBITALS}; "
            "keep the bands near the Fermi level"
        )
    lines.take(header.length)
    degeneracies = _degeneracies(lines, header.points)
    rows, numbers = (_hr_rows if header.lattice is None else _tb_rows)(lines, header)
    orbitals, block = header.orbitals, header.orbitals**2
    matrices: dict[tuple[int, int, int], Any] = defaultdict(int)
    for start, degeneracy in zip(
        range(0, len(rows) - block + 1, block), degeneracies, strict=False
    ):
        part = rows[start : start + block]
        m, n = part[:, 3:5].astype(int).T - 1
        in_range = min(m.min(), n.min()) >= 0 and max(m.max(), n.max()) < orbitals
        one_point = (part[:, :3] == part[0, :3]).all()
        if not (in_range and one_point and np.bincount(m * orbitals + n, minlength=block).all()):
            sparse = in_range and not one_point and len(rows) < block * header.points
            remedy = (
                "a sparse file is not read, so list zeros too" if sparse else "check the header"
            )
            raise InputError(
                f"{lines.name}, line {numbers[start]}: the next {block} rows should share one R "
                f"and list each pair of orbitals 1 to {orbitals} once; {remedy}"
            )
        matrix = np.zeros((orbitals, orbitals), complex)
        matrix[m, n] = (part[:, 5] + 1j * part[:, 6]) / degeneracy
        x, y, z = map(int, part[0, :3])
        matrices[x, y, z] += matrix
    if len(rows) != block * header.points:
        short = len(rows) < block * header.points
        problem, found = ("truncated", str(len(rows))) if short else ("too long", "more")
        raise InputError(
            f"{lines.name} is {problem}: {header.points} R points of {orbitals} orbitals need "
            f"{block * header.points} rows, but it has {found}; copy or write it again"
        )
    return hermitian(lines.name, matrices)


def hermitian(name: str, matrices: Matrices) -> Matrices:
    """Average H(R) with H(−R)†, which may differ by rounding but by no more."""
    tolerance = _ROUNDING * max(1, *(abs(matrix).max() for matrix in matrices.values()))
    averaged = {}
    for (x, y, z), matrix in matrices.items():
        adjoint = matrices.get((-x, -y, -z), 0 * matrix).conj().T
        if (defect := abs(matrix - adjoint).max()) > tolerance:
            cause = f"differs from H(−R)† by {defect:.2g}" if adjoint.any() else "has no partner −R"
            raise InputError(
                f"{name} is not Hermitian: H(R) at R = {x, y, z} {cause}; "
                "list both R and −R, with their degeneracies"
            )
        averaged[x, y, z] = (matrix + adjoint) / 2
        averaged[-x, -y, -z] = averaged[x, y, z].conj().T
    return averaged


def _degeneracies(lines: Lines, points: int) -> list[float]:
    found: list[float] = []
    while len(found) < points:
        used = 0
        for line in takewhile(_WHOLE_NUMBERS.fullmatch, lines.peek(BATCH)):
            if len(found) < points:
                found += map(float, line.split())
                used += 1
        if not used:
            break
        lines.take(used)
    if len(found) < points or 0 in found[:points]:
        raise InputError(
            f"{lines.name} is truncated or damaged: {points} R points need as many positive "
            f"degeneracies, but it lists {np.count_nonzero(found[:points])}"
        )
    return found[:points]


def _hr_rows(lines: Lines, header: Header) -> tuple[NDArray[Any], NDArray[Any]]:
    """The rows and their line numbers; one too many, if the file is too long."""
    # Spare degeneracies may follow. Seven on a line look like a row without decimal points,
    # and only the count of rows tells the two apart.
    spare = list(takewhile(_WHOLE_NUMBERS.fullmatch, lines.peek(BATCH)))
    doubtful = len(list(takewhile(lambda line: len(line.split()) == 7, reversed(spare))))
    lines.take(len(spare) - doubtful)
    expected = header.points * header.orbitals**2
    left = expected + doubtful + 1
    rows, numbers = [np.empty((0, 7))], [np.empty(0, int)]
    while left and lines.peek(1):
        batch, places = lines.take(min(left, BATCH))
        rows.append(_table(lines, batch, places, _HR_ROW))
        numbers.append(np.array(places))
        left -= len(batch)
    surplus = min(max(doubtful + 1 - left, 0), doubtful)
    return np.concatenate(rows)[surplus:], np.concatenate(numbers)[surplus:]


def _tb_rows(lines: Lines, header: Header) -> tuple[NDArray[Any], NDArray[Any]]:
    """The same rows, from blocks that each begin with their R. The positions after are not read."""
    block, left = header.orbitals**2, header.points
    rows, numbers = [np.empty((0, 7))], [np.empty(0, int)]
    while left and len(lines.peek(2)) == 2:
        count = min(left, BATCH // block + 1)
        batch, places = lines.take(count * (block + 1))
        starts = slice(None, None, block + 1)
        points = _table(lines, batch[starts], places[starts], _TB_POINT)
        del batch[starts], places[starts]
        elements = _table(lines, batch, places, _TB_ROW)
        rows.append(np.hstack([points.repeat(block, axis=0)[: len(batch)], elements]))
        numbers.append(np.array(places))
        left -= count
    if not left and (after := lines.peek(2)[1:]) and _numbers(after, _TB_ROW) is not None:
        rows.append(np.zeros((1, 7)))  # more of H, where the positions should begin
    return np.concatenate(rows), np.concatenate(numbers)


def _table(lines: Lines, batch: list[str], places: list[int], columns: str) -> NDArray[Any]:
    if (table := _numbers(batch, columns)) is not None:
        return table
    bad = next(i for i, line in enumerate(batch) if _numbers([line], columns) is None)
    cause = "the file is truncated: " if bad == len(batch) - 1 and not lines.peek(1) else ""
    remedy = "; the stars are a number too wide for its column" * ("***" in batch[bad])
    raise InputError(
        f"{lines.name}, line {places[bad]}: {cause}expected `{columns}` with finite numbers, "
        f"not {batch[bad][:80]!r}{remedy}"
    )


def _numbers(batch: list[str], columns: str) -> NDArray[Any] | None:
    names = columns.split()
    if not batch:
        return np.empty((0, len(names)))
    whole = [name in ("R1", "R2", "R3", "m", "n") for name in names]
    for text in (batch, (_mended(line, len(names)) for line in batch)):
        try:
            table = np.loadtxt(text, ndmin=2, comments=None)
        except ValueError:
            continue
        if table.shape[1] == len(names) and np.isfinite(table).all():
            indices = table[:, whole]
            return None if (indices % 1).any() or (abs(indices) > 1e9).any() else table
    return None


def _mended(line: str, columns: int) -> str:
    """Fortran's ways of writing numbers, and its fixed columns where they run together."""
    line = _BARE_EXPONENT.sub(r"\1e\2", line.translate(_AS_PYTHON_WRITES))
    if len(line.split()) >= columns:
        return line
    fixed = _TWO_F12_6.fullmatch(line)
    return _JOINED_MINUS.sub(" -", " ".join(fixed.groups()) if fixed else line)
