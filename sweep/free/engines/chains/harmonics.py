"""One step's overlaps as a Fourier series in the phase φ that the earlier steps left on the cut.

The phase is a pure gauge but for correlations that wind round the ring, so harmonic m falls as the
m-th power of the winding amplitude, and a few samples of φ serve every step.
"""

from dataclasses import dataclass

import numpy as np

from sweep.free.engines.rings.determinants import trace
from sweep.free.engines.rings.rings import Rings
from sweep.free.fermi_sea.bloch import NO_WINDING
from sweep.free.twist.overlaps import Overlaps
from sweep.numerics.arrays import Array

TOLERANCE = 2e-14  # on one link of one ring


@dataclass(frozen=True)
class Series:
    """The series of several rings with the same number of samples."""

    momenta: Array  # [ring]: what each step adds to φ
    origin: float  # φ of the first sample
    coefficients: Array  # [ring, harmonic, quantity], quantities as in `_sample`
    gap: float
    error: float

    def evaluate(self, steps: range, bond_sign: int) -> Overlaps:
        """The product over the rings. With no harmonics, one step stands for all."""
        samples = self.coefficients.shape[1]
        if samples == 1:
            values = self.coefficients.real.sum(axis=0)
        else:
            start = np.pi * (bond_sign < 0) - self.origin
            orders = np.fft.fftfreq(samples, 1 / samples)
            values = np.zeros((len(steps), self.coefficients.shape[2]))
            for momentum, coefficients in zip(self.momenta, self.coefficients, strict=True):
                phases = start + momentum * np.array(steps)
                values += (np.exp(1j * phases[:, None] * orders) @ coefficients).real
        magnitude, phase, reference = np.split(values, 3, axis=1)
        each = np.ones(len(values))
        return Overlaps(magnitude + 1j * phase, reference, self.gap * each, self.error * each)


def fit_series(
    rings: Rings, reference: Array, factors: Array, momenta: Array, winding: Array, steps: int
) -> tuple[list[Series], Array]:
    """Series for the rings that need fewer samples than there are steps, and the other rings.

    `factors` [ring, node] are the bond factors of the first step. Samples go 1, 3, 6, 12, …, each
    round keeping the earlier ones, until the measured tail is below `TOLERANCE`.
    """
    hopeless = winding**steps > TOLERANCE**2
    active, unfitted = np.flatnonzero(~hopeless), [np.flatnonzero(hopeless)]
    n = factors.shape[1] - 1
    values, gaps, fitted = np.empty((len(active), 0, 3 * n)), np.full(len(active), np.inf), []
    count, growth = 1, 1
    while active.size and count <= steps:
        fresh = np.arange(count) % growth > 0 if count > 1 else np.array([True])
        phases = rings.flux + 2 * np.pi * np.flatnonzero(fresh) / count
        new_values, new_gaps = _sample(rings[active], reference[active], factors[active], phases)
        merged = np.empty((len(active), count, 3 * n))
        merged[:, fresh], merged[:, ~fresh] = new_values, values
        merged[:, :, n : 2 * n] = np.unwrap(merged[:, :, n : 2 * n], axis=1)
        values, gaps = merged, np.minimum(gaps, new_gaps)

        coefficients = np.fft.fft(values, axis=1) / count
        error = _truncation_error(coefficients[:, :, : 2 * n], winding[active])
        # A sampled phase may close the gap although no step of the path does.
        closed = gaps <= 0
        done = ~closed & (error <= (TOLERANCE if count > 1 else NO_WINDING))
        if done.any():
            total_error = float((n * error + rings.error[active])[done].sum())
            least_gap = float(gaps[done].min())
            fitted.append(
                Series(
                    momenta[active[done]], rings.flux, coefficients[done], least_gap, total_error
                )
            )
        unfitted.append(active[closed])
        active, values, gaps = (array[~done & ~closed] for array in (active, values, gaps))
        growth = 3 if count == 1 else 2
        count *= growth
    return fitted, np.concatenate([*unfitted, active])


def _sample(rings: Rings, reference: Array, factors: Array, phases: Array) -> tuple[Array, Array]:
    """[ring, phase, ln|link| and arg link and ln|reference| at each node], and each ring's gap."""
    values, gaps = [], []
    for phase in phases:
        links, logs, node_gaps = trace(rings, reference, np.exp(1j * phase) * factors)
        values.append(np.hstack([links.real, links.imag, logs[:, :-1]]))
        gaps.append(node_gaps.min(axis=1))
    return np.stack(values, axis=1), np.min(gaps, axis=0)


def _truncation_error(coefficients: Array, winding: Array) -> Array:
    """The first harmonic that the samples miss, extrapolated from the last that they resolve."""
    count = coefficients.shape[1]
    if count == 1:
        return winding
    order = (count - 1) // 2
    tail = abs(coefficients[:, order : count // 2 + 1]).max(axis=(1, 2))
    return np.asarray(tail * np.maximum(winding, tail ** (1 / order)))
