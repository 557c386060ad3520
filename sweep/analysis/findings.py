"""What a reader must know before trusting a result."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from sweep.analysis.points import label, swept

_CONVERGED = 1e-3  # on c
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


def findings(results: xr.Dataset) -> list[Finding]:
    paths = ["direction", "sector", "L"]
    charge, error = results.central_charge, results.central_charge_error
    mismatch = abs(charge - results.chern_number / 2)
    aliased = (mismatch > 6) & (abs((mismatch + 6) % 12 - 6) <= error)
    ok = results.status == "ok"
    candidates = [
        *(
            (f"gapless: {reason}", (results.reason == reason).any(paths))
            for reason in dict.fromkeys(results.reason.values.ravel())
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
            "c disagrees with the Chern number because overlaps fix c only modulo 12",
            aliased,
        ),
        (
            "c disagrees with the Chern number; use larger sizes before you trust it",
            ~aliased & (mismatch > error.clip(max=0.01)),
        ),
        (
            f"not converged: the error of c is above {_CONVERGED:g}; use sizes of at least "
            "15 times decay_length",
            error > _CONVERGED,
        ),
        (
            "the twist's gap is below a tenth of the bulk gap; try the other twist",
            ((results.gap < results.bulk_gap / 10) & ok & (results.disorder == 0)).any(paths),
        ),
        (
            'α is not quantised on the path of engine "momentum" with points_per_step > 1, so '
            "there is no S, T or c; use points_per_step = 1 or another engine",
            (results.engine == "momentum") & (results.points_per_step > 1),
        ),
    ]
    found = [
        Finding(text, where.transpose(*swept(results))) for text, where in candidates if where.any()
    ]
    for key in results.attrs.get("unreadable", "").splitlines():
        message = f"{key} is unreadable and counts as missing; a new run computes it again"
        found.append(Finding(message, xr.DataArray(True)))
    return found
