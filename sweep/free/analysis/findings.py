"""What a reader must know before trusting a result."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sweep.conventions import LADDER, WARNING
from sweep.free.analysis.points import label, swept, variable

_EMPTY = 1e-12
_NAMED_POINTS = 4


@dataclass(frozen=True)
class Finding:
    message: str
    where: xr.DataArray  # over the swept parameters

    def __str__(self) -> str:
        if not self.where.ndim:
            return self.message
        places = np.argwhere(self.where.values)
        named = [
            label(
                {
                    str(d): self.where[d].values[i]
                    for d, i in zip(self.where.dims, place, strict=True)
                }
            )
            for place in places[:_NAMED_POINTS]
        ]
        more = f"; and {len(places) - len(named)} more points" if len(places) > len(named) else ""
        return f"at {'; '.join(named)}{more}: {self.message}"


def shortfall(results: xr.Dataset) -> tuple[str, str]:
    """Why a measured point's error is above the tolerance, and the remedy."""
    tolerance = results.attrs["tolerance"]
    if results.attrs["sizes"] == "given":
        return (
            f"the sizes are too small for a tolerance of {tolerance:g}",
            f"use {2 - np.log(tolerance):.0f} times decay_length, or leave out L",
        )
    return (
        f"no size up to {LADDER[-1]:,} reaches a tolerance of {tolerance:g}",
        "widen the gap, or loosen the tolerance",
    )


def findings(results: xr.Dataset) -> list[Finding]:
    paths = ["direction", "sector", "L"]
    charge, error = results.central_charge, results.central_charge_error
    disagrees = abs(charge - results.chern_number / 2) > error.clip(max=0.01)
    ok, orbitals = results.status == "ok", results.attrs["orbitals"] or np.nan
    flattened = variable(results, "twist_engine") == "schmidt"
    narrow = (results.gap < results.bulk_gap / 10) & ok & (results.disorder == 0) & ~flattened
    in_each_direction = results.alpha_error.notnull().any("sector").all("direction")
    refusals = zip(results.status.values.ravel(), results.reason.values.ravel(), strict=True)
    candidates = [
        *(
            (f"{status}: {reason}", (results.reason == reason).any(paths))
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
        ("c disagrees with the Chern number; use larger sizes before you trust it", disagrees),
        (f"not converged: {'; '.join(shortfall(results))}", error > results.attrs["tolerance"]),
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
            'no twist of engine "chains" keeps the gap open in one direction, so "schmidt" '
            "measured it; that direction's β belongs to the flattened path",
            flattened.any("direction")
            & (variable(results, "twist_engine") == "chains").any("direction"),
        ),
        (
            'α is not quantised on the path of engine "momentum" with points_per_step > 1, so '
            "there is no S, T or c; use points_per_step = 1 or another engine",
            (results.engine == "momentum") & (results.attrs["points_per_step"] > 1),
        ),
    ]
    found = [
        Finding(text, where.transpose(*swept(results))) for text, where in candidates if where.any()
    ]
    for note in results.attrs["notes"].splitlines():
        if note.startswith(WARNING):
            found.append(Finding(note.removeprefix(WARNING), xr.DataArray(True)))
    for key in results.attrs.get("unreadable", "").splitlines():
        message = f"{key} is unreadable and counts as missing; a new run computes it again"
        found.append(Finding(message, xr.DataArray(True)))
    return found
