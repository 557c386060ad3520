"""The tables of ⟨0,m|H|R,n⟩ times R's degeneracy: every element, or only those that are not 0."""

from collections import defaultdict
from itertools import takewhile
from typing import Any

import numpy as np

from sweep.conventions import MAX_ORBITALS
from sweep.errors import InputError
from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.header import Header
from sweep.models.readers.wannier90.rows import (
    BATCH,
    HR_ROW,
    TB_POINT,
    TB_ROW,
    WHOLE_NUMBERS,
    distinct,
    numbers,
    read_rows,
)
from sweep.numerics.arrays import Array

Matrices = dict[tuple[int, int, int], Array]

HOME = (0, 0, 0)
_ROUNDING = 2e-5  # the format keeps six decimals, and a repeated R adds their errors
MAX_R_POINTS = 10**6
_SHORTEST_ROW = len("1 1 0 0\n")


def read_matrices(lines: Lines, header: Header, max_bytes: int) -> Matrices:
    """H(R), divided by the degeneracy and made exactly Hermitian."""
    degeneracies = read_counts(lines, header, max_bytes)
    if header.layout == "sparse":
        return hermitian(lines.name, _sparse(lines, header, degeneracies, max_bytes))
    return hermitian(lines.name, _dense(lines, header, degeneracies))


def read_counts(lines: Lines, header: Header, max_bytes: int) -> list[float]:
    """Consumes what stands above the table, and gives the degeneracies."""
    _check_size(lines, header.orbitals, header.points, header.rows, max_bytes)
    lines.take(header.length)
    return _degeneracies(lines, header.points) if header.has_degeneracies else []


def _check_size(lines: Lines, orbitals: int, points: int, rows: int, max_bytes: int) -> None:
    if orbitals > MAX_ORBITALS:
        raise InputError(
            f"{lines.name} has {orbitals} orbitals, past the limit of {MAX_ORBITALS}; "
            "keep the bands near the Fermi level"
        )
    if points > MAX_R_POINTS or max(rows, points * orbitals**2) * _SHORTEST_ROW > max_bytes:
        raise InputError(
            f"{lines.name} announces {f'{rows} rows and ' if rows else ''}{points} R points of "
            f"{orbitals} orbitals, past the limit of {max_bytes >> 20} MB or of {MAX_R_POINTS:,} "
            "R points; check its header"
        )


def _dense(lines: Lines, header: Header, degeneracies: list[float]) -> Matrices:
    rows, line_numbers = (_tb_rows if header.layout == "tb" else _hr_rows)(lines, header)
    orbitals, block = header.orbitals, header.orbitals**2
    first = first_orbital(rows[:block, 3:5], orbitals)
    matrices: dict[tuple[int, int, int], Any] = defaultdict(int)
    for start, degeneracy in zip(
        range(0, len(rows) - block + 1, block), degeneracies, strict=False
    ):
        part = rows[start : start + block]
        m, n = part[:, 3:5].astype(int).T - first
        in_range = min(m.min(), n.min()) >= 0 and max(m.max(), n.max()) < orbitals
        one_point = (part[:, :3] == part[0, :3]).all()
        if not (in_range and one_point and np.bincount(m * orbitals + n, minlength=block).all()):
            remedy = "check the header"
            if in_range and not one_point and len(rows) < block * header.points:
                remedy = "copy it again, or if it is sparse, leave out every row of zeros"
            raise InputError(
                f"{lines.name}, line {line_numbers[start]}: the next {block} rows should share one "
                f"R and list each pair of orbitals {first} to {first + orbitals - 1} once; {remedy}"
            )
        matrix = np.zeros((orbitals, orbitals), complex)
        matrix[m, n] = (part[:, 5] + 1j * part[:, 6]) / degeneracy
        x, y, z = map(int, part[0, :3])
        matrices[x, y, z] += matrix
    need = f"{header.points} R points of {orbitals} orbitals need"
    _check_count(lines, len(rows), block * header.points, need)
    return matrices


def _sparse(lines: Lines, header: Header, degeneracies: list[float], max_bytes: int) -> Matrices:
    """Rows come in any order, and those of one element add up, as in WannierTools."""
    rows, line_numbers = _rows(lines, header.rows + 1)
    _check_count(lines, len(rows), header.rows, "as a sparse file it announces")
    first, orbitals = first_orbital(rows[:, 3:5], header.orbitals), header.orbitals
    pairs = rows[:, 3:5].astype(int) - first
    if (outside := ((pairs < 0) | (pairs >= orbitals)).any(axis=1)).any():
        raise InputError(
            f"{lines.name}, line {line_numbers[outside.argmax()]}: the orbitals should be {first} "
            f"to {first + orbitals - 1}; check the header"
        )
    points, point = distinct(rows[:, :3].astype(int))
    _check_size(lines, orbitals, len(points), header.rows, max_bytes)
    values = rows[:, 5] + 1j * rows[:, 6]
    if set(degeneracies) - {1}:
        if len(points) != header.points:
            raise InputError(
                f"{lines.name} has rows for {len(points)} R points but degeneracies for "
                f"{header.points}, so they cannot be matched; list an element for every R"
            )
        appearances = np.unique(point, return_index=True)[1]
        values = values / np.array(degeneracies)[appearances.argsort().argsort()][point]
    stack = np.zeros((len(points), orbitals, orbitals), complex)
    np.add.at(stack, (point, *pairs.T), values)
    return dict(zip(points, stack, strict=True))


