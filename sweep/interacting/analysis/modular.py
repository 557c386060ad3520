"""S, the spins and the braid relation, from the two twists. Each is known only up to a phase."""

from dataclasses import dataclass

import numpy as np

from sweep.conventions import wrap
from sweep.numerics.arrays import Array, dagger


@dataclass(frozen=True)
class Modular:
    """The two Dehn twists in the basis of H's ground states, and S = T_y T_x⁻¹ T_y."""

    t_y: Array
    t_x: Array
    s: Array
    spins: Array
    residual: float  # of the braid relation T_y T_x⁻¹ T_y = T_x⁻¹ T_y T_x⁻¹
    disagreement: float  # between the two twists' spins

    @classmethod
    def of(cls, t_y: Array, t_x: Array) -> "Modular":
        """The first spin is made 0, and T_x gets the phase that suits the braid relation best."""
        spins = _from_widest_gap(_eigenphases(t_y))
        t_y = t_y * np.exp(-2j * np.pi * spins[0])
        back = dagger(t_x)
        back = back * np.exp(1j * np.angle(np.vdot(back @ t_y @ back, t_y @ back @ t_y)))
        s = t_y @ back @ t_y
        residual = float(np.linalg.norm(s - back @ t_y @ back, 2))
        disagreement = spin_distance(spins, _eigenphases(back))
        return cls(t_y, dagger(back), s, spins - spins[0], residual, disagreement)


def alignments(spins: Array, others: Array) -> list[tuple[float, float]]:
    """For each way to pair two sets round the circle, best first: the largest error in a difference
    of two spins, and the common shift from `others` to `spins`."""
    spins = np.sort(spins % 1)
    others = np.sort(others % 1)
    found = []
    for turn in range(len(spins)):
        shifts = np.roll(spins, turn) - others
        shifts = shifts[0] + wrap(shifts - shifts[0], 1)
        found.append((float(np.ptp(shifts)), float(np.median(shifts))))
    return sorted(found)


def spin_distance(spins: Array, others: Array) -> float:
    return alignments(spins, others)[0][0]


def _eigenphases(matrix: Array) -> Array:
    return np.sort(np.angle(np.linalg.eigvals(matrix)) / (2 * np.pi) % 1)


def _from_widest_gap(spins: Array) -> Array:
    """Of equally wide gaps, rounding must not choose: the one that gives the least spins does."""
    orders = [np.append(spins[i:], spins[:i] + 1) for i in range(len(spins))]
    return min(orders, key=lambda order: np.ptp(order) + 1e-3 * (order - order[0]).sum())
