"""The bonds of a Bloch matrix, from its Fourier series."""

from collections.abc import Callable
from itertools import product
from math import gcd, prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.conventions import MAX_MODEL_RANGE
from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.models.hamiltonian import Hamiltonian, from_series
from sweep.models.overlap import orthogonalised
from sweep.models.readers.bloch_function import ROUNDING, BlochFunction
from sweep.models.readers.nambu import (
    OWN_BASIS,
    NambuBasis,
    nambu_basis,
    particle_hole_defect,
    undoubled,
)
from sweep.numerics.arrays import Array, batches
from sweep.numerics.bands.matrix_series import evaluate
from sweep.waiting import waiting

_MOST_MOMENTA, _MOST_ELEMENTS = 2**17, 2**26
# No grid starts at a point of high symmetry, where a formula may read 0/0.
_ORIGIN = np.array([0.1372, 0.2918]) - np.pi
# Irrational steps, so that the checks lie on no grid.
_FRESH = (2 * np.pi * np.outer(np.arange(1, 13), np.sqrt([2, 3]))) % (2 * np.pi) - np.pi


def terms_of_bloch(
    h: Callable[[float, float], Any],
    nambu: bool,
    positions: ArrayLike | None,
    overlap: Callable[[float, float], Any] | None,
) -> tuple[Hamiltonian, list[str]]:
    """The terms, and notes on them."""
    if not isinstance(nambu, bool | np.bool_):
        raise InputError(
            f"nambu is {shown(nambu)}; give True for a BdG matrix, False for an insulator"
        )
    function = BlochFunction(h, nambu, positions)
    matrix, notes = _bonds(function)
    if basis := _nambu_basis(matrix, function.scale) if nambu else None:
        matrix = basis.to_own(matrix)
        notes += [] if basis.name == OWN_BASIS else [basis.note]
    if overlap is not None:
        s, more = _bonds(BlochFunction(overlap, nambu, positions, "S"))
        s = basis.to_own(s) if basis and s.orbitals == matrix.orbitals else s
        matrix, note = orthogonalised(matrix, s, "S(kx, ky)")
        notes += [*more, note]
        if nambu and particle_hole_defect(matrix) > 10 * ROUNDING * abs(matrix._harmonics[1]).max():
            raise InputError(
                "S(kx, ky) breaks the particle-hole symmetry; give it in the basis of H, which "
                "for (c_k, c†_−k) is [[s(k), 0], [0, s(−k)*]]"
            )
    if (copies := _copies(*matrix._harmonics)) > 1:
        notes.append(
            f"warning: H(k) describes {copies} interleaved lattices with no bond between them, and "
            "c counts them all; if you meant one, give momenta in radians per unit cell"
        )
    return undoubled(matrix) if nambu else matrix, notes


def _nambu_basis(matrix: Hamiltonian, scale: float) -> NambuBasis:
    if basis := nambu_basis(matrix, ROUNDING * scale):
        return basis
    raise InputError(
        "H(kx, ky) lacks the particle-hole symmetry of a BdG matrix in every usual basis, and by "
        f"{particle_hole_defect(matrix):.2g} in (c_k, c†_−k); write it there as [[h(k), Δ(k)], "
        "[Δ(k)†, −h(−k)*]] with Δ(k) = −Δ(−k)ᵀ, or give nambu=False if its rows are independent "
        "fermions"
    )


def _bonds(function: BlochFunction) -> tuple[Hamiltonian, list[str]]:
    with waiting("finding the bonds"):
        shape = 2 * _reach(function, 0) + 1, 2 * _reach(function, 1) + 1
        offsets, matrices = _series(function, shape)
    error = abs(evaluate(offsets, matrices, _FRESH) - function(_FRESH)).max()
    if error > function.accuracy:
        raise InputError(
            f"the Fourier series of {function.name}(kx, ky) misses it by {error:.2g} at other "
            "momenta; give a smooth function of k"
        )
    matrix = from_series(offsets, matrices)
    dx, dy = matrix.reach
    note = f"range: bonds up to {dx} × {dy} cells give {function.name}(k) to {error:.1g}"
    return matrix, [note] if error > function.noise / 10 else []


