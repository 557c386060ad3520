"""Built-in interacting models. Each keyword is a parameter that a sweep file can vary."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from math import factorial, isqrt
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import shown
from sweep.interacting.bands.landau_level import LandauLevel
from sweep.interacting.interactions.density_terms import Site
from sweep.interacting.mote2 import twisted_mote2
from sweep.interacting.problem import Interacting, Mixing, as_fraction, next_bands
from sweep.models import Model
from sweep.models.parameters import checks_numbers
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array

Filling = str | Fraction | float
Bond = tuple[int, Site]  # from an orbital of cell (0, 0) to a site
Terms = list[tuple[float, list[Site]]]

_MOST_SITES = 64
_CHECKERBOARD: list[Bond] = [(0, (0, 0, 1)), (0, (-1, -1, 1)), (0, (-1, 0, 1)), (0, (0, -1, 1))]
# Each runs anticlockwise round its triangle.
_KAGOME_TRIANGLES: list[list[Site]] = [
    [(0, 0, 0), (0, 0, 1), (0, 0, 2)],
    [(0, 0, 0), (-1, 0, 1), (0, -1, 2)],
]
_KAGOME: list[Bond] = [
    (a, (x - from_x, y - from_y, b))
    for corners in _KAGOME_TRIANGLES
    for (from_x, from_y, a), (x, y, b) in zip(corners, corners[1:] + corners[:1], strict=True)
]


@checks_numbers
def checkerboard_fermions(
    filling: Filling = "1/3",
    v: float = 1.0,
    stripes: float = 0.0,
    t2: float = 1 / (2 + 2**0.5),
    flat: bool = True,
) -> Interacting:
    """Fermions in the lower band of the checkerboard lattice, with a Laughlin state at 1/3.

    Nearest neighbours hop with −exp(±iπ/4) and repel with `v`. Second neighbours hop with ±`t2`.
    `stripes` s adds a repulsion s/2 with the three nearest cells of the next column, and an
    attraction s/2 with the next cell of a column. At s = 1 the ground states are a stripe crystal.
    """
    turn = np.exp(0.25j * np.pi)
    hops = list(zip(_CHECKERBOARD, [-turn, -turn, -1 / turn, -1 / turn], strict=True))
    for orbital, sign in enumerate((1, -1)):
        hops += [((orbital, (1, 0, orbital)), -sign * t2), ((orbital, (0, 1, orbital)), sign * t2)]
    terms = _pairs(v, _CHECKERBOARD)
    for dx, dy in [(1, -1), (1, 0), (1, 1), (0, 1)] if stripes else []:
        bonds = [(a, (dx, dy, b)) for a in (0, 1) for b in (0, 1)]
        terms += _pairs(stripes / 2 if dx else -stripes / 2, bonds)
    return Interacting(_model(2, hops), terms, filling, flat=flat)


@checks_numbers
def kagome_fermions(
    filling: Filling = "1/3", v: float = 1.0, v3: float = 0.0, soc: float = 1.0, flat: bool = True
) -> Interacting:
    """Fermions in the lowest kagome band, with a Laughlin state at 1/3 and a Jain state at 2/5.

    Nearest neighbours hop with −(1 + i·`soc`) and repel with `v`. `v3` is the energy of a full
    triangle, which alone gives a Pfaffian state at 1/2.
    """
    terms = _pairs(v, _KAGOME) + [(v3, corners) for corners in _KAGOME_TRIANGLES if v3]
    return Interacting(_kagome(soc), _nonzero(terms), filling, flat=flat)


@checks_numbers
def haldane_bosons(
    filling: Filling = "1/2",
    u: float = 1.0,
    t2: float = 0.6,
    t3: float = -0.58,
    phi: float = 0.4 * np.pi,
    flat: bool = True,
    mixing: Mixing = None,
    promoted: int | None = None,
) -> Interacting:
    """Bosons in the lower band of Haldane's model, with a Laughlin state at 1/2.

    First, second and third neighbours of the honeycomb hop with −1, −`t2` exp(±i`phi`) and −`t3`.
    The interaction is `u` n(n − 1)/2 on each site. `mixing` = 1 lets the upper band in, for up to
    `promoted` bosons; with `flat` false and no cap that is the unprojected lattice.
    """
    hops: list[tuple[Bond, complex]] = [((0, (*d, 1)), -1) for d in [(0, 0), (-1, 0), (0, -1)]]
    hops += [((0, (*d, 1)), -t3) for d in [(-1, -1), (1, -1), (-1, 1)]]
    for orbital, sign in enumerate((1, -1)):
        hop = -t2 * np.exp(1j * sign * phi)
        hops += [((orbital, (*d, orbital)), hop) for d in [(1, 0), (-1, 1), (0, -1)]]
    terms = _on_site(2, {2: u})
    options: dict[str, Any] = {"flat": flat, "mixing": next_bands(mixing, 0), "promoted": promoted}
    return Interacting(_model(2, hops), terms, filling, statistics="bosons", **options)


@checks_numbers
def hofstadter_bosons(
    flux: Filling = "1/4", u: float = 8.0, filling: Filling = "1/2", promoted: int | None = None
) -> Interacting:
    """Bosons on a square lattice in a magnetic field, unprojected, with a Laughlin state at 1/2.

    They hop with −1, gain `flux` turns round a plaquette, and repel with `u` n(n − 1)/2. At the
    flux p/m a cell has m sites, in the squarest rectangle: 2 × 2 at 1/4, 3 × 2 at 1/6 and 5 × 1 at
    1/5. `filling` counts bosons per cell, which for p = 1 is per flux quantum. `promoted` caps
    those outside the lowest band.

    The model is that of A. S. Sørensen, E. Demler and M. D. Lukin, Phys. Rev. Lett. 94, 086803
    (2005).
    """
    exact = as_fraction(flux) or Fraction(0)
    turns = exact.limit_denominator(_MOST_SITES)
    if not 0 < turns < 1 or abs(turns - exact) > 1e-9:
        raise InputError(
            f'flux is {shown(flux)}; give a fraction between 0 and 1, such as "1/4", with a '
            f"denominator up to {_MOST_SITES}"
        )
    sites = turns.denominator
    height = max(d for d in range(1, isqrt(sites) + 1) if not sites % d)
    width, phase = sites // height, np.exp(2j * np.pi * float(turns))
    hops: list[tuple[Bond, complex]] = []
    for site, (x, y) in enumerate(np.ndindex(width, height)):
        (dx, right), (dy, above) = divmod(x + 1, width), divmod(y + 1, height)
        hops.append(((site, (dx, 0, right * height + y)), -(phase ** (-dx * width * y))))
        hops.append(((site, (0, dy, x * height + above)), -(phase**x)))
    options: dict[str, Any] = {"statistics": "bosons", "mixing": "all", "promoted": promoted}
    return Interacting(_model(sites, hops), _on_site(sites, {2: u}), filling, **options)


@checks_numbers
def landau_level(
    index: int = 0,
    filling: Filling = "1/3",
    dv1: float = 0.0,
    dv3: float = 0.0,
    three_body: float = 0.0,
    angle: float = 60.0,
) -> Interacting:
    """Fermions in Landau level `index` with Coulomb's interaction, in units of e²/εℓ.

    `dv1` and `dv3` are added to the pseudopotentials V₁ and V₃. `three_body` is the energy of the
    closest state of three fermions. A cell is a rhombus with `angle` degrees, so that equal numbers
    of cells give a hexagonal torus at 60 and a square one at 90.
    """
    if not 0 < angle < 180:
        raise InputError(f"angle is {angle:g}; give degrees between 0 and 180, such as 60 or 90")
    cell = [(1, 0), (np.cos(np.radians(angle)), np.sin(np.radians(angle)))]
    terms: dict[int | str, Any] = {"potential": _coulomb, 1: dv1, 3: dv3, "three-body": three_body}
    return Interacting(LandauLevel(index, cell), terms, filling)


def _coulomb(q: Array) -> Array:
    return 2 * np.pi / q


@checks_numbers
def kagome_bosons(
    filling: Filling = "1",
    u: float = 0.0,
    u3: float = 1.0,
    u4: float = 0.0,
    soc: float = 1.0,
    flat: bool = True,
) -> Interacting:
    """Bosons in the lowest kagome band, with a three-body repulsion and a Moore-Read state at 1.

    `u`, `u3` and `u4` are the energies of each two, three and four bosons on one site. `u` alone
    gives a Laughlin state at 1/2 and a Jain state at 2/3, and `u4` a Read-Rezayi state at 3/2.
    """
    terms = _nonzero(_on_site(3, {2: u, 3: u3, 4: u4}))
    return Interacting(_kagome(soc), terms, filling, statistics="bosons", flat=flat)


def _kagome(soc: float) -> Model:
    return _model(3, [(bond, -1 - 1j * soc) for bond in _KAGOME])


def _model(orbitals: int, hops: Iterable[tuple[Bond, complex]]) -> Model:
    blocks: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros((orbitals,) * 2, complex))
    for (a, (dx, dy, b)), amplitude in hops:
        blocks[dx, dy][a, b] += amplitude
    within = blocks.pop((0, 0))
    return Model(within + within.conj().T, blocks)


def _pairs(strength: float, bonds: Iterable[Bond]) -> Terms:
    return [(strength, [(0, 0, orbital), site]) for orbital, site in bonds]


def _on_site(orbitals: int, energies: dict[int, float]) -> Terms:
    return [
        (energy / factorial(body), [(0, 0, orbital)] * body)
        for body, energy in energies.items()
        for orbital in range(orbitals)
    ]


def _nonzero(terms: Terms) -> Terms:
    """Terms of more particles cost much more, even at zero strength."""
    return [term for term in terms if term[0]] or terms[:1]


BUILT_IN: dict[str, Callable[..., Problem]] = {
    "checkerboard-fermions": checkerboard_fermions,
    "kagome-fermions": kagome_fermions,
    "haldane-bosons": haldane_bosons,
    "kagome-bosons": kagome_bosons,
    "twisted-mote2": twisted_mote2,
    "hofstadter-bosons": hofstadter_bosons,
    "landau-level": landau_level,
}
