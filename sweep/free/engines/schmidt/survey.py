"""Doubling the size until the error of c is within the tolerance."""

from functools import cached_property
from time import perf_counter

import numpy as np

from sweep.bands.blocks import Blocks, components
from sweep.bands.entanglement import schmidt_spectra
from sweep.conventions import DEFAULT_TOLERANCE, DIRECTIONS, LADDER
from sweep.errors import NotAdiabaticError
from sweep.free.engines.interface import Bulk, PointSurvey
from sweep.free.engines.schmidt.choice import FIRST_TURNS, choose_twist
from sweep.free.engines.schmidt.curve import Curve, Precision
from sweep.free.engines.schmidt.ladder import Ladder
from sweep.free.engines.schmidt.rings import NAME
from sweep.free.engines.schmidt.samples import Bands, Samples
from sweep.free.engines.workbench import Workbench
from sweep.free.twist.kinds import NAMED_TWISTS, PLAIN, Twist
from sweep.free.twist.method import Method
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.numerics.arrays import Array

_LOOSEST = 1e-3  # beyond it the winding of γ is not sure
_NEAR_ROUNDING = 1e-8
_SAMPLES_PER_DOUBLING = 40  # typically, at the default tolerance
_FEW_BANDS = 4
_FINEST_ACCURACY = 1e-14