def first_orbital(pairs: Array, orbitals: int) -> int:
    """Some programs count from 0."""
    return 0 if len(pairs) and pairs.min() == 0 and pairs.max() < orbitals else 1


def _check_count(lines: Lines, found: int, expected: int, need: str) -> None:
    if found != expected:
        problem, count = ("truncated", str(found)) if found < expected else ("too long", "more")
        raise InputError(
            f"{lines.name} is {problem}: {need} {expected} rows, but it has {count}; "
            "copy or write it again"
        )


def hermitian(name: str, matrices: Matrices) -> Matrices:
    """Average H(R) with H(−R)†, which may differ by rounding but by no more."""
    adjoints = {
        (x, y, z): matrices.get((-x, -y, -z), 0 * matrix).conj().T
        for (x, y, z), matrix in matrices.items()
    }
    _require_hermitian(name, matrices, adjoints)
    averaged = {}
    for (x, y, z), matrix in matrices.items():
        averaged[x, y, z] = (matrix + adjoints[x, y, z]) / 2
        averaged[-x, -y, -z] = averaged[x, y, z].conj().T
    return averaged


def _require_hermitian(name: str, matrices: Matrices, adjoints: Matrices) -> None:
    """It names the worst element, since a small one would pass for rounding."""
    tolerance = _ROUNDING * max(1, *(abs(matrix).max() for matrix in matrices.values()))
    defects = {r: abs(matrix - adjoints[r]).max() for r, matrix in matrices.items()}
    if defects[worst := max(defects, key=defects.__getitem__)] <= tolerance:
        return
    m, n = divmod(int(abs(matrices[worst] - adjoints[worst]).argmax()), len(matrices[worst]))
    cause = (
        f"differs from H(−R)† by {defects[worst]:.2g} in row {m + 1}, column {n + 1}"
        if adjoints[worst].any()
        else f"has no partner −R for an element of {defects[worst]:.2g}"
    )
    count = sum(defect > tolerance for defect in defects.values())
    raise InputError(
        f"{name} is not Hermitian at {count} of its {len(defects)} R points: at worst, H(R) at "
        f"R = {worst} {cause}, where rounding explains {tolerance:.1g}; averaging would change "
        "the model, so write the file again with both R and −R, and their degeneracies"
    )


def _degeneracies(lines: Lines, points: int) -> list[float]:
    found: list[float] = []
    while len(found) < points:
        used = 0
        for line in takewhile(WHOLE_NUMBERS.fullmatch, lines.peek(BATCH)):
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


def _hr_rows(lines: Lines, header: Header) -> tuple[Array, Array]:
    """The rows and their line numbers; one too many, if the file is too long."""
    # Spare degeneracies may follow. Seven on a line look like a row without decimal points,
    # and only the count of rows tells the two apart.
    spare = list(takewhile(WHOLE_NUMBERS.fullmatch, lines.peek(BATCH)))
    doubtful = len(list(takewhile(lambda line: len(line.split()) == 7, reversed(spare))))
    lines.take(len(spare) - doubtful)
    expected = header.points * header.orbitals**2
    rows, line_numbers = _rows(lines, expected + (0 if header.two_spins else doubtful + 1))
    surplus = min(max(len(rows) - expected, 0), doubtful)
    return rows[surplus:], line_numbers[surplus:]


def _rows(lines: Lines, left: int) -> tuple[Array, Array]:
    rows, line_numbers = [np.empty((0, 7))], [np.empty(0, int)]
    while left and lines.peek(1):
        batch, places = lines.take(min(left, BATCH))
        rows.append(read_rows(lines, batch, places, HR_ROW))
        line_numbers.append(np.array(places))
        left -= len(batch)
    return np.concatenate(rows), np.concatenate(line_numbers)


def _tb_rows(lines: Lines, header: Header) -> tuple[Array, Array]:
    """The same rows, from blocks that each begin with their R. The positions after are not read."""
    block, left = header.orbitals**2, header.points
    rows, line_numbers = [np.empty((0, 7))], [np.empty(0, int)]
    while left and len(lines.peek(2)) == 2:
        count = min(left, BATCH // block + 1)
        batch, places = lines.take(count * (block + 1))
        starts = slice(None, None, block + 1)
        points = read_rows(lines, batch[starts], places[starts], TB_POINT)
        del batch[starts], places[starts]
        elements = read_rows(lines, batch, places, TB_ROW)
        rows.append(np.hstack([points.repeat(block, axis=0)[: len(batch)], elements]))
        line_numbers.append(np.array(places))
        left -= count
    if not left and (after := lines.peek(2)[1:]) and numbers(after, TB_ROW) is not None:
        rows.append(np.zeros((1, 7)))  # more of H, where the positions should begin
    return np.concatenate(rows), np.concatenate(line_numbers)
