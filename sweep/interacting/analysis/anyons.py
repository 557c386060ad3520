"""The name of a measured state, and its matrices in the basis of its anyons."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import wrap
from sweep.interacting.analysis.evidence.matching import Match
from sweep.interacting.analysis.evidence.naming import NO_MATCH, Named, Twists, identify
from sweep.interacting.analysis.names import one_case
from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.theories.catalogue import Liquid, k_matrix
from sweep.interacting.theories.one_flavour import one_flavour_theories
from sweep.interacting.theories.theory import Anyons
from sweep.numerics.arrays import Array, dagger

__all__ = ["NO_MATCH", "find_anyons"]

_NUMBERS = (
    *("hall_conductance", "residual", "spins_error", "central_charge", "central_charge_error"),
    *("exact_central_charge", "shift", "shift_error", "exact_shift"),
)
_Variables = dict[str, tuple[Any, Array, str]]  # dimensions, values and meaning


def find_anyons(results: xr.Dataset) -> xr.Dataset:
    point = one_case(results, "anyons")
    attrs: dict[str, Any] = {"theory": NO_MATCH, **dict.fromkeys(_NUMBERS, np.nan)}
    attrs |= {name: _number(point, name) for name in ("hall_conductance", "shift", "shift_error")}
    attrs |= {"reason": "", "note": _text(point, "note")}
    liquid = _liquid(point)
    measured = _with_k(point, liquid).assign_attrs(attrs)
    if _text(point, "status") != "ok":
        return measured.assign_attrs(reason=_text(point, "reason"))
    verdict = _text(point, "verdict")
    if verdict == Verdict.INSULATOR.value:
        (full_band,) = one_flavour_theories(Fraction(1), False)
        vacuum = replace(full_band.anyons, charges=np.zeros((1, len(liquid.flavours))))
        return _unmeasured(measured, vacuum, liquid).assign_attrs(theory=liquid.insulator_name())
    if verdict == Verdict.PFAFFIAN_OR_ANTI.value:
        pfaffian = liquid.theories()[0].anyons
        shared = replace(pfaffian, spins=np.nan * pfaffian.spins)  # they differ in nothing else
        anyons = _unmeasured(measured, shared, liquid)
        return anyons.assign_attrs(theory=verdict, reason=_text(point, "reason"))
    twists = _twists(point, liquid.states)
    named = identify(liquid, twists, _text(point, "theory") or None)
    if not isinstance(named, Named):
        return measured.assign_attrs(reason=named.reason)
    theory = named.match.theory
    variables = _of_the_theory(theory.anyons, liquid, measured) | _as_measured(named.match)
    return _with_anyons(measured, theory.anyons, variables).assign_attrs(
        theory=theory.name,
        residual=named.match.residual,
        spins_error=twists.spins_error,
        central_charge=named.central_charge,
        central_charge_error=named.central_charge_error,
        exact_central_charge=theory.central_charge + 0.0,
        exact_shift=theory.shift,
    )


# A result that an earlier release saved lacks some variables, and has one flavour.


def _number(point: xr.Dataset, name: str) -> float:
    return float(point.get(name, np.nan))


def _text(point: xr.Dataset, name: str) -> str:
    return str(point[name].values) if name in point else ""


def _liquid(point: xr.Dataset) -> Liquid:
    def of_flavours(name: str, of_one: str) -> Array:
        return np.atleast_1d(point[name].values if name in point else _number(point, of_one))

    return Liquid.of(
        int(point.cell_count),
        _text(point, "statistics") == "bosons",
        int(np.nan_to_num(_number(point, "degeneracy"))),
        of_flavours("population", "particles"),
        of_flavours("flavour_chern_number", "chern_number"),
        np.atleast_2d(of_flavours("hall_matrix", "hall_conductance")),
    )


def _twists(point: xr.Dataset, size: int) -> Twists:
    t_y, t_x = (point[name].transpose("row", "column").values for name in ("T_y", "T_x"))
    has_theta = "theta" in point and bool(point.theta.count())
    return Twists(
        t_y[:size, :size],
        t_x[:size, :size],
        _number(point, "spins_error"),
        _number(point, "modular_residual"),
        _number(point, "shift"),
        _number(point, "shift_error"),
        point.theta.transpose("width", "state").values[:, :size] if has_theta else None,
        _number(point, "theta_step_error"),
    )


def _with_k(point: xr.Dataset, liquid: Liquid) -> xr.Dataset:
    k = np.full((point.sizes.get("flavour", 1),) * 2, np.nan)
    if liquid.flavours:
        k[np.ix_(liquid.flavours, liquid.flavours)] = k_matrix(liquid.hall_matrix)
    text = "inverse of the measured Hall matrix, among the flavours with particles"
    dims = ("flavour", "other_flavour")
    return xr.Dataset(
        {"K": (dims, k, {"long_name": text, "units": "1"})},
        {dim: point[dim].values for dim in dims if dim in point.coords},
    )


def _exact_spins(anyons: Anyons) -> Array:
    """From −1/2 to 1/2. Rounding must not turn the second into the first."""
    return np.asarray(wrap(anyons.spins - 1e-6, 1) + 1e-6)


def _of_the_theory(anyons: Anyons, liquid: Liquid, measured: xr.Dataset) -> _Variables:
    charges = np.zeros((len(anyons), measured.sizes["flavour"]))
    charges[:, liquid.flavours] = anyons.charges
    return {
        "exact_S": (("a", "b"), dagger(anyons.s), "the theory's S"),
        "exact_T": (("a", "b"), anyons.t, "the theory's T"),
        "charge": ("anyon", charges.sum(axis=1), "the theory's charge, in those of a particle"),
        "flavour_charge": (("anyon", "flavour"), charges, "the theory's charge in each flavour"),
        "exact_dimension": ("anyon", anyons.dimensions, "the theory's quantum dimension"),
        "exact_spin": ("anyon", _exact_spins(anyons), "the theory's topological spin"),
    }


def _as_measured(match: Match) -> _Variables:
    anyons = match.theory.anyons
    offsets = np.angle(np.diagonal(match.t) * np.diagonal(anyons.t).conj()) / (2 * np.pi)
    spin = "measured topological spin h"
    if not match.theory.bosons:
        spin = "topological spin h: the measured phase of T, less the theory's share of the π flux"
    with_vacuum = abs(match.s[:, 0])
    return {
        "S": (("a", "b"), dagger(match.s), "measured modular S in the anyon basis"),
        "T": (("a", "b"), match.t, "measured modular T in the anyon basis, without exp(−2πic/24)"),
        "quantum_dimension": (
            "anyon",
            with_vacuum / with_vacuum[0],
            "measured quantum dimension d",
        ),
        "topological_spin": ("anyon", _exact_spins(anyons) + offsets - offsets[0], spin),
    }


def _unmeasured(measured: xr.Dataset, anyons: Anyons, liquid: Liquid) -> xr.Dataset:
    """For a name that rests on no twists."""
    unknown = np.full((len(anyons),) * 2, np.nan + 0j)
    variables = _of_the_theory(replace(anyons, s=unknown), liquid, measured)
    variables |= dict.fromkeys(("S", "T"), (("a", "b"), unknown, "not measured"))
    for name in ("quantum_dimension", "topological_spin"):
        variables[name] = "anyon", unknown[0].real, "not measured"
    return _with_anyons(measured, anyons, variables)


def _with_anyons(measured: xr.Dataset, anyons: Anyons, variables: _Variables) -> xr.Dataset:
    described = {
        name: (dims, values, {"long_name": text, "units": "1"})
        for name, (dims, values, text) in variables.items()
    }
    labels = dict.fromkeys(("anyon", "a", "b"), anyons.labels)
    return measured.assign(described).assign_coords(labels)
