"""How large the finite-size corrections to α are, and how fast they decay.

A sum over L momenta misses ∫γ by γ's Fourier coefficients at the multiples of L. m² times
coefficient m tends to a constant, from the kink at k = 0 that is α itself. The rest is the
correction at L = m.
"""

from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from sweep.conventions import CORRECTION_SIZES
from sweep.numerics.arrays import Array
from sweep.numerics.envelope import decaying_table, upper_envelope
from sweep.numerics.quadrature import Panels

_MARGIN = 2.0
_DECAY_MARGIN = 1.15
_ACROSS_MARGIN = 1.4  # the length from a ring of finite size is up to a quarter too short


@dataclass(frozen=True)
class Correction:
    scale: float  # before it decays
    decay_length: float
    table: Array  # a bound at each of CORRECTION_SIZES

    @classmethod
    def unknown(cls) -> "Correction":
        return cls(np.pi, np.inf, np.full(len(CORRECTION_SIZES), np.pi))


def finite_size_correction(
    gamma: Panels, stride: int, correlation_length: float, bands: float
) -> Correction:
    """`correlation_length` is that across the cut, which γ does not show."""
    envelope = _envelope(gamma)
    noise = max(30 * envelope[len(envelope) // 2], 1e-10)
    end = int((envelope > noise).sum())
    if end:
        decay = np.log(max(envelope[end // 2] / envelope[end], 1.5))
        length = float((end - end // 2 + 1) / decay)
    else:  # nothing stands out: either there is no correction, or it never decays
        length = correlation_length / stride if noise < 1e-6 else float(len(envelope))
    sizes = np.array(CORRECTION_SIZES)
    along = decaying_table(envelope[: end + 1], _DECAY_MARGIN * length, sizes / stride)
    # A correlation must wind round the torus and back, or the steps' phases average it away.
    decays = 2 * sizes / (_ACROSS_MARGIN * correlation_length)
    across = bands * (1 + decays) * np.exp(-decays)
    scale = max(bands, 2 * float(envelope[0]))
    return Correction(scale, max(correlation_length, stride * length), _MARGIN * along + across)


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
    return upper_envelope(excess)
