"""Twisted MoTe2: holes in the top moiré bands. Energies are in meV, and lengths in nm."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import constants

from sweep.errors import InputError
from sweep.inputs.scalars import real_number, whole_number
from sweep.interacting.bands.continuum import MAX_DIMENSION, Continuum, continuum_band
from sweep.interacting.flavours import Flavours, time_reversed
from sweep.interacting.library.parameters import (
    Mixing,
    built_in,
    check_positive,
    next_bands,
    split_filling,
)
from sweep.interacting.problem import Filling, Interacting
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread

_MEV = constants.milli * constants.e
_KINETIC = constants.hbar**2 / (2 * constants.m_e) / _MEV / constants.nano**2
_COULOMB = constants.e**2 / (4 * np.pi * constants.epsilon_0) / _MEV / constants.nano
_SHELLS = range(3, 11)
# The weight in the outermost shell of waves. Band 0 stays well inside the limit of a warning, and a
# higher band, which few holes reach, just inside it.
_ENOUGH = 2e-5
_ENOUGH_ABOVE = 5e-4
_VALLEYS = ("K", "Kp")


@built_in
def twisted_mote2(
    angle: float = 3.89,
    epsilon: float = 10.0,
    gate: float = 30.0,
    filling: Filling = "2/3",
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
    valleys: int | None = None,
    intervalley: float | None = None,
    imbalance: Filling | None = None,
    flips: int | None = None,
    background: float | Mapping[Any, float] | None = None,
) -> Interacting:
    """Holes in twisted bilayer MoTe2, in meV and nm, with angles in degrees.

    Each layer has a parabolic band of `mass` electron masses, and a moiré potential of amplitude
    `v` and phase ±`psi`. `w` is the tunnelling between them, and `displacement` the difference of
    their energies. Two gates, each `gate` away, screen the Coulomb interaction to
    e² tanh(q·gate) / (2 ε₀ `epsilon` q). Plane waves are added until they suffice.

    `mixing` is the number of further bands to keep, for up to `promoted` holes. `v2` and `w2` are
    the second harmonics of the potential and of the tunnelling, which the second band needs; they
    are off unless given. They add 2·`v2`·cos(G·r) for the three G of length √3·|b|, and tunnelling
    with twice the momenta of `w`. The form is that of N. Mao et al., arXiv:2311.07533, without
    their strain.

    The holes are in one valley, unless `valleys` is 2. Then the flavours are "K" and its
    time-reversed partner "Kp", and `filling` counts both. The populations are searched, as far as
    `flips` allows, unless `imbalance` gives the filling of K less that of Kp; 0 makes them equal.
    `intervalley` scales the repulsion between the valleys; unless it is 1, it needs `imbalance`.

    `background` is the occupation of each band below `band`, whose potential is added in every
    valley; for band 0 it is that of band 0 itself. It may also be a dict, as in `Interacting`.

    The moiré period is a/θ. Others use a/(2 sin(θ/2)), which moves small splittings.

    The band's defaults are from C. Wang et al., Phys. Rev. Lett. 132, 036501 (2024).
    """
    check_positive(
        angle=angle, epsilon=epsilon, gate=gate, mass=mass, lattice_constant=lattice_constant
    )
    holes = _Holes(
        period=lattice_constant / np.radians(angle),
        potential=v * np.exp(1j * np.radians(psi)),
        tunnelling=w,
        mass=mass,
        displacement=displacement,
        second_potential=v2 or 0.0,
        second_tunnelling=w2 or 0.0,
    )
    further = next_bands(mixing, band)
    # The waves of one band alone must stay as they are, since stores know a model by its states.
    highest = 0
    if further or v2 or w2:
        highest = 2 if band > 0 else 1
    options: dict[str, Any] = {
        "band": band,
        "flat": flat,
        "mixing": further,
        "promoted": promoted,
        "background": _background(background, band),
    }
    repulsion = _Screened(epsilon, gate)
    if valleys is None or whole_number("valleys", valleys, 1, 2) == 1:
        _check_unused(intervalley=intervalley, imbalance=imbalance, flips=flips)
        return Interacting(_continuum(holes, highest), repulsion, filling, **options)
    pairs = {(valley, valley): repulsion for valley in _VALLEYS}
    pairs[_VALLEYS] = replace(repulsion, factor=1.0 if intervalley is None else intervalley)
    if imbalance is None and intervalley not in (None, 1):
        raise InputError(
            f"intervalley is {intervalley:g}, and with q = 0 left out such populations cannot be "
            "compared; fix them with `imbalance`, which is 0 for equal ones"
        )
    fillings = split_filling(filling, imbalance, _VALLEYS)
    return Interacting(_both_valleys(holes, highest), pairs, fillings, flips=flips, **options)


def _background(given: object, band: int) -> Any:
    if given is None or isinstance(given, Mapping):
        return given
    below = range(whole_number("band", band, 0, MAX_DIMENSION))
    return dict.fromkeys(below or [0], real_number("background", given))


def _check_unused(**parameters: object) -> None:
    for name, value in parameters.items():
        if value is not None:
            raise InputError(f"{name} needs both valleys; give valleys = 2, or drop it")


@dataclass(frozen=True)
class _Screened:
    """Coulomb's V(q) midway between two gates."""

    epsilon: float
    gate: float
    factor: float = 1.0

    def __call__(self, q: Array) -> Array:
        coulomb = 2 * np.pi * _COULOMB / self.epsilon * np.tanh(q * self.gate) / q
        return np.asarray(self.factor * coulomb)


@dataclass(frozen=True)
class _Holes:
    """Minus the valence electrons' Hamiltonian, so that the top band is the lowest.

    The model is that of F. Wu et al., Phys. Rev. Lett. 122, 086402 (2019).
    """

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

        within = steps((1, 0), (0, 1), (-1, -1))
        between = steps((0, 0), (1, 1), (0, 1))
        offset = self.displacement / 4 * np.eye(len(within))
        top = self.potential * within + offset
        bottom = np.conj(self.potential) * within - offset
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
    """With the fewest shells of waves that hold band 0 and band `highest`."""
    for shells in _SHELLS:
        h = replace(holes, shells=shells)
        continuum = Continuum(h, reciprocal=h.reciprocal, waves=h.waves)
        band = continuum_band(continuum, 0)
        with one_thread():
            weights = {index: band.cutoff(index).weight for index in {0, highest}}
        if weights[0] < _ENOUGH and weights[highest] < _ENOUGH_ABOVE:
            break
    return continuum


@lru_cache(maxsize=64)  # the same objects, so that a scan of the interaction checks them once
def _both_valleys(holes: _Holes, highest: int) -> Flavours:
    valley = _continuum(holes, highest)
    return Flavours(K=valley, Kp=time_reversed(valley))
