"""One plane of a Wannier90 file as a model, before its Fermi level is chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from sweep.errors import InputError
from sweep.models.filling import Gap, gap_above
from sweep.models.hamiltonian import Hamiltonian, from_series
from sweep.models.model import Model, model_of
from sweep.models.overlap import orthogonalised
from sweep.models.readers.nambu import nambu_basis, undoubled
from sweep.models.readers.wannier90.cutoff import largest_shift, split
from sweep.models.readers.wannier90.files import WannierFile
from sweep.models.readers.wannier90.matrices import Matrices
from sweep.models.readers.wannier90.plane import Plane, hopping_strengths, natural_normal
from sweep.models.search import edges

_ROUNDING = 2e-5  # of the largest element
_FILE_ROUNDING = 4e-6  # six decimals, however narrow the bands


class NeedsKzError(InputError):
    """The file is three-dimensional, and no plane was chosen."""


@dataclass(frozen=True)
class Layer:
    model: Model
    gap_above: Callable[[int], Gap | None]  # remembered, for a scan of the Fermi level
    dropped: str  # what the cutoff did
    shift: float  # and how far that can move a band


def make_layer(
    file: WannierFile,
    nambu: bool | None,
    orthogonal: bool,
    kz: float | None,
    normal: int | None,
    cutoff: float,
) -> Layer:
    """`orthogonal` says that the user turned the overlap off."""
    # The axes are judged before wsvec's shifts, which may reach across a slab's vacuum.
    bonds = file.listed if file.overlap else split(file.listed, cutoff)[0]
    plane = Plane.across(normal or natural_normal(bonds), file.header.lattice)
    tables = [bonds, file.overlap.matrices] if file.overlap and not file.shifted else [bonds]
    if kz is None and any(hopping_strengths(table)[plane.normal] for table in tables):
        raise NeedsKzError(
            f"{file.name} has hoppings along R{plane.normal}; choose a plane with kz, in units "
            "of that axis' reciprocal vector (0.5 is the zone boundary), or another normal"
        )
    kz = kz or 0.0
    notes = [*plane.notes(bonds, kz), *_file_notes(file, plane, orthogonal)]
    if file.overlap:
        h, s = (_matrix(plane, m, kz) for m in (file.shifted or file.listed, file.overlap.matrices))
        matrix, note = orthogonalised(h, s, file.overlap.name)
        notes.append(note)
        matrix, count, shift = _cut(matrix, cutoff)
    else:
        kept, dropped = split(file.shifted or file.listed, cutoff)
        matrix, count = _matrix(plane, kept, kz), _count(dropped)
        shift = largest_shift(plane.terms(dropped, kz)) if dropped else 0.0
    if nambu is None or nambu:
        matrix, more = _without_doubling(matrix, file.name, bool(nambu), kz)
        notes += more
    model = model_of(matrix, notes)
    hoppings = "1 hopping" if count == 1 else f"{count:,} hoppings"
    done = (
        f"cutoff: {cutoff:g} drops {hoppings} and leaves a range of "
        f"{model.reach[0]} × {model.reach[1]} cells"
    )
    return Layer(model, cache(partial(gap_above, model)), done if cutoff else "", shift)


def _matrix(plane: Plane, matrices: Matrices, kz: float) -> Hamiltonian:
    terms = plane.terms(matrices, kz)
    onsite = terms.get((0, 0), 0 * next(iter(terms.values())))
    hoppings = {d: matrix for d, matrix in terms.items() if d > (0, 0)}
    return Hamiltonian((onsite + onsite.conj().T) / 2, hoppings)


def _count(dropped: Matrices) -> int:
    return int(sum(map(np.count_nonzero, dropped.values()))) // 2


def _cut(matrix: Hamiltonian, cutoff: float) -> tuple[Hamiltonian, int, float]:
    """Of orthogonalised orbitals, since H and S cannot be cut apart."""
    offsets, terms = matrix._harmonics
    bonds = {(dx, dy, 0): term for (dx, dy), term in zip(offsets.tolist(), terms, strict=True)}
    kept, dropped = split(bonds, cutoff)
    if not dropped:
        return matrix, 0, 0.0
    shift = largest_shift({offset[:2]: term for offset, term in dropped.items()})
    if matrix._overlap is not None:
        shift /= edges(matrix._overlap, 0).upper
    shorter = from_series(offsets, np.array(list(kept.values())), matrix._overlap)
    return shorter, _count(dropped), shift


def _without_doubling(
    matrix: Hamiltonian, name: str, asked: bool, kz: float
) -> tuple[Hamiltonian, list[str]]:
    scale = float(abs(matrix._harmonics[1]).max())
    found = nambu_basis(matrix, max(_ROUNDING * scale, min(_FILE_ROUNDING, 0.01 * scale)))
    if found and asked:
        return undoubled(found.to_own(matrix)), [found.note]
    if asked:
        remedy = (
            "only the planes kz = 0 and 0.5 have it, so measure others with nambu off"
            if 2 * kz % 1
            else "write it as [[h(k), Δ(k)], [Δ(k)†, −h(−k)*]] in the basis (c_k, c†_−k), or turn "
            "nambu off if its rows are independent fermions, as in a singlet's block (c↑, c†↓)"
        )
        raise InputError(f"{name} lacks the particle-hole symmetry of a BdG matrix; {remedy}")
    warning = (
        "warning: the file has the form of a Bogoliubov-de Gennes matrix, and is measured as an "
        "insulator; set nambu to true if it is a superconductor, whose c is half of this, or else "
        "to false"
    )
    return matrix, [warning] if found and scale else []


def _file_notes(file: WannierFile, plane: Plane, orthogonal: bool) -> list[str]:
    notes = [*file.notes, *(file.overlap.notes if file.overlap else ())]
    if file.wsvec:
        notes.append(f"wsvec: {file.wsvec} is {'' if file.shifted else 'not '}used")
    if (
        file.header.remark is not None
        and Plane.across(plane.normal, file.header.remark).x != plane.x
    ):
        notes.append(
            "warning: the lattice vectors above the table are not used, and are left-handed in "
            "this plane, so c has the opposite sign as seen in their Cartesian axes"
        )
    if file.header.two_spins and len(next(iter(file.listed.values()))) == file.header.orbitals:
        notes.append("warning: the file is marked SP but holds one spin only, so it may be cut off")
    if file.overlap and file.overlap.noticed:
        notes.append(
            f"warning: {file.overlap.name} was found with the Hamiltonian and is used as its "
            "overlap matrix; give it as overlap to confirm that, or turn overlap off"
        )
    if file.unused_overlap and orthogonal:
        notes.append(f"overlap: {file.unused_overlap} is not used")
    elif file.unused_overlap:
        notes.append(
            f"warning: {file.unused_overlap} may be an overlap matrix, without which c can be "
            "wrong, and is not used; give the right one as overlap, or turn overlap off"
        )
    return notes
