"""Everything that the infinite, clean system says about one model and direction."""

from itertools import repeat

import numpy as np

from sweep.errors import NotAdiabaticError
from sweep.free.engines.infinite.adiabatic import twist_choices
from sweep.free.engines.infinite.limit import (
    CRITICAL,
    FULL,
    Bond,
    Limit,
    infinite_limit,
)
from sweep.free.engines.infinite.viscosity import (
    STEP_COUNTS,
    Component,
    hall_viscosity,
)
from sweep.free.engines.interface import Bulk
from sweep.free.fermi_sea.occupation import density
from sweep.free.twist.method import Method
from sweep.free.twist.path import reconnected_bond
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.models.bulk.blocks import components
from sweep.models.bulk.gap import component_gaps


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
        gapped = verdict == Verdict.GAPPED
        # With pairing the viscosity is mostly that of this very twist, so its rings serve both.
        shared = extras and gapped and bond is reconnected_bond
        try:
            limits = [
                infinite_limit(
                    blocks,
                    gap,
                    twist,
                    bond,
                    [method.points_per_step, *STEP_COUNTS * (shared and blocks.has_pairing)],
                    FULL if gapped else CRITICAL,
                )
                for blocks, gap in zip(parts, gaps, strict=True)
            ]
        except NotAdiabaticError:
            if gapped:  # the quadrature met a closing that the scan missed
                continue
        else:
            _add_up(bulk, limits, copies)
            if extras and gapped:
                each = zip(parts, copies, gaps, repeat(twist), limits, strict=False)
                viscosity = hall_viscosity([Component(*values) for values in each])
                bulk.hall_viscosity, bulk.hall_viscosity_error = viscosity
        break
    bulk.gap_proven = all(gap.proven for gap in gaps)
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
