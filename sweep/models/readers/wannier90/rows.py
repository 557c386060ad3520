"""Rows of numbers, as Fortran and people write them."""

import re

import numpy as np

from sweep.errors import InputError
from sweep.inputs.text import Lines
from sweep.numerics.arrays import Array

BATCH = 20_000  # lines
_AS_PYTHON_WRITES = str.maketrans({"D": "e", "d": "e", "\N{MINUS SIGN}": "-"})
WHOLE_NUMBERS = re.compile(r"\+?[0-9]+(?:\s+\+?[0-9]+)*+", re.ASCII)
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})(?![\d.])")  # Fortran drops the E of E-100
_JOINED_MINUS = re.compile(r"(?<=\d)-")
_TWO_F12_6 = re.compile(r"(.*\d)([ \d-]{5}\.\d{6})([ \d-]{5}\.\d{6})")
HR_ROW, TB_POINT, TB_ROW = "R1 R2 R3 m n Re Im", "R1 R2 R3", "m n Re Im"


def read_rows(lines: Lines, batch: list[str], places: list[int], columns: str) -> Array:
    if (table := numbers(batch, columns)) is not None:
        return table
    bad = next(i for i, line in enumerate(batch) if numbers([line], columns) is None)
    cause = "the file is truncated: " if bad == len(batch) - 1 and not lines.peek(1) else ""
    remedy = "; the stars are a number too wide for its column" if "***" in batch[bad] else ""
    raise InputError(
        f"{lines.name}, line {places[bad]}: {cause}expected `{columns}` with finite numbers, "
        f"not {batch[bad][:80]!r}{remedy}"
    )


def numbers(batch: list[str], columns: str) -> Array | None:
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


def distinct(vectors: Array) -> tuple[list[tuple[int, int, int]], Array]:
    """The different rows, and which of them each row is. Far quicker than np.unique(axis=0)."""
    order = np.lexsort(vectors.T)
    new = np.append(True, np.diff(vectors[order], axis=0).any(axis=1))
    which = np.empty(len(vectors), int)
    which[order] = np.cumsum(new) - 1
    return [(x, y, z) for x, y, z in vectors[order[new]].tolist()], which
