"""The magnetic translations that make a Chern band a Landau level.

Two steps b₁, b₂ of the mesh act on a band as matrices X and Y, whose elements are the phases of the
links ⟨k + b|exp(ib·r)|k⟩. Once the uneven part of the Berry flux is taken out of those phases,

    XY = exp(−2πiC/N) YX,   and   ρ(m·b₁ + n·b₂) = exp(iπCmn/N) XᵐYⁿ

obey the algebra of a Landau level's densities (S. M. Girvin, A. H. MacDonald and P. M. Platzman,
Phys. Rev. B 33, 2481 (1986)), with N/|C| flux quanta.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sweep.interacting.bands.band import Band, States
from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.space import FockSpace, Populations
from sweep.numerics.arrays import Array
from sweep.numerics.berry_flux import loop_flux, winding

_LEAST_LINK = 1e-8  # a smaller one has no phase
_CUT = 0.3  # radians by which a phase's cut is moved, to where no symmetric band lands


class Shape(NamedTuple):
    """A torus of N flux quanta, on which q = m·b₁ + n·b₂ has q²ℓ² = 2π[w(m − xn)² + n²/w]/N."""

    shear: float  # x
    width: float  # w = L²/2πN


SQUARE = Shape(0.0, 1.0)
HEXAGONAL = Shape(0.5, 2 / 3**0.5)


@dataclass(frozen=True, eq=False)
class Translations:
    """X and Y of one flavour. Each is exp(2πi·flux/N) times a matrix whose N-th power is 1."""

    links: Array  # [X or Y, k]: the elements ⟨k + b|·|k⟩ of those matrices
    winding: int  # C, with the sign that it has for the steps b₁, b₂
    flux: Array  # [X or Y], in turns; it says where this flavour lies relative to the first


@dataclass(frozen=True, eq=False)
class LevelBasis:
    """A space of one band in each flavour, whose modes are taken as states of Landau levels."""

    space: FockSpace
    steps: Array  # [b₁ or b₂, axis], ordered so that the first flavour's winding is positive
    translations: dict[int, Translations]  # of the flavours that have particles
    shape: Shape = SQUARE  # the cluster's, in the bands' metric

    @classmethod
    def of_orbitals(
        cls,
        orbitals: int,
        populations: Populations,
        bosons: bool,
        signs: Sequence[int],
        fluxes: Array,
    ) -> "LevelBasis":
        """The modes are each component's orbitals j, and a sector is Σj modulo their number."""
        space = FockSpace(Cluster(((orbitals, 0), (0, 1))), populations, bosons)
        clock = np.exp(-2j * np.pi * np.arange(orbitals) / orbitals)
        translations = [
            Translations(np.array([clock**sign, np.ones(orbitals)]), sign, flux)
            for sign, flux in zip(signs, fluxes, strict=True)
        ]
        return cls(space, np.array([(0, 1), (1 / orbitals, 0)]), dict(enumerate(translations)))

    @property
    def colours(self) -> int:
        """|C|, which all flavours share."""
        return abs(next(iter(self.translations.values())).winding)

    @cached_property
    def targets(self) -> Array:
        """[X or Y, k]: the momentum k + b."""
        cluster = self.space.cluster
        return np.asarray(cluster.sums[cluster.index(self.steps)])

    def matrices(self, flavour: int) -> Array:
        """[X or Y, to, from], without the flux."""
        moves = np.eye(self.space.cells)[self.targets].swapaxes(1, 2)
        return np.asarray(moves * self.translations[flavour].links[:, None])

    def densities(self, flavour: int) -> Array:
        """[m, n, k]: ⟨k + m·b₁ + n·b₂|YⁿXᵐ|k⟩ for m and n below N, without the flux."""
        along_x, along_y = map(_powers, self.translations[flavour].links, self.targets)
        after_x = along_y.elements[:, along_x.momenta].swapaxes(0, 1)
        return np.asarray(along_x.elements[:, None] * after_x)


class _Powers(NamedTuple):
    """[power, k]: where the powers of a translation take k, and with which element."""

    momenta: Array
    elements: Array


