"""γ(k), the phase of one step, on the momenta of a lattice and of all that divide it.

γ is smooth, but for a whole multiple of φ that it gains wherever the gauge changes. Most of the
zone needs few samples, so each finer grid is interpolated wherever the last one could be.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sweep.free.engines.schmidt.choice import FIRST_TURNS
from sweep.free.engines.schmidt.modes import Step, link_angles, step_angles
from sweep.free.engines.schmidt.samples import Samples
from sweep.free.twist.kinds import Twist
from sweep.numerics.arrays import Array
from sweep.numerics.envelope import upper_envelope

_STENCIL = 24
_COARSEST = len(FIRST_TURNS) // 2
_GAIN = 3e-4  # in accuracy, from halving the spacing; the limit for a smooth curve is 2^−24
_ABRUPT = 0.5  # a change in the logarithm of the sharpness


@dataclass(frozen=True)
class Precision:
    """Of γ at one momentum."""

    sample: float
    interpolated: float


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
        self._lifted, self._doubt = self._filled(self._step.phases().sum(axis=1, keepdims=True))

    def in_zone(self, turns: Array) -> Array:
        return turns - float(self.twist.turn)

    @cached_property
    def continuous(self) -> Array:
        """γ on the branch that has no jumps. It has a kink where φ = 0, and that is α."""
        angles = step_angles(self.twist, self.turns)
        return np.asarray(self._lifted[:, 0] - self._arc_gauge(self.turns) * angles)

    @cached_property
    def resolved(self) -> bool:
        """Whether the samples follow every dip of the gap. A cone could hide a whole turn of γ."""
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
        return upper_envelope(coefficients * np.arange(1, self.size + 1) ** 2 / stride)

    def error(self) -> float:
        """Of the mean of γ, from the samples' own errors and the interpolation."""
        return 4 * float(self.spread(self._step.spectra.error).mean()) + self.precision.interpolated

    def density(self) -> float:
        values = self._step.spectra.density[:, None]
        return float(self._filled(values, gauged=False)[0].mean())

    def wanted(self, offset: float = 0.5) -> Array:
        """The grid moved by `offset` spacings: where it cannot be interpolated."""
        # Where the gauge changes, a level is near zero and sets the gap of flux removal.
        special = np.repeat(self._abrupt | (self._jumps != 0), self._spans)
        # A long bond can look smooth on a grid that is too coarse for it.
        special |= len(self.turns) < 4 * self.samples.blocks.reach_above(
            1, self.precision.interpolated
        )
        doubtful = special | (_GAIN * self._doubt > self.precision.interpolated)
        return np.asarray(np.where(doubtful, self.turns + offset / len(self.turns), np.nan))

    def shifted(self, offset: float) -> Array:
        """γ on the grid moved by `offset` spacings, in some gauge. NaN where it lacks a sample."""
        turns = self.turns + offset / len(self.turns)
        angles = step_angles(self.twist, turns)
        phases = self._interpolated(self._lifted, offset)[:, 0] - self._arc_gauge(turns) * angles
        phases[~np.isnan(self.wanted(offset))] = np.nan
        if (known := self.samples.has(self.in_zone(turns), self.precision.sample)).any():
            phases[known] = self._sampled(turns[known]).phases().sum(axis=1)
        return np.asarray(phases)

    def links(self, detailed: bool) -> tuple[Array, Array]:
        """[momentum, shear or flux removal, arg and ln|link| and ln|reference|, link]; the gaps.

        Unless `detailed`, the step is one link, and only its phase is filled in.
        """
        step = Step.of(
            self._step.spectra, self.turns[self.known], self.twist, self.paired, self._links
        )
        both = step, step.flux_removal()
        gaps = np.full((len(self.turns), 2), np.inf)
        gaps[self.known] = np.transpose([each.gaps() for each in both])
        lifted = self._filled(step.phases())[0] if detailed else self._lifted
        values = np.zeros((len(self.turns), 2, 3, lifted.shape[1]))
        turning = link_angles(step_angles(self.twist, self.turns), lifted.shape[1])
        values[:, 0, 0] = lifted - np.repeat(self._gauge, self._spans)[:, None] * turning
        if detailed:
            for part, each in enumerate(both):
                for kind, logs in enumerate(each.log_magnitudes(), start=1):
                    values[:, part, kind] = np.transpose([self.spread(link) for link in logs.T])
            values[:, 0, 1] = self._filled(step.log_magnitudes()[0], gauged=False)[0]
        return values, gaps

    def spread(self, values: Array) -> Array:
        """From the samples to all momenta, by straight lines."""
        return np.asarray(np.interp(self.turns, self.turns[self.known], values, period=1))

    @cached_property
    def _spans(self) -> Array:
        return np.diff(self.known, append=len(self.turns))

    @cached_property
    def _abrupt(self) -> Array:
        """For each interval between samples."""
        logs = np.log(self._step.spectra.sharpness)
        return _widened(abs(np.diff(logs, axis=0, append=logs[:1])).max(axis=1), 1) > _ABRUPT

    def _sampled(self, turns: Array) -> Step:
        # With no potential the states move on a geodesic, so one link has the phase of many.
        links = self._links if self.twist.potential else 1
        return Step.of(self.samples.at(self.in_zone(turns)), turns, self.twist, self.paired, links)

    def _arc_gauge(self, turns: Array) -> Array:
        return np.asarray(self._arc_gauges[(self.twist.stride * turns).astype(int)])

    def _filled(self, sampled: Array, gauged: bool = True) -> tuple[Array, Array]:
        """[momentum, link] from [sample, link], and how badly each place was last predicted.

        Phases come back in the gauge of the first sample.
        """
        values = np.full((len(self.turns), sampled.shape[1]), np.nan)
        turning = link_angles(self._step.angles, sampled.shape[1])
        values[self.known] = sampled + gauged * self._gauge[:, None] * turning
        doubt, spacing = np.zeros(_COARSEST), len(values) // _COARSEST
        while spacing > 1:
            predicted = self._interpolated(values[::spacing], 0.5, gauged)
            middles = values[spacing // 2 :: spacing]
            miss = abs((middles - predicted).sum(axis=1))
            unsampled = np.isnan(miss)
            middles[unsampled] = predicted[unsampled]
            doubt = np.repeat(_widened(np.where(unsampled, _GAIN * doubt, miss), 1), 2)
            spacing //= 2
        return values, doubt

    def _interpolated(self, values: Array, offset: float, gauged: bool = True) -> Array:
        """Each target is reached in the gauge that is smooth through its arc's φ = π."""
        count, links = values.shape
        places = np.arange(1 - _STENCIL // 2, count + _STENCIL // 2)
        padded, weights = values[places % count], _lagrange_weights(offset)
        if not gauged:
            return np.asarray(sliding_window_view(padded, _STENCIL, axis=0) @ weights)
        targets = (np.arange(count) + offset) / count
        turning = link_angles(step_angles(self.twist, np.append(places / count, targets)), links)
        around, there = turning[:-count], turning[-count:]
        padded = padded + self.winding * (places // count)[:, None] * around
        smooth, angles = sliding_window_view(np.array([padded, around]), _STENCIL, axis=1) @ weights
        return np.asarray(smooth - self._arc_gauge(targets)[:, None] * (angles - there))


@lru_cache(maxsize=64)
def _lagrange_weights(offset: float) -> Array:
    nodes = np.arange(_STENCIL) - (_STENCIL // 2 - 1)
    distances = nodes[:, None] - nodes + np.eye(_STENCIL)
    return np.asarray(np.prod(offset - nodes) / (offset - nodes) / distances.prod(axis=1))


def _widened(values: Array, width: int) -> Array:
    """The largest of each value and its neighbours round the zone."""
    padded = np.concatenate([values[-width:], values, values[:width]])
    return np.asarray(
        np.maximum.reduce([padded[i : i + len(values)] for i in range(2 * width + 1)])
    )
