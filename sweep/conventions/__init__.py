"""Names, codes and limits that every part shares. Stores hold the codes, so only append."""

from enum import IntEnum
from math import pi
from typing import Any

SECTORS = ("00", "01", "11", "10")
DIRECTIONS = ("y", "x")

WARNING = "warning: "  # at the start of a model's note

DEFAULT_TOLERANCE = 1e-6
TIGHTEST_TOLERANCE = 1e-12
# The sizes that a tolerance chooses from. Each has the momenta of the ones before it, and fits
# every twist.
LADDER: tuple[int, ...] = tuple(12 * 2**rung for rung in range(17))
# Where the finite-size correction is tabulated.
CORRECTION_SIZES = tuple(3 * 2 ** (index / 4) for index in range(75))

MAX_ORBITALS = 256
MAX_RANGE = 16
MAX_MODEL_RANGE = 1024
MAX_DEFECTS = 256
MAX_GENERATORS = 4
MAX_GROUP_ORDER = 32
MAX_LENGTH = 16_384
MAX_POINTS_PER_STEP = 1024


class Status(IntEnum):
    """The state of a step of a path, or of a bulk task."""

    MISSING = 0
    OK = 1
    GAPLESS = 2
    FAILED = 3
    SKIPPED = 4  # a size that the tolerance did not need
    UNRESOLVED = 5  # only in results


RECORDED = (Status.OK, Status.GAPLESS)  # the task ran to its end, and what it found is stored


class TwistedPath(IntEnum):
    """What an engine twists."""

    BONDS = 0  # of the Hamiltonian itself
    FLATTENED = 1  # the bonds of 1 − 2P, which has the same α but another β
    MOMENTA = 2  # the same as the bonds at whole steps; α is not quantised between them


def phase_rounding(size: Any) -> Any:
    """A bound on the rounding of one component's Θ, which sums L² phases."""
    return 5e-16 * size**2.0 + 2e-15 * size


def twisted_sector(sector: str, direction: str) -> str:
    """The sector in which a full twist ends."""
    a, b = map(int, sector)
    return f"{a ^ b}{b}" if direction == "y" else f"{a}{a ^ b}"


def wrap(angle: Any, period: Any = 2 * pi) -> Any:
    """A number or array brought into (−period/2, period/2]; exact if it is there already."""
    return angle + period * ((period / 2 - angle) // period)
