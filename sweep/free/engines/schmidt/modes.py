"""One step of the twist in the Schmidt modes of a ring.

A mode with the weight ξ on one side is a two-level system in the field (z, 2f√(ξ(1 − ξ))), where
z = 1 − 2ξ and f = 1 − λ + λe^{iφ}. In the gauge of its larger Schmidt term its state is (1, r). An
earlier step only leaves a phase on f, which is a pure gauge, so every step gives the same.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sweep.conventions import wrap
from sweep.free.fermi_sea.entanglement import Spectra
from sweep.free.twist.path import reconnected_bond, step_fractions
from sweep.free.twist.twists import Twist
from sweep.numerics.arrays import Array

_FAINT = 1e-30  # a weight that stands for all faint modes, which act in proportion to theirs
# Symmetry puts modes at z = 0, where rounding would choose the gauge differently in each task.
_TIE_BREAK = 6.18e-9


def step_angles(twist: Twist, turns: Array) -> Array:
    """φ in (−π, π], for momenta counted in turns from the twist's origin."""
    fractions = wrap(twist.stride * turns, 1)
    return np.asarray(2 * np.pi * np.where(abs(fractions) > 0.5 - 1e-13, 0.5, fractions))


def potentials(twist: Twist, paired: bool, turns: Array) -> Array:
    """With pairing it must be odd in k."""
    return twist.potential * (np.sin(2 * np.pi * turns) if paired else np.ones(len(turns)))


def link_angles(angles: Array, nodes: Array) -> Array:
    """What each link adds to arg f [momentum, link]; a change of gauge adds multiples of it."""
    if len(nodes) == 2 and np.ptp(nodes) == 1:
        return angles[:, None]
    return np.diff(np.angle(reconnected_bond(angles, nodes)))


@dataclass(frozen=True)
class CutStep:
    """The rings at several momenta."""

    spectra: Spectra
    angles: Array
    potential: Array
    links: int

    @classmethod
    def of(
        cls, spectra: Spectra, turns: Array, twist: Twist, paired: bool, links: int
    ) -> "CutStep":
        # The potential acts only between the ends, so it needs a node there.
        links = max(links, 2) if twist.potential else links
        return cls(spectra, step_angles(twist, turns), potentials(twist, paired, turns), links)

    def flux_removal(self) -> "CutStep":
        """f from 1 to −1."""
        return CutStep(self.spectra, np.full(len(self.angles), np.pi), self.potential, self.links)

    def phases(self) -> Array:
        """arg of each link [momentum, link]."""
        return self._summed(self._sides[..., None] * np.angle(1 + self._products))

    def log_magnitudes(self) -> tuple[Array, Array]:
        """ln|link|, and ln|⟨reference|node⟩| at the start of each link."""
        products, nodes = self._products, -self._summed(np.log1p(abs(self._ratios) ** 2)) / 2
        squares = (2 * products.real + abs(products) ** 2).clip(1e-16 - 1)
        return self._summed(np.log1p(squares)) / 2 + nodes[:, :-1] + nodes[:, 1:], nodes[:, :-1]

    def gaps(self) -> Array:
        """The least energy at the nodes, where the flattened bands are at ±1."""
        gaps = np.sqrt(self._fields[0] ** 2 + abs(self._fields[1]) ** 2).min(axis=(1, 2))
        # A level may cross between two nodes.
        middle = abs(self._z + self.potential[:, None]).min(axis=1)
        return np.where((self.angles == np.pi) & (middle < 2 * _TIE_BREAK), 0, gaps)

    def polarisation(self) -> Array:
        """Σ ξ less the reference's particles. It is smooth but for whole jumps with the gauge."""
        flipped = (self._weights < 0).astype(float) - (self._sides < 0)
        return self._summed((self._weights + flipped)[..., None])[:, 0]

    @cached_property
    def _weights(self) -> Array:
        return np.hstack([self.spectra.weights, np.tile([_FAINT, -_FAINT], (len(self.angles), 1))])

    @cached_property
    def _z(self) -> Array:
        return np.asarray(np.where(self._weights < 0, -1, 1) - 2 * self._weights)

    @cached_property
    def _fields(self) -> tuple[Array, Array]:
        """[momentum, mode, node]"""
        fractions, weight = step_fractions(self.links), abs(self._weights)[..., None]
        pulse = self.potential[:, None, None] * 4 * fractions * (1 - fractions)
        bond = reconnected_bond(self.angles, fractions)[:, None]
        return self._z[..., None] + pulse, 2 * np.sqrt(weight * (1 - weight)) * bond

    @cached_property
    def _sides(self) -> Array:
        """Which term is the larger in the middle of the step, where f may vanish."""
        return np.where(self._fields[0][..., self.links // 2] > _TIE_BREAK, 1.0, -1.0)

    @cached_property
    def _ratios(self) -> Array:
        z, coupling = self._fields
        denominator = np.sqrt(z**2 + abs(coupling) ** 2) + self._sides[..., None] * z
        return np.asarray(coupling / np.maximum(denominator, 1e-30))

    @cached_property
    def _products(self) -> Array:
        return np.asarray(self._ratios[..., :-1].conj() * self._ratios[..., 1:])

    def _summed(self, values: Array) -> Array:
        """Over the modes of [momentum, mode, ...]."""
        faint = np.einsum("km,kmj->kj", self.spectra.faint / _FAINT, values[:, -2:])
        return np.asarray(values[:, :-2].sum(axis=1) + faint)
