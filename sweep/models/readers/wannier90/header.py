"""What stands above a Hamiltonian's table, in the layouts of Wannier90 and of other programs.

    Wannier90 _hr.dat     title; orbitals; R points; degeneracies
    Wannier90 _tb.dat     title; three lattice vectors; the same
    WannierTools, sparse  title; rows; orbitals; in some versions R points, in some degeneracies too
    WanTiBEXOS            NP, SP or SOC; scissors; Fermi energy; three lattice vectors; an _hr.dat

Any title may be missing, and may be a number, so a header can have several readings. The number of
rows that follow tells them apart.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Literal

from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.rows import BATCH, HR_ROW, WHOLE_NUMBERS, numbers
from sweep.numerics.arrays import Array

_MOST_LINES = 25  # above the counts
_WANTIBEXOS_LINES = 6


@dataclass(frozen=True)
class Header:
    layout: Literal["hr", "tb", "sparse"] = "hr"
    orbitals: int = 0
    points: int = 0  # zero if a sparse file does not say
    length: int = 0  # in lines, after the first and up to the degeneracies
    rows: int = 0  # of a sparse file
    has_degeneracies: bool = True
    titled: bool = True
    fits: bool = False  # whether exactly the numbers that it needs stand above the table
    lattice: Array | None = None  # the three vectors, as rows
    remark: Array | None = None  # three vectors below the title of an _hr.dat
    fermi_energy: float | None = None
    two_spins: bool = False  # a second _hr.dat follows, for the other spin

    @property
    def is_standard(self) -> bool:
        return self.titled and self.layout != "sparse"


def find_headers(lines: Lines) -> list[Header]:
    """The possible readings, Wannier90's own first. Nothing is consumed."""
    text = [lines.title.partition("!")[0].strip(), *lines.peek(BATCH)]
    scalars = numbers(text[1:3], "x") if len(text) > _WANTIBEXOS_LINES else None
    lattice = None if scalars is None else _vectors(text[3:_WANTIBEXOS_LINES])
    first = 1 if lattice is None else _WANTIBEXOS_LINES
    # Blank lines or comments may have pushed the title down.
    start = next((i for i, line in enumerate(text[:_MOST_LINES]) if i >= first and _count(line)), 0)
    if not start:
        return []
    if scalars is None or lattice is None:
        common = _preamble(text[:start], next((line for line in text[start:] if "." in line), ""))
    else:
        two_spins = text[0].upper().split()[:1] == ["SP"]
        common = Header(lattice=lattice, fermi_energy=float(scalars[1, 0]), two_spins=two_spins)
    found = list(_readings(text, start, common))
    if start == 1 and _count(text[0]):
        found += _readings(text, 0, replace(common, titled=False))
    return found


def _preamble(above: list[str], row: str) -> Header:
    vectors = _vectors(above[-3:])
    if vectors is None:
        return Header(lattice=_vectors(above[-4:-1]))  # above the title
    if len(row.split()) != len(HR_ROW.split()):
        return Header("tb", lattice=vectors)
    return Header(remark=vectors) if len(above) > 3 else Header(lattice=vectors)


def _readings(text: list[str], start: int, common: Header) -> Iterator[Header]:
    counts = [int(line) for line in takewhile(_count, text[start : start + 3])]
    if len(counts) < 2:
        return
    above = list(takewhile(_is_degeneracies, text[start:]))
    total = sum(len(line.split()) for line in above)
    if common.titled or total >= 2 + counts[1]:
        fits = total == 2 + counts[1]
        yield replace(common, orbitals=counts[0], points=counts[1], length=start + 1, fits=fits)
    rows, orbitals, points = [*counts, 0][:3]
    has_table = len(text) > start + len(above)
    fits = total in (len(counts), len(counts) + points) and rows >= orbitals
    if fits and has_table and common.layout == "hr":
        yield replace(
            common,
            layout="sparse",
            orbitals=orbitals,
            points=points,
            length=start + len(counts) - 1,
            rows=rows,
            has_degeneracies=total > len(counts),
            fits=True,
        )


def _is_degeneracies(line: str) -> bool:
    return bool(WHOLE_NUMBERS.fullmatch(line)) and all(word.strip("+0") for word in line.split())


def _count(line: str) -> bool:
    return line.isdecimal() and len(line) < 20 and int(line) > 0


def _vectors(lines: list[str]) -> Array | None:
    return numbers(lines, "x y z") if len(lines) == 3 and all(lines) else None
