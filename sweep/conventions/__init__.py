"""Names, codes and limits that every part shares. Stores hold the codes, so only append."""

from enum import IntEnum
from math import pi
from typing import Any

SECTORS = ("00", "01", "11", "10")
DIRECTIONS = ("y", "x")
ENGINES = ("chains", "dense", "momentum")
TWISTS = ("plain", "staggered")

MAX_ORBITALS = 256
MAX_RANGE = 16
MAX_MODEL_RANGE = 1024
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


class Verdict(IntEnum):
    """What the infinite system says of a twist."""

    GAPPED = 0
    GAPLESS_BULK = 1
    METAL = 2
    TWIST_CLOSES = 3
    BOTH_TWISTS_CLOSE = 4
    GAPLESS_BULK_AND_TWIST = 5

    @property
    def measurable(self) -> bool:
        """A finite lattice can have a gap where the bulk has none, so its phase is still taken."""
        return self in (Verdict.GAPPED, Verdict.GAPLESS_BULK)

    @property
    def gapped_bulk(self) -> bool:
        return self in (Verdict.GAPPED, Verdict.TWIST_CLOSES, Verdict.BOTH_TWISTS_CLOSE)


ODD_SIZE_REASON = (
    "the plain twist closes the gap, or nearly does, and the staggered twist needs an even length "
    "along the cut; use even sizes"
)
LEVEL_CROSSING_REASON = (
    "a level crosses zero on this finite lattice; try a larger size or more points_per_step"
)


def verdict_reason(verdict: Verdict, twist: str) -> str:
    """Why a twist is not adiabatic, and what to try."""
    other = TWISTS[1 - TWISTS.index(twist)]
    return {
        Verdict.GAPPED: "",
        Verdict.GAPLESS_BULK: "the bulk is gapless, or too nearly so to resolve; "
        "move the parameters away from the transition",
        Verdict.GAPLESS_BULK_AND_TWIST: "the bulk is gapless, and the twist closes the gap along "
        "the cut as well; move the parameters away from the transition",
        Verdict.METAL: "the bulk is a metal (a band crosses the Fermi level); "
        "move the Fermi level into a gap",
        Verdict.TWIST_CLOSES: f"the {twist} twist closes the gap along the cut; "
        f'try twist = "{other}" or "auto"',
        Verdict.BOTH_TWISTS_CLOSE: "both the plain and the staggered twist close the gap along "
        "the cut; try the other direction, or a doubled or different unit cell",
    }[verdict]


def twisted_sector(sector: str, direction: str) -> str:
    """The sector in which a full twist ends."""
    a, b = map(int, sector)
    return f"{a ^ b}{b}" if direction == "y" else f"{a}{a ^ b}"


def wrap(angle: Any, period: float = 2 * pi) -> Any:
    """A number or array brought into (−period/2, period/2]; exact if it is there already."""
    return angle + period * ((period / 2 - angle) // period)
