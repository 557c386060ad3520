"""γ(k), the phase of one step, on the momenta of a lattice and of all that divide it.

γ is smooth, but for a whole multiple of φ that it gains wherever the gauge changes. Most of the
zone needs few samples, so each finer grid is interpolated wherever the last one could be.
"""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from sweep.free.engines.schmidt.effort import Precision
from sweep.free.engines.schmidt.interpolation import (
    Filled,
    after_halving,
    between,
    filled,
    stencil_places,
    widened,
    within_reach,
)
from sweep.free.engines.schmidt.modes import CutStep, link_angles, step_angles
from sweep.free.engines.schmidt.samples import Samples
from sweep.free.fermi_sea.entanglement import Spectra
from sweep.free.twist.path import step_fractions
from sweep.free.twist.twists import Twist
from sweep.models.bulk.texture import FLUX_PER_MARK
from sweep.numerics.arrays import Array, batches
from sweep.numerics.envelope import upper_envelope

_ABRUPT = 0.5  # a change in the logarithm of the sharpness
_MOST_FLUX = 1.8  # between two samples. From π on, a change of gauge would be miscounted.


class Curve:
    """One component on the 2L momenta j/2L, in turns from the twist's origin."""

    def __init__(
        self, samples: Samples, twist: Twist, links: int, size: int, precision: Precision
    ) -> None:
        self.samples, self.twist, self.size, self.precision = samples, twist, size, precision
        self.paired, self._links = samples.blocks.paired, links
        self.turns = np.arange(2 * size) / (2 * size)
        self.known = np.flatnonzero(samples.has(self.in_zone(self.turns), precision.sample))
        self._step = self._sampled(self.turns[self.known])

        # The gauge of each sample, counted from the first. Round the zone it gains `winding`.
        polarisation = self._step.polarisation()
        self._jumps = -np.rint(np.diff(polarisation, append=polarisation[0]))
        self.winding = float(self._jumps.sum())
        self._gauge = np.cumsum(self._jumps) - self._jumps
        # Between two zeros of φ, the branch that is continuous has the gauge that it has at φ = π.
        middles = (2 * np.arange(twist.stride) + 1) * size // twist.stride
        self._arc_gauges = self._gauge[np.searchsorted(self.known, middles)]
        phases = self._step.phases().sum(axis=1, keepdims=True)
        everything = np.ones(len(self.known), bool)
        self._lifted, self._doubt, self._unseen, self._used = self._filled(
            phases, step_fractions(1), everything, precision.negligible
        )

    @property
    def spectra(self) -> Spectra:
        return self._step.spectra

    @property
    def has_pairing(self) -> bool:
        return self.samples.blocks.has_pairing

    def in_zone(self, turns: Array) -> Array:
        return turns - float(self.twist.turn)

    @cached_property
    def continuous(self) -> Array:
        """γ on the branch that has no jumps. It has a kink where φ = 0, and that is α."""
        angles = step_angles(self.twist, self.turns)
        return np.asarray(self._lifted[:, 0] - self._arc_gauge(self.turns) * angles)

    @cached_property
    def resolved(self) -> bool:
        """Whether the samples follow every dip of the gap, and all of the Berry flux."""
        return not self._abrupt.any()

    def corrections(self) -> Array:
        """A bound on the finite-size correction to Θ at the sizes 1 … L.

        A sum over m momenta misses the integral by the Fourier coefficient of order m. The kinks'
        share of that is α; the rest is the correction, with whatever noise the samples have.
        """
        stride = self.twist.stride
        kinks = np.diff(self._arc_gauges, prepend=self._arc_gauges[-1] - self.winding)
        x = (self.turns[:, None] - np.arange(stride) / stride) % 1
        smooth = self.continuous - np.pi * stride * (x * (x - 1)) @ kinks
        coefficients = 2 * abs(np.fft.rfft(smooth)[1:]) / len(smooth)
        coefficients[-1] /= 2
        # The last coefficient has lost its sine part, and may vanish by accident.
        coefficients[-1] = coefficients[-max(3, self.size // 16) :].max()
        coefficients[-1] += self._unseen / len(smooth)  # interpolation is smoother than γ
        return upper_envelope(coefficients * np.arange(1, self.size + 1) ** 2 / stride)

    def error(self) -> float:
        """Of the mean of γ, from the samples' own errors and the interpolation."""
        return 4 * float(self._mean(self.spectra.error)) + self.precision.interpolated

    def density(self) -> float:
        return float(filled(len(self.turns), self.known, self.spectra.density[:, None])[0].mean())

    def wanted(self, offset: float = 0.5) -> Array:
        """The grid moved by `offset` spacings: where it cannot be interpolated."""
        # What the samples have yet to resolve would spoil every stencil that reaches it.
        special = within_reach(np.repeat(self._abrupt, self._spans), self.precision.negligible)
        # Where the gauge changes, a level is near zero and sets the gap of flux removal.
        special |= np.repeat(self._jumps != 0, self._spans)
        # A long bond can look smooth on a grid that is too coarse for it.
        special |= len(self.turns) < 4 * self.samples.blocks.reach_above(
            1, self.precision.interpolated
        )
        doubtful = special | (after_halving(self._doubt) > self.precision.interpolated)
        return np.asarray(np.where(doubtful, self.turns + offset / len(self.turns), np.nan))

    def shifted(self, offset: float) -> Array:
        """γ on the grid moved by `offset` spacings, in some gauge. NaN where it lacks a sample."""
        turns = self.turns + offset / len(self.turns)
        angles = step_angles(self.twist, turns)
        phases = self._interpolated(step_fractions(1), offset, self._lifted)[:, 0]
        phases -= self._arc_gauge(turns) * angles
        phases[~np.isnan(self.wanted(offset))] = np.nan
        if (known := self.samples.has(self.in_zone(turns), self.precision.sample)).any():
            phases[known] = self._sampled(turns[known]).phases().sum(axis=1)
        return np.asarray(phases)

    def links(self, detailed: bool) -> Iterator[tuple[tuple[int, int, slice], Array]]:
        """Values [momentum, link], a few links at a time, each with its place in an array
        [shear or flux removal, arg and ln|link| and ln|reference|, link].

        Unless `detailed`, the step is one link, and only its phase is given.
        """
        shear, gauge = self._detailed, np.repeat(self._gauge, self._spans)[:, None]
        angles = step_angles(self.twist, self.turns)
        if not detailed:
            yield (0, 0, slice(1)), self._lifted - gauge * link_angles(angles, step_fractions(1))
            return
        phases, logs = shear.phases(), shear.log_magnitudes()
        rough = logs[1], *shear.flux_removal().log_magnitudes()
        for some in batches(shear.links, len(self.turns)):
            nodes = step_fractions(shear.links)[some.start : some.stop + 1]
            lifted = self._filled(phases[:, some], nodes, self._used).values
            yield (0, 0, some), lifted - gauge * link_angles(angles, nodes)
            yield (0, 1, some), filled(len(self.turns), self.known, logs[0][:, some])[0]
            for (part, kind), values in zip([(0, 2), (1, 1), (1, 2)], rough, strict=True):
                yield (part, kind, some), self._spread(values[:, some])

    def link_count(self, detailed: bool) -> int:
        return self._detailed.links if detailed else 1

    def gaps(self) -> Array:
        """[momentum, shear or flux removal]; infinite where there is no sample."""
        gaps = np.full((len(self.turns), 2), np.inf)
        gaps[self.known] = np.transpose(
            [self._detailed.gaps(), self._detailed.flux_removal().gaps()]
        )
        return gaps

    @cached_property
    def _detailed(self) -> CutStep:
        return CutStep.of(
            self.spectra, self.turns[self.known], self.twist, self.paired, self._links
        )

    def _spread(self, values: Array) -> Array:
        """From [sample, link] to all momenta, by straight lines."""
        slopes = (np.roll(values, -1, axis=0) - values) / self._spans[:, None]
        beyond = np.arange(len(self.turns)) - np.repeat(self.known, self._spans)
        starts, slopes = np.repeat([values, slopes], self._spans, axis=1)
        return np.asarray(starts + beyond[:, None] * slopes)

    def _mean(self, values: Array) -> Array:
        return np.asarray((values + np.roll(values, -1)) @ self._spans / (2 * len(self.turns)))

    @cached_property
    def _spans(self) -> Array:
        return np.diff(self.known, append=len(self.turns))

    @cached_property
    def _abrupt(self) -> Array:
        """For each interval between samples."""
        logs = np.log(self._step.spectra.sharpness)
        changes = abs(np.diff(logs, axis=0, append=logs[:1])).max(axis=1)
        marks = (self.samples.texture.flux_marks[:, 1] / (2 * np.pi) + float(self.twist.turn)) % 1
        flux = FLUX_PER_MARK * np.histogram(marks, np.append(self.turns[self.known], 1))[0]
        return widened((changes > _ABRUPT) | (flux > _MOST_FLUX))

    def _sampled(self, turns: Array) -> CutStep:
        # With no potential the states move on a geodesic, so one link has the phase of many.
        links = self._links if self.twist.potential else 1
        return CutStep.of(
            self.samples.at(self.in_zone(turns)), turns, self.twist, self.paired, links
        )

    def _arc_gauge(self, turns: Array) -> Array:
        return np.asarray(self._arc_gauges[(self.twist.stride * turns).astype(int)])

    def _filled(self, phases: Array, nodes: Array, used: Array, negligible: float = 0.0) -> Filled:
        """As `filled`, for the links between `nodes`, in the gauge of the first sample."""
        lifted = phases + self._gauge[:, None] * link_angles(self._step.angles, nodes)
        middles = partial(self._interpolated, nodes, 0.5)
        return filled(len(self.turns), self.known[used], lifted[used], middles, negligible)

    def _interpolated(self, nodes: Array, offset: float, values: Array) -> Array:
        """Each target is reached in the gauge that is smooth through its arc's φ = π."""
        count = len(values)
        places, targets = stencil_places(count), (np.arange(count) + offset) / count
        turning = link_angles(step_angles(self.twist, np.append(places / count, targets)), nodes)
        around, there = turning[:-count], turning[-count:]
        padded = values[places % count] + self.winding * (places // count)[:, None] * around
        missed = between(around, offset) - there
        return np.asarray(between(padded, offset) - self._arc_gauge(targets)[:, None] * missed)
