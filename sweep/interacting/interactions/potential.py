"""A pair potential in plane waves: H = Σ_q V(q) :ρ(q) ρ(−q): / 2A, with q = 0 left out."""

from dataclasses import dataclass

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.bands.band import Band, States
from sweep.interacting.bands.plane_waves import FormFactors, PlaneWaveBand
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.interactions.radial import NODES, WEIGHTS, Radial
from sweep.interacting.manybody.kernels import Kernels, pair_kernel
from sweep.interacting.manybody.space import FockSpace
from sweep.numerics.arrays import Array

# The share of Σ|V||form factor|² from transfers past the waves. Those terms may be wholly wrong.
_TRUSTED, _USABLE = 1e-3, 0.05
_SAMPLES = 3


@dataclass(frozen=True)
class Potential(Interaction):
    radial: Radial

    @classmethod
    def checked(cls, function: object, band: Band) -> "Potential":
        if not callable(function):
            raise InputError(
                "a sweep.Continuum has no sites; give the interaction as a function V(q) of the "
                "wave number"
            )
        potential = cls(Radial(function, _waves(band).components))
        potential.numbers(band)
        return potential

    @property
    def bodies(self) -> list[int]:
        return [2]

    def strength(self, band: Band, bosons: bool) -> float:
        """The leading pseudopotential of a Landau level with one state in each cell."""
        values = self._sampled(band).mean(axis=(1, 2)) * (1 if bosons else 1 - NODES**2)
        return float(abs(WEIGHTS @ values) / _waves(band).cell_area)

    def numbers(self, band: Band) -> tuple[Array, Array]:
        return self._sampled(band).ravel(), np.zeros(0)

    def notes(self, band: Band) -> list[str]:
        """Whether the sum over q ends before the plane waves do."""
        waves, momenta = _waves(band), band.samples[:: -(-len(band.samples) // _SAMPLES)]
        factors, sums = FormFactors(waves, band.states_of([band.index], momenta)), np.zeros(2)
        for target, source in np.ndindex(len(momenta), len(momenta)):
            numbers, values, elements = self._terms(
                waves, factors, np.array([target]), np.array([source])
            )
            terms = abs(
                np.einsum("qa,qab,qb->q", elements[..., 0], values, elements[..., 0].conj())
            )
            sums += terms[numbers > waves.resolved_wave_number].sum(), terms.sum()
        share = sums[0] / (sums[1] or 1)
        text = (
            f"{share:.2%} of the sum over q comes from transfers above "
            f"{waves.resolved_wave_number:.3g}, which the plane waves do not resolve; "
            "add shells of waves, or let V(q) fall off sooner"
        )
        if share > _USABLE:
            raise InputError(text)
        return [WARNING + text] if share > _TRUSTED else []

    def kernels(self, band: Band, states: States, space: FockSpace) -> Kernels:
        if space.particles < 2:
            return {}
        waves, couplings = _waves(band), []
        factors = FormFactors(waves, states)
        for targets in space.cluster.sums:
            _, values, elements = self._terms(waves, factors, targets, np.arange(space.cells))
            weighted, width = values @ elements, elements.shape[-1]
            couplings.append(weighted.reshape(-1, width).T @ elements.reshape(-1, width).conj())
        shape, area = (space.bands, space.modes) * 2, space.cells * waves.cell_area
        return {2: pair_kernel(space, np.reshape(couplings, (-1, *shape))) / (2 * area)}

    def _terms(
        self, band: PlaneWaveBand, factors: FormFactors, targets: Array, sources: Array
    ) -> tuple[Array, Array, Array]:
        """For each q but zero: |q|, V [q, a, b] and the form factors [q, a, the rest]."""
        transfers, elements = factors.between(targets, sources)
        moves = abs(transfers).max(axis=1) > 1e-9
        numbers = np.linalg.norm(transfers[moves] @ band.reciprocal, axis=1)
        values, elements = self.radial(numbers), elements[moves]
        elements = elements.reshape(len(numbers), band.components, int(np.prod(elements.shape[2:])))
        return numbers, values, elements if values.shape[1] > 1 else elements.sum(1, keepdims=True)

    def _sampled(self, band: Band) -> Array:
        return self.radial(np.sqrt(NODES**2 * 2 * np.pi / _waves(band).cell_area))


def _waves(band: Band) -> PlaneWaveBand:
    assert isinstance(band, PlaneWaveBand)
    return band
