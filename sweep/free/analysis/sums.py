"""What the analysis starts from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.conventions import DIRECTIONS, SECTORS, Status, twisted_sector

Values = NDArray[Any]

# [direction, sector]: the sector that each twist leads to.
PARTNER = np.array([[SECTORS.index(twisted_sector(s, d)) for s in SECTORS] for d in DIRECTIONS])
EXCHANGED = np.arange(len(SECTORS)) != PARTNER
# [direction]: a twist along x undoes what one along y does.
HANDEDNESS = np.array([1, -1])


@dataclass(frozen=True)
class Sums:
    """Each path summed over its steps, and what the infinite system says.

    The arrays are plain, since labelled arithmetic would take longer than measuring a small model.
    `paths` are [point, direction, sector, L], and `points` [point, direction, ...], with the names
    that a store gives them. All directions and sectors are there, whether asked for or not.
    """

    paths: dict[str, Values]
    points: dict[str, Values]
    sizes: Values
    disordered: Values  # [point]
    engines: list[str]
    defects: list[str]
    points_per_step: int
    chosen_sizes: bool
    tolerance: float
    directions: list[str]  # those asked for
    sectors: list[str]
    # [point, direction, sector, L]. In a store that has grown, no sweep may have asked for a path.
    wanted: Values | None = None

    def bulk(self, name: str) -> Values:
        """Shaped to go with `paths`."""
        return self.points[name][..., None, None]

    def without_unused_sizes(self) -> "Sums":
        """Where sizes are chosen, most points need only the first few."""
        used = (self.paths["shear_status"] == Status.OK).any(axis=(0, 1, 2))
        count = max(2, int(np.flatnonzero(used).max(initial=0)) + 1)
        paths = {name: values[..., :count] for name, values in self.paths.items()}
        wanted = None if self.wanted is None else self.wanted[..., :count]
        return replace(self, paths=paths, sizes=self.sizes[:count], wanted=wanted)

    @cached_property
    def winding_charge(self) -> Values:
        """[point]: c as the winding of the measured γ(k) counts it, or else zero."""
        charges = -HANDEDNESS * self.points["step_phase_slope"]
        return filled(filled(charges[:, 0], charges[:, 1]))


def only(values: Values, condition: Values) -> Values:
    return np.where(condition, values, np.nan)


def filled(values: Values, fill: float | Values = 0) -> Values:
    return np.where(np.isnan(values), fill, values)


def named(codes: Values, names: list[str]) -> Values:
    """Codes as words; an unknown (NaN) code is the empty word."""
    return np.asarray(np.array([*names, ""], object)[filled(codes, -1).astype(int)])
