"""The engine at sizes that the user gives. Every momentum of the lattice is sampled."""

from dataclasses import dataclass, replace
from time import thread_time

import numpy as np

from sweep.conventions import LADDER, TwistedPath
from sweep.errors import NotAdiabaticError
from sweep.free.engines.interface import Bulk, Costs, Engine, Measurement, PathCost, process_bytes
from sweep.free.engines.schmidt.modes import CutStep
from sweep.free.engines.schmidt.rings import NAME, ring_shares, step_overlaps
from sweep.free.engines.schmidt.samples import Samples, bands_seconds, spectrum_seconds
from sweep.free.engines.schmidt.survey import Survey
from sweep.free.engines.workbench import Workbench
from sweep.free.fermi_sea.occupation import bloch_parity
from sweep.free.twist.method import Method
from sweep.free.twist.overlaps import Overlaps
from sweep.free.twist.path import TwistPath
from sweep.free.twist.twists import Twist
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.models.bulk.gap import BulkGap, component_gaps
from sweep.numerics.arrays import Array

# β∞ is multiplied by L², so it needs every digit.
_TOLERANCE, _ACCURACY = 1e-10, 1e-14
_TYPICAL_SAMPLES = 160
_DEEP_BASIS = 64
_TYPICAL_LINKS = 3000  # sampled, at the largest size
_BYTES_PER_CELL = 500  # of that size, for the momenta between the samples


@dataclass(frozen=True)
class SchmidtCosts(Costs):
    parts: list[tuple[int, bool]]  # each component's dimension, and whether it is paired

    def path_seconds(self, path: TwistPath) -> PathCost:
        return PathCost(2e-3 + 2 * path.along * self._momentum_seconds, 1e-6)

    def bulk_seconds(self, direction: str, method: Method) -> float:
        bands = sum(bands_seconds(size) for size, _ in self.parts)
        return bands + _TYPICAL_SAMPLES * self._momentum_seconds * (2 if method.sizes else 1)

    def path_memory(self, path: TwistPath) -> int:
        return self._memory(path.along * path.points_per_step)

    def bulk_memory(self, method: Method) -> int:
        return self._memory(_TYPICAL_LINKS * method.points_per_step) + _BYTES_PER_CELL * LADDER[-1]

    def trial(self, path: TwistPath) -> tuple[TwistPath, range]:
        return path.narrowed(max(4, min(128, int(0.1 / self._momentum_seconds)))), range(1)

    def timed_bulk(self, model: Model, directions: tuple[str, ...], method: Method) -> float:
        start, method = thread_time(), _with_every_digit(method) if method.sizes else method
        parts, magnified = components(model, "y"), bool(method.sizes or model.symmetries)
        survey = Survey(parts, directions, method, Workbench(), magnified=magnified)
        return thread_time() - start + survey.likely_seconds()

    @property
    def _momentum_seconds(self) -> float:
        return sum(spectrum_seconds(size) / (1 + paired) for size, paired in self.parts)

    def _memory(self, links: int) -> int:
        size = max(size for size, _ in self.parts)
        return process_bytes(30 * _DEEP_BASIS * size**2 + 8 * links * (size + 16))


def _with_every_digit(method: Method) -> Method:
    return replace(method, tolerance=_TOLERANCE)


class SchmidtEngine(Engine):
    name = NAME
    reference = "largest Schmidt term of each infinite ring, version 1"
    twists = TwistedPath.FLATTENED
    measures_at_once = True
    needs_bulk_gap = True

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._bench = Workbench()

    def check_size(self, size: tuple[int, int]) -> None:
        """A bond may wind round the cylinder, so any size will do."""

    def choose_twist(self, direction: str, method: Method) -> tuple[Twist, Verdict]:
        return self._survey(direction, method).twists()[direction]

    def bulk(self, direction: str, method: Method, *, extras: bool = True) -> Bulk:
        return self._survey(direction, method).bulks(extras and direction == "y")[0][direction]

    def measure(self, path: TwistPath, segment: range) -> Measurement:
        parts = components(self.model, path.direction), component_gaps(self.model, path.direction)
        try:
            rings = [self._rings(*part, gap, path) for part, gap in zip(*parts, strict=True)]
        except NotAdiabaticError:
            return Measurement.closed(len(segment), path.points_per_step)
        values, gaps, errors = map(np.array, zip(*rings, strict=True))
        both = step_overlaps(values.sum(axis=0), gaps.min(axis=0), path.points_per_step)
        both.error[0] = errors.sum()

        def overlaps(steps: range) -> Overlaps:
            return both[(np.array(steps) == path.strides).astype(int)]

        shears = np.array(segment) < path.along
        return Measurement.judged(path.by_shifts(segment, overlaps), shears, 1.0)

    def parity(self, path: TwistPath) -> int:
        return bloch_parity(self.model, path.size, path.sector)

    def costs(self) -> SchmidtCosts:
        return SchmidtCosts([(b.dimension, b.paired) for b, _ in components(self.model, "y")])

    def _survey(self, direction: str, method: Method) -> Survey:
        parts, method = components(self.model, "y"), _with_every_digit(method)
        return Survey(parts, (direction,), method, self._bench, magnified=True)

    def _rings(
        self, blocks: Blocks, copies: int, gap: BulkGap, path: TwistPath
    ) -> tuple[Array, Array, float]:
        """As `step_overlaps` takes them, and the error of the step's phase."""
        turns = (np.arange(path.along) + path.antiperiodic / 2) / path.along
        samples, in_zone = Samples(blocks, gap.texture, self._bench), turns - float(path.twist.turn)
        self._bench.complete(samples.parts(in_zone, _ACCURACY))
        shear = CutStep.of(
            samples.at(in_zone), turns, path.twist, blocks.paired, path.points_per_step
        )
        removal = shear.flux_removal()
        values = [
            [shear.phases(), *shear.log_magnitudes()],
            [np.zeros((len(turns), shear.links)), *removal.log_magnitudes()],  # its states are real
        ]
        shares = copies * ring_shares(turns, blocks.paired)
        gaps = np.array([shear.gaps().min(), removal.gaps().min()])
        return shares @ np.array(values), gaps, 4 * float(shares @ (shear.spectra.error + 1e-15))
