"""`_wsvec.dat`: the superlattice vectors T that bring each pair of orbitals closest together.

For each `R1 R2 R3 m n` it has a count, then that many T. H_mn(R) is shared equally among the R + T.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.errors import InputError
from sweep.inputs.text import Lines
from sweep.models.readers.wannier90.matrices import Matrices, hermitian
from sweep.models.readers.wannier90.rows import BATCH, distinct

_MOST_SHIFTS = 27  # for one element, or one R; Wannier90 itself stops at 8 for an element
_MOST_EMPTY_POINTS = 10_000  # of which a sparse Hamiltonian has no row
_MOST_ELEMENTS = 2**27  # as many as the largest full table has


def shifted(matrices: Matrices, lines: Lines, is_sparse: bool = False) -> Matrices | None:
    """The matrices with the shifts applied, or None if the file asks for no change.

    If their own file `is_sparse`, this one may list the elements that are zero, or leave them out.
    """
    title = lines.title.lower()
    if "use_ws_distance=.false." in title or "write_ndegen_applied=.true." in title:
        return None
    stack = np.array(list(matrices.values()))
    most = _MOST_EMPTY_POINTS * stack[0].size * is_sparse + stack.size
    elements, counts, shifts = _entries(lines, most)
    points, point = distinct(elements[:, :3])
    if is_sparse:
        if len(points) * stack[0].size > min(most, _MOST_ELEMENTS):
            raise _misfit(lines, "has other R points or orbitals than the Hamiltonian")
        matrices = dict.fromkeys(points, 0 * stack[0]) | matrices
        stack = np.array(list(matrices.values()))
    position = {offset: index for index, offset in enumerate(matrices)}
    source = np.array([position.get(offset, -1) for offset in points])[point]
    m, n = elements[:, 3:].T - 1
    try:
        index = np.ravel_multi_index((source, m, n), stack.shape)
    except ValueError:
        raise _misfit(lines, "has other R points or orbitals than the Hamiltonian") from None
    times = np.bincount(index, minlength=stack.size)
    needed = stack.ravel() != 0 if is_sparse else True
    if (times > 1).any() or (times < needed).any():
        raise _misfit(lines, "is truncated, or does not list each element of the Hamiltonian once")
    if not shifts.any():
        return None
    targets, target = distinct(elements[:, :3].repeat(counts, axis=0) + shifts)
    if len(targets) > _MOST_SHIFTS * len(points):
        raise _misfit(lines, "has shifts that are no vectors of one superlattice")
    moved = np.zeros((len(targets), *stack.shape[1:]), complex)
    shares = stack.ravel()[index] / counts
    np.add.at(moved, (target, m.repeat(counts), n.repeat(counts)), shares.repeat(counts))
    try:
        return hermitian(lines.name, dict(zip(targets, moved, strict=True)))
    except InputError:
        raise _misfit(lines, "has shifts that leave the Hamiltonian not Hermitian") from None


def _entries(lines: Lines, expected: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The rows `R1 R2 R3 m n`, the count of each, and all shifts in turn."""
    all_widths, all_values, left = [], [], expected * (2 + _MOST_SHIFTS)
    while batch := lines.take(BATCH)[0]:
        if (left := left - len(batch)) < 0:
            raise _misfit(lines, "has other R points or orbitals than the Hamiltonian")
        all_widths.append(np.fromiter(map(len, map(str.split, batch)), np.int32))
        try:
            all_values.append(np.loadtxt([" ".join(batch)], np.int32, comments=None, ndmin=1))
        except ValueError:
            raise _misfit(lines, "has something other than whole numbers in it") from None
    damaged = _misfit(lines, "is truncated or damaged")
    if not all_widths:
        raise damaged
    widths, values = np.concatenate(all_widths), np.concatenate(all_values)
    kinds = widths.astype(np.int8).repeat(widths)  # of each value: the width of its line
    counts, starts = values[kinds == 1], np.flatnonzero(widths == 5)
    if not (
        np.isin(widths, (5, 1, 3)).all()
        and widths[0] == 5
        and np.array_equal(np.flatnonzero(widths == 1), starts + 1)
        and np.array_equal(np.diff(starts, append=len(widths)) - 2, counts)
        and counts.all()
    ):
        raise damaged
    return values[kinds == 5].reshape(-1, 5), counts, values[kinds == 3].reshape(-1, 3)


def _misfit(lines: Lines, cause: str) -> InputError:
    return InputError(
        f"{lines.name} {cause}; copy it again from the same Wannier90 run, or turn wsvec off"
    )
