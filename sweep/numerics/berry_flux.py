"""Berry fluxes and their winding, from the overlaps of neighbouring states ("links").

The flux through a loop is the phase of the product of its links, which no gauge can change. Where
loops tile a closed surface each link is met once each way, so the fluxes add up to whole turns.
See Fukui, Hatsugai and Suzuki, J. Phys. Soc. Jpn. 74, 1674 (2005).
"""

from collections.abc import Iterable
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from sweep.numerics.arrays import Array


def loop_flux(forwards: Iterable[ArrayLike], backwards: Iterable[ArrayLike] = ()) -> Array:
    """The phase, from −π to π, round loops that follow some links and run against others.

    Each link may be an array, with an element for each loop.
    """
    along = prod(np.asarray(link) for link in forwards)
    against = prod(np.conj(link) for link in backwards)
    return np.asarray(np.angle(along * against))


def grid_fluxes(first: Array, second: Array) -> Array:
    """[i, j]: anticlockwise round each plaquette of a periodic grid.

    `first[i, j]` is the link from (i, j) to (i + 1, j), and `second[i, j]` that to (i, j + 1).
    """
    return loop_flux([first, np.roll(second, -1, 0)], [np.roll(first, -1, 1), second])


def winding(fluxes: ArrayLike) -> int:
    """The total, in turns, of fluxes that tile a closed surface. Only rounding is rounded off."""
    return round(float(np.sum(fluxes)) / (2 * np.pi))
