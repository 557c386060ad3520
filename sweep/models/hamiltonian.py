"""The bare terms of a quadratic Hamiltonian, on which `Model` and its algorithms both build."""

from collections.abc import Mapping
from functools import cached_property
from hashlib import sha256

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.models.terms import (
    Matrix,
    Offset,
    checked_bonds,
    harmonics,
    hermitian_onsite,
    square_matrix,
)
from sweep.numerics.arrays import Array
from sweep.numerics.bands.matrix_series import evaluate


class Hamiltonian:
    """Checked, immutable and compared by value. `Model` says what the terms mean."""

    onsite: Matrix
    hoppings: Mapping[Offset, Matrix]
    pairings: Mapping[Offset, Matrix]
    _overlap: "Hamiltonian | None" = None  # what is left of the orbitals' overlap; see overlap.py
    # With an overlap: H as it was given, with S. It has the same energies, and far shorter bonds.
    _original: "Hamiltonian | None" = None

    def __init__(
        self,
        onsite: ArrayLike,
        hoppings: Mapping[Offset, ArrayLike] | None = None,
        pairings: Mapping[Offset, ArrayLike] | None = None,
    ) -> None:
        matrix = hermitian_onsite(square_matrix(onsite, "onsite"))
        vars(self).update(
            onsite=matrix,
            hoppings=checked_bonds(hoppings, "hoppings", len(matrix)),
            pairings=checked_bonds(pairings, "pairings", len(matrix)),
        )

    def bloch(self, kx: ArrayLike, ky: ArrayLike) -> Matrix:
        """H(k) = onsite + Σ_d (hoppings[d]·exp(i k·d) + h.c.), for k in radians per cell.

        Arrays of momenta give a stack of matrices. With pairing it is the Bogoliubov-de Gennes
        matrix [[h(k), Δ(k)], [Δ(k)†, −h(−k)*]] in the basis (c_k, c†_−k). Disorder is left out.
        """
        try:
            momenta = np.stack(np.broadcast_arrays(kx, ky), axis=-1)
            momenta = momenta if momenta.dtype.kind in "fc" else (momenta + 0.0).astype(float)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"the momentum is ({shown(kx)}, {shown(ky)}); give two finite numbers, or two "
                "arrays whose shapes fit"
            ) from None
        return evaluate(*self._harmonics, momenta)

    @property
    def orbitals(self) -> int:
        """The number of orbitals in a cell."""
        return len(self.onsite)

    @property
    def reach(self) -> Offset:
        """The longest bond along x and along y, in cells."""
        offsets = [(0, 0), *self.hoppings, *self.pairings]
        return max(abs(d[0]) for d in offsets), max(abs(d[1]) for d in offsets)

    def _terms(self) -> list[tuple[str, Matrix]]:
        return [
            ("onsite", self.onsite),
            *((f"hopping{d}", matrix) for d, matrix in self.hoppings.items()),
            *((f"pairing{d}", matrix) for d, matrix in self.pairings.items()),
        ]

    def _scalars(self) -> tuple[float, ...]:
        return ()

    @cached_property
    def _harmonics(self) -> tuple[Array, Array]:
        return harmonics(self.onsite, self.hoppings, self.pairings)

    @cached_property
    def _digest(self) -> bytes:
        digest = sha256(repr(self._scalars()).encode())
        for label, matrix in self._terms():
            digest.update(label.encode() + matrix.tobytes())
        return digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hamiltonian) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; build a new one")


def from_series(offsets: Array, matrices: Array, overlap: Hamiltonian | None = None) -> Hamiltonian:
    """Σ matrices[d]·exp(i k·offsets[d]), from (0, 0) on. Of d and −d, the greater is read."""
    forward = {(dx, dy): i for i, (dx, dy) in enumerate(offsets.tolist()) if (dx, dy) > (0, 0)}
    onsite = (matrices[0] + matrices[0].conj().T) / 2
    return with_overlap(Hamiltonian(onsite, {d: matrices[i] for d, i in forward.items()}), overlap)


def lowered(model: Hamiltonian, level: float | Hamiltonian) -> Hamiltonian:
    """With energies counted from a level: a number, or a band of one orbital. No pairing."""
    level = level if isinstance(level, Hamiltonian) else Hamiltonian(level)
    unit = model._overlap or Hamiltonian(np.eye(model.orbitals))
    terms = {(0, 0): model.onsite, **model.hoppings}
    for offset, value in zip(*level._harmonics, strict=True):
        for (dx, dy), matrix in zip(offset + unit._harmonics[0], unit._harmonics[1], strict=True):
            if (key := (int(dx), int(dy))) >= (0, 0):
                terms[key] = terms.get(key, 0) - value * matrix
    onsite = terms.pop((0, 0))
    original = model._original and lowered(model._original, level)
    return with_overlap(
        Hamiltonian((onsite + onsite.conj().T) / 2, terms), model._overlap, original
    )


def with_overlap(
    terms: Hamiltonian, overlap: Hamiltonian | None, original: Hamiltonian | None = None
) -> Hamiltonian:
    model = object.__new__(Hamiltonian)
    vars(model).update(vars(terms), _overlap=overlap, _original=original)
    return model
