"""What the engines share that twist the Hamiltonian itself, on a finite torus."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from sweep.conventions import MAX_RANGE
from sweep.errors import InputError, NotAdiabaticError
from sweep.free.engines.infinite.adiabatic import surely_closes, twist_choices
from sweep.free.engines.infinite.bulk import infinite_system
from sweep.free.engines.infinite.limit import Bond
from sweep.free.engines.interface import Bulk, Engine, Measurement
from sweep.free.twist.method import Method
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath, reconnected_bond
from sweep.free.twist.twists import Twist
from sweep.free.twist.verdict import Verdict
from sweep.models.bulk.blocks import majorana_blocks


class TorusEngine(Engine):
    @property
    def bond(self) -> Bond:
        """The factor on the cut's bonds in the first step."""
        return reconnected_bond

    @abstractmethod
    def overlaps(self, path: TwistPath, steps: range) -> Overlaps:
        """Steps count strides here, and step `path.strides` is flux removal."""

    def check_size(self, size: tuple[int, int]) -> None:
        other = "" if self.model.disorder else ', or engine = "schmidt"'
        for axis, length, reach in zip("xy", size, self.model.reach, strict=True):
            if reach > MAX_RANGE:
                raise InputError(
                    f"the hopping range of {reach} cells along {axis} is past the limit of "
                    f'{MAX_RANGE} of engine "{self.name}"; use shorter bonds{other}'
                )
            if length <= 2 * max(reach, 1):
                raise InputError(
                    f"the hopping range of {reach} cells along {axis} is too long for "
                    f"L = {length}; use L ≥ {2 * max(reach, 1) + 1}{other}"
                )

    def choose_twist(self, direction: str, method: Method) -> tuple[Twist, Verdict]:
        return next(twist_choices(self.model, direction, method))

    def surely_refuses(self, direction: str, method: Method) -> bool:
        return surely_closes(self.model, direction, method)

    def bulk(self, direction: str, method: Method, *, extras: bool = True) -> Bulk:
        extras = extras and direction == "y"
        return infinite_system(self.model, direction, method, self.name, self.bond, extras)

    def measure(self, path: TwistPath, segment: range) -> Measurement:
        try:
            overlaps = path.by_shifts(segment, lambda steps: self.overlaps(path, steps))
        except NotAdiabaticError:
            return Measurement.closed(len(segment), path.points_per_step)
        return Measurement.judged(overlaps, np.array(segment) < path.along, self._bandwidth)

    @cached_property
    def _bandwidth(self) -> float:
        return majorana_blocks(self.model, "y").bandwidth + self.model.disorder
