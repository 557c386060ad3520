"""What every engine offers, and what it reports."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from sweep.conventions import CORRECTION_SIZES, TwistedPath
from sweep.free.twist.method import Method
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import CLOSED_REMOVAL_GAP, CLOSED_TWIST_GAP, TwistPath
from sweep.free.twist.twists import Twist
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.numerics.arrays import BATCH_ELEMENTS, Array

_PROCESS_BYTES = 150 * 2**20


@dataclass
class Bulk:
    """What the infinite, clean system says of one model and direction."""

    engine: str
    twist: Twist
    verdict: Verdict
    bulk_gap: float
    beta_infinite: float = np.nan
    beta_infinite_error: float = np.nan
    step_phase_slope: float = np.nan
    decay_length: float = np.nan
    correction_scale: float = np.nan  # the size of finite-size corrections before they decay
    # A bound on |Θ − β∞L² − α| at each of CORRECTION_SIZES.
    size_correction: Array = field(default_factory=lambda: np.full(len(CORRECTION_SIZES), np.nan))
    gap_proven: bool = False
    # These belong to the model, not to a direction. They come with the y twist.
    chern_number: float = np.nan
    density: float = np.nan
    hall_viscosity: float = np.nan
    hall_viscosity_error: float = np.nan


@dataclass(frozen=True)
class PathCost:
    setup: float  # once for all tasks that share it
    step: float


class Costs(ABC):
    """Time and memory from matrix sizes alone, for all models of one shape.

    Times are seconds on a nominal core. They order and bundle tasks; `sweep plan` calibrates them.
    Memory is the peak bytes of a worker process, on the safe side.
    """

    @abstractmethod
    def path_seconds(self, path: TwistPath) -> PathCost: ...

    @abstractmethod
    def bulk_seconds(self, direction: str, method: Method) -> float: ...

    @abstractmethod
    def path_memory(self, path: TwistPath) -> int: ...

    @abstractmethod
    def bulk_memory(self, method: Method) -> int: ...

    @abstractmethod
    def trial(self, path: TwistPath) -> tuple[TwistPath, range]:
        """A short piece of work that runs at the same speed as the whole path."""

    def choice_seconds(self, direction: str, method: Method) -> float:
        """For the choice of the twist, which a trial of a path needs first."""
        return self.bulk_seconds(direction, method) / 10

    def timed_bulk(self, model: Model, directions: tuple[str, ...], method: Method) -> float:
        """The real seconds of infinite systems that are too long to try whole, from a small part of
        them. Zero if the engine has no such part.
        """
        return 0.0


@dataclass(frozen=True)
class Measurement:
    overlaps: Overlaps
    adiabatic: Array  # [step]

    @classmethod
    def closed(cls, steps: int, points_per_step: int) -> "Measurement":
        """The record of steps on which nothing can be measured."""
        overlaps = Overlaps.unit(steps, points_per_step)
        overlaps.gap[:] = 0
        return cls(overlaps, np.zeros(steps, bool))

    @classmethod
    def judged(cls, overlaps: Overlaps, shears: Array, energy_scale: float) -> "Measurement":
        """With this lattice's verdict on each step. `shears` is false for flux removal."""
        closed = np.where(shears, CLOSED_TWIST_GAP, CLOSED_REMOVAL_GAP)
        return cls(overlaps, overlaps.gap > closed * energy_scale)


@dataclass(frozen=True)
class PointSurvey:
    """A parameter point at sizes that were chosen for it. All is by direction."""

    bulks: dict[str, Bulk]
    # By size and flux along the cut: one step of shear, which stands for all, and flux removal.
    paths: dict[str, dict[tuple[int, bool], Measurement]]
    good_for: float  # no tolerance down to this one would give another result


@dataclass(frozen=True)
class FluxLoops:
    """The twist in one direction with each of a symmetry's fluxes, by their names."""

    steps: int  # in one twist
    vacuum_phase: float  # of one step with no flux
    phases: dict[str, float]  # of one step
    twists: dict[str, int]  # that close the loop
    error: float  # of one twist's phase less the vacuum's


class Engine(ABC):
    name: ClassVar[str]
    # Stores record this. Another reference state is another gauge of the stored overlaps, so it
    # needs another text, which makes older stores refuse new segments.
    reference: ClassVar[str]
    twists: ClassVar[TwistedPath] = TwistedPath.BONDS
    takes_disorder: ClassVar[bool] = False
    # Whether one setup serves all steps, and both sectors that have the same momenta.
    measures_at_once: ClassVar[bool] = False
    # A finite torus can have a gap where the bulk has none. An infinite one cannot.
    needs_bulk_gap: ClassVar[bool] = False

    def __init__(self, model: Model) -> None:
        self.model = model

    @abstractmethod
    def check_size(self, size: tuple[int, int]) -> None:
        """Raises `InputError` if this engine cannot take the model on that lattice."""

    @abstractmethod
    def choose_twist(self, direction: str, method: Method) -> tuple[Twist, Verdict]:
        """Disorder is ignored, here and in `bulk`."""

    def surely_refuses(self, direction: str, method: Method) -> bool:
        """Whether a quick look shows that it has no twist for the model."""
        return False

    @abstractmethod
    def bulk(self, direction: str, method: Method, *, extras: bool = True) -> Bulk:
        """Without `extras`, the quantities that belong to the model are left out."""

    @abstractmethod
    def measure(self, path: TwistPath, segment: range) -> Measurement:
        """The overlaps on a range of steps, in a gauge that does not depend on the range."""

    @abstractmethod
    def parity(self, path: TwistPath) -> int:
        """The fermion parity of the ground state at the start."""

    @abstractmethod
    def costs(self) -> Costs: ...


def eigh_seconds(dimension: float) -> float:
    return 3e-6 + 1.1e-7 * dimension**2 + 5e-10 * dimension**3


def process_bytes(complex_numbers: float) -> int:
    return _PROCESS_BYTES + 16 * int(complex_numbers + 8 * BATCH_ELEMENTS)
