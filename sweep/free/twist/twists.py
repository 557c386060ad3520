"""The kinds of twist. They move the point where the cut's bonds vanish, and none changes α."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm, pi


@dataclass(frozen=True)
class Twist:
    """A step multiplies the cut's bonds at momentum k by e^{iφ}, with φ = stride·(k + 2π·turn).

    Halfway through a step they vanish where φ = π. There `potential`·4λ(1 − λ), with opposite
    signs on the two sides, keeps a flat edge band away from zero energy.
    """

    stride: int = 1
    turn: Fraction = Fraction(0)
    potential: float = 0.0

    @cached_property
    def period(self) -> int:
        """The length along the cut must be a multiple of this."""
        return lcm(self.stride, self.turn.denominator)

    @property
    def origin(self) -> float:
        """A momentum whose bonds the twist leaves alone."""
        return 2 * pi * float(-self.turn % 1)

    @property
    def suits_pairing(self) -> bool:
        """Any other turn needs a conserved charge."""
        return self.turn.denominator <= 2

    @property
    def size_rule(self) -> str:
        if self.period == 2:
            return f"the {self.name} twist needs an even length along the cut; use even sizes"
        return f"the {self.name} twist needs a multiple of {self.period} cells; use such sizes"

    @property
    def name(self) -> str:
        turn = {1: "", 2: "staggered"}.get(self.turn.denominator, f"turn-{self.turn}")
        shape = " ".join(filter(None, [turn, f"stride-{self.stride}" if self.stride > 1 else ""]))
        potential = f" with potential {self.potential:+g}" if self.potential else ""
        return (shape or "plain") + potential


PLAIN, STAGGERED = Twist(), Twist(turn=Fraction(1, 2))
STRIDES = (Twist(2), Twist(4), Twist(3), Twist(3, Fraction(1, 2)))
_TURNS = tuple(Twist(turn=Fraction(j, 12)) for j in (3, 9, 4, 8, 2, 10, 1, 5, 7, 11))

# Simplest first. Stores hold positions in this list, so only append.
TWISTS = (
    *(PLAIN, STAGGERED, *STRIDES, *_TURNS),
    *(
        Twist(shape.stride, shape.turn, potential)
        for potential in (0.5, -0.5, 0.25, -0.25)
        for shape in (PLAIN, STAGGERED, *STRIDES[:2], *_TURNS[:2])
    ),
)
# Those that users can ask for.
NAMED_TWISTS = {twist.name: twist for twist in TWISTS[:5]}


def fitting_first(twists: tuple[Twist, ...], sizes: tuple[int, ...]) -> list[list[Twist]]:
    """The twists that every size allows, and then the others."""
    groups: tuple[list[Twist], list[Twist]] = [], []
    for twist in twists:
        groups[any(size % twist.period for size in sizes)].append(twist)
    return [group for group in groups if group]
