"""Whether a Hamiltonian has the on-site symmetries that are claimed for it, and how exactly."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.models.filling import fermi_gap
from sweep.models.generators import Eigenbasis, eigenbasis
from sweep.models.hamiltonian import Hamiltonian
from sweep.models.terms import Matrix, square_matrix
from sweep.numerics.arrays import Array, dagger

SYMMETRY_NOTE = "symmetry: "
EXACT = 1e-11
_ROUNDING = 1e-4  # of the largest element
_FILE_ROUNDING = 2e-6  # Wannier90 writes six decimals, however narrow the bands


def checked_symmetries(
    model: Hamiltonian, known: Mapping[str, Matrix], matrices: Mapping[str, ArrayLike]
) -> dict[str, Matrix]:
    """The known symmetries and the new ones, each rounded to the nearest exact generator."""
    given = {**known, **{n: _generator(model, n, m) for n, m in matrices.items()}}
    basis = eigenbasis(given, model.orbitals)
    exact = {name: basis.generator(index) for index, name in enumerate(given)}
    rounding = max((abs(exact[name] - given[name]).max() for name in given), default=0.0)
    scale = _largest_element(model)
    # Rounding a generator also turns its eigenbasis, by an angle that can be a few times larger.
    relative = _ROUNDING + min(30 * rounding, 5e-3)
    allowed = max(relative * scale, min(_FILE_ROUNDING, 0.01 * scale), _noise(model))
    for index, name in enumerate(given):
        defect = abs(_separate(model, basis, slice(index, index + 1))[1]._harmonics[1]).max()
        if name in matrices and defect > allowed:
            raise InputError(
                f"the symmetry {name} does not commute with the Hamiltonian (an element of "
                f"{defect:.2g} breaks it, where rounding explains {allowed:.1g}); check the order "
                "of the orbitals, or drop the terms that break it"
            )
    chosen = given if rounding < EXACT else exact
    return {name: square_matrix(matrix, name) for name, matrix in chosen.items()}


def violation_notes(model: Hamiltonian, symmetries: Mapping[str, Matrix]) -> list[str]:
    """How well the symmetries hold, unless they are exact."""
    _, violation = symmetric_part(model, eigenbasis(symmetries, model.orbitals))
    if violation <= _noise(model):
        return []
    note = (
        f"{SYMMETRY_NOTE}dropping the elements that break {' or '.join(symmetries)} moves the "
        f"bands by at most {violation:.2g}"
    )
    if gap := fermi_gap(model):
        note += f", beside a gap of {gap.width:.3g}"
        if violation >= min(-gap.lower, gap.upper):
            note = f"warning: {note}, so it may change the phase"
    return [note]


def symmetric_part(model: Hamiltonian, basis: Eigenbasis) -> tuple[Hamiltonian, float]:
    """In the eigenbasis, the terms that all generators allow, and a bound on the rest."""
    kept, removed = _separate(model, basis, slice(None))
    return kept, float(np.linalg.norm(removed._harmonics[1], 2, axis=(1, 2)).sum())


def _generator(model: Hamiltonian, name: str, value: ArrayLike) -> Matrix:
    if not name.isidentifier():
        raise InputError(f"a symmetry is called {name!r}; use letters, digits and underscores")
    if name == "parity":
        raise InputError("the name parity is kept for the fermion parity; choose another")
    matrix = square_matrix(value, f"the symmetry {name}", diagonal=True)
    if len(matrix) != model.orbitals:
        nambu = model.pairings and len(matrix) == 2 * model.orbitals
        raise InputError(
            f"the symmetry {name} acts on {len(matrix)} orbitals, but the model has "
            f"{model.orbitals}; give its action on the "
            + ("particles alone, without the holes" if nambu else "orbitals of one cell")
        )
    return matrix


def _separate(
    model: Hamiltonian, basis: Eigenbasis, generators: slice
) -> tuple[Hamiltonian, Hamiltonian]:
    """In the eigenbasis, the terms that these generators allow, and the rest."""
    charges, orders = basis.charges[:, generators], np.array(basis.orders[generators], int)
    may_hop = ((charges[:, None] - charges) % orders == 0).all(axis=-1)
    may_pair = ((charges[:, None] + charges) % orders == 0).all(axis=-1)
    left, right = dagger(basis.vectors), basis.vectors
    onsite = left @ model.onsite @ right
    hoppings = {offset: left @ matrix @ right for offset, matrix in model.hoppings.items()}
    pairings = {offset: left @ matrix @ right.conj() for offset, matrix in model.pairings.items()}

    def part(hops: Array, pairs: Array) -> Hamiltonian:
        return Hamiltonian(
            np.where(hops, (onsite + dagger(onsite)) / 2, 0),
            {offset: np.where(hops, matrix, 0) for offset, matrix in hoppings.items()},
            {offset: np.where(pairs, matrix, 0) for offset, matrix in pairings.items()},
        )

    return part(may_hop, may_pair), part(~may_hop, ~may_pair)


def _largest_element(model: Hamiltonian) -> float:
    """Whatever the zero of energy."""
    onsite = model.onsite - model.onsite.diagonal().mean() * np.eye(model.orbitals)
    terms = (onsite, *model.hoppings.values(), *model.pairings.values())
    return float(max(abs(matrix).max() for matrix in terms))


def _noise(model: Hamiltonian) -> float:
    return EXACT * float(abs(model._harmonics[1]).max())
