"""An immutable quadratic Hamiltonian on a two-dimensional lattice."""

from collections.abc import Callable, Mapping, Sequence
from hashlib import sha256
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.errors import InputError
from sweep.inputs.scalars import is_number, real_number, shown, whole_number
from sweep.models.filling import FILLING_NOTE, fill
from sweep.models.hamiltonian import Hamiltonian, with_overlap
from sweep.models.invariance import SYMMETRY_NOTE, checked_symmetries, violation_notes
from sweep.models.readers.fourier import terms_of_bloch
from sweep.models.readers.pythtb import pythtb_note, pythtb_terms
from sweep.models.terms import Matrix, Offset, square_matrix

__all__ = ["MAX_SEED", "Matrix", "Model", "Offset", "fingerprint", "site_energies"]

MAX_SEED = 2**32 - 1


class Model(Hamiltonian):
    """H = Σ_r c†_r·onsite·c_r + Σ_{r,d} (c†_r·hoppings[d]·c_{r+d} + c†_r·pairings[d]·c†_{r+d} + h.c.)

    `onsite` is a Hermitian matrix, orbitals × orbitals. `hoppings` and `pairings` map each bond
    d = (dx, dy), in cells, to a matrix of that size. A number stands for a 1 × 1 matrix. The
    Hermitian conjugate is added for you, so list each bond once: d or −d, not both. The Fermi level
    is at zero. `disorder` adds to each orbital of each cell an energy uniform in ±disorder, drawn
    from `seed`. The attribute `notes` has lines for the summary, which play no part in comparisons.

    The p+ip superconductor at μ = −2:

    >>> model = sweep.Model(2, {(1, 0): -1, (0, 1): -1}, {(1, 0): 1, (0, 1): 1j})
    >>> print(f"c = {sweep.measure(model).central_charge:.4f}")
    c = 0.5000
    """  # noqa: E501

    onsite: Matrix
    hoppings: Mapping[Offset, Matrix]
    pairings: Mapping[Offset, Matrix]
    disorder: float
    seed: int
    symmetries: Mapping[str, Matrix]
    notes: tuple[str, ...]

    def __init__(
        self,
        onsite: ArrayLike,
        hoppings: Mapping[Offset, ArrayLike] | None = None,
        pairings: Mapping[Offset, ArrayLike] | None = None,
        *,
        disorder: float = 0.0,
        seed: int = 0,
    ) -> None:
        super().__init__(onsite, hoppings, pairings)
        vars(self).update(symmetries=MappingProxyType({}), notes=(), **_sample(disorder, seed))

    @classmethod
    def from_bloch(
        cls,
        h: Callable[[float, float], Any],
        *,
        nambu: bool,
        positions: ArrayLike | None = None,
        overlap: Callable[[float, float], Any] | None = None,
    ) -> "Model":
        """The model whose `bloch` is h(kx, ky), for k in radians per cell.

        `nambu` says whether h is a Bogoliubov-de Gennes matrix. One in another usual basis, such as
        (c↑, c↓, c†↓, −c†↑), is brought into that of `bloch`. If its element (m, n) has phases
        exp(ik·(d + τ_n − τ_m)), give the τ as `positions`, in lattice vectors. The range is found
        from h, and the result is checked at other momenta, to 1e-8 of the largest element.

        If the orbitals are not orthogonal, give S(kx, ky) of Hψ = ESψ as `overlap`, in the basis
        of h. It must be positive. The model is then in Löwdin's orthogonal orbitals.
        """
        return model_of(*terms_of_bloch(h, nambu, positions, overlap))

    @classmethod
    def from_pythtb(cls, model: Any, *, fermi_energy: float = 0.0) -> "Model":
        """Convert a two-dimensional PythTB model (version 1.8 or 2), spinful or not."""
        onsite, hoppings = pythtb_terms(model)
        onsite = onsite - real_number("fermi_energy", fermi_energy) * np.eye(len(onsite))
        return cls(onsite, hoppings).with_notes(pythtb_note(model))

    def with_disorder(self, disorder: float, seed: int = 0) -> "Model":
        """The same Hamiltonian with another disorder strength and sample."""
        return self._replace(**_sample(disorder, seed))

    def with_filling(self, filled: int, *, direct: bool = False) -> "Model":
        """The same bands, with the Fermi level in the middle of the gap above `filled` of them.

        `direct` also accepts bands that overlap the next in energy but never touch them. Such a
        system is a metal. A level that varies with k is then subtracted, which keeps every
        eigenvector, so that the lowest bands are measured as a bundle.
        """
        return with_terms(self, *fill(self, filled, direct))

    def with_symmetries(self, /, **matrices: ArrayLike) -> "Model":
        """The same Hamiltonian with further on-site symmetries, whose fluxes are then measured.

        Each is an orbitals × orbitals unitary g of finite order, or its diagonal. They commute
        with each other and with H(k); with pairing, g acts as g ⊕ g*.
        """
        symmetries = MappingProxyType(checked_symmetries(self, self.symmetries, matrices))
        notes = [n for n in self.notes if not n.removeprefix("warning: ").startswith(SYMMETRY_NOTE)]
        notes += violation_notes(self, symmetries)
        return self._replace(symmetries=symmetries, notes=tuple(notes))

    def with_notes(self, *lines: str) -> "Model":
        """The same model with more lines for its summary. A warning starts with "warning: "."""
        return self._replace(notes=(*self.notes, *(" ".join(str(line).split()) for line in lines)))

    def _terms(self) -> list[tuple[str, Matrix]]:
        return [
            *super()._terms(),
            *((f"symmetry{i} {name}", g) for i, (name, g) in enumerate(self.symmetries.items())),
        ]

    def _scalars(self) -> tuple[float, ...]:
        return self.disorder, self.seed

    def _replace(self, **fields: Any) -> "Model":
        """A copy with other fields, which are not checked, and without the cached values."""
        model = object.__new__(Model)
        names = *Hamiltonian.__annotations__, *Model.__annotations__
        vars(model).update({name: getattr(self, name) for name in names}, **fields)
        return model

    def __reduce__(self) -> tuple[Any, ...]:
        terms = self.onsite, dict(self.hoppings), dict(self.pairings)
        rest = [(self._overlap.onsite, dict(self._overlap.hoppings))] if self._overlap else []
        state = self.disorder, self.seed, dict(self.symmetries), self.notes
        return _unpickle, (terms, *state, *rest)

    def __repr__(self) -> str:
        sample = f", disorder={self.disorder}, seed={self.seed}" if self.disorder else ""
        symmetries = f", symmetries {list(self.symmetries)}" if self.symmetries else ""
        return (
            f"Model({self.orbitals} orbitals, hoppings along {list(self.hoppings)}, "
            f"pairings along {list(self.pairings)}{sample}{symmetries})"
        )


