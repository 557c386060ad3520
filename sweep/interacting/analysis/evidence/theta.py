"""Θ = α + βL² on a parent: the shift from β, c from α, and bounds from the widths.

In turns, each eigenphase of T† is

    Θ = (c/24 − h) + Σ s (shift − 1) n w/8π,

summed over the components with n particles and the sign s of C, where w = L²/2πN. The slope is the
Hall viscosity (N. Read, Phys. Rev. B 79, 045308 (2009)). What is left over depends on the torus's
shape, so it shows as the width changes.
"""

from dataclasses import dataclass

import numpy as np

from sweep.conventions import wrap
from sweep.interacting.analysis.modular import alignments
from sweep.interacting.conventions import WIDTHS
from sweep.interacting.theories.catalogue import Liquid
from sweep.interacting.theories.theory import Theory
from sweep.numerics.arrays import Array

_WIDTHS = np.array(WIDTHS)
_SQUARE = WIDTHS.index(1.0)
_FOR_C = _WIDTHS <= 1.25  # as far to one side of the square as 0.8 is to the other
# These make the bounds hold for every level and size in `make bench-spins`; they are no proof.
_SLOPE_FACTOR, _PER_PARTICLE, _SPIN_FACTOR = 1.5, 0.5, 2.0
_EQUALLY_NEAR = 1e-6  # turns
_SOLVERS_ERROR = 1e-3  # of c, from states with a residual of 10⁻³ at the other widths


@dataclass(frozen=True)
class Theta:
    """The measured phases [width, state] of a liquid's parent."""

    phases: Array
    liquid: Liquid

    @property
    def _weight(self) -> float:
        """Σ s·n. Where it is 0, the slope gives no shift."""
        return float(np.dot(self.liquid.signs, self.liquid.populations)) or np.nan

    @property
    def _shifts(self) -> Array:
        """From the slope between each two widths."""
        slopes = np.diff(self.phases.mean(axis=1)) / np.diff(_WIDTHS)
        return np.asarray(1 + 8 * np.pi * slopes / self._weight)

    @property
    def shift(self) -> float:
        return float(self._shifts[_SQUARE - 1 : _SQUARE + 1].mean())

    def shift_error(self, links: Array) -> float:
        """From how the slope changes with the width, and the twist's `links` with the shear."""
        with_the_width = _SLOPE_FACTOR * abs(self._shifts - self.shift).max()
        # A link's size measures the same viscosity as the slope, by the metric for the curvature.
        sizes = -np.log(abs(np.linalg.det(links)) ** 2) / links.shape[-1]
        with_the_shear = 8 * len(links) ** 2 * np.ptp(sizes)
        few_particles = _PER_PARTICLE * abs(self.shift - 1) * self.liquid.components
        error = with_the_width + (with_the_shear + few_particles) / abs(self._weight)
        # A component of one pair can have a wrong slope at every width, as (1,1,2) has on 6 cells.
        has_lone_pair = min(self.liquid.populations) <= 2 * self.liquid.colours
        return float(error + has_lone_pair)

    @property
    def spins_error(self) -> float:
        """From how the differences of the spins change with the width."""
        return _SPIN_FACTOR * float(np.ptp(self.phases - self.phases[_SQUARE], axis=1).max())

    def central_charge(self, theory: Theory, step_error: float) -> tuple[float, float]:
        """c, with the theory's shift and spins; and its bound.

        It is known modulo 24, or modulo 12 if half a turn takes the spins into each other. The
        value nearest to 0 is given.
        """
        beta = theory.slope * self.liquid.cells / (8 * np.pi)
        alphas = self.phases - beta * _WIDTHS[:, None]
        spins = theory.anyons.torus_spins + theory.anyons.flux_spin
        pairings = alignments(alphas[_SQUARE], -spins)
        best = [at for distance, at in pairings if distance <= pairings[0][0] + _EQUALLY_NEAR]
        near = min(best, key=lambda offset: abs(wrap(offset, 1)))
        mean = alphas[_SQUARE].mean() + spins.mean()  # up to whole turns over the number of states
        charge = 24 * wrap(near + wrap(mean - near, 1 / len(spins)), 1)
        drift = (alphas - alphas[_SQUARE]).mean(axis=1)[_FOR_C]
        bound = 24 * (abs(drift).max() + step_error / 3)
        return float(charge), max(float(bound), _SOLVERS_ERROR)
