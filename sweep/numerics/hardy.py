"""Orthonormal bases for the two halves of a line, sampled in momentum space.

A state on the half-line x ≥ 0 is a function of z = e^{iq} that is analytic in the unit disc. The
powers of z, which are the sites, resolve a singularity at a distance δ from the circle only with
1/δ of them. Rational functions with zeros placed there need log(1/δ).
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sweep.numerics.arrays import Array

# With three nodes for each function, aliasing is no larger than what the basis leaves out.
NODES_PER_FUNCTION = 3


@dataclass(frozen=True)
class HalfLine:
    """The other half of the line has the complex conjugate functions."""

    momenta: Array  # [node]
    weights: Array  # [node]: of the quadrature; they add up to one
    functions: Array  # [node, function], times the square root of the weights
    rates: Array  # [node, function]: −i d/dq of the logarithm of e^{iq/2} times each function

    @property
    def depth(self) -> int:
        return int(self.functions.shape[1])

    def resolves(self, singularities: Array) -> bool:
        """Whether nodes lie within about their height of some complex momenta."""
        apart = abs(np.exp(1j * self.momenta) - np.exp(1j * singularities.real)[:, None])
        return bool((apart.min(axis=1) <= singularities.imag).all())

    @cached_property
    def positive_part(self) -> Array:
        """[2, node, node]: from f = A + A† to A, which is analytic in the disc, and −i dA/dq."""
        root = np.sqrt(self.weights)[:, None]
        waves = np.exp(0.5j * self.momenta)[:, None] * self.functions / root
        coefficients = waves.conj().T * self.weights
        return np.array(
            [waves @ coefficients + self.weights / 2, waves * self.rates @ coefficients]
        )


@lru_cache(maxsize=32)
def sites(depth: int) -> HalfLine:
    count = NODES_PER_FUNCTION * depth
    momenta = 2 * np.pi * np.arange(count) / count
    waves = np.exp(1j * momenta[:, None] * (np.arange(depth) + 0.5))
    rates = np.tile(np.arange(1.0, depth + 1), (count, 1))
    return HalfLine(momenta, np.full(count, 1 / count), waves / np.sqrt(count), rates)


def rational_functions(zeros: Array) -> HalfLine:
    """Takenaka and Malmquist's basis, at the nodes where a Blaschke product's cube is one."""
    count = NODES_PER_FUNCTION * len(zeros)
    # The phase of one factor is uniform at these points, so together they bracket every node.
    circle = np.exp(2j * np.pi * (np.arange(8) + 0.5) / 8)[:, None] * np.exp(1j * np.angle(zeros))
    guides = np.angle((circle + zeros) / (1 + zeros.conj() * circle)).ravel()
    guides = np.union1d(guides, np.linspace(-np.pi, np.pi, count))
    phase = _blaschke_phase(zeros, guides)[0]
    targets = phase[0] + 2 * np.pi * (np.arange(count) + 0.5) / NODES_PER_FUNCTION
    momenta = np.interp(targets, phase, guides)
    for _ in range(20):
        phase, slope = _blaschke_phase(zeros, momenta)
        if (abs(phase - targets) / slope).max() < 1e-14 * np.pi:
            break
        momenta -= (phase - targets) / slope
    z, weights = np.exp(1j * momenta)[:, None], 1 / (NODES_PER_FUNCTION * slope)
    poles = 1 / (1 - zeros.conj() * z)
    earlier = np.cumprod(np.hstack([np.exp(0.5j * momenta)[:, None], (z - zeros) * poles]), axis=1)
    norms = np.sqrt(weights[:, None] * (1 - abs(zeros) ** 2))
    slopes = (1 - abs(zeros) ** 2) * abs(poles) ** 2
    rates = poles + np.cumsum(slopes, axis=1) - slopes
    return HalfLine(momenta, weights, norms * poles * earlier[:, :-1], rates)


def screening_zeros(singularities: Array, sites: int, exponent: float) -> Array:
    """Zeros of a Blaschke product that is below e^{−exponent} on the cuts from some branch points.

    `singularities` are complex momenta. Each zero goes where the product is still largest.
    """
    heights = singularities.imag[:, None] * 1.3 ** np.arange(80)
    cuts = np.exp(1j * singularities.real[:, None] - heights)[heights < exponent / sites]
    zeros, level = [0j] * sites, sites * np.log(abs(cuts))
    while cuts.size and level.max() > -exponent:
        zeros.append(zero := cuts[level.argmax()])
        level += np.log(abs((cuts - zero) / (1 - zero.conjugate() * cuts)) + 1e-300)
    return np.array(zeros)


def _blaschke_phase(zeros: Array, momenta: Array) -> tuple[Array, Array]:
    """The continuous phase of Π (z − a)/(1 − āz) on the circle, and its slope."""
    factors = 1 - zeros * np.exp(-1j * momenta)[:, None]
    slope = ((1 - abs(zeros) ** 2) / (factors.real**2 + factors.imag**2)).sum(axis=1)
    return len(zeros) * momenta + 2 * np.angle(factors).sum(axis=1), slope
