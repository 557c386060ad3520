"""Θ = α + βL² on the model level: the shift from β, c from α, and bounds from the widths.

In turns, each eigenphase of T† is Θ = (c/24 − h) + C(shift − 1)·n·w/8π, with w = L²/2πN. What is
left over depends on the torus's shape, so it shows as the width changes. The factors below make
the bounds hold for every level and size in `make bench-spins`; they are no proof.
"""

from dataclasses import dataclass

import numpy as np

from sweep.conventions import wrap
from sweep.interacting.analysis.modular import alignments
from sweep.interacting.analysis.theories import Theory
from sweep.interacting.conventions import WIDTHS
from sweep.numerics.arrays import Array

_WIDTHS = np.array(WIDTHS)
_SQUARE = WIDTHS.index(1.0)
_FOR_C = _WIDTHS <= 1.25
_SLOPE_FACTOR, _PER_PARTICLE, _SPIN_FACTOR = 1.5, 0.5, 2.0


@dataclass(frozen=True)
class Theta:
    phases: Array  # [width, state]
    particles: int
    chirality: int

    @property
    def _shifts(self) -> Array:
        """From the slope between each two widths."""
        slopes = np.diff(self.phases.mean(axis=1)) / np.diff(_WIDTHS)
        return np.asarray(1 + self.chirality * 8 * np.pi * slopes / self.particles)

    @property
    def shift(self) -> float:
        return float(self._shifts[_SQUARE - 1 : _SQUARE + 1].mean())

    def shift_error(self, links: Array) -> float:
        """From how the slope changes with the width, and the links' sizes with the shear."""
        sizes = -np.log(abs(np.linalg.det(links)) ** 2) / links.shape[-1]
        along_the_twist = 8 * len(links) ** 2 * np.ptp(sizes) / self.particles
        with_the_width = _SLOPE_FACTOR * abs(self._shifts - self.shift).max()
        return float(
            with_the_width + along_the_twist + _PER_PARTICLE * abs(self.shift - 1) / self.particles
        )

    @property
    def spins_error(self) -> float:
        """From how the differences of the spins change with the width."""
        return _SPIN_FACTOR * float(np.ptp(self.phases - self.phases[_SQUARE], axis=1).max())

    def central_charge(self, theory: Theory, step_error: float) -> tuple[float, float]:
        """With the theory's shift and spins; and its bound. It is known modulo 24."""
        beta = self.chirality * (theory.shift - 1) * self.particles / (8 * np.pi)
        alphas, spins = self.phases - beta * _WIDTHS[:, None], theory.torus_spins + theory.flux_spin
        near = alignments(alphas[_SQUARE], -spins)[0][1]
        mean = alphas[_SQUARE].mean() + spins.mean()  # up to whole turns over the number of states
        charge = 24 * wrap(near + wrap(mean - near, 1 / len(spins)), 1)
        drift = (alphas - alphas[_SQUARE]).mean(axis=1)[_FOR_C]
        return float(charge), float(24 * (abs(drift).max() + step_error / 3))