class Survey:
    """The components of a model, each in the frame of the y twist and with its copies."""

    def __init__(
        self,
        parts: list[tuple[Blocks, int]],
        directions: tuple[str, ...],
        method: Method,
        bench: Workbench,
    ) -> None:
        self._method, self._bench, self._copies = method, bench, [copies for _, copies in parts]
        self._bands = [Bands(blocks, bench) for blocks, _ in parts]
        self._samples = {
            direction: [Samples(blocks.along(direction), bench) for blocks, _ in parts]
            for direction in directions
        }
        bench.complete([part for bands in self._bands for part in bands.parts()])
        self._gaps = [bands.gap for bands in self._bands]
        self.bulk_gap = min(gap.energy for gap in self._gaps)

    def twists(self) -> dict[str, tuple[Twist, Verdict]]:
        if not self.bulk_gap or any(gap.in_doubt for gap in self._gaps):
            verdict = Verdict.METAL if any(g.metal for g in self._gaps) else Verdict.GAPLESS_BULK
            verdict = Verdict.UNPROVEN if self.bulk_gap else verdict
            twist = NAMED_TWISTS.get(self._method.twist, PLAIN)
            return dict.fromkeys(self._samples, (twist, verdict))
        parts = []
        for samples in self._all_samples:
            parts += samples.parts(FIRST_TURNS, self._precision(0).sample)
        self._bench.complete(parts)
        return {
            direction: choose_twist(
                [(each.at(FIRST_TURNS), each.blocks.paired) for each in samples], self._method
            )
            for direction, samples in self._samples.items()
        }

    def _climb(self, twists: dict[str, Twist]) -> dict[str, Ladder]:
        """To one size for all directions."""
        tolerance, earlier = min(self._method.tolerance, _LOOSEST), dict[str, Ladder]()
        reach = max(s.blocks.reach_above(1, tolerance**0.5 / 10) for s in self._all_samples)
        least = min(max([2 * reach, *(size / 2 for size in self._method.sizes)]), LADDER[-1])
        for size in LADDER[1:]:
            accuracy = self._precision(size).sample
            self._bench.complete(
                [
                    part
                    for ladder in earlier.values()
                    for curve in ladder.curves
                    for part in curve.samples.parts(_for_next_size(curve), accuracy)
                ]
            )
            ladders = {d: self._ladder(d, twist, size) for d, twist in twists.items()}
            error = charge_error(ladders)
            if size >= least and all(ladder.resolved for ladder in ladders.values()):
                if error <= tolerance:
                    break
                if earlier and charge_error(earlier) < min(2 * error, _NEAR_ROUNDING):
                    return (
                        earlier if size > 2 * least and charge_error(earlier) < error else ladders
                    )
            earlier = ladders
        return ladders

    def bulks(self, extras: bool) -> tuple[dict[str, Bulk], dict[str, Ladder]]:
        """With `extras`, also the quantities that belong to the model."""
        try:
            choices = self.twists()
            gapped = {
                d: kind for d, (kind, verdict) in choices.items() if verdict == Verdict.GAPPED
            }
            ladders = self._climb(gapped) if gapped else {}
        except NotAdiabaticError:
            return {d: Bulk(NAME, PLAIN, Verdict.METAL, 0.0) for d in self._samples}, {}
        bulks = {d: Bulk(NAME, *choice, self.bulk_gap) for d, choice in choices.items()}
        for direction, ladder in list(ladders.items()):
            if ladder.usable:
                bulks[direction] = ladder.bulk(self.bulk_gap)
            else:
                bulks[direction].verdict = Verdict.UNRESOLVED
                del ladders[direction]
        if extras and self.bulk_gap:
            bulks["y"].chern_number = np.dot(self._copies, [g.chern_number for g in self._gaps])
        if extras and "y" in ladders:
            bulk = bulks["y"]
            bulk.density = np.dot(self._copies, [curve.density() for curve in ladders["y"].curves])
            if not bulk.twist.potential:  # then β does not depend on the points per step
                bulk.hall_viscosity = -bulk.beta_infinite
                bulk.hall_viscosity_error = bulk.beta_infinite_error
        return bulks, ladders

    def likely_seconds(self) -> float:
        """For the rest of the survey, from the time of two samples in each direction."""
        if not self.bulk_gap:
            return 0.0
        digits = np.log(min(self._method.tolerance, _LOOSEST / 10)) / np.log(DEFAULT_TOLERANCE)
        doublings = max(0, np.log2(digits * self._likely_size / LADDER[1]))
        refined = _SAMPLES_PER_DOUBLING * digits**2 * doublings
        total, accuracy = 0.0, self._precision(0).sample
        for direction, each in self._samples.items():
            for samples, gap in zip(each, self._gaps, strict=True):
                dip = gap.along(direction).momentum[1]
                for count, momentum in ((len(FIRST_TURNS), dip + 1), (refined, dip + 0.15)):
                    start = perf_counter()
                    schmidt_spectra(samples.blocks, np.array([momentum]), accuracy)
                    total += (perf_counter() - start) * count / (1 + samples.blocks.paired)
        return total

    @property
    def _all_samples(self) -> list[Samples]:
        return [each for samples in self._samples.values() for each in samples]

    def _ladder(self, direction: str, twist: Twist, size: int) -> Ladder:
        links, precision = self._method.points_per_step, self._precision(size)
        curves = [Curve(each, twist, links, size, precision) for each in self._samples[direction]]
        return Ladder(twist, curves, self._copies)

    def _precision(self, size: int) -> Precision:
        """Independent errors of the samples add up as L^1.5. Those of interpolation are smooth, and
        count only where a patch of samples ends, as L.

        A loose tolerance gets the samples of the default one, so that tightening it reuses them.
        """
        length, tolerance = max(size, self._likely_size), self._method.tolerance
        # Noise may cost one more doubling. Avoid that if digits are cheap, or the sizes run out.
        cheap = all(bands.blocks.dimension <= _FEW_BANDS for bands in self._bands)
        share = (1 / 30 if cheap or length >= LADDER[-3] else 1) / sum(self._copies)
        sample = max(
            share * min(tolerance, DEFAULT_TOLERANCE) / 1.5 / length**1.5, _FINEST_ACCURACY
        )
        return Precision(sample, max(share * min(tolerance, _LOOSEST / 10) / 30 / length, sample))

    @cached_property
    def _likely_size(self) -> float:
        length = max(gap.correlation_lengths.max() for gap in self._gaps)
        return float(np.clip(20 * length, LADDER[1], LADDER[-1]))


def charge_error(ladders: dict[str, Ladder]) -> float:
    return max(ladder.charge_error for ladder in ladders.values())


def survey_point(
    model: Model, directions: tuple[str, ...], method: Method, bench: Workbench, *, links: bool
) -> PointSurvey:
    """The y twist is always taken: it carries the quantities that belong to the model.

    Without `links`, each step is summed into one link, and only its phase is given.
    """
    directions = tuple(d for d in DIRECTIONS if d == "y" or d in directions)
    bulks, ladders = Survey(components(model, "y"), directions, method, bench).bulks(extras=True)
    paths = {
        d: each.paths(method.points_per_step if links else None) for d, each in ladders.items()
    }
    reached = min(method.tolerance, charge_error(ladders)) if ladders else 0.0
    return PointSurvey(bulks, paths, reached)


def _for_next_size(curve: Curve) -> Array:
    """The new momenta that need samples, and the old ones, which may need more digits."""
    wanted = curve.wanted()
    return curve.in_zone(np.append(wanted[~np.isnan(wanted)], curve.turns[curve.known]))
