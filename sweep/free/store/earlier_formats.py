"""What formats 1 and 2 did not record, as far as it follows from what they did."""

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import Status, TwistedPath
from sweep.store.reader import Arrays

ADDED_IN_FORMAT_3 = "twist-path", "gap-proven"
CORRECTION_SIZES_BEFORE, LADDER_STEPS_BEFORE = 51, 22
# By the codes of their engines: chains, dense, momentum, schmidt.
_PATHS = np.array([*[TwistedPath.BONDS] * 2, TwistedPath.MOMENTA, TwistedPath.FLATTENED], float)
_STAGGERED = 1  # later codes have a stride, a turn or a potential


def complete_points(points: Arrays) -> None:
    """Fills in the arrays by point and direction, for the points that an earlier format holds."""
    for name in ADDED_IN_FORMAT_3:
        points.setdefault(name, np.full(points["engine"].shape, np.nan))
    measured = points["bulk_status"] == Status.OK
    unknown = measured & np.isnan(points["twist-path"])
    points["twist-path"][unknown] = _PATHS[points["engine"][unknown].astype(int)]
    earlier = measured & np.isnan(points["gap-proven"])
    points["gap-proven"][earlier] = 0
    for name in ("hall_viscosity_error", "hall_viscosity"):
        points[name][earlier & ~_viscosity_holds(points)] = np.nan


def _viscosity_holds(points: Arrays) -> NDArray[np.bool_]:
    """It was −β∞ of whatever twist was taken, which only a superconductor's gauge pins down.

    The store does not say whether there is pairing, but an insulator has a whole density and an
    even ν. A value above the mean over all gauges, πν/24, is not the least.
    """
    density, chern = points["density"], points["chern_number"]
    pairing = (abs(density - np.rint(density)) > 1e-6) | (chern % 2 == 1)
    too_large = (abs(points["hall_viscosity"]) > np.pi * abs(chern) / 24) & (chern != 0)
    return np.asarray(pairing & (points["twist"] <= _STAGGERED) & ~too_large)


def lacks_corrections(points: Arrays) -> NDArray[np.bool_]:
    """The table's further sizes have a chunk of their own, which only format 3 fills."""
    near, far = np.split(np.isnan(points["size-correction"]), [CORRECTION_SIZES_BEFORE], axis=-1)
    recent = ~np.isnan(points.get("gap-proven", np.nan))
    return np.asarray(near.any(axis=-1) | far.any(axis=-1) & recent)


def complete_ladders(steps: Arrays) -> None:
    """The sizes that format 3 added were not needed, or are refused like the last one before."""
    status = steps["step_status"]
    last, added = status[..., [LADDER_STEPS_BEFORE - 2]], status[..., LADDER_STEPS_BEFORE:]
    earlier = (added == Status.MISSING).all(axis=-1, keepdims=True)
    np.copyto(added, np.where(last == Status.OK, Status.SKIPPED, last), "unsafe", where=earlier)
