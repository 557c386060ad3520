"""Engine `chains`: rings across the cut, reduced to the states that feel it, summed as series."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from sweep.free.engines.chains.costs import ChainsCosts
from sweep.free.engines.chains.harmonics import fit_series
from sweep.free.engines.rings.determinants import trace
from sweep.free.engines.rings.product import RingEngine, Shear
from sweep.free.engines.rings.reference import reference_states
from sweep.free.engines.rings.rings import Rings, build_rings
from sweep.free.fermi_sea.bloch import bloch_rings
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath, reconnected_bond, step_fractions
from sweep.models.bulk.blocks import Blocks
from sweep.numerics.arrays import Array


class ChainsEngine(RingEngine):
    name = "chains"
    measures_at_once = True

    def costs(self) -> ChainsCosts:
        return ChainsCosts.of(self.model)

    def _rings(
        self, blocks: Blocks, path: TwistPath, ky: Array, momenta: Array
    ) -> Iterator[tuple[Rings, Array, list[Shear]]]:
        for bloch in bloch_rings(blocks, ky, path.across):
            rings, turn = build_rings(blocks, bloch), momenta[bloch.index]
            reference = reference_states(rings)
            factors = reconnected_bond(turn, step_fractions(path.points_per_step))
            fitted, rest = fit_series(rings, reference, factors, turn, bloch.winding, path.strides)
            shears: list[Shear] = [series.evaluate for series in fitted]
            if rest.size:
                shears.append(
                    partial(_step_by_step, rings[rest], reference[rest], factors[rest], turn[rest])
                )
            yield rings, reference, shears


def _step_by_step(
    rings: Rings, reference: Array, factors: Array, momenta: Array, steps: range, bond_sign: int
) -> Overlaps:
    """Every node in turn, for rings too short for a series."""
    parts = []
    for step in steps:
        turned = bond_sign * np.exp(1j * step * momenta)[:, None] * factors
        links, logs, gaps = trace(rings, reference, turned, diagonalise=True)
        parts.append((links.sum(axis=0), logs.sum(axis=0), gaps.min(axis=0)))
    links, logs, gaps = map(np.array, zip(*parts, strict=True))
    return Overlaps.of_nodes(links, logs, gaps, float(rings.error.sum()))
