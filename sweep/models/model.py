"""An immutable quadratic Hamiltonian on a two-dimensional lattice."""

from collections.abc import Mapping
from hashlib import sha256
from math import isfinite
from numbers import Integral, Real
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sweep.conventions import MAX_ORBITALS, MAX_RANGE
from sweep.errors import InputError
from sweep.models.readers.pythtb import pythtb_terms

Matrix = NDArray[np.complex128]
Offset = tuple[int, int]

MAX_SEED = 2**32 - 1


class Model:
    """H = Σ_r c†_r·onsite·c_r + Σ_{r,d} (c†_r·hoppings[d]·c_{r+d} + c†_r·pairings[d]·c†_{r+d} + h.c.)

    Every matrix is orbitals × orbitals; a number stands for a 1 × 1 matrix. The Hermitian
    conjugate is added for you, so list each bond once: d or −d, not both. The Fermi level is at
    zero. `disorder` adds to each orbital of each cell an energy uniform in ±disorder, drawn
    from `seed`.
    """  # noqa: E501

    onsite: Matrix
    hoppings: Mapping[Offset, Matrix]
    pairings: Mapping[Offset, Matrix]
    disorder: float
    seed: int

    def __init__(
        self,
        onsite: ArrayLike,
        hoppings: Mapping[Offset, ArrayLike] | None = None,
        pairings: Mapping[Offset, ArrayLike] | None = None,
        *,
        disorder: float = 0.0,
        seed: int = 0,
    ) -> None:
        matrix = _hermitian(_matrix(onsite, "onsite"))
        vars(self).update(
            onsite=matrix,
            hoppings=_bonds(hoppings, "hoppings", len(matrix)),
            pairings=_bonds(pairings, "pairings", len(matrix)),
            **_sample(disorder, seed),
        )

    @classmethod
    def from_pythtb(cls, model: Any, *, fermi_energy: float = 0.0) -> "Model":
        """Convert a two-dimensional PythTB model (version 1.8 or 2), spinful or not."""
        onsite, hoppings = pythtb_terms(model)
        return cls(onsite - fermi_energy * np.eye(len(onsite)), hoppings)

    def with_disorder(self, disorder: float, seed: int = 0) -> "Model":
        """The same Hamiltonian with another disorder strength and sample."""
        model = object.__new__(Model)
        vars(model).update(vars(self), **_sample(disorder, seed))
        return model

    @property
    def orbitals(self) -> int:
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

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and _identity(self) == _identity(other)

    def __hash__(self) -> int:
        return hash(_identity(self))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Model is immutable; build a new one")

    def __reduce__(self) -> tuple[Any, ...]:
        terms = self.onsite, dict(self.hoppings), dict(self.pairings)
        return _unpickle, (terms, self.disorder, self.seed)

    def __repr__(self) -> str:
        sample = f", disorder={self.disorder}, seed={self.seed}" if self.disorder else ""
        return (
            f"Model({self.orbitals} orbitals, hoppings along {list(self.hoppings)}, "
            f"pairings along {list(self.pairings)}{sample})"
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


def _identity(model: Model) -> bytes:
    digest = sha256(repr((model.disorder, model.seed)).encode())
    for label, matrix in model._terms():
        digest.update(label.encode() + matrix.tobytes())
    return digest.digest()


def _unpickle(terms: tuple[Any, Any, Any], disorder: float, seed: int) -> Model:
    return Model(*terms, disorder=disorder, seed=seed)


def _sample(disorder: object, seed: object) -> dict[str, Any]:
    if not isinstance(disorder, Real) or not isfinite(disorder) or disorder < 0:
        raise InputError(f"disorder is {disorder!r}; give a strength of zero or more")
    if not isinstance(seed, Real) or not 0 <= float(seed) <= MAX_SEED or float(seed) % 1:
        raise InputError(f"seed is {seed!r}; give a whole number from 0 to {MAX_SEED}")
    return {"disorder": float(disorder), "seed": int(float(seed))}


def _matrix(value: ArrayLike, name: str) -> Matrix:
    try:
        matrix = np.array(value, dtype=complex, ndmin=2, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} is not a matrix of numbers; give a square array") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} has shape {matrix.shape}; give a square matrix")
    if len(matrix) > MAX_ORBITALS:
        raise InputError(
            f"{name} has {len(matrix)} orbitals, past the limit of {MAX_ORBITALS}; "
            "keep the bands near the Fermi level"
        )
    if not np.isfinite(matrix).all():
        raise InputError(f"{name} contains NaN or infinity; check the parameters that built it")
    matrix.flags.writeable = False
    return matrix


def _hermitian(matrix: Matrix) -> Matrix:
    defect = abs(matrix - matrix.conj().T).max()
    if defect > 1e-10 * abs(matrix).max():
        raise InputError(
            f"onsite is not Hermitian (it differs from its adjoint by {defect:.2g}); "
            "give both triangles of the matrix"
        )
    return _matrix((matrix + matrix.conj().T) / 2, "onsite")


def _bonds(
    bonds: Mapping[Offset, ArrayLike] | None, name: str, orbitals: int
) -> Mapping[Offset, Matrix]:
    if bonds is not None and not isinstance(bonds, Mapping):
        raise InputError(f"{name} is not a dictionary; write {name}={{(1, 0): matrix}}")
    checked = {}
    for key, value in (bonds or {}).items():
        offset, matrix = _offset(key, name), _matrix(value, f"{name}[{key}]")
        if len(matrix) != orbitals:
            raise InputError(
                f"{name}[{key}] has shape {matrix.shape} but onsite has shape "
                f"{(orbitals, orbitals)}; give every matrix the same shape"
            )
        if matrix.any():
            checked[offset] = matrix
    return MappingProxyType(dict(sorted(checked.items())))


def _offset(key: object, name: str) -> Offset:
    if not (isinstance(key, tuple) and len(key) == 2 and all(isinstance(d, Integral) for d in key)):
        raise InputError(f"{name} has the key {key!r}; use pairs of whole numbers such as (1, 0)")
    if max(map(abs, key)) > MAX_RANGE:
        raise InputError(
            f"{name}[{key}] is past the limit of {MAX_RANGE} cells on the range; "
            "drop the longest bonds"
        )
    return int(key[0]), int(key[1])
