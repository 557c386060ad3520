"""The name of a measured state, and its matrices in the basis of its anyons."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import xarray as xr
from scipy.linalg import schur

from sweep.conventions import wrap
from sweep.errors import InputError
from sweep.interacting.analysis.case import TOO_SMALL
from sweep.interacting.analysis.dataset import swept, with_own_names
from sweep.interacting.analysis.holonomy import unitary_part
from sweep.interacting.analysis.modular import alignments, spin_distance
from sweep.interacting.analysis.theories import Theory, theories
from sweep.numerics.arrays import Array, dagger

NO_MATCH = "no match"
_EXACT = 1e-9


@dataclass(frozen=True, eq=False)
class _Match:
    theory: Theory
    t: Array  # as measured, in the theory's basis and with its phases
    s: Array

    @property
    def residual(self) -> float:
        return float(max(abs(self.t - self.theory.t).max(), abs(self.s - self.theory.s).max()))


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    own = with_own_names(results)
    if several := [dim for dim in swept(own) if own.sizes[dim] > 1]:
        example = f'.sel({{"{several[0]}": {own[several[0]].values[0].item()!r}}})'
        raise InputError(
            f"anyons belong to one parameter point and cluster; select it, as {example}"
        )
    point = own.squeeze(swept(own))
    if point.status.item() != "ok":
        return _unmatched(point.reason.item())
    filling = Fraction(int(point.particles), int(point.cell_count))
    size, error, chirality = (
        int(point.degeneracy),
        float(point.spins_error),
        int(point.chern_number),
    )
    known = theories(filling, point.statistics.item() == "bosons")
    t_y, t_x = (
        point[name].transpose("row", "column").values[:size, :size] for name in ("T_y", "T_x")
    )
    # What the spins' error and the twists' misfit can do to an element of S.
    allowed = float(point.modular_residual) + 4 * np.pi * error
    found = (_best_match(theory, t_y, t_x, error) for theory in known if len(theory.anyons) == size)
    matches = [match for match in found if match and match.residual <= allowed]
    # An open path fixes the Hall conductance, which alone tells some theories from a mirror image.
    right = [match for match in matches if match.theory.chirality == chirality]
    rivals = [
        match
        for match in matches
        if match in right
        or all(
            spin_distance(match.theory.torus_spins, r.theory.torus_spins) > _EXACT for r in right
        )
    ]
    if len(right) == len(rivals) == 1:
        return _described(right[0], float(filling) * chirality, error)
    if len(rivals) > 1:
        names = (f"{'mirrored ' * (m not in right)}{m.theory.name}" for m in rivals)
        return _unmatched(f"{TOO_SMALL}: {' and '.join(names)} all fit within the error")
    return _unmatched(
        f"the path is open, but none of the known theories at {filling} has these {size} spins; "
        f"another topological order, or {TOO_SMALL}"
    )


def _best_match(theory: Theory, t_y: Array, t_x: Array, error: float) -> _Match | None:
    triangle, vectors = schur(t_y, output="complex")
    spins = np.angle(np.diagonal(triangle)) / (2 * np.pi)
    back, matches = dagger(vectors) @ dagger(t_x) @ vectors, []
    for distance, shift in alignments(spins, theory.torus_spins):
        if distance <= error:
            phase = np.exp(-2j * np.pi * shift)
            matches.append(_in_basis(theory, spins - shift, phase * triangle, phase * back))
    return min(matches, key=lambda match: match.residual, default=None)


def _in_basis(theory: Theory, spins: Array, t: Array, back: Array) -> _Match:
    """The basis may mix only states of one spin. Least squares make T_x⁻¹ the theory's."""
    exact, size = theory.s @ theory.t @ dagger(theory.s), len(spins)
    distances = abs(wrap(spins[:, None] - theory.torus_spins, 1))
    free = (distances < distances.min(axis=1, keepdims=True) + _EXACT).ravel()
    equations = (np.kron(back, np.eye(size)) - np.kron(np.eye(size), exact.T))[:, free]
    _, misfits, solutions = np.linalg.svd(equations)
    # Charge conjugation splits the states into parts, each with a solution. We need all of them.
    weights = np.exp(1j * np.arange(len(misfits)) ** 2) / (misfits + misfits[-1] + 1e-3) ** 2
    basis = np.zeros(size**2, complex)
    basis[free] = weights @ solutions.conj()
    basis = unitary_part(basis.reshape(size, size))
    for _ in range(100):
        basis = unitary_part((2 * basis + back @ basis @ dagger(exact)) * free.reshape(size, size))
    s = dagger(basis) @ t @ back @ t @ basis
    return _Match(
        theory, dagger(basis) @ t @ basis, s * np.exp(1j * np.angle(np.vdot(s, theory.s)))
    )


def _described(match: _Match, conductance: float, error: float) -> xr.Dataset:
    theory, matrix = match.theory, ("a", "b")
    exact = wrap(theory.spins - 1e-6, 1) + 1e-6  # so that rounding cannot turn 1/2 into −1/2
    offsets = np.angle(np.diagonal(match.t) / np.diagonal(theory.t)) / (2 * np.pi)
    vacuum = abs(match.s[:, 0])
    variables = {
        "S": (matrix, dagger(match.s), "measured modular S in the anyon basis"),
        "T": (matrix, match.t, "measured modular T in the anyon basis, without exp(−2πic/24)"),
        "exact_S": (matrix, dagger(theory.s), "the theory's S"),
        "exact_T": (matrix, theory.t, "the theory's T"),
        "charge": ("anyon", theory.charges, "the theory's charge, in those of a particle"),
        "quantum_dimension": ("anyon", vacuum / vacuum[0], "measured quantum dimension d"),
        "topological_spin": ("anyon", exact + offsets - offsets[0], "measured topological spin h"),
        "exact_dimension": ("anyon", theory.dimensions, "the theory's quantum dimension"),
        "exact_spin": ("anyon", exact, "the theory's topological spin"),
    }
    return xr.Dataset(
        {
            name: (dims, a, {"long_name": text, "units": "1"})
            for name, (dims, a, text) in variables.items()
        },
        dict.fromkeys(("anyon", "a", "b"), theory.anyons),
        {
            "theory": theory.name,
            "hall_conductance": conductance,
            "residual": match.residual,
            "spins_error": error,
            "reason": "",
        },
    )


def _unmatched(reason: str) -> xr.Dataset:
    unknown = dict.fromkeys(("hall_conductance", "residual", "spins_error"), np.nan)
    return xr.Dataset(attrs={"theory": NO_MATCH, **unknown, "reason": reason})
