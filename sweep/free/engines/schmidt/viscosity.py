"""The Hall viscosity of the flattened bands, whatever the gauge.

In an insulator c_r → e^{iay}c_r changes nothing but the momentum from which the twist counts, and
β∞ with it. The viscosity is the value of −β∞ that is least in magnitude. Over all origins −β∞ is
continuous and has the mean πc/12, so it has the sign of c or vanishes somewhere. With pairing, a is
0 or π.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import wrap
from sweep.free.engines.schmidt.curve import Curve
from sweep.free.engines.schmidt.interpolation import filled, last_misses, mean_weights
from sweep.free.engines.schmidt.ladder import Ladder
from sweep.numerics.arrays import Array, batches

_SCAN = np.arange(48) / 48  # origins, in turns of the zone
UNKNOWN = np.nan, np.nan
_ROUNDING = 1e-13
_USELESS_ERROR = 0.01


def hall_viscosity(ladder: Ladder) -> tuple[float, float]:
    """With its error."""
    value, error = np.sum([Gauges.of(ladder, pairing).least() for pairing in (False, True)], axis=0)
    return (value, error) if error < _USELESS_ERROR else UNKNOWN


def lowest(values: Array, heights: Array, errors: Array) -> tuple[float, float]:
    """The value with the least height, or zero if that is negative, and an error that reaches any
    other that might be the least.
    """
    best = heights.argmin()
    values = np.where(heights > 0, values, 0.0)
    rivals = heights - errors <= heights[best] + errors[best]
    return float(values[best]), float((abs(values - values[best]) + errors)[rivals].max())


def least_near(
    function: Callable[[float], float], start: float, reach: float, within: float
) -> float:
    """Where a function of the origin has its minimum, which may lie a few times `reach` away."""
    from scipy.optimize import minimize_scalar  # slow to import

    for _ in range(4):
        found = minimize_scalar(
            lambda step, start=start: function(start + step),
            bounds=(-reach, reach),
            options={"xatol": within},
        )
        start += float(found.x)
        if abs(found.x) < 0.98 * reach:
            break
    return start


@dataclass(frozen=True)
class Gauges:
    """The components with pairing, or those without, and their shares. They have one origin."""

    parts: list[tuple["_AnyOrigin", float]]
    pairing: bool

    @classmethod
    def of(cls, ladder: Ladder, pairing: bool) -> "Gauges":
        both = zip(ladder.curves, ladder.shares, strict=True)
        return cls([(_AnyOrigin(c), n) for c, n in both if c.has_pairing == pairing], pairing)

    def candidates(self) -> list[float]:
        """The origins at which the magnitude of β∞ is least, or nearly so; the best first."""
        scan = np.array([0, 0.5]) if self.pairing else _SCAN
        heights = self._heights(scan)
        low = heights <= heights.min() + (heights.max() if self.pairing else np.ptp(heights)) / 4
        if not self.pairing:
            low &= (heights <= np.roll(heights, 1)) & (heights <= np.roll(heights, -1))
        origins = scan[low][np.argsort(heights[low], kind="stable")][:4].tolist()
        if self.pairing:
            return list(origins)
        return sorted(
            (least_near(self._height, a, scan[1], 1e-7) for a in origins), key=self._height
        )

    def least(self) -> tuple[float, float]:
        """The viscosity, and its error."""
        if not self.parts or not (self.pairing or self._sign):
            return 0.0, 0.0
        origins = np.array(self.candidates())
        heights = self._heights(origins)
        errors = np.array([sum(n * part.error(a) for part, n in self.parts) for a in origins])
        return lowest(self._viscosities(origins), heights, errors + _ROUNDING)

    @property
    def _sign(self) -> float:
        return float(np.sign(sum(share * part.curve.winding for part, share in self.parts)))

    def _height(self, origin: float) -> float:
        return float(self._heights(np.array([origin]))[0])

    def _heights(self, origins: Array) -> Array:
        """Negative where an insulator's β∞ has passed through zero."""
        viscosities = self._viscosities(origins)
        return np.asarray(abs(viscosities) if self.pairing else self._sign * viscosities)

    def _viscosities(self, origins: Array) -> Array:
        return np.asarray(-sum(share * part.betas(origins) for part, share in self.parts))


class _AnyOrigin:
    """β∞ of a plain twist from any origin, with the samples that another twist has taken."""

    def __init__(self, curve: Curve) -> None:
        self.curve, self._turns = curve, curve.in_zone(curve.turns[curve.known])

    def betas(self, origins: Array) -> Array:
        each = self.curve.spectra.weights.size
        means = [self._smooth(origins[some]) @ self._shares for some in batches(len(origins), each)]
        return np.asarray(np.concatenate(means) - np.pi * self.curve.winding / 6)

    def error(self, origin: float) -> float:
        """From the last Fourier coefficients, the interpolation and the samples themselves."""
        curve, sampled = self.curve, self._smooth(np.array([origin])).T
        values = filled(len(curve.turns), curve.known, sampled)[0][:, 0]
        tail = 2 * abs(np.fft.rfft(values)[-max(3, curve.size // 16) :]).max() / len(values)
        # The samples were placed for another origin, so a large miss may not fall much further.
        spans = np.diff(curve.known, append=len(values))
        misses = last_misses(values, curve.known) * (spans > 1)
        interpolated = (misses * np.sqrt(10 * misses).clip(3e-3, 1)) @ spans / len(values)
        return float(tail + interpolated + curve.error())

    @cached_property
    def _shares(self) -> Array:
        return mean_weights(len(self.curve.turns), self.curve.known)

    @cached_property
    def _gauge(self) -> Array:
        """As a curve's, but always that of the larger Schmidt term."""
        polarisation = self.curve.spectra.weights.sum(axis=1) + self._faint
        return np.cumsum(-np.rint(np.diff(polarisation, prepend=polarisation[0])))

    @property
    def _faint(self) -> Array:
        return np.asarray(self.curve.spectra.faint @ (1, -1))

    def _smooth(self, origins: Array) -> Array:
        """γ [origin, sample] on its continuous branch, less the parabola that has its kink."""
        weights, winding = self.curve.spectra.weights, self.curve.winding
        laps, x = np.divmod(self._turns - origins[:, None], 1)
        angles = 2 * np.pi * wrap(x, 1)
        sine, versine = np.sin(angles), 1 - np.cos(angles)
        modes = np.arctan2(weights * sine[..., None], 1 - abs(weights) * versine[..., None])
        gauge = self._gauge - winding * laps
        gauge -= np.take_along_axis(gauge, abs(x - 0.5).argmin(axis=1, keepdims=True), axis=1)
        gamma = modes.sum(axis=-1) + self._faint * sine + gauge * angles
        return np.asarray(gamma - np.pi * winding * x * (x - 1))
