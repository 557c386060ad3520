"""Doubling the size until the error of c is within the tolerance."""

from time import thread_time

import numpy as np

from sweep.conventions import DEFAULT_TOLERANCE, DIRECTIONS, LADDER
from sweep.errors import NotAdiabaticError
from sweep.free.engines.interface import Bulk, PointSurvey
from sweep.free.engines.schmidt.choice import choose_twist
from sweep.free.engines.schmidt.curve import Curve
from sweep.free.engines.schmidt.effort import Effort
from sweep.free.engines.schmidt.ladder import Ladder
from sweep.free.engines.schmidt.rings import NAME
from sweep.free.engines.schmidt.samples import Bands, Samples
from sweep.free.engines.schmidt.viscosity import hall_viscosity
from sweep.free.engines.workbench import Workbench
from sweep.free.fermi_sea.entanglement import schmidt_spectra
from sweep.free.twist.method import Method
from sweep.free.twist.twists import NAMED_TWISTS, PLAIN, Twist
from sweep.free.twist.verdict import Verdict
from sweep.models import Model
from sweep.models.bulk.blocks import Blocks, components
from sweep.numerics.arrays import SMALL_MATRICES, Array

_NEAR_ROUNDING = 1e-8
_SAMPLES_PER_DOUBLING = 40  # typically, at the default tolerance
_THRIFTY_PER_DOUBLING = 16  # at any tolerance: those round the dips of the gap


