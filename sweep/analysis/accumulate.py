"""From the overlaps of links to the Berry phase of each path."""

import numpy as np
import xarray as xr

from sweep.conventions import (
    DIRECTIONS,
    LEVEL_CROSSING_REASON,
    ODD_SIZE_REASON,
    SECTORS,
    TWISTS,
    Status,
    Verdict,
    twisted_sector,
    verdict_reason,
    wrap,
)

# The sector that each twist leads to.
PARTNER = xr.DataArray(
    [[twisted_sector(sector, direction) for sector in SECTORS] for direction in DIRECTIONS],
    {"direction": list(DIRECTIONS), "sector": list(SECTORS)},
)
EXCHANGED = PARTNER.sector != PARTNER

_REMOVAL_REASON = (
    "a level crosses zero during flux removal, so this sector has no phase of its own; "
    "add the sector that the twist turns it into"
)


def sum_nodes(links: xr.Dataset) -> xr.Dataset:
    """Each step's phase; NaN unless the step was measured."""
    phase = links.link_phase.sum("node", skipna=False).where(links.step_status == Status.OK)
    return links.drop_dims("node").assign(step_phase=phase)


def sum_steps(steps: xr.Dataset) -> xr.Dataset:
    """Each path's shear and flux removal. One missing step leaves NaN, never a partial sum."""
    shear = steps.isel(step=steps["shift"] < steps.L).drop_vars("shift")
    start, removal = (
        steps.isel(step=steps["shift"] == shift).swap_dims(step="L").drop_vars("shift")
        for shift in (0, steps.L)
    )
    sums = shear[["step_phase", "step_error"]].groupby("L").sum(skipna=False)
    worst = xr.Dataset({"gap": shear.step_gap, "rank": _rank(shear.step_status)})
    least = worst.groupby("L").min(skipna=False)
    status = _RANKED[least["rank"].values]
    recorded = start.step_status.isin([Status.OK, Status.GAPLESS])
    return xr.Dataset(
        {
            "shear_phase": sums.step_phase,
            "phase_error": sums.step_error,
            "shear_status": least["rank"].copy(data=status),
            "gap": least.gap.where(status != Status.GAPLESS, 0),
            "parity": start.step_parity.where(recorded & (start.step_parity != 0))
            .astype(float)
            .sortby("L"),
            "flux_removal_phase": removal.step_phase.sortby("L"),
            "flux_removal_gap": removal.step_gap.sortby("L"),
            "removal_status": removal.step_status.sortby("L"),
        }
    )


# A path has the first of these states that any of its steps has.
_RANKED = np.array([Status.GAPLESS, Status.FAILED, Status.MISSING, Status.OK], "int8")


def _rank(status: xr.DataArray) -> xr.DataArray:
    return status.copy(data=np.argsort(_RANKED).astype("int8")[status.values])


def of_partner(values: xr.DataArray) -> xr.DataArray:
    """For each path, the value of the path that starts where it ends."""
    swapped = [
        values.sel(direction=[direction], sector=PARTNER.sel(direction=direction).values)
        for direction in DIRECTIONS
    ]
    return xr.concat([part.assign_coords(sector=values.sector) for part in swapped], "direction")


def close_loops(data: xr.Dataset, sectors: list[str]) -> xr.Dataset:
    """Θ, its status, and `invariant`: Θ − β∞L² free of any gauge.

    For two exchanged sectors only the sum of their phases is invariant, so each gets half of it.
    """
    smooth = data.beta_infinite.fillna(0) * data.L**2
    closed = data.shear_phase + data.flux_removal_phase.where(EXCHANGED, 0)
    half_sum = wrap(data.shear_phase + of_partner(data.shear_phase) - 2 * smooth) / 2
    crossed = EXCHANGED & (data.removal_status == Status.GAPLESS)
    offset = xr.where(crossed, half_sum, wrap(closed - smooth)).where(data.bulk_status == Status.OK)
    invariant = xr.where(EXCHANGED, half_sum.fillna(wrap(offset, np.pi)), offset)

    partner_status = of_partner(data.shear_status).where(PARTNER.isin(sectors), Status.GAPLESS)
    closing = xr.where(crossed, partner_status, data.removal_status.where(EXCHANGED, Status.OK))
    status = data.shear_status.where(data.shear_status != Status.OK, closing)
    status = status.where((status != Status.OK) | (data.verdict == Verdict.GAPPED), Status.GAPLESS)
    status = status.where(data.bulk_status == Status.OK, data.bulk_status).astype(int)
    return xr.Dataset(
        {
            "theta": smooth + offset,
            "alpha_at_size": offset.where(data.beta_infinite.notnull()),
            "invariant": invariant.where(offset.notnull()),
            "alone": EXCHANGED & half_sum.isnull(),
            "status": named(status, [state.name.lower() for state in Status]),
            "reason": _reason(data, crossed).where(status == Status.GAPLESS, ""),
        }
    )


def named(codes: xr.DataArray, names: list[str]) -> xr.DataArray:
    """Codes as words; an unknown (NaN) code is the empty word."""
    return codes.copy(data=np.array([*names, ""], object)[codes.fillna(-1).values.astype(int), ...])


def _reason(data: xr.Dataset, crossed: xr.DataArray) -> xr.DataArray:
    reasons = [verdict_reason(verdict, twist) for verdict in Verdict for twist in TWISTS]
    reasons += [ODD_SIZE_REASON, LEVEL_CROSSING_REASON, _REMOVAL_REASON]
    odd, crossing, removal = range(len(reasons) - 3, len(reasons))
    finite = xr.where(crossed & (data.shear_status == Status.OK), removal, crossing)
    finite = finite.where((data.twist == TWISTS.index("plain")) | (data.L % 2 == 0), odd)
    return named(
        finite.where(data.verdict == Verdict.GAPPED, 2 * data.verdict + data.twist), reasons
    )
