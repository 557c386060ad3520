"""Twisted MoTe2: holes in the top moiré band of one valley. Energies are in meV, lengths in nm."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import constants

from sweep.errors import InputError
from sweep.interacting.bands.continuum import Continuum, continuum_band
from sweep.interacting.problem import Interacting, Mixing, next_bands
from sweep.models.parameters import checks_numbers
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

_MEV = constants.milli * constants.e
_KINETIC = constants.hbar**2 / (2 * constants.m_e) / _MEV / constants.nano**2
_COULOMB = constants.e**2 / (4 * np.pi * constants.epsilon_0) / _MEV / constants.nano
_SHELLS = range(3, 11)
_ENOUGH, _ENOUGH_ABOVE = 2e-5, 5e-4  # the weight in the outermost shell: of band 0, and of another


@checks_numbers
def twisted_mote2(
    angle: float = 3.89,
    epsilon: float = 10.0,
    gate: float = 30.0,
    filling: str | Fraction | float = "2/3",
    v: float = 20.8,
    psi: float = 107.7,
    w: float = -23.8,
    mass: float = 0.6,
    lattice_constant: float = 0.352,
    displacement: float = 0.0,
    band: int = 0,
    flat: bool = False,
    mixing: Mixing = None,
    promoted: int | None = None,
    v2: float | None = None,
    w2: float | None = None,
) -> Interacting:
    """Spin-polarised holes in twisted bilayer MoTe2, in meV and nm, with angles in degrees.

    Each layer has a parabolic band of `mass` electron masses, and a moiré potential of amplitude
    `v` and phase ±`psi`. `w` is the tunnelling between them, and `displacement` the difference of
    their energies. Two gates, each `gate` away, screen the Coulomb interaction to
    e² tanh(q·gate) / (2 ε₀ `epsilon` q). Plane waves are added until they suffice.

    `mixing` is the number of further bands to keep, for up to `promoted` holes. `v2` and `w2` are
    the second harmonics of the potential and of the tunnelling, which the second band needs; they
    are off unless given. They add 2·`v2`·cos(G·r) for the three G of length √3·|b|, and tunnelling
    with twice the momenta of `w`. The form is that of N. Mao et al., arXiv:2311.07533, without
    their strain.

    The moiré period is a/θ. Others use a/(2 sin(θ/2)), which moves small splittings.

    The band's defaults are from C. Wang et al., Phys. Rev. Lett. 132, 036501 (2024).
    """
    positive = {"angle": angle, "epsilon": epsilon, "gate": gate, "mass": mass}
    positive["lattice_constant"] = lattice_constant
    for name in (name for name, value in positive.items() if value <= 0):
        raise InputError(f"{name} is {positive[name]:g}; give a positive number")
    period, potential = lattice_constant / np.radians(angle), v * np.exp(1j * np.radians(psi))
    holes = _Holes(period, potential, w, mass, displacement, v2 or 0.0, w2 or 0.0)
    further = next_bands(mixing, band)
    # The waves of one band alone must stay as they are, since stores know a model by its states.
    continuum = _continuum(holes, 1 + (band > 0) if further or v2 or w2 else 0)
    options: dict[str, Any] = {"band": band, "flat": flat, "mixing": further, "promoted": promoted}
    return Interacting(continuum, _Screened(epsilon, gate), filling, **options)


@dataclass(frozen=True)
class _Screened:
    epsilon: float
    gate: float

    def __call__(self, q: Array) -> Array:
        return np.asarray(2 * np.pi * _COULOMB / self.epsilon * np.tanh(q * self.gate) / q)


@dataclass(frozen=True)
class _Holes:
    """Minus the valence electrons' Hamiltonian, so that the top band is the lowest."""

    period: float
    potential: complex
    tunnelling: float
    mass: float
    displacement: float
    second_potential: float
    second_tunnelling: float
    shells: int = 0

    @cached_property
    def reciprocal(self) -> Array:
        return np.asarray(4 * np.pi / 3**0.5 / self.period * np.array([(1, 0), (-0.5, 3**0.5 / 2)]))

    @cached_property
    def waves(self) -> Array:
        square = np.indices((2 * self.shells + 1,) * 2).reshape(2, -1).T - self.shells
        return np.asarray(square[abs(square[:, 0] - square[:, 1]) <= self.shells])

    @cached_property
    def _couplings(self) -> Array:
        def steps(*vectors: tuple[int, int]) -> Array:
            differences = self.waves[:, None, None] - self.waves[:, None]
            return np.asarray((differences == vectors).all(axis=-1).sum(axis=-1))

        within, between = steps((1, 0), (0, 1), (-1, -1)), steps((0, 0), (1, 1), (0, 1))
        offset = self.displacement / 4 * np.eye(len(within))
        top, bottom = self.potential * within + offset, np.conj(self.potential) * within - offset
        second = self.second_potential * steps((2, 1), (-1, 1), (-1, -2))
        across = self.tunnelling * between + self.second_tunnelling * steps((1, 2), (-1, 0), (1, 0))
        half = np.block([[top + second, across], [0 * between, bottom + second]])
        return np.asarray(-half - half.conj().T)

    def __call__(self, kx: float, ky: float) -> Array:
        valleys = np.array([(2, 1), (1, -1)]) / 3  # of the two layers
        momenta = (self.waves - valleys[:, None]) @ self.reciprocal + (kx, ky)
        kinetic = _KINETIC / self.mass * (momenta**2).sum(axis=-1).ravel()
        return np.asarray(self._couplings + np.diag(kinetic))


@lru_cache(maxsize=64)
def _continuum(holes: _Holes, highest: int) -> Continuum:
    for own in (replace(holes, shells=shells) for shells in _SHELLS):
        continuum = Continuum(own, reciprocal=own.reciprocal, waves=own.waves)
        with one_thread():
            weights = {
                band: continuum_band(continuum, band).cutoff().weight for band in {0, highest}
            }
        if weights[0] < _ENOUGH and weights[highest] < _ENOUGH_ABOVE:
            break
    return continuum
