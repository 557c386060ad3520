"""The sizes of a model's rings, and what its infinite system costs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from sweep.conventions import DIRECTIONS
from sweep.free.engines.interface import Costs, eigh_seconds, process_bytes
from sweep.free.engines.rings.subspace import bond_channels
from sweep.free.fermi_sea.bloch import NO_WINDING, bloch_rings
from sweep.free.twist.method import Method
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.numerics.arrays import Array

LONG_RING = 128  # cells; for memory, which must err on the safe side
_MOMENTA = np.array([0.9, 0.1, 3.0, 2.1])
_VISCOSITY_LIMITS = 2  # in units of the full one; it is 1 for c = 0, and about 3 otherwise
_SHIFTS = 10  # of the resolvent, in a ring's reduction


class RingShape:
    def __init__(self, blocks: Blocks) -> None:
        self._blocks, self.dimension = blocks, blocks.dimension
        self.has_pairing = blocks.has_pairing
        # The rank of the bonds across the cut.
        self.channels = int(bond_channels(blocks.cut_bond(np.ones(1)))[0].shape[-1])

    @cached_property
    def decay(self) -> Array:
        """Per cell, of the amplitude for winding round the ring, at a few momenta."""
        length, momenta = max(32, 8 * self._blocks.reach), _MOMENTA[: 1 + 200 // self.dimension]
        winding = np.concatenate([r.winding for r in bloch_rings(self._blocks, momenta, length)])
        return np.asarray(-np.log(winding.clip(1e-25, 0.1)) / length)

    def kept(self, length: int) -> int:
        """The dimension of a ring after its reduction, as fitted to real models."""
        return min(length * self.dimension, 5 * self.channels // 2 + 11 * self.dimension)

    def rings(self, along: int) -> float:
        return along / 2 if self._blocks.paired else along

    def seconds(self, length: float, nodes: float | Array) -> float:
        """For one ring: its reduction, its reference, and the ground states at the nodes."""
        lengths = np.minimum(length, -1.4 * np.log(NO_WINDING) / self.decay)
        shape = lengths * self.dimension / 2, 2 * _SHIFTS * self.channels
        reduction = 2.2e-9 * np.minimum(*shape) ** 2 * np.maximum(*shape)
        node = eigh_seconds(self.kept(int(lengths.mean())))
        return float(np.mean(reduction + (3.5 + 2 * nodes) * node))

    def elements(self, length: int, nodes: int) -> int:
        spanning = length * self.dimension * self.channels * 12
        return 2 * spanning + (3 * nodes // 2 + 8) * (5 * self.kept(length) // 4) ** 2


@dataclass(frozen=True)
class TorusCosts(Costs):
    orbitals: int
    disordered: bool
    parts: dict[str, list[RingShape]]  # by direction

    @classmethod
    def of(cls, model: Model) -> Self:
        parts = {d: [RingShape(blocks) for blocks, _ in components(model, d)] for d in DIRECTIONS}
        return cls(model.orbitals, model.disorder > 0, parts)

    def bulk_seconds(self, direction: str, method: Method) -> float:
        n, total = method.points_per_step, 0.0
        nodes = 1 + (max(n, 16) if direction == "y" else n)
        other = self.parts["x" if direction == "y" else "y"]
        for part, along in zip(self.parts[direction], other, strict=True):
            panels = 2 + 2 * max(0, np.log2(1 / along.decay.min()))
            total += 0.02 + 3000 * eigh_seconds(part.dimension)
            # An insulator's viscosity takes several rough limits more, in search of its gauge.
            limits = _VISCOSITY_LIMITS if direction == "y" and not part.has_pairing else 1
            total += limits * part.rings(64) * panels * part.seconds(np.inf, nodes)
        return total

    def bulk_memory(self, method: Method) -> int:
        parts = [part for parts in self.parts.values() for part in parts]
        return process_bytes(max(p.elements(LONG_RING, method.points_per_step + 16) for p in parts))
