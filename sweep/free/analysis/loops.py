"""From the phases of shear and flux removal to closed loops, and their gauge-invariant part."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from sweep.conventions import SECTORS, Status, wrap
from sweep.free.analysis.sums import EXCHANGED, PARTNER, Sums, Values, filled, named, only
from sweep.free.twist.twists import TWISTS
from sweep.free.twist.verdict import (
    LEVEL_CROSSING_REASON,
    UNDECIDED,
    Verdict,
    size_reason,
    verdict_reason,
)

_REMOVAL_REASON = (
    "a level crosses zero during flux removal, so this sector has no phase of its own; "
    "add the sector that the twist turns it into"
)
_PERIODS = np.array([twist.period for twist in TWISTS])


@dataclass(frozen=True)
class Loops:
    """Each is [point, direction, sector, L]."""

    theta: Values
    alpha_at_size: Values
    # Θ − β∞L² free of any gauge. For two exchanged sectors only the sum of their phases is
    # invariant, so each gets half of it.
    invariant: Values
    alone: Values  # an exchanged sector whose partner was not measured
    status: Values
    reason: Values


def close_loops(sums: Sums) -> Loops:
    paths, exchanged = sums.paths, EXCHANGED[..., None]
    shear, shear_status = paths["shear_phase"], paths["shear_status"]
    bulk_status, verdict = sums.bulk("bulk_status"), sums.bulk("verdict")

    smooth = filled(sums.bulk("beta_infinite")) * sums.sizes**2
    closed = shear + np.where(exchanged, paths["flux_removal_phase"], 0)
    half_sum = wrap(shear + _of_partner(shear) - 2 * smooth) / 2
    crossed = exchanged & (paths["removal_status"] == Status.GAPLESS)
    offset = only(np.where(crossed, half_sum, wrap(closed - smooth)), bulk_status == Status.OK)
    invariant = np.where(exchanged, filled(half_sum, wrap(offset, np.pi)), offset)

    asked = np.array([sector in sums.sectors for sector in SECTORS])[PARTNER][..., None]
    partner_status = np.where(asked, _of_partner(shear_status), Status.GAPLESS)
    closing = np.where(exchanged, paths["removal_status"], Status.OK)
    status = np.where(
        shear_status == Status.OK, np.where(crossed, partner_status, closing), shear_status
    )
    status = np.where((status == Status.OK) & (verdict != Verdict.GAPPED), Status.GAPLESS, status)
    refused = (status == Status.GAPLESS) & (bulk_status == Status.OK)
    status = np.where(refused & np.isin(verdict, UNDECIDED), Status.UNRESOLVED, status)
    return Loops(
        theta=smooth + offset,
        alpha_at_size=only(offset, ~np.isnan(sums.bulk("beta_infinite"))),
        invariant=only(invariant, ~np.isnan(offset)),
        alone=exchanged & np.isnan(half_sum),
        status=np.where(bulk_status == Status.OK, status, bulk_status),
        reason=named(only(_reason_codes(sums, crossed), refused), _reasons()),
    )


def _of_partner(values: Values) -> Values:
    """For each path, the value of the path that starts where it ends."""
    return np.asarray(values[:, np.arange(len(PARTNER))[:, None], PARTNER])


@cache
def _reasons() -> list[str]:
    by_verdict = [verdict_reason(verdict, twist) for verdict in Verdict for twist in TWISTS]
    return [LEVEL_CROSSING_REASON, _REMOVAL_REASON, *map(size_reason, TWISTS), *by_verdict]


def _reason_codes(sums: Sums, crossed: Values) -> Values:
    twist, verdict = (filled(sums.bulk(name)).astype(int) for name in ("twist", "verdict"))
    finite: Values = crossed & (sums.paths["shear_status"] == Status.OK)
    finite = np.where(sums.sizes % _PERIODS[twist], 2 + twist, finite)
    infinite = 2 + (1 + verdict) * len(TWISTS) + twist
    return np.asarray(np.where(verdict == Verdict.GAPPED, finite, infinite))
