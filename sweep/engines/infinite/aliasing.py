"""How large the finite-size corrections to α are, and how fast they decay.

A sum over L momenta misses ∫γ by γ's Fourier coefficients at the multiples of L. m² times
coefficient m tends to a constant, from the kink at k = 0 that is α itself. The rest is the
correction at L = m.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from sweep.numerics.arrays import Array
from sweep.numerics.quadrature import Panels


@dataclass(frozen=True)
class Correction:
    """At most scale · (1 + x) e^{−x}, with x = L / decay_length."""

    scale: float
    decay_length: float


def finite_size_correction(gamma: Panels, correlation_length: float) -> Correction:
    """`correlation_length` is that across the cut, which γ does not show."""
    envelope = _envelope(gamma)
    noise = max(30 * envelope[len(envelope) // 2], 1e-10)
    end = int((envelope > noise).sum())
    if not end:  # nothing stands out: either there is no correction, or it never decays
        length = correlation_length if noise < 1e-6 else max(correlation_length, len(envelope))
        return Correction(2 * float(envelope[0]), float(length))
    start = end // 2
    decay = np.log(max(envelope[start] / envelope[end], 1.5))
    length = max(correlation_length, float((end - start + 1) / decay))
    # Near a Dirac cone away from k = 0 and π, the scale grows as the length does.
    x = np.arange(1, end + 1) / length
    return Correction(2 * float((envelope[:end] * np.exp(x) / (1 + x)).max()), length)


def _envelope(gamma: Panels) -> Array:
    """The largest correction at any size from L on, for L = 1, 2, …"""
    count = int(min(2**20, 2 ** np.ceil(np.log2(4096 / np.diff(gamma.edges).min()))))
    momenta = (np.arange(count) + 0.5) * np.pi / count
    orders = np.arange(1, count // 16)
    half_angle = np.pi * orders / (2 * count)
    # This form of m² makes the kink's share exactly constant on the grid.
    squares = (2 * count / np.pi * np.sin(half_angle)) ** 2 / np.cos(half_angle)
    scaled = squares * dct(gamma(momenta))[orders] / (2 * count)
    excess = abs(scaled - np.median(scaled[len(scaled) // 2 :]))
    return np.asarray(np.maximum.accumulate(excess[::-1])[::-1])
