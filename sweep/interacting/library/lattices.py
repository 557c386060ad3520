"""Built-in lattices with interactions. Each keyword is a parameter that a sweep file can vary."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import factorial, isqrt

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import near_fraction, shown
from sweep.interacting.flavours import Flavours
from sweep.interacting.interactions.density_terms import Site
from sweep.interacting.library.parameters import Mixing, built_in, next_bands, split_filling
from sweep.interacting.problem import Filling, Interacting
from sweep.models import Model
from sweep.numerics.arrays import Array

Place = tuple[int, int, int]  # (dx, dy, orbital)
Bond = tuple[int, Place]  # from an orbital of cell (0, 0) to a site
Terms = list[tuple[float, Sequence[Site]]]

_MOST_SITES = 64  # in a magnetic cell; more would not fit the modes of four cells
_CHECKERBOARD: list[Bond] = [(0, (0, 0, 1)), (0, (-1, -1, 1)), (0, (-1, 0, 1)), (0, (0, -1, 1))]
# Each runs anticlockwise round its triangle.
_KAGOME_TRIANGLES: list[list[Place]] = [
    [(0, 0, 0), (0, 0, 1), (0, 0, 2)],
    [(0, 0, 0), (-1, 0, 1), (0, -1, 2)],
]
_KAGOME: list[Bond] = [
    (a, (x - from_x, y - from_y, b))
    for corners in _KAGOME_TRIANGLES
    for (from_x, from_y, a), (x, y, b) in zip(corners, corners[1:] + corners[:1], strict=True)
]


@built_in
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

    The band is that of K. Sun, Z. Gu, H. Katsura and S. Das Sarma, Phys. Rev. Lett. 106, 236803
    (2011), without its third neighbours.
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


@built_in
def kagome_fermions(
    filling: Filling = "1/3", v: float = 1.0, v3: float = 0.0, soc: float = 1.0, flat: bool = True
) -> Interacting:
    """Fermions in the lowest kagome band, with a Laughlin state at 1/3 and a Jain state at 2/5.

    Nearest neighbours hop with −(1 + i·`soc`) and repel with `v`. `v3` is the energy of a full
    triangle, which alone gives a Pfaffian state at 1/2.

    The band is that of E. Tang, J.-W. Mei and X.-G. Wen, Phys. Rev. Lett. 106, 236802 (2011).
    """
    terms = _pairs(v, _KAGOME)
    terms += [(v3, corners) for corners in _KAGOME_TRIANGLES]
    return Interacting(_kagome(soc), _nonzero(terms), filling, flat=flat)


@built_in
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

    The model is that of Y.-F. Wang, Z.-C. Gu, C.-D. Gong and D. N. Sheng, Phys. Rev. Lett. 107,
    146803 (2011).
    """
    return Interacting(
        _honeycomb(t2, t3, phi),
        _on_site(2, {2: u}),
        filling,
        statistics="bosons",
        flat=flat,
        mixing=next_bands(mixing, 0),
        promoted=promoted,
    )


@built_in
def haldane_hubbard(
    u: float = 2.0,
    t2: float = 0.2,
    phi: float = np.pi / 2,
    mass: float = 0.0,
    filling: Filling = 2,
    imbalance: Filling | None = None,
    flips: int | None = None,
    promoted: int | None = None,
) -> Interacting:
    """Fermions with spin in Haldane's model, unprojected: a Chern insulator, or a Mott insulator.

    First and second neighbours of the honeycomb hop with −1 and −`t2` exp(±i`phi`), and the two
    sublattices have the energies ±`mass`. The flavours "up" and "down" repel with `u` on each site.
    `filling` counts both, so 2 is half filling. The populations are searched, as far as `flips`
    allows, unless `imbalance` gives the filling of "up" less that of "down". `promoted` caps each
    spin's particles in the upper band.

    The bands are those of F. D. M. Haldane, Phys. Rev. Lett. 61, 2015 (1988). For the phases, see
    T. I. Vanhala et al., Phys. Rev. Lett. 116, 225305 (2016).
    """
    bands = _honeycomb(t2, 0.0, phi, mass)
    spins = Flavours(up=bands, down=bands)
    terms: Terms = [(u, [(0, 0, orbital, "up"), (0, 0, orbital, "down")]) for orbital in (0, 1)]
    fillings = split_filling(filling, imbalance, list(spins))
    return Interacting(spins, terms, fillings, mixing="all", promoted=promoted, flips=flips)


