"""Whether a twist is adiabatic in the infinite system, and what to try if it is not."""

from enum import IntEnum

from sweep.free.twist.twists import PLAIN, STAGGERED, Twist


class Verdict(IntEnum):
    """Stores hold the codes, so only append."""

    GAPPED = 0
    GAPLESS_BULK = 1
    METAL = 2
    # These two are only in stores of format 1, which knew two twists and a cruder test.
    FORMER_TWIST_CLOSES = 3
    FORMER_BOTH_CLOSE = 4
    GAPLESS_BULK_AND_TWIST = 5
    UNRESOLVED = 6
    TWIST_CLOSES = 7
    EVERY_TWIST_CLOSES = 8
    UNPROVEN = 9

    @property
    def measurable(self) -> bool:
        """A finite lattice can have a gap where the bulk has none, so its phase is still taken."""
        return self in (Verdict.GAPPED, Verdict.GAPLESS_BULK, Verdict.UNRESOLVED)

    @property
    def gapped_bulk(self) -> bool:
        return self not in (Verdict.GAPLESS_BULK, Verdict.METAL, Verdict.GAPLESS_BULK_AND_TWIST)


UNDECIDED = Verdict.UNRESOLVED, Verdict.UNPROVEN

LEVEL_CROSSING_REASON = (
    "a level crosses zero on this finite lattice; try a larger size or more points_per_step"
)
_AGAIN = "the twist seemed to close the gap; run the sweep again, which now measures such points"


def verdict_reason(verdict: Verdict, twist: Twist) -> str:
    """Why there is no phase, and the remedy."""
    other = PLAIN if twist == STAGGERED else STAGGERED
    return {
        Verdict.GAPPED: "",
        Verdict.GAPLESS_BULK: "the bulk is gapless; move the parameters away from the transition",
        Verdict.GAPLESS_BULK_AND_TWIST: "the bulk is gapless, and the twist closes the gap along "
        "the cut as well; move the parameters away from the transition",
        Verdict.METAL: "the bulk is a metal (a band crosses the Fermi level); "
        "move the Fermi level into a gap with filled, or add direct if the bands never touch",
        Verdict.UNRESOLVED: "the bulk has a gap, but its correlation length is too long to "
        'resolve; widen the gap (engine "schmidt" resolves up to about 70,000 cells)',
        Verdict.UNPROVEN: "a band stays so near the Fermi level, over so much of the zone, that "
        "a crossing cannot be ruled out; move the Fermi level further into the gap, or widen it",
        Verdict.TWIST_CLOSES: f"the {twist.name} twist closes the gap along the cut; "
        f'try twist = "{other.name}" or "auto"',
        Verdict.EVERY_TWIST_CLOSES: "every twist of this engine closes the gap along the cut; "
        'use engine = "schmidt", which has one for every clean gapped model',
        Verdict.FORMER_TWIST_CLOSES: _AGAIN,
        Verdict.FORMER_BOTH_CLOSE: _AGAIN,
    }[verdict]


def size_reason(twist: Twist) -> str:
    """For a length along the cut that the twist does not fit."""
    return f"the plain twist closes the gap, or nearly does, and {twist.size_rule}"