def _reach(function: BlochFunction, axis: int) -> int:
    """The longest bond along an axis, from ever finer samples of one generic line."""
    fresh = _FRESH[:4].copy()
    fresh[:, 1 - axis] = _ORIGIN[1 - axis]
    expected = function(fresh)
    for power in range(2, MAX_MODEL_RANGE.bit_length() + 1):
        limit = 2 ** (power - 1)
        shape = (1, 2 * limit + 5) if axis else (2 * limit + 5, 1)
        offsets, matrices = _series(function, shape)
        reach = int(abs(offsets).max())
        error = abs(evaluate(offsets, matrices, fresh) - expected).max()
        if reach <= limit and error <= function.accuracy:
            return reach
    raise InputError(
        f"{function.name}(kx, ky) has bonds past the limit of {MAX_MODEL_RANGE} cells along "
        f"{'xy'[axis]}, so it has a jump or a kink, or nearly; give a smooth function of k"
    )


def _series(function: BlochFunction, shape: tuple[int, int]) -> tuple[Array, Array]:
    """Offsets and matrices from a grid of odd sides, without what is only noise."""
    count, size = prod(shape), function.size
    if count > _MOST_MOMENTA or count * size**2 > _MOST_ELEMENTS:
        raise InputError(
            f"{function.name}(kx, ky) would need {shape[0]} × {shape[1]} samples, past the limit "
            f"of {min(_MOST_MOMENTA, _MOST_ELEMENTS // size**2):,}; drop its longest bonds"
        )
    indices = np.indices(shape).reshape(2, -1).T
    momenta = _ORIGIN + 2 * np.pi * indices / shape
    samples = np.empty((*shape, size, size), complex)
    matrices = samples.reshape(count, size, size)
    with waiting(f"sampling {function.name}(kx, ky)") as tell:
        for batch in batches(count, size**2):
            tell(f"{batch.start:,} of {count:,} momenta")
            matrices[batch] = function(momenta[batch])
    for row in range(size):  # in parts, to save a copy of the whole
        samples[:, :, row] = np.fft.fft2(samples[:, :, row], axes=(0, 1), norm="forward")
    half = np.array(shape) // 2
    offsets = (indices + half) % shape - half
    matrices *= np.exp(-1j * offsets @ _ORIGIN)[:, None, None]
    for part in (matrices.real, matrices.imag):
        part[abs(part) <= function.noise] = 0
    kept = matrices.any(axis=(1, 2)) | ~offsets.any(axis=1)
    return offsets[kept], matrices[kept]


def _copies(offsets: Array, matrices: Array) -> int:
    """Into how many identical lattices the bonds fall apart; a sign of a wrong unit of k.

    It is the area of the cell that the closed paths of bonds span.
    """
    areas, cells = [], {}
    for root in range(matrices.shape[-1]):
        if root in cells:
            continue
        cells[root], pending, loops = np.zeros(2, int), [root], set()
        for m in pending:
            bonds, targets = np.nonzero(matrices[:, m])
            for n, first in zip(*np.unique(targets, return_index=True), strict=True):
                if n not in cells:
                    cells[n] = cells[m] + offsets[bonds[first]]
                    pending.append(n)
            ends = np.array([cells.get(n, (0, 0)) for n in range(matrices.shape[-1])])[targets]
            loops |= set(map(tuple, (cells[m] + offsets[bonds] - ends).tolist()))
        area = 0
        for (ax, ay), (bx, by) in product(loops, repeat=2):
            if (area := gcd(area, ax * by - ay * bx)) == 1:
                return 1
        areas.append(area)
    return gcd(*areas) or 1