def _honeycomb(t2: float, t3: float, phi: float, mass: float = 0.0) -> Model:
    hops: list[tuple[Bond, complex]] = [((0, (*d, 1)), -1) for d in [(0, 0), (-1, 0), (0, -1)]]
    hops += [((0, (*d, 1)), -t3) for d in [(-1, -1), (1, -1), (-1, 1)]]
    for orbital, sign in enumerate((1, -1)):
        hop = -t2 * np.exp(1j * sign * phi)
        hops += [((orbital, (*d, orbital)), hop) for d in [(1, 0), (-1, 1), (0, -1)]]
        hops.append(((orbital, (0, 0, orbital)), sign * mass / 2))  # its conjugate adds the rest
    return _model(2, hops)


@built_in
def hofstadter_bosons(
    flux: Filling = "1/4",
    u: float = 8.0,
    filling: Filling = "1/2",
    promoted: int | None = None,
    flat: bool | None = None,
) -> Interacting:
    """Bosons on a square lattice in a magnetic field, unprojected, with a Laughlin state at 1/2.

    They hop with −1, gain `flux` turns round a plaquette, and repel with `u` n(n − 1)/2. At the
    flux p/m a cell has m sites, in the squarest rectangle: 2 × 2 at 1/4, 3 × 2 at 1/6 and 5 × 1 at
    1/5. `filling` counts bosons per cell, which for p = 1 is per flux quantum. `promoted` caps
    those outside the lowest band, so that 0 projects on it, and `flat` drops each band's
    dispersion.

    At the flux 4/9 the lowest band has |C| = 2. With `filling` 1/3, `promoted` 0 and `flat`, its
    ground states are Halperin's (2,2,1), whose two components are the band's colours.

    The model is that of A. S. Sørensen, E. Demler and M. D. Lukin, Phys. Rev. Lett. 94, 086803
    (2005).
    """
    turns = near_fraction(flux, _MOST_SITES)
    if turns is None or not 0 < turns < 1:
        raise InputError(
            f'flux is {shown(flux)}; give a fraction between 0 and 1, such as "1/4", with a '
            f"denominator up to {_MOST_SITES}"
        )
    sites = turns.denominator
    height = max(d for d in range(1, isqrt(sites) + 1) if not sites % d)
    width = sites // height
    phase = np.exp(2j * np.pi * float(turns))
    hops: list[tuple[Bond, complex]] = []
    for site, (x, y) in enumerate(np.ndindex(width, height)):
        dx, right = divmod(x + 1, width)
        dy, above = divmod(y + 1, height)
        hops.append(((site, (dx, 0, right * height + y)), -(phase ** (-dx * width * y))))
        hops.append(((site, (0, dy, x * height + above)), -(phase**x)))
    return Interacting(
        _model(sites, hops),
        _on_site(sites, {2: u}),
        filling,
        statistics="bosons",
        flat=False if flat is None else flat,
        mixing="all",
        promoted=promoted,
    )


@built_in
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
    """Each hop gets its conjugate."""
    blocks: dict[tuple[int, int], Array] = defaultdict(lambda: np.zeros((orbitals,) * 2, complex))
    for (a, (dx, dy, b)), amplitude in hops:
        blocks[dx, dy][a, b] += amplitude
    within = blocks.pop((0, 0))
    return Model(within + within.conj().T, blocks)


def _pairs(strength: float, bonds: Iterable[Bond]) -> Terms:
    return [(strength, [(0, 0, orbital), site]) for orbital, site in bonds]


def _on_site(orbitals: int, energies: dict[int, float]) -> Terms:
    """`energies` has that of each two, three or four bosons on one site."""
    return [
        (energy / factorial(body), [(0, 0, orbital)] * body)
        for body, energy in energies.items()
        for orbital in range(orbitals)
    ]


def _nonzero(terms: Terms) -> Terms:
    """Terms of more particles cost much more, even at zero strength."""
    return [term for term in terms if term[0]] or terms[:1]
