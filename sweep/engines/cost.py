"""Rough time and memory of the engines, from matrix sizes alone.

Times are seconds on a nominal core. They order and bundle tasks; `sweep plan` calibrates them.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sweep.bands.bloch import bloch_rings
from sweep.bands.blocks import Blocks, components
from sweep.engines.rings.rings import build_rings
from sweep.engines.rings.subspace import bond_channels
from sweep.errors import NotAdiabaticError
from sweep.models import Model
from sweep.numerics.arrays import BATCH_ELEMENTS
from sweep.twist.path import TwistPath

_COMPLEX_BYTES = 16
_INFINITE_RING = 64  # cells, for a typical correlation length
_LONG_RING = 2 * _INFINITE_RING  # for memory, which must err on the safe side
_MOST_TO_MEASURE = 10_000  # orbitals × channels
_PROCESS_BYTES = 150 * 2**20


@dataclass(frozen=True)
class _Part:
    dimension: int
    channels: int  # the rank of the bonds across the cut
    paired: bool
    reduced: int  # the dimension of a long ring after its reduction

    @classmethod
    def of(cls, blocks: Blocks, measured: bool) -> "_Part":
        ky = np.ones(1)
        channels = bond_channels(blocks.cut_bond(ky))[0].shape[-1]
        reduced = 8 * channels + min(16 * channels, 28)  # as for the models in the tests
        if measured and blocks.dimension * channels <= _MOST_TO_MEASURE:
            with suppress(NotAdiabaticError):
                length = max(32, 4 * blocks.reach)
                reduced = build_rings(blocks, next(bloch_rings(blocks, ky, length))).dimension
        return cls(blocks.dimension, channels, blocks.paired, reduced)

    def kept(self, length: int) -> int:
        return min(length * self.dimension, self.reduced)

    def rings(self, along: int) -> float:
        return along / 2 if self.paired else along


@dataclass(frozen=True)
class Shape:
    """What the cost of a model depends on."""

    orbitals: int
    reach: int
    disordered: bool
    parts: tuple[_Part, ...]

    @classmethod
    def of(cls, model: Model, *, measured: bool = False) -> "Shape":
        """`measured` reduces one real ring, which takes seconds for a large model."""
        direction = "y" if model.reach[0] >= model.reach[1] else "x"
        parts = tuple(_Part.of(blocks, measured) for blocks, _ in components(model, direction))
        return cls(model.orbitals, max(1, *model.reach), model.disorder > 0, parts)


@dataclass(frozen=True)
class PathCost:
    setup: float  # once per task; ring engines share it between the tasks of a bundle
    step: float


def eigh_seconds(dimension: float) -> float:
    return 3e-6 + 1.1e-7 * dimension**2 + 5e-10 * dimension**3


def path_cost(shape: Shape, engine: str, path: TwistPath) -> PathCost:
    n, across = path.points_per_step, path.across
    if engine == "dense":
        full, kept = _dense_dimensions(shape, path)
        setup = 2 * eigh_seconds(full) * shape.disordered + 2 * eigh_seconds(kept)
        return PathCost(
            2e-3 + setup + eigh_seconds(full) / 4, n * (2e-4 + 1.7 * eigh_seconds(kept))
        )
    setup = step = 0.0
    for part in shape.parts:
        rings, removal = part.rings(path.along), (n + 1) * path.antiperiodic
        if engine == "momentum":
            node = eigh_seconds(across * part.dimension)
            setup += rings * (1e-3 + (3 + 1.4 * removal) * node)
            step += rings * (2e-4 + (n + 1) * 0.3 * node)
        else:
            samples = 1 if across >= 48 else 3 if across >= 18 else min(path.along, 8)
            nodes = 4 + samples * (n + 1) + removal
            setup += 3e-3 + rings * nodes * 1.4 * eigh_seconds(part.kept(across))
    return PathCost(setup, step + 1e-6)


def bulk_seconds(shape: Shape, direction: str, points_per_step: int) -> float:
    nodes = 4 + (max(points_per_step, 16) * 1.3 if direction == "y" else points_per_step)
    return sum(
        0.02
        + 3000 * eigh_seconds(part.dimension)
        + part.rings(128) * nodes * 1.4 * eigh_seconds(part.kept(_INFINITE_RING))
        for part in shape.parts
    )


def path_memory(shape: Shape, engine: str, path: TwistPath) -> int:
    """Peak bytes of a worker process, on the safe side."""
    n = path.points_per_step
    if engine == "dense":
        full, kept = _dense_dimensions(shape, path)
        elements = 7 * full**2 + 4 * kept**2
    elif engine == "momentum":
        states = path.across * max(part.dimension for part in shape.parts)
        elements = (2 * n + 12 + path.along) * states**2
    else:
        elements = max(
            _ring_elements(part, min(path.across, _LONG_RING), n) for part in shape.parts
        )
        if path.across < 48:  # rings too short for a series are all kept
            elements += sum(path.along * part.kept(path.across) ** 2 for part in shape.parts)
    return _process_bytes(elements + 6 * path.along * n)


def bulk_memory(shape: Shape, points_per_step: int) -> int:
    nodes = points_per_step + 16
    return _process_bytes(max(_ring_elements(part, _LONG_RING, nodes) for part in shape.parts))


def _ring_elements(part: _Part, length: int, nodes: int) -> int:
    spanning = length * part.dimension * part.channels * 12
    return 2 * spanning + (3 * nodes // 2 + 8) * part.kept(length) ** 2


def _dense_dimensions(shape: Shape, path: TwistPath) -> tuple[int, int]:
    full = 2 * shape.orbitals * path.across * path.along
    per_cell = max(2 * shape.orbitals * 10, sum(part.kept(path.across) for part in shape.parts))
    return full, min(full, per_cell * path.along) if shape.disordered else full


def _process_bytes(elements: int) -> int:
    return _PROCESS_BYTES + _COMPLEX_BYTES * (elements + 8 * BATCH_ELEMENTS)