class Survey:
    """The components of a model, each in the frame of the y twist and with its copies."""

    def __init__(
        self,
        parts: list[tuple[Blocks, int]],
        directions: tuple[str, ...],
        method: Method,
        bench: Workbench,
        *,
        magnified: bool = False,
    ) -> None:
        """`magnified` is as in `Effort`."""
        self._method, self._bench, self._copies = method, bench, [copies for _, copies in parts]
        bands = [Bands(blocks, bench) for blocks, _ in parts]
        bench.complete([part for each in bands for part in each.parts()], "proving the gap")
        self._gaps = [each.gap for each in bands]
        self._samples = {
            direction: [
                Samples(each.blocks.along(direction), gap.along(direction).texture, bench)
                for each, gap in zip(bands, self._gaps, strict=True)
            ]
            for direction in directions
        }
        self.bulk_gap = min(gap.energy for gap in self._gaps)
        self._lengths = np.max([gap.correlation_lengths for gap in self._gaps], axis=0)
        dimension = max(blocks.dimension for blocks, _ in parts)
        self._effort = Effort(
            method.tolerance, dimension, sum(self._copies), self._lengths.max(), magnified=magnified
        )

    def twists(self) -> dict[str, tuple[Twist, Verdict]]:
        if not self.bulk_gap or any(gap.in_doubt for gap in self._gaps):
            verdict = Verdict.METAL if any(g.metal for g in self._gaps) else Verdict.GAPLESS_BULK
            verdict = Verdict.UNPROVEN if self.bulk_gap else verdict
            twist = NAMED_TWISTS.get(self._method.twist, PLAIN)
            return dict.fromkeys(self._samples, (twist, verdict))
        turns, accuracy = self._effort.first_turns, self._effort.precision().sample
        # A few costly samples first tell the others which basis they need.
        for some in [turns[::4], turns] if self._effort.dimension > SMALL_MATRICES else [turns]:
            parts = [p for samples in self._all_samples for p in samples.parts(some, accuracy)]
            self._bench.complete(parts, "choosing the twist")
        return {
            direction: choose_twist(
                [(each.at(turns), each.blocks.paired) for each in samples], self._method
            )
            for direction, samples in self._samples.items()
        }

    def _ladders(self, twists: dict[str, Twist]) -> dict[str, Ladder]:
        ladders = self._climb(twists, self._effort)
        # Sizes that are only interpolated still round worse, which better samples can spare them.
        if self._effort.thrifty and charge_error(ladders) > self._effort.tolerance:
            careful = self._climb(twists, self._effort.with_more_care())
            if all(ladder.resolved for ladder in careful.values()):
                return min(careful, ladders, key=charge_error)
        return ladders

    def _climb(self, twists: dict[str, Twist], effort: Effort) -> dict[str, Ladder]:
        """To one size for all directions."""
        tolerance, earlier = effort.tolerance, dict[str, Ladder]()
        reach = max(s.blocks.reach_above(1, tolerance**0.5 / 10) for s in self._all_samples)
        least = min(max([2 * reach, *(size / 2 for size in self._method.sizes)]), LADDER[-1])
        for size in LADDER[LADDER.index(effort.first_size) :]:
            wanted = [(c.samples, _for_next_size(c)) for e in earlier.values() for c in e.curves]
            wanted = wanted or [(samples, effort.first_turns) for samples in self._all_samples]
            accuracy = effort.precision(size).sample
            parts = [p for each, turns in wanted for p in each.parts(turns, accuracy)]
            so_far = f" (error of c so far {charge_error(earlier):.0e})" if earlier else ""
            self._bench.complete(parts, f"L = {size}{so_far}")
            ladders = {d: self._ladder(d, twist, size, effort) for d, twist in twists.items()}
            error, rounding = charge_error(ladders), max(e.rounding for e in ladders.values())
            if size >= least and all(ladder.resolved for ladder in ladders.values()):
                if error <= max(tolerance, 2 * rounding):  # the next size rounds four times worse
                    break
                before = charge_error(earlier) if earlier else np.inf
                if before < min(2 * error, max(_NEAR_ROUNDING, 30 * rounding)):
                    counts = size > 2 * least and all(e.resolved for e in earlier.values())
                    return earlier if counts and before < error else ladders
                if before < 2 * error and size > 2 * effort.likely_size and effort.care == 1:
                    return self._climb(twists, effort.with_more_care())  # the samples' noise
            earlier = ladders
        return ladders

    def bulks(self, extras: bool) -> tuple[dict[str, Bulk], dict[str, Ladder]]:
        """With `extras`, also the quantities that belong to the model."""
        try:
            choices = self.twists()
            for direction, length in zip("xy", self._lengths, strict=True):
                if length > LADDER[-1] / 3 and Verdict.GAPPED in choices.get(direction, ())[1:]:
                    choices[direction] = choices[direction][0], Verdict.UNRESOLVED
            gapped = {
                d: kind for d, (kind, verdict) in choices.items() if verdict == Verdict.GAPPED
            }
            ladders = self._ladders(gapped) if gapped else {}
        except NotAdiabaticError:
            return {d: Bulk(NAME, PLAIN, Verdict.METAL, 0.0) for d in self._samples}, {}
        bulks = {d: Bulk(NAME, *choice, self.bulk_gap) for d, choice in choices.items()}
        for direction, ladder in list(ladders.items()):
            if ladder.usable:
                bulks[direction] = ladder.bulk(self.bulk_gap)
            else:
                bulks[direction].verdict = Verdict.UNRESOLVED
                del ladders[direction]
        for bulk in bulks.values():
            bulk.gap_proven = all(gap.proven for gap in self._gaps)
        if extras and self.bulk_gap:
            bulks["y"].chern_number = np.dot(self._copies, [g.chern_number for g in self._gaps])
        if extras and "y" in ladders:
            bulk = bulks["y"]
            bulk.density = np.dot(self._copies, [curve.density() for curve in ladders["y"].curves])
            bulk.hall_viscosity, bulk.hall_viscosity_error = hall_viscosity(ladders["y"])
        return bulks, ladders

    def good_for(self, ladders: dict[str, Ladder]) -> float:
        """The least tolerance that would give no better result."""
        if not ladders:
            return 0.0
        if self._effort.thrifty:  # c may be far better than was asked, but β∞ is not
            return self._effort.tolerance
        return min(self._method.tolerance, charge_error(ladders))

    def likely_seconds(self) -> float:
        """For the rest of the survey, from the time of two samples in each direction."""
        if not self.bulk_gap:
            return 0.0
        digits = np.log(self._effort.tolerance) / np.log(DEFAULT_TOLERANCE)
        doublings = max(0, np.log2(digits * self._effort.likely_size / LADDER[1]))
        added = _THRIFTY_PER_DOUBLING if self._effort.thrifty else _SAMPLES_PER_DOUBLING * digits**2
        refined = added * doublings
        total, accuracy = 0.0, self._effort.precision().sample
        for direction, each in self._samples.items():
            for samples, gap in zip(each, self._gaps, strict=True):
                dip = gap.along(direction).momentum[1]
                for count, momentum in (
                    (len(self._effort.first_turns), dip + 1),
                    (refined, dip + 0.15),
                ):
                    start = thread_time()
                    schmidt_spectra(samples.blocks, np.array([momentum]), accuracy, samples.texture)
                    total += (thread_time() - start) * count / (1 + samples.blocks.paired)
        return total

    @property
    def _all_samples(self) -> list[Samples]:
        return [each for samples in self._samples.values() for each in samples]

    def _ladder(self, direction: str, twist: Twist, size: int, effort: Effort) -> Ladder:
        links, precision = self._method.points_per_step, effort.precision(size)
        curves = [Curve(each, twist, links, size, precision) for each in self._samples[direction]]
        return Ladder(twist, curves, self._copies)


def charge_error(ladders: dict[str, Ladder]) -> float:
    return max(ladder.charge_error for ladder in ladders.values())


def survey_point(
    model: Model, directions: tuple[str, ...], method: Method, bench: Workbench, *, links: bool
) -> PointSurvey:
    """The y twist is always taken: it carries the quantities that belong to the model.

    Without `links`, each step is summed into one link, and only its phase is given.
    """
    directions = tuple(d for d in DIRECTIONS if d == "y" or d in directions)
    # The fluxes of a symmetry are measured next, from the same samples.
    magnified = bool(model.symmetries)
    survey = Survey(components(model, "y"), directions, method, bench, magnified=magnified)
    bulks, ladders = survey.bulks(extras=True)
    paths = {
        d: each.paths(method.points_per_step if links else None) for d, each in ladders.items()
    }
    return PointSurvey(bulks, paths, survey.good_for(ladders))


def _for_next_size(curve: Curve) -> Array:
    """The new momenta that need samples, and the old ones, which may need more digits."""
    wanted = curve.wanted()
    return curve.in_zone(np.append(wanted[~np.isnan(wanted)], curve.turns[curve.known]))
