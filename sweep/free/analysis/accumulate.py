"""From the overlaps of links to the Berry phase of each path."""

import numpy as np
import xarray as xr

from sweep.conventions import LADDER, RECORDED, Status
from sweep.free.analysis.sums import Values, filled, only
from sweep.free.twist.twists import TWISTS

_STRIDES = np.array([twist.stride for twist in TWISTS])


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
    recorded = start.step_status.isin(RECORDED)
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


def strides(twists: Values) -> Values:
    """From the twists' codes."""
    return np.asarray(_STRIDES[filled(twists).astype(int)])


def sum_ladder(steps: dict[str, Values], twists: Values) -> dict[str, Values]:
    """As `sum_steps`, for chosen sizes: there one stored step stands for all of a path's."""
    status, gap = steps["step_status"], steps["step_gap"]
    phase = only(steps["link_phase"].sum(axis=-1), status == Status.OK)
    count = np.array(LADDER[: status.shape[-1] // 2]) // strides(twists)[..., None, None]
    shear, removal = np.s_[..., 0::2], np.s_[..., 1::2]
    parity, recorded = steps["step_parity"][shear], np.isin(status[shear], RECORDED)
    return {
        "shear_phase": count * phase[shear],
        "phase_error": count * steps["step_error"][shear],
        "shear_status": status[shear],
        "gap": gap[shear],
        "parity": only(parity, recorded & (parity != 0)).astype(float),
        "flux_removal_phase": phase[removal],
        "flux_removal_gap": gap[removal],
        "removal_status": status[removal],
    }
