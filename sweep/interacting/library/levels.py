"""Built-in Landau levels with Coulomb's interaction. Lengths are in magnetic lengths."""

from functools import partial
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.interacting.bands.landau_level import LandauLevel
from sweep.interacting.flavours import Flavours
from sweep.interacting.library.parameters import built_in, split_filling
from sweep.interacting.problem import Filling, Interacting
from sweep.numerics.arrays import Array


@built_in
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
    terms: dict[int | str, Any] = {"potential": _coulomb, 1: dv1, 3: dv3, "three-body": three_body}
    return Interacting(_rhombic_level(index, angle), terms, filling)


@built_in
def bilayer(
    distance: float = 1.5,
    filling: Filling = "1/2",
    imbalance: Filling = 0,
    index: int = 0,
    angle: float = 60.0,
) -> Interacting:
    """Fermions in the Landau levels of two layers, with Coulomb's interaction, in units of e²/εℓ.

    The layers "top" and "bottom" are `distance` magnetic lengths apart, have no thickness, and
    exchange no particles. V(q) is 2π/q within one, and 2π exp(−q·`distance`)/q between them.
    `filling` counts both, and `imbalance` is the top's less the bottom's. `index` and `angle` are
    those of `landau_level`.

    The model is that of D. Yoshioka, A. H. MacDonald and S. M. Girvin, Phys. Rev. B 39, 1932
    (1989).
    """
    if distance < 0:
        raise InputError(f"distance is {distance:g}; give 0 or more magnetic lengths")
    level = _rhombic_level(index, angle)
    layers = Flavours(top=level, bottom=level)
    pairs = {
        ("top", "top"): _coulomb,
        ("bottom", "bottom"): _coulomb,
        ("top", "bottom"): partial(_coulomb, distance=distance),
    }
    return Interacting(layers, pairs, split_filling(filling, imbalance, list(layers)))


def _rhombic_level(index: int, angle: float) -> LandauLevel:
    if not 0 < angle < 180:
        raise InputError(f"angle is {angle:g}; give degrees between 0 and 180, such as 60 or 90")
    return LandauLevel(index, [(1, 0), (np.cos(np.radians(angle)), np.sin(np.radians(angle)))])


def _coulomb(q: Array, distance: float = 0.0) -> Array:
    return np.asarray(2 * np.pi / q * np.exp(-q * distance))
