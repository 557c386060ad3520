"""Wannier90's `_hr.dat` files: rows `R1 R2 R3 m n Re Im` for ⟨0,m|H|R,n⟩."""

import re
from collections import defaultdict
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import MAX_ORBITALS
from sweep.errors import InputError
from sweep.inputs.text import read_text
from sweep.models.model import Model

MAX_HR_BYTES = 1 << 30
_ROUNDING = 2e-5  # the format keeps six decimals, and a repeated R adds their errors
_AS_PYTHON_WRITES = str.maketrans({"D": "e", "d": "e", "\N{MINUS SIGN}": "-"})
_WHOLE_NUMBERS = re.compile(r"\s*(\+?[0-9]+\s*)+", re.ASCII)


@dataclass(frozen=True)
class WannierHamiltonian:
    name: str
    matrices: dict[tuple[int, int, int], NDArray[Any]]  # already divided by the degeneracy

    def model(self, fermi_energy: float = 0.0, kz: float | None = None) -> Model:
        if kz is None and any(r[2] and matrix.any() for r, matrix in self.matrices.items()):
            raise InputError(
                f"{self.name} has hoppings along R3; choose a plane with kz, in units of the "
                "third reciprocal vector (kz = 0.5 is the zone boundary)"
            )
        plane: dict[tuple[int, int], Any] = defaultdict(int)
        for (x, y, z), matrix in self.matrices.items():
            plane[x, y] += matrix * np.exp(2j * np.pi * (kz or 0) * z)
        identity = np.eye(len(next(iter(self.matrices.values()))))
        return Model(
            plane[0, 0] - fermi_energy * identity,
            {offset: matrix for offset, matrix in plane.items() if offset > (0, 0)},
        )


def read_hr(path: str | PathLike[str], fermi_energy: float = 0.0, kz: float | None = None) -> Model:
    """The model in a Wannier90 `_hr.dat` file.

    A file with hoppings along R3 needs `kz`, in units of the third reciprocal lattice vector.
    """
    return parse_hr(Path(path)).model(fermi_energy, kz)


def parse_hr(path: Path) -> WannierHamiltonian:
    # The title may be in any code page; a stray byte elsewhere fails as a bad number.
    lines = read_text(path, MAX_HR_BYTES, errors="replace").split("\n")
    lines = [line.partition("!")[0].strip() for line in lines]
    numbers = [number for number in range(2, len(lines) + 1) if lines[number - 1]]
    lines = [lines[number - 1] for number in numbers]
    orbitals, degeneracies, start = _header(path, lines)
    rows = _rows(path, lines[start:], numbers[start:])

    block = orbitals**2
    if len(rows) != block * len(degeneracies):
        problem = "truncated" if len(rows) < block * len(degeneracies) else "too long"
        raise InputError(
            f"{path} is {problem}: {len(degeneracies)} R points of {orbitals} orbitals need "
            f"{block * len(degeneracies)} rows, but it has {len(rows)}; copy or write it again"
        )
    matrices: dict[tuple[int, int, int], Any] = defaultdict(int)
    for point, degeneracy in enumerate(degeneracies):
        part = rows[point * block : (point + 1) * block]
        m, n = part[:, 3:5].astype(int).T - 1
        in_range = min(m.min(), n.min()) >= 0 and max(m.max(), n.max()) < orbitals
        complete = in_range and len(np.unique(m * orbitals + n)) == block
        if not complete or (part[:, :3] != part[0, :3]).any():
            raise InputError(
                f"{path}, line {numbers[start + point * block]}: the next {block} rows should "
                f"share one R and list each pair of orbitals 1 to {orbitals} once; check the header"
            )
        matrix = np.zeros((orbitals, orbitals), complex)
        matrix[m, n] = (part[:, 5] + 1j * part[:, 6]) / degeneracy
        x, y, z = map(int, part[0, :3])
        matrices[x, y, z] += matrix
    return WannierHamiltonian(str(path), _hermitian(path, dict(matrices)))


def _header(path: Path, lines: list[str]) -> tuple[int, list[int], int]:
    """The number of orbitals, the degeneracies, and the index of the first row."""
    position = 0
    while position < min(len(lines), 20) and not _WHOLE_NUMBERS.fullmatch(lines[position]):
        position += 1  # the title, pushed down by blank lines or comments
    counts = lines[position : position + 2]
    if len(counts) < 2 or not all(count.isdecimal() and int(count) for count in counts):
        raise InputError(
            f"{path} is truncated or no Wannier90 hr.dat file: a title line should be followed by "
            "the number of orbitals and the number of R points, each on its own line"
        )
    orbitals, points = map(int, counts)
    if orbitals > MAX_ORBITALS:
        raise InputError(
            f"{path} has {orbitals} orbitals, past the limit of {MAX_ORBITALS}; "
            "keep the bands near the Fermi level"
        )
    position += 2
    degeneracies: list[int] = []
    while position < len(lines) and _WHOLE_NUMBERS.fullmatch(lines[position]):
        words = lines[position].split()
        no_line_to_spare = len(lines) - position <= points * orbitals**2
        if len(words) == 7 and len(degeneracies) >= points and no_line_to_spare:
            break  # a row whose matrix element is written without a decimal point
        degeneracies += map(int, words)
        position += 1
    if len(degeneracies) < points or 0 in degeneracies[:points]:
        raise InputError(
            f"{path} is truncated or damaged: {points} R points need as many positive "
            f"degeneracies, but it lists {np.count_nonzero(degeneracies[:points])}"
        )
    return orbitals, degeneracies[:points], position


def _rows(path: Path, lines: list[str], numbers: list[int]) -> NDArray[Any]:
    def parse(part: list[str]) -> NDArray[Any] | None:
        try:
            rows = np.loadtxt(
                [line.translate(_AS_PYTHON_WRITES) for line in part], ndmin=2, comments=None
            )
        except ValueError:
            return None
        valid = rows.shape[1] == 7 and np.isfinite(rows).all() and not (rows[:, :5] % 1).any()
        return rows if valid else None

    blocks = [np.empty((0, 7))]
    for start in range(0, len(lines), 10_000):
        rows = parse(lines[start : start + 10_000])
        if rows is None:
            bad = next(i for i in range(start, len(lines)) if parse(lines[i : i + 1]) is None)
            cause = "the file is truncated: " if bad == len(lines) - 1 else ""
            raise InputError(
                f"{path}, line {numbers[bad]}: {cause}expected `R1 R2 R3 m n Re Im` with finite "
                f"numbers, not {lines[bad][:80]!r}"
            )
        blocks.append(rows)
    return np.concatenate(blocks)


def _hermitian(
    path: Path, matrices: dict[tuple[int, int, int], NDArray[Any]]
) -> dict[tuple[int, int, int], NDArray[Any]]:
    """Average H(R) with H(−R)†, which may differ by rounding but by no more."""
    tolerance = _ROUNDING * max(1, *(abs(matrix).max() for matrix in matrices.values()))
    averaged = {}
    for (x, y, z), matrix in matrices.items():
        adjoint = matrices.get((-x, -y, -z), 0 * matrix).conj().T
        if (defect := abs(matrix - adjoint).max()) > tolerance:
            cause = f"differs from H(−R)† by {defect:.2g}" if adjoint.any() else "has no partner −R"
            raise InputError(
                f"{path} is not Hermitian: H(R) at R = {x, y, z} {cause}; "
                "list both R and −R, with their degeneracies"
            )
        averaged[x, y, z] = (matrix + adjoint) / 2
        averaged[-x, -y, -z] = averaged[x, y, z].conj().T
    return averaged
