"""What a reader must know before trusting a result."""

from enum import Enum, auto
from typing import Any

import numpy as np
import xarray as xr

from sweep.conventions import LADDER, WARNING, TwistedPath, phase_rounding
from sweep.free.analysis.points import is_quantised, on_path
from sweep.free.twist.twists import PLAIN
from sweep.free.twist.verdict import Verdict, verdict_reason
from sweep.points import Finding, swept, variable

_EMPTY = 1e-12
_LINK_ROUNDING, _SAMPLE_ROUNDING = 3e-15, 1e-7  # the most that they add to β and to c


class Topic(Enum):
    """The findings that a study of finite sizes is bound to meet."""

    SMALL_SIZES = auto()
    GAPLESS_BULK = auto()
    OFF_THE_CHERN_NUMBER = auto()


_TOPICS = {
    verdict_reason(verdict, PLAIN): Topic.GAPLESS_BULK
    for verdict in (Verdict.GAPLESS_BULK, Verdict.GAPLESS_BULK_AND_TWIST)
}


def shortfalls(results: xr.Dataset) -> list[tuple[str, str, xr.DataArray]]:
    """Why a measured point's error is above the tolerance, the remedy, and where that is so."""
    tolerance, error = results.attrs["tolerance"], results.central_charge_error
    short = error > tolerance
    size = results.L.where(results.status == "ok", 0).max(["direction", "sector", "L"])
    if results.attrs["sizes"] == "given":
        numerics = (results.beta_infinite_error.max("direction") + _LINK_ROUNDING) * size**2.0
        rounded = error < 10 * numerics
        others = [
            (
                f"the sizes are too small for a tolerance of {tolerance:g}",
                f"use {2 - np.log(tolerance):.0f} times decay_length, or leave out L",
                short & ~rounded,
            )
        ]
    else:
        at_the_end = size == LADDER[-1]
        rounded = error < _SAMPLE_ROUNDING + xr.where(at_the_end, 10, 1000) * phase_rounding(size)
        others = [
            (
                f"no size up to {LADDER[-1]:,} reaches a tolerance of {tolerance:g}",
                "widen the gap, or loosen the tolerance",
                short & ~rounded & at_the_end,
            ),
            (
                f"an earlier run stopped short of a tolerance of {tolerance:g}",
                "run the sweep with these parameter values",
                short & ~rounded & ~at_the_end,
            ),
        ]
    cause = f"rounding, which grows as L², keeps the error above a tolerance of {tolerance:g}"
    return [
        (cause, "larger sizes will not help, so loosen the tolerance", short & rounded),
        *others,
    ]


def findings(results: xr.Dataset) -> list[Finding]:
    paths = ["direction", "sector", "L"]
    charge, error = results.central_charge, results.central_charge_error
    disagrees = abs(charge - results.chern_number / 2) > error.clip(max=0.01)
    ok, orbitals = results.status == "ok", results.attrs["orbitals"] or np.nan
    flattened = on_path(results, TwistedPath.FLATTENED)
    measured, proven = ok.any(paths) & (results.disorder == 0), variable(results, "gap_proven")
    narrow = (results.gap < results.bulk_gap / 10) & ok & (results.disorder == 0) & ~flattened
    in_each_direction = results.alpha_error.notnull().any("sector").all("direction")
    refusals = zip(results.status.values.ravel(), results.reason.values.ravel(), strict=True)
    rounding, *of_size = (
        (f"not converged: {cause}; {remedy}", at) for cause, remedy, at in shortfalls(results)
    )
    candidates: list[tuple[Any, ...]] = [
        *(
            (f"{status}: {reason}", (results.reason == reason).any(paths), _TOPICS.get(reason))
            for status, reason in dict.fromkeys(refusals)
            if reason
        ),
        (
            "some tasks are missing; run the sweep to finish them",
            (results.status == "missing").any(paths),
        ),
        (
            "some tasks failed; `sweep status` shows why, and a new run retries them",
            (results.status == "failed").any(paths),
        ),
        (
            "c disagrees with the Chern number; use larger sizes before you trust it",
            disagrees,
            Topic.OFF_THE_CHERN_NUMBER,
        ),
        rounding,
        *((*each, Topic.SMALL_SIZES) for each in of_size),
        (
            "an earlier release measured this, and could miss a shallow pocket or a narrow band "
            "inversion; run the sweep again, which proves the gap and gives the Hall viscosity",
            measured & ~proven,
        ),
        (
            "no Hall viscosity: in the gauge where β∞ is least, the twist closes the gap or nearly "
            "does; `beta_infinite` is that of the twist that was taken",
            measured & proven & results.hall_viscosity.isnull(),
        ),
        (
            "not converged: one direction has no phase",
            charge.notnull() & ~in_each_direction,
        ),
        (
            "not converged: the symmetry fluxes are missing, unresolved or above the tolerance",
            (error <= results.attrs["tolerance"])
            & (abs(charge - results.chern_number / 2).fillna(0) <= error)
            & in_each_direction
            & ~variable(results, "converged"),
        ),
        (
            "no band is filled, so this is the empty lattice; check the Fermi level",
            abs(results.density) < _EMPTY,
        ),
        (
            "every band is filled; check the Fermi level",
            abs(results.density - orbitals) < _EMPTY,
        ),
        ("the twist's gap is below a tenth of the bulk gap; try another twist", narrow.any(paths)),
        (
            "no twist of the Hamiltonian itself keeps the gap open in one direction, so the "
            "flattened one was twisted; that direction's β belongs to the flattened path",
            flattened.any("direction") & on_path(results, TwistedPath.BONDS).any("direction"),
        ),
        (
            "α is not quantised on the sheared momentum grid with points_per_step > 1, so "
            "there is no S, T or c; use points_per_step = 1 or another engine",
            ~is_quantised(results),
        ),
    ]
    found = [
        Finding(text, where.transpose(*swept(results)), *topic)
        for text, where, *topic in candidates
        if where.any()
    ]
    for note in results.attrs["notes"].splitlines():
        if note.startswith(WARNING):
            found.append(Finding(note.removeprefix(WARNING), xr.DataArray(True)))
    for key in results.attrs.get("unreadable", "").splitlines():
        message = f"{key} is unreadable and counts as missing; a new run computes it again"
        found.append(Finding(message, xr.DataArray(True)))
    return found
