"""The engines by name, and the one way in which a segment is measured."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sweep.bands.blocks import majorana_blocks
from sweep.engines.chains.engine import ChainsEngine
from sweep.engines.dense.engine import DenseEngine
from sweep.engines.momentum import MomentumEngine
from sweep.errors import InputError, NotAdiabaticError
from sweep.models import Model
from sweep.numerics.arrays import Array
from sweep.twist.overlaps import Overlaps
from sweep.twist.path import CLOSED_REMOVAL_GAP, CLOSED_TWIST_GAP, TwistPath


class Engine(Protocol):
    def overlaps(self, path: TwistPath, segment: range) -> Overlaps:
        """The overlaps on a range of steps, in a gauge that does not depend on the range."""

    def parity(self, path: TwistPath) -> int:
        """The fermion parity of the ground state at the start."""


ENGINE_TYPES: dict[str, Callable[[Model], Engine]] = {
    "chains": ChainsEngine,
    "dense": DenseEngine,
    "momentum": MomentumEngine,
}

# Stores record these. Changing a reference changes the gauge of the stored overlaps, so it needs
# a new entry here, which makes older stores refuse new segments.
REFERENCES = {
    "chains": "largest Schmidt term of each closed ring, version 1",
    "dense": "initial state, or cut lattice if the twist changes the sector, version 1",
    "momentum": "largest Schmidt term of each closed ring, version 1",
}


def resolve_engine(engine: str, model: Model) -> str:
    if engine == "auto":
        return "dense" if model.disorder else "chains"
    if model.disorder and engine != "dense":
        raise InputError(
            f'engine "{engine}" needs translation symmetry, which disorder breaks; use "dense"'
        )
    return engine


def check_size(model: Model, size: tuple[int, int]) -> None:
    for axis, length, reach in zip("xy", size, model.reach, strict=True):
        if length <= 2 * max(reach, 1):
            raise InputError(
                f"the hopping range of {reach} cells along {axis} is too long for L = {length}; "
                f"use L ≥ {2 * max(reach, 1) + 1}"
            )


@dataclass(frozen=True)
class Measurement:
    overlaps: Overlaps
    adiabatic: Array  # [step]


def measure(engine: Engine, model: Model, path: TwistPath, segment: range) -> Measurement:
    """A segment's overlaps, with the verdict of this finite lattice on each step."""
    try:
        overlaps = engine.overlaps(path, segment)
    except NotAdiabaticError:
        return closed_gap(path, segment)
    bandwidth = majorana_blocks(model, "y").bandwidth + model.disorder
    closed = np.where(np.array(segment) < path.along, CLOSED_TWIST_GAP, CLOSED_REMOVAL_GAP)
    return Measurement(overlaps, overlaps.gap > closed * bandwidth)


def closed_gap(path: TwistPath, segment: range) -> Measurement:
    """The record of a segment on which nothing can be measured."""
    overlaps = Overlaps.unit(len(segment), path.points_per_step)
    overlaps.gap[:] = 0
    return Measurement(overlaps, np.zeros(len(segment), bool))