def _powers(links: Array, targets: Array) -> _Powers:
    momenta = [np.arange(len(links))]
    elements = [np.ones(len(links), complex)]
    while len(momenta) < len(links):
        elements.append(elements[-1] * links[momenta[-1]])
        momenta.append(targets[momenta[-1]])
    return _Powers(np.array(momenta), np.array(elements))


def find_basis(
    bands: Sequence[Band], modes: Sequence[States], space: FockSpace
) -> LevelBasis | None:
    """From each flavour's states [band, k]. None unless the mesh sees one |C| > 0 in them all."""
    cluster = space.cluster
    flavours = np.flatnonzero(space.populations).tolist()
    steps = cluster.shortest_steps(np.mean([bands[f].metric for f in flavours], axis=0))
    triangle = np.vstack([steps, steps.sum(axis=0)])
    targets = cluster.sums[cluster.index(triangle)]
    links = np.array([_links(bands[f], modes[f].taken(0), triangle, targets) for f in flavours])
    if abs(links).min() < _LEAST_LINK:
        return None
    # A link is exp(−q²ℓ²/4) in a Landau level, so these are the squared lengths of the steps.
    squares = -np.log(abs(links) ** 2).mean(axis=(0, 2))
    inner = (squares[2] - squares[0] - squares[1]) / 2
    squared_area = squares[0] * squares[1] - inner**2
    if squared_area <= 0:
        return None
    phases, windings = zip(*(_evened(each, targets, squares) for each in links), strict=True)
    if len(set(np.abs(windings))) > 1 or not windings[0]:
        return None
    sign = int(np.sign(windings[0]))
    elements = np.exp(1j * np.array(phases))
    if sign < 0:  # take −b₂ for b₂, and so Y† for Y
        targets[1] = np.argsort(targets[1])
        elements[:, 1] = elements[:, 1, targets[1]].conj()
    translations = _with_fluxes_apart(elements, targets, [sign * each for each in windings])
    shape = Shape(float(-sign * inner / squares[0]), float(squares[0] / squared_area**0.5))
    by_flavour = dict(zip(flavours, translations, strict=True))
    return LevelBasis(space.first_band, steps * [[1], [sign]], by_flavour, shape)


def _links(band: Band, states: States, steps: Array, targets: Array) -> Array:
    """[step, k]: ⟨k + b|exp(ib·r)|k⟩."""
    return np.array(
        [
            band.overlaps(states.taken(target, states.momenta + step), states)
            for target, step in zip(targets, steps, strict=True)
        ]
    )


def _evened(links: Array, targets: Array, squares: Array) -> tuple[Array, int]:
    """The phases [X or Y, k] with the same flux in every triangle; and the total flux, in turns.

    They are the least change that does it, in which the long links yield most.
    """
    first, second, both = links
    below = loop_flux([first, second[targets[0]]], [both])
    above = loop_flux([both], [first[targets[1]], second])
    flux = np.append(below, above)
    one = np.eye(len(first))
    curl = np.block([[one, one[targets[0]], -one], [-one[targets[1]], -one, one]])
    weights = np.repeat(squares**0.5, len(first))
    uneven = weights * np.linalg.lstsq(curl * weights, flux - flux.mean(), rcond=1e-10)[0]
    phases = np.angle(links) - uneven.reshape(links.shape)
    return phases[:2], winding(flux)


def _with_fluxes_apart(elements: Array, targets: Array, windings: list[int]) -> list[Translations]:
    """Xᴺ and Yᴺ are numbers. Their phases are the fluxes, of which only differences matter."""

    def last_power(links: Array, target: Array) -> complex:
        powers = _powers(links, target)
        return complex(powers.elements[-1, 0] * links[powers.momenta[-1, 0]])

    def angle(numbers: Array) -> Array:
        return np.asarray(np.angle(numbers * np.exp(-1j * _CUT)) + _CUT)

    numbers = np.array([list(map(last_power, links, targets)) for links in elements])
    relative = angle(numbers / numbers[0])
    roots = np.exp(1j * (angle(numbers[0]) + relative) / elements.shape[-1])
    return list(map(Translations, elements / roots[..., None], windings, relative / (2 * np.pi)))