def with_terms(model: Model, terms: Hamiltonian, notes: Sequence[str]) -> Model:
    """The model with other terms and further notes. Its note on the filling is dropped."""
    kept = [note for note in model.notes if not note.startswith(FILLING_NOTE)]
    fields = {name: getattr(terms, name) for name in Hamiltonian.__annotations__}
    model = model._replace(**fields, notes=tuple(kept)).with_notes(*notes)
    return model.with_symmetries() if model.symmetries else model  # their note names the gap


def model_of(terms: Hamiltonian, notes: Sequence[str]) -> Model:
    return with_terms(Model(0), terms, notes)


def conjugated(model: Model) -> Model:
    """With every matrix conjugated, so that H(k) becomes H(−k)*."""
    partner = model_of(_conjugated(model), model.notes).with_disorder(model.disorder, model.seed)
    symmetries = {name: matrix.conj() for name, matrix in model.symmetries.items()}
    return partner.with_symmetries(**symmetries) if symmetries else partner


def _conjugated(terms: Hamiltonian) -> Hamiltonian:
    hoppings: dict[Any, Any] = {offset: t.conj() for offset, t in terms.hoppings.items()}
    pairings: dict[Any, Any] = {offset: t.conj() for offset, t in terms.pairings.items()}
    return with_overlap(
        Hamiltonian(terms.onsite.conj(), hoppings, pairings),
        terms._overlap and _conjugated(terms._overlap),
        terms._original and _conjugated(terms._original),
    )


def fingerprint(model: Model) -> float:
    """A number that changes with any matrix element but, unlike a hash, survives rounding."""
    total = norm = 0.0
    for label, matrix in model._terms():
        start = int.from_bytes(sha256(label.encode()).digest()[:2])
        parts = matrix.ravel().view(float)
        total += float(parts @ (2 + np.cos(start + np.arange(parts.size) ** 1.5)))
        norm += float(abs(parts).sum())
    return total + 4 * norm  # positive, so that a relative comparison makes sense


def site_energies(model: Model, size: tuple[int, int]) -> NDArray[np.float64]:
    """The disorder sample, indexed [x, y, orbital].

    NumPy promises that a bit generator's raw stream never changes, but not its distributions.
    """
    shape = (*size, model.orbitals)
    bits = np.random.PCG64(model.seed).random_raw(int(np.prod(shape)))
    uniform = (bits >> np.uint64(11)) * 2.0**-53
    return np.asarray(model.disorder * (2 * uniform - 1), float).reshape(shape)


def _unpickle(
    terms: tuple[Any, Any, Any],
    disorder: float,
    seed: int,
    symmetries: Mapping[str, Matrix] = MappingProxyType({}),
    notes: tuple[str, ...] = (),
    overlap: tuple[Any, Any] | None = None,
) -> Model:
    """Pickles name this function, and the oldest give it three arguments."""
    frozen = {name: square_matrix(matrix, name) for name, matrix in symmetries.items()}
    model = Model(*terms, disorder=disorder, seed=seed)
    rest = Hamiltonian(*overlap) if overlap else None
    return model._replace(symmetries=MappingProxyType(frozen), notes=notes, _overlap=rest)


def _sample(disorder: Any, seed: Any) -> dict[str, Any]:
    if not is_number(disorder) or disorder < 0:
        raise InputError(
            f"disorder is {shown(disorder)}; give a strength of zero or more, below 1e100"
        )
    return {"disorder": float(disorder), "seed": whole_number("seed", seed, 0, MAX_SEED)}
