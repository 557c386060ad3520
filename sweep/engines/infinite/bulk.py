"""Everything that the infinite, clean system says about one model and direction."""

from dataclasses import dataclass

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.bands.chern import chern_number
from sweep.bands.gap import BulkGap
from sweep.bands.occupation import density
from sweep.conventions import Verdict
from sweep.engines.infinite.adiabatic import TwistChoice, choose_twist
from sweep.engines.infinite.limit import (
    CRITICAL,
    FULL,
    ROUGH,
    Accuracy,
    Bond,
    Limit,
    infinite_limit,
)
from sweep.errors import NotAdiabaticError
from sweep.models import Model
from sweep.twist.path import reconnected_bond, sheared_bond

_FINEST_STEP = 64
_VISCOSITY_TOLERANCE = 1e-6


@dataclass
class Bulk:
    twist: str
    verdict: Verdict
    bulk_gap: float
    beta_infinite: float = np.nan
    beta_infinite_error: float = np.nan
    step_phase_slope: float = np.nan
    decay_length: float = np.nan
    correction_scale: float = np.nan  # the size of finite-size corrections before they decay
    # These belong to the model, not to a direction. They come with the y twist.
    chern_number: float = np.nan
    density: float = np.nan
    hall_viscosity: float = np.nan
    hall_viscosity_error: float = np.nan


def measure_bulk(
    model: Model,
    direction: str,
    twist: str,
    engine: str,
    points_per_step: int,
    *,
    extras: bool = True,
) -> Bulk:
    """Without `extras`, the quantities that belong to the model are left out."""
    extras = extras and direction == "y"
    choice = choose_twist(model.with_disorder(0), direction, twist)
    parts, copies = zip(*components(model, direction), strict=True)
    bulk = Bulk(choice.twist, choice.verdict, min(gap.energy for gap in choice.gaps))
    if extras and choice.verdict != Verdict.METAL:
        bulk.density = np.dot(copies, [density(blocks) for blocks in parts])
        if bulk.bulk_gap:
            bulk.chern_number = np.dot(copies, list(map(chern_number, parts, choice.gaps)))
    if not choice.verdict.measurable:
        return bulk

    with_viscosity = extras and choice.verdict == Verdict.GAPPED
    sheared = engine == "momentum"
    try:
        limits, viscosities = zip(
            *(
                _limits(blocks, gap, choice, sheared, points_per_step, with_viscosity)
                for blocks, gap in zip(parts, choice.gaps, strict=True)
            ),
            strict=True,
        )
    except NotAdiabaticError:
        if choice.verdict == Verdict.GAPPED:  # the quadrature met a closing that the scan missed
            bulk.verdict = Verdict.TWIST_CLOSES
        return bulk
    bulk.beta_infinite = np.dot(copies, [limit.betas[0] for limit in limits])
    bulk.beta_infinite_error = np.dot(copies, [limit.error for limit in limits])
    bulk.step_phase_slope = np.dot(copies, [limit.slope for limit in limits])
    bulk.decay_length = max(limit.correction.decay_length for limit in limits)
    bands = [blocks.dimension / 2 if blocks.paired else blocks.dimension for blocks in parts]
    scales = np.maximum(bands, [limit.correction.scale for limit in limits])
    bulk.correction_scale = np.dot(copies, scales)
    bulk.hall_viscosity, bulk.hall_viscosity_error = np.dot(copies, viscosities)
    return bulk


def _limits(
    blocks: Blocks,
    gap: BulkGap,
    choice: TwistChoice,
    sheared: bool,
    points_per_step: int,
    with_viscosity: bool,
) -> tuple[Limit, tuple[float, float]]:
    """The limit L → ∞, and the Hall viscosity with its error."""

    def limit(counts: list[int], accuracy: Accuracy, bond: Bond = reconnected_bond) -> Limit:
        return infinite_limit(blocks, gap, choice.twist == "staggered", bond, counts, accuracy)

    ladder = [4, 8, 16]
    shares_nodes = with_viscosity and not sheared
    own = limit(
        [points_per_step, *ladder * shares_nodes],
        FULL if choice.verdict == Verdict.GAPPED else CRITICAL,
        sheared_bond if sheared else reconnected_bond,
    )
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
