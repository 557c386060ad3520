"""Tables under Wannier90's header from which the rows of zeros were left out.

Nothing says how many rows such a table has, so it must be told from one that was cut short. A lost
element shows by its partner in H(−R)†, unless that is lost too or it is its own partner, which is
so on the diagonal of H(0).
"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from pathlib import PurePath

import numpy as np

from sweep.errors import InputError
from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.header import Header
from sweep.models.readers.wannier90.matrices import (
    HOME,
    Matrices,
    first_orbital,
    hermitian,
    read_counts,
)
from sweep.models.readers.wannier90.rows import (
    BATCH,
    HR_ROW,
    TB_POINT,
    TB_ROW,
    distinct,
    read_rows,
)
from sweep.numerics.arrays import Array

Point = tuple[int, int, int]

_STARTS_AS_A_ROW = re.compile(r"[-+]?\d+(?:\s*[-+ \t]\d+){4}")
_POSITION_WORDS = 8  # in a row of the positions, which follow H in a _tb.dat


class MissingRows(InputError):
    """The table leaves out its zeros, and lacks more than that."""


@dataclass(frozen=True)
class Reading:
    matrices: Matrices
    notes: tuple[str, ...] = ()  # for the summary; a warning if lost rows cannot be ruled out


def read_without_zeros(lines: Lines, header: Header, max_bytes: int) -> Reading | None:
    """None if the table is rather a full one that is damaged."""
    degeneracies = read_counts(lines, header, max_bytes)
    table = (_tb_table if header.layout == "tb" else _hr_table)(lines, header)
    if not table.is_well_formed or table.seems_damaged:
        return None
    if set(degeneracies) != {1} and len(table.points) != header.points:
        raise MissingRows(
            f"{lines.name} is truncated, or has rows for only {len(table.points)} of its "
            f"{header.points} R points, whose degeneracies then cannot be matched; list an element "
            "for every R"
        )
    stack = np.zeros(table.listed.shape, complex)
    stack[table.places] = table.values
    stack /= np.reshape(degeneracies[: len(stack)], (-1, 1, 1))
    try:
        matrices = hermitian(lines.name, dict(zip(table.points, stack, strict=True)))
    except InputError as error:
        if table.lists_zeros:
            return None
        raise MissingRows(f"more than rows of zeros seems to be missing: {error}") from None
    return Reading(matrices, (_note(lines.name, table),) if table.missing else ())


@dataclass(frozen=True)
class _Table:
    header: Header
    points: list[Point]  # in the order of the file, which is that of the degeneracies
    point: Array  # [row]: its place among them
    rows: Array  # [row, m n Re Im]
    has_sequel: bool  # whether another part of the file follows, so that its end is not lost

    @cached_property
    def places(self) -> tuple[Array, Array, Array]:
        pairs = self.rows[:, :2].astype(int)
        m, n = pairs.T - first_orbital(pairs, self.header.orbitals)
        return self.point, m, n

    @property
    def values(self) -> Array:
        return np.asarray(self.rows[:, 2] + 1j * self.rows[:, 3])

    @property
    def lists_zeros(self) -> bool:
        return not self.values.all()

    @cached_property
    def listed(self) -> Array:
        """[point, m, n]: whether the element has a row."""
        listed = np.zeros((len(self.points), self.header.orbitals, self.header.orbitals), bool)
        listed[self.places] = True
        return listed

    @property
    def is_well_formed(self) -> bool:
        """It has the header's orbitals, no further R points, and no element twice."""
        orbitals = np.unique(self.places[1:])
        return (
            np.array_equal(orbitals, np.arange(self.header.orbitals))
            and self.point.min() >= 0
            and len(self.points) <= self.header.points
            and self.listed.sum() == len(self.rows)
        )

    @property
    def seems_damaged(self) -> bool:
        """Rows lack only at the end, or might have been lost unseen by a file that lists zeros."""
        is_cut = self.listed[:-1].all() and not (self.listed[-1].all() and self.has_its_end)
        if is_cut and not self.has_sequel:
            return True
        return self.lists_zeros and bool(self.missing_on_site or not self.has_its_end)

    @property
    def has_its_end(self) -> bool:
        """Whether the loss of its last rows would have left some element without a partner."""
        if self.has_sequel:
            return True
        mirrored = np.array_equal(self.points, np.negative(self.points[::-1]))
        if mirrored and HOME in self.points[1:]:  # Wannier90's order, from −R to R
            return True
        in_blocks = bool((np.diff(self.point) >= 0).all())
        return in_blocks and len(self.points) == self.header.points and self.points[-1] != HOME

    @property
    def missing(self) -> int:
        return _full_length(self.header) - len(self.rows)

    @property
    def missing_on_site(self) -> int:
        if HOME not in self.points:
            return self.header.orbitals
        return int((~self.listed[self.points.index(HOME)].diagonal()).sum())


def _full_length(header: Header) -> int:
    return header.points * header.orbitals**2


def _note(name: str, table: _Table) -> str:
    note = f"{PurePath(name).name} leaves out {table.missing:,} of its rows, which count as zero"
    if table.has_its_end and table.missing > table.missing_on_site:
        return f"file: {note}"
    return f"warning: {note}, but a damaged file could look the same; check that it is whole"


def _hr_table(lines: Lines, header: Header) -> _Table:
    parts = [np.empty((0, 7))]
    room = _full_length(header) + 1  # one more shows that it is too long
    while batch := lines.peek(min(room, BATCH)):
        if header.two_spins:  # the second spin's header ends the first one's table
            batch = list(takewhile(_STARTS_AS_A_ROW.match, batch))
        if not batch:
            break
        parts.append(read_rows(lines, *lines.take(len(batch)), HR_ROW))
        room -= len(batch)
    rows = np.concatenate(parts)
    if not len(rows):
        return _Table(header, [], np.empty(0, int), rows[:, 3:], False)
    points, point = distinct(rows[:, :3].astype(int))
    order = np.unique(point, return_index=True)[1].argsort()
    in_order = [points[index] for index in order]
    return _Table(header, in_order, order.argsort()[point], rows[:, 3:], bool(lines.peek(1)))


def _tb_table(lines: Lines, header: Header) -> _Table:
    """Each R stands on a line above its elements. The positions begin where an R comes again."""
    points: dict[Point, None] = {}
    owners: list[int] = []
    texts: list[str] = []
    line_numbers: list[int] = []
    has_sequel = False
    while not has_sequel and len(texts) <= _full_length(header) and lines.peek(1):
        for line, number in zip(*lines.take(BATCH), strict=True):
            words = len(line.split())
            if words == len(TB_POINT.split()) and "." not in line:
                x, y, z = read_rows(lines, [line], [number], TB_POINT)[0].astype(int).tolist()
                has_sequel = (x, y, z) in points or len(points) == header.points
                if not has_sequel:
                    points[x, y, z] = None
            elif words == _POSITION_WORDS:
                has_sequel = True
            else:
                owners.append(len(points) - 1)
                texts.append(line)
                line_numbers.append(number)
            if has_sequel:
                break
    rows = read_rows(lines, texts, line_numbers, TB_ROW)
    return _Table(header, list(points), np.array(owners, int), rows, has_sequel)
