"""The rings at k = 0 and π of a superconductor: their own partners, with a real bond factor."""

import numpy as np

from sweep.free.engines.rings.rings import build_rings
from sweep.free.fermi_sea.bloch import bloch_rings
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import CLOSED_TWIST_GAP, SPARE_FRACTION, TwistPath, step_fractions
from sweep.models.bulk.blocks import NAMBU_FROM_MAJORANA, Blocks
from sweep.numerics.arrays import Array, dagger
from sweep.numerics.gaussian import ground_state, pfaffian_overlaps


def resting_ring(blocks: Blocks, ky: float, path: TwistPath) -> Overlaps:
    """The ring whose bond the shift leaves alone. Its state stays put; only its gap counts."""
    flux = np.pi * (path.bond_sign < 0)
    overlaps = Overlaps.unit(1, path.points_per_step)
    overlaps.gap = next(bloch_rings(blocks, np.array([ky]), path.across, flux=flux)).gap
    return overlaps


def reversing_ring(blocks: Blocks, ky: float, path: TwistPath) -> Overlaps:
    """The ring whose bond changes sign in each step: f from 1 to −1, and the way back."""
    n, closed_gap = path.points_per_step, CLOSED_TWIST_GAP * blocks.bandwidth
    bloch = next(bloch_rings(blocks, np.array([ky]), path.across, flux=0.0))
    if bloch.gap[0] <= closed_gap:
        overlaps = Overlaps.unit(2, n)
        overlaps.gap[:] = 0
        return overlaps
    rings = build_rings(blocks, bloch, self_conjugate=True)
    basis = np.kron(NAMBU_FROM_MAJORANA, np.eye(rings.filled))

    def state(factor: float) -> tuple[Array, float]:
        return ground_state(dagger(basis) @ rings.hamiltonians(np.array([[factor]]))[0, 0] @ basis)

    nodes = [state(factor) for factor in 1 - 2 * step_fractions(n)]
    links, logs, gaps = pfaffian_overlaps(
        nodes, nodes[n // 2][0], lambda: state(SPARE_FRACTION)[0], closed_gap
    )
    return Overlaps.there_and_back(links, logs, gaps, float(rings.error[0]))
