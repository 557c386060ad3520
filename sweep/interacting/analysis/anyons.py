"""The name of a measured state, and its matrices in the basis of its anyons."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr
from scipy.linalg import schur

from sweep.conventions import wrap
from sweep.interacting.analysis.modular import alignments
from sweep.interacting.analysis.names import one_case
from sweep.interacting.analysis.theories import Theory, theories
from sweep.interacting.analysis.theta import Theta
from sweep.interacting.analysis.verdict import Verdict
from sweep.numerics.arrays import Array, dagger, unitary_part

NO_MATCH = "no match"
_EXACT = 1e-9
_LOOSEST_MATCH = 0.4  # in an element of S or T, however wide the error bar
_NUMBERS = (
    *("hall_conductance", "residual", "spins_error", "central_charge", "central_charge_error"),
    *("exact_central_charge", "shift", "shift_error", "exact_shift"),
)


@dataclass(frozen=True, eq=False)
class _Match:
    theory: Theory
    t: Array  # as measured, in the theory's basis and with its phases
    s: Array

    @property
    def residual(self) -> float:
        return float(max(abs(self.t - self.theory.t).max(), abs(self.s - self.theory.s).max()))


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    point = one_case(results, "anyons")
    # A result that an earlier release saved lacks these.
    measured = {
        name: float(point.get(name, np.nan))
        for name in ("hall_conductance", "shift", "shift_error")
    }
    attrs: dict[str, Any] = {"theory": NO_MATCH, **dict.fromkeys(_NUMBERS, np.nan), **measured}
    attrs |= {"reason": "", "note": point.note.item() if "note" in point else ""}
    if point.status.item() != "ok":
        return xr.Dataset(attrs=attrs | {"reason": point.reason.item()})
    filling, size = Fraction(int(point.particles), int(point.cell_count)), int(point.degeneracy)
    known = [
        theory
        for theory in theories(filling, point.statistics.item() == "bosons")
        if len(theory.anyons) == size and _agrees(theory, int(point.chern_number), **measured)
    ]
    if "verdict" in point and Verdict(point.verdict.item()) is Verdict.PFAFFIAN_OR_ANTI:
        unknown = np.full((size, size), np.nan + 0j)
        shared = replace(known[0], spins=np.full(size, np.nan))  # the charges and the dimensions
        attrs |= {"theory": Verdict.PFAFFIAN_OR_ANTI.value, "reason": point.reason.item()}
        anyons = _described(_Match(shared, unknown, unknown), attrs)
        return anyons.assign(exact_S=anyons.exact_S * np.nan)
    error = float(point.spins_error)
    t_y, t_x = (
        point[name].transpose("row", "column").values[:size, :size] for name in ("T_y", "T_x")
    )
    # What the spins' error and the twists' misfit can do to an element of S.
    allowed = min(_LOOSEST_MATCH, float(point.modular_residual) + 4 * np.pi * error)
    in_spins = [match for theory in known if (match := _best_match(theory, t_y, t_x, error))]
    matches = [match for match in in_spins if match.residual <= allowed]
    if len(matches) != 1:
        reason = _why_unmatched(in_spins, allowed, filling, size)
        return xr.Dataset(attrs=attrs | {"reason": reason})
    ((theory, residual),) = ((match.theory, match.residual) for match in matches)
    attrs |= {"theory": theory.name, "residual": residual, "spins_error": error}
    attrs |= {
        "exact_central_charge": float(theory.central_charge),
        "exact_shift": float(theory.shift),
    }
    if np.isfinite(measured["shift"]):
        theta = Theta(
            point.theta.transpose("width", "state").values[:, :size],
            int(point.particles),
            theory.chirality,
        )
        charge, bound = theta.central_charge(theory, float(point.theta_step_error))
        attrs |= {"central_charge": charge, "central_charge_error": bound}
    return _described(matches[0], attrs)


def _agrees(
    theory: Theory, chirality: int, hall_conductance: float, shift: float, shift_error: float
) -> bool:
    """Only the conductance tells some theories from a mirror image. NaN was not measured."""
    differs = (
        abs(hall_conductance - theory.hall_conductance) > _EXACT
        or abs(shift - theory.shift) > shift_error
    )
    return theory.chirality == chirality and not differs


def _why_unmatched(in_spins: list[_Match], allowed: float, filling: Fraction, size: int) -> str:
    if names := " and ".join(match.theory.name for match in in_spins if match.residual <= allowed):
        return f"{Verdict.TOO_SMALL.value}: {names} all fit within the error"
    if nearest := min(in_spins, key=lambda match: match.residual, default=None):
        misfit = (
            f"S or T is {nearest.residual:.2g} from that of the nearest known theory, and a name "
            f"allows {allowed:.2g}"
        )
    else:
        misfit = (
            f"none of the known theories at {filling} has these {size} spins, with this Hall "
            "conductance and shift"
        )
    return (
        f"the path is open, but {misfit}; inconclusive: another topological order, or too small "
        "a cluster"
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


def _described(match: _Match, attrs: dict[str, Any]) -> xr.Dataset:
    theory, matrix = match.theory, ("a", "b")
    exact = wrap(theory.spins - 1e-6, 1) + 1e-6  # so that rounding cannot turn 1/2 into −1/2
    offsets = np.angle(np.diagonal(match.t) * np.diagonal(theory.t).conj()) / (2 * np.pi)
    spin = "measured topological spin h"
    if not theory.bosons:
        spin = "topological spin h: the measured phase of T, less the theory's share of the π flux"
    vacuum = abs(match.s[:, 0])
    variables = {
        "S": (matrix, dagger(match.s), "measured modular S in the anyon basis"),
        "T": (matrix, match.t, "measured modular T in the anyon basis, without exp(−2πic/24)"),
        "exact_S": (matrix, dagger(theory.s), "the theory's S"),
        "exact_T": (matrix, theory.t, "the theory's T"),
        "charge": ("anyon", theory.charges, "the theory's charge, in those of a particle"),
        "quantum_dimension": ("anyon", vacuum / vacuum[0], "measured quantum dimension d"),
        "topological_spin": ("anyon", exact + offsets - offsets[0], spin),
        "exact_dimension": ("anyon", theory.dimensions, "the theory's quantum dimension"),
        "exact_spin": ("anyon", exact, "the theory's topological spin"),
    }
    return xr.Dataset(
        {
            name: (dims, a, {"long_name": text, "units": "1"})
            for name, (dims, a, text) in variables.items()
        },
        dict.fromkeys(("anyon", "a", "b"), theory.anyons),
        attrs,
    )
