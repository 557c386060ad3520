"""Engine `dense`: the whole lattice at every node, with Pfaffian overlaps (appendix A)."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sweep.free.engines.dense.costs import DenseCosts
from sweep.free.engines.dense.torus import build_lattice
from sweep.free.engines.infinite.engine import TorusEngine
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import (
    CLOSED_REMOVAL_GAP,
    CLOSED_TWIST_GAP,
    SPARE_FRACTION,
    TwistPath,
    step_fractions,
)
from sweep.numerics.arrays import Array
from sweep.numerics.gaussian import ground_state, ground_state_parity, pfaffian_overlaps

_DEGENERATE_REFERENCE = 1e-3


class DenseEngine(TorusEngine):
    """The references are the paper's: the initial state, or the cut lattice if the sector changes.

    A clean model is diagonalised in full, so that it checks `chains` with no shared approximation.
    A disordered one is first reduced to the modes that feel the cut.
    """

    name = "dense"
    reference = "initial state, or cut lattice if the twist changes the sector, version 1"
    takes_disorder = True

    def costs(self) -> DenseCosts:
        return DenseCosts.of(self.model)

    def parity(self, path: TwistPath) -> int:
        lattice = build_lattice(self.model, path)
        return ground_state_parity(lattice.hamiltonian(path.bond_sign * lattice.bond))

    def overlaps(self, path: TwistPath, steps: range) -> Overlaps:
        lattice, n, sign = build_lattice(self.model, path), path.points_per_step, path.bond_sign
        if self.model.disorder:
            energies, modes = np.linalg.eigh(lattice.hamiltonian(sign * lattice.bond))
            half = len(energies) // 2
            if energies[half] > CLOSED_TWIST_GAP * lattice.bandwidth:
                lattice = lattice.reduced(energies[:half], modes[:, :half])

        def state(cut: Array) -> tuple[Array, float]:
            return ground_state(lattice.hamiltonian(cut))

        @cache
        def spare() -> Array:
            # Two sectors that the twist exchanges must share their gauge.
            return state((1 if path.antiperiodic else sign) * lattice.cut(0, SPARE_FRACTION))[0]

        reference, gap = state((0 if path.antiperiodic else sign) * lattice.bond)
        if path.antiperiodic and gap < _DEGENERATE_REFERENCE * lattice.bandwidth:
            reference = spare()

        def measure(cuts: Iterable[Array], closed_gap: float) -> Overlaps:
            links, *per_node = pfaffian_overlaps(
                map(state, cuts), reference, spare, closed_gap * lattice.bandwidth
            )
            logs, gaps = (sliding_window_view(values, n + 1)[::n] for values in per_node)
            return Overlaps.of_nodes(links.reshape(-1, n), logs, gaps, lattice.error)

        parts = []
        if shear := path.shear_steps(steps):
            nodes = (divmod(node, n) for node in range(shear.start * n, shear.stop * n + 1))
            parts.append(
                measure((sign * lattice.cut(step, j / n) for step, j in nodes), CLOSED_TWIST_GAP)
            )
        if path.strides in steps:
            factors = sign * (2 * step_fractions(n) - 1)
            parts.append(measure((f * lattice.bond for f in factors), CLOSED_REMOVAL_GAP))
        return Overlaps.joined(parts)
