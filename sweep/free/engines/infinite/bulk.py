"""Everything that the infinite, clean system says about one model and direction."""

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.bands.gap import BulkGap, component_gaps
from sweep.bands.occupation import density
from sweep.errors import NotAdiabaticError
from sweep.free.engines.infinite.adiabatic import twist_choices
from sweep.free.engines.infinite.limit import (
    CRITICAL,
    FULL,
    ROUGH,
    Accuracy,
    Bond,
    Limit,
    infinite_limit,
)
from sweep.free.engines.interface import Bulk
from sweep.free.twist.method import Method
from sweep.free.twist.path import reconnected_bond
from sweep.free.twist.verdict import Verdict
from sweep.models import Model

_FINEST_STEP = 64
_VISCOSITY_TOLERANCE = 1e-6


def infinite_system(
    model: Model, direction: str, method: Method, engine: str, bond: Bond, extras: bool
) -> Bulk:
    """With `extras`, also the quantities that belong to the model and not to a direction."""
    model = model.with_disorder(0)
    parts, copies = zip(*components(model, direction), strict=True)
    gaps = component_gaps(model, direction)
    for twist, verdict in twist_choices(model, direction, method):
        bulk = Bulk(engine, twist, verdict, min(gap.energy for gap in gaps))
        if not verdict.measurable:
            break
        try:
            found = [
                _limits(blocks, gap, bulk, bond, method.points_per_step, extras)
                for blocks, gap in zip(parts, gaps, strict=True)
            ]
        except NotAdiabaticError:
            if verdict == Verdict.GAPPED:  # the quadrature met a closing that the scan missed
                continue
        else:
            _add_up(bulk, [limit for limit, _ in found], copies)
            bulk.hall_viscosity, bulk.hall_viscosity_error = np.dot(copies, [v for _, v in found])
        break
    if extras and bulk.verdict != Verdict.METAL:
        bulk.density = np.dot(copies, [density(blocks) for blocks in parts])
        bulk.chern_number = np.dot(copies, [gap.chern_number for gap in gaps])
    return bulk


def _add_up(bulk: Bulk, limits: list[Limit], copies: tuple[int, ...]) -> None:
    bulk.beta_infinite = np.dot(copies, [limit.betas[0] for limit in limits])
    bulk.beta_infinite_error = np.dot(copies, [limit.error for limit in limits])
    bulk.step_phase_slope = np.dot(copies, [limit.slope for limit in limits])
    bulk.decay_length = max(limit.correction.decay_length for limit in limits)
    bulk.correction_scale = np.dot(copies, [limit.correction.scale for limit in limits])
    bulk.size_correction = np.dot(copies, [limit.correction.table for limit in limits])


def _limits(
    blocks: Blocks, gap: BulkGap, bulk: Bulk, own_bond: Bond, points_per_step: int, extras: bool
) -> tuple[Limit, tuple[float, float]]:
    """The limit L → ∞, and the Hall viscosity with its error."""

    def limit(counts: list[int], accuracy: Accuracy, bond: Bond = reconnected_bond) -> Limit:
        return infinite_limit(blocks, gap, bulk.twist, bond, counts, accuracy)

    gapped = bulk.verdict == Verdict.GAPPED
    with_viscosity = extras and gapped
    ladder = [4, 8, 16]
    shares_nodes = with_viscosity and own_bond is reconnected_bond
    own = limit([points_per_step, *ladder * shares_nodes], FULL if gapped else CRITICAL, own_bond)
    if not with_viscosity:
        return own, (np.nan, np.nan)
    finer = own if shares_nodes else limit(ladder, ROUGH)
    while True:
        # Richardson extrapolation to n → ∞: β(n) is a series in 1/n².
        first = (4 * finer.betas[-2:] - finer.betas[-3:-1]) / 3
        correction = (first[1] - first[0]) / 15
        if abs(correction) < _VISCOSITY_TOLERANCE or ladder[-1] >= _FINEST_STEP:
            return own, (-(first[1] + correction), 2 * abs(correction) + finer.error)
        ladder = [4 * n for n in ladder]
        finer = limit(ladder, ROUGH)
