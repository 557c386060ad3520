"""What the two translation-invariant engines share: a lattice as a product of rings."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from sweep.conventions import wrap
from sweep.free.engines.infinite.engine import TorusEngine
from sweep.free.engines.rings.determinants import trace
from sweep.free.engines.rings.rings import Rings
from sweep.free.engines.rings.self_conjugate import resting_ring, reversing_ring
from sweep.free.fermi_sea.occupation import bloch_parity
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath, step_fractions
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.numerics.arrays import Array

# The overlaps of some rings on a range of shear steps, given the sign of the bond at the start.
Shear = Callable[[range, int], Overlaps]


@dataclass(frozen=True)
class _Component:
    """One set of coupled orbitals, prepared for both signs of the bond and for any segment."""

    blocks: Blocks
    copies: int
    shears: list[Shear]
    removal: Overlaps  # f from 1 to −1, and the way back
    resting_momenta: list[float]
    reversing: list[Overlaps]


class RingEngine(TorusEngine):
    """Keeps its latest rings: they serve every segment, and two sectors."""

    reference = "largest Schmidt term of each closed ring, version 1"

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._prepared: dict[TwistPath, list[_Component]] = {}

    @abstractmethod
    def _rings(
        self, blocks: Blocks, path: TwistPath, ky: Array, momenta: Array
    ) -> Iterator[tuple[Rings, Array, list[Shear]]]:
        """Batches of rings with their references. A step turns the bond's phase by `momenta`."""

    def parity(self, path: TwistPath) -> int:
        return bloch_parity(self.model, path.size, path.sector)

    def overlaps(self, path: TwistPath, steps: range) -> Overlaps:
        sector = f"0{path.antiperiodic:d}"
        shared = replace(path, sector=sector if path.direction == "y" else sector[::-1])
        if shared not in self._prepared:
            parts = components(self.model, path.direction)
            self._prepared = {shared: [self._prepare(*part, shared) for part in parts]}
        total = Overlaps.unit(len(steps), path.points_per_step)
        for component in self._prepared[shared]:
            total.include(_measure(component, path, steps), component.copies)
        return total

    def _prepare(self, blocks: Blocks, copies: int, path: TwistPath) -> _Component:
        # In units of π/along, counted from the momentum that the shift leaves alone.
        turns = np.arange(path.antiperiodic, 2 * path.along, 2)
        origin, stride = path.twist.origin, path.twist.stride
        resting, reversing = [], []
        if blocks.paired:  # one ring stands for the pair k, −k
            for half in (0, 1):
                if half * path.along in turns and half * stride % 2:
                    reversing.append(reversing_ring(blocks, origin + np.pi, path))
                elif half * path.along in turns:
                    resting.append(origin + half * np.pi)
            turns = turns[(turns > 0) & (turns < path.along)]
        ky = origin + np.pi * wrap(turns, 2 * path.along) / path.along
        angles = np.pi * wrap(stride * turns, 2 * path.along) / path.along

        shears, removal = [], Overlaps.unit(2, path.points_per_step)
        for rings, reference, batch in self._rings(blocks, path, ky, angles):
            shears += batch
            if path.antiperiodic:
                removal.include(_flux_removal(rings, reference, path.points_per_step))
        return _Component(blocks, copies, shears, removal, resting, reversing)


def _flux_removal(rings: Rings, reference: Array, points_per_step: int) -> Overlaps:
    """f from 1 to −1, and the way back."""
    factors = np.tile(1 - 2 * step_fractions(points_per_step), (len(rings), 1))
    links, logs, gaps = trace(rings, reference, factors)
    return Overlaps.there_and_back(
        links.sum(axis=0), logs.sum(axis=0), gaps.min(axis=0), float(rings.error.sum())
    )


def _measure(component: _Component, path: TwistPath, steps: range) -> Overlaps:
    shear = path.shear_steps(steps)
    parts = [Overlaps.unit(len(shear), path.points_per_step)]
    for rings in component.shears if shear else ():
        parts[0].include(rings(shear, path.bond_sign))
    if path.strides in steps:
        parts.append(component.removal[np.array([int(path.bond_sign > 0)])])
    total = Overlaps.joined(parts)
    for momentum in component.resting_momenta:
        total.include(resting_ring(component.blocks, momentum, path))
    for ring in component.reversing:  # for this ring, flux removal is one more step
        total.include(ring[(np.array(steps) + (path.bond_sign < 0)) % 2])
    return total
