"""Twisted MoTe2: holes in the top moiré band of one valley. Energies are in meV, lengths in nm."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from math import isfinite
from numbers import Real

import numpy as np
from scipy import constants

from sweep.errors import InputError
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.bands.cutoff import Cutoff
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.problem import Interacting
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

_MEV = constants.milli * constants.e
_KINETIC = constants.hbar**2 / (2 * constants.m_e) / _MEV / constants.nano**2
_COULOMB = constants.e**2 / (4 * np.pi * constants.epsilon_0) / _MEV / constants.nano
_SHELLS = range(3, 11)
_ENOUGH = 2e-5  # the band's weight in the outermost shell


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
) -> Interacting:
    """Spin-polarised holes in twisted bilayer MoTe2, in meV and nm, with angles in degrees.

    Each layer has a parabolic band of `mass` electron masses, and a moiré potential of amplitude
    `v` and phase ±`psi`. `w` is the tunnelling between them, and `displacement` the difference of
    their energies. Two gates, each `gate` away, screen the Coulomb interaction to
    e² tanh(q·gate) / (2 ε₀ `epsilon` q). Plane waves are added until they suffice.

    The band's defaults are from C. Wang et al., Phys. Rev. Lett. 132, 036501 (2024).
    """
    positive = {"angle": angle, "epsilon": epsilon, "gate": gate, "mass": mass}
    positive["lattice_constant"] = lattice_constant
    for name, value in (
        positive | {"v": v, "psi": psi, "w": w, "displacement": displacement}
    ).items():
        if not isinstance(value, Real) or not isfinite(value) or (name in positive and value <= 0):
            raise InputError(
                f"{name} is {value!r}; give a {'positive ' * (name in positive)}number"
            )
    period = lattice_constant / np.radians(angle)
    continuum = _continuum(period, v * np.exp(1j * np.radians(psi)), w, mass, displacement)
    return Interacting(continuum, _Screened(epsilon, gate), filling, band=band, flat=flat)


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
    shells: int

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
        half = np.block([[top, self.tunnelling * between], [0 * between, bottom]])
        return np.asarray(-half - half.conj().T)

    def __call__(self, kx: float, ky: float) -> Array:
        valleys = np.array([(2, 1), (1, -1)]) / 3  # of the two layers
        momenta = (self.waves - valleys[:, None]) @ self.reciprocal + (kx, ky)
        kinetic = _KINETIC / self.mass * (momenta**2).sum(axis=-1).ravel()
        return np.asarray(self._couplings + np.diag(kinetic))


@lru_cache(maxsize=64)
def _continuum(
    period: float, potential: complex, tunnelling: float, mass: float, displacement: float
) -> Continuum:
    for shells in _SHELLS:
        holes = _Holes(period, potential, tunnelling, mass, displacement, shells)
        continuum = Continuum(holes, reciprocal=holes.reciprocal, waves=holes.waves)
        with one_thread():
            if Cutoff.of(PlaneWaveBand(continuum, 0)).weight < _ENOUGH:
                break
    return continuum
