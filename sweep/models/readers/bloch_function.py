"""A user's function H(kx, ky): its values, checked, and why it is not periodic if it is not."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sweep.errors import InputError
from sweep.models.terms import square_matrix
from sweep.numerics.arrays import Array, dagger

ROUNDING = 2e-5  # of the largest element: what a model that was read from a file may be off by
_PROBES = np.array([[0.7549, -1.9021], [-2.3562, 0.5698], [2.0137, 2.6412]]) + 1 / 97


class BlochFunction:
    """Hermitian and 2π-periodic, with the phases of the orbitals' positions taken out."""

    def __init__(
        self,
        function: Callable[[float, float], Any],
        nambu: bool,
        positions: ArrayLike | None,
        name: str = "H",
    ) -> None:
        _check_signature(function)
        self._function, self._nambu, self.name = function, nambu, name
        first = _dense(function(*_PROBES[0].tolist()))
        self.size = len(square_matrix(first, f"{name}(kx, ky)", nambu=nambu))
        if nambu and self.size % 2:
            raise InputError(
                f"{self.name}(kx, ky) has {self.size} rows, but a Nambu matrix has an even "
                "number; for an insulator, give nambu=False"
            )
        self._positions = _positions(positions, self.size, nambu)
        self.scale = float(abs(self._raw(_PROBES)).max())
        single = getattr(first, "dtype", None) in (np.float32, np.complex64)
        self.noise, self.accuracy = self.scale * np.array((1e-6, 1e-4) if single else (1e-12, 1e-8))
        if not _close(*self._images(2 * np.pi), self.accuracy):
            raise InputError(f"{self.name}(kx, ky) does not have the period 2π{self._diagnosis()}")

    def __call__(self, momenta: Array) -> Array:
        matrices = self._raw(momenta)
        defect = abs(matrices - dagger(matrices)).max()
        if defect > ROUNDING * self.scale:
            raise InputError(
                f"{self.name}(kx, ky) is not Hermitian (it differs from its adjoint by "
                f"{defect:.2g}); give both triangles of the matrix"
            )
        phases = np.exp(1j * momenta @ self._positions.T)
        matrices = phases[:, :, None] * (matrices + dagger(matrices)) / 2 * phases[:, None].conj()
        return np.asarray(matrices)

    def _raw(self, momenta: Array) -> Array:
        matrices = np.empty((len(momenta), self.size, self.size), complex)
        for matrix, (kx, ky) in zip(matrices, momenta.tolist(), strict=True):
            value = _dense(self._function(kx, ky))
            value = square_matrix(value, f"{self.name}({kx:.3g}, {ky:.3g})", nambu=self._nambu)
            if len(value) != self.size:
                raise InputError(
                    f"{self.name}(kx, ky) changes its size with k; keep the same orbitals"
                )
            matrix[:] = value
        return matrices

    def _images(self, period: float) -> tuple[Array, Array]:
        """Values [probe], and [axis, probe] one period further."""
        return self(_PROBES), np.array([self(_PROBES + shift) for shift in period * np.eye(2)])

    def _diagnosis(self) -> str:
        here, there = self._images(2 * np.pi)
        if _close(abs(here), abs(there), self.accuracy):
            found = _relative_positions(here, there, self.accuracy) + self._positions
            found = found[: self.size // 2 if self._nambu else self.size]
            listed = f"={(found.round(12) + 0.0).tolist()}" if len(found) <= 6 else ""
            cause = (
                "even with these positions, which count in lattice vectors"
                if self._positions.any()
                else "since its phases contain the orbitals' positions"
            )
            return f", {cause}; give positions{listed}, for phases exp(ik·(d + τ_n − τ_m))"
        if _close(np.linalg.eigvalsh(here), np.linalg.eigvalsh(there), self.size * self.accuracy):
            return ", though its energies have; write it in a basis of orbitals that ignores k"
        if _close(abs(here), abs(self._images(1.0)[1]), self.accuracy):
            return ", but the period 1; pass it kx/2π and ky/2π"
        # Not far enough for a Gaussian or an exponential to overflow.
        if abs(self._raw(8 * _PROBES)).max() > 3 * self.scale:
            return (
                ", and grows with k like a continuum model; put it on a lattice, "
                "with sin k for k and 2 − 2 cos k for k²"
            )
        return (
            ", nor have its energies; put a continuum model on a lattice, and if it takes "
            "Cartesian momenta, pass it (kx·b₁ + ky·b₂)/2π with the reciprocal vectors b"
        )


def _close(first: Array, second: Array, tolerance: float) -> bool:
    return bool(abs(first - second).max() <= tolerance)


def _dense(value: Any) -> Any:
    return value.toarray() if hasattr(value, "toarray") else value


def _check_signature(function: Callable[..., Any]) -> None:
    try:
        with suppress(ValueError):  # compiled functions need not have a signature
            inspect.signature(function).bind(0.0, 0.0)
    except TypeError:
        raise InputError(
            "from_bloch needs a function of two numbers; give it lambda kx, ky: ..."
        ) from None


def _positions(positions: ArrayLike | None, size: int, nambu: bool) -> Array:
    if positions is None:
        return np.zeros((size, 2))
    orbitals = size // 2 if nambu else size
    with suppress(TypeError, ValueError, OverflowError, MemoryError):
        table = np.array(positions, float, ndmin=2)
        fits = table.ndim == 2 and len(table) in (orbitals, size) and table.shape[1] in (2, 3)
        if fits and np.isfinite(table).all():
            return np.tile(table[:, :2], (size // len(table), 1))
    raise InputError(
        f"positions is not a table of {orbitals} × 2 numbers; "
        "give each orbital's place in lattice vectors"
    )


def _relative_positions(here: Array, there: Array, noise: float) -> Array:
    """One period multiplies the element (m, n) by exp(2πi(τ_n − τ_m)), which gives τ modulo 1."""
    ratios = (there * here.conj()).sum(axis=1)
    linked = abs(here).max(axis=0) > noise
    positions = np.full((len(linked), 2), np.nan)
    for root in range(len(linked)):
        pending = [root] if np.isnan(positions[root, 0]) else []
        positions[pending] = 0
        for m in pending:
            for n in np.flatnonzero(linked[m] & np.isnan(positions[:, 0])):
                positions[n] = positions[m] + np.angle(ratios[:, m, n]) / (2 * np.pi)
                pending.append(int(n))
    return positions
