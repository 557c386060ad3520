"""What can be said of a case. The verdict is a value, and each sentence is made from it."""

from dataclasses import dataclass
from enum import Enum


class Verdict(Enum):
    """Its value is the result `verdict`: a few words for a table or a legend."""

    LIQUID = "liquid"
    PFAFFIAN_OR_ANTI = "Pfaffian or anti-Pfaffian 1/2"
    INSULATOR = "insulator"
    NOT_ISOLATED = "no isolated ground states"
    LEG_CLOSES = "gap closes on the path"
    FLUX_CLOSES = "gap closes under flux"
    MOVES_WITH_SHAPE = "moves with the shape"
    OTHER_CONDUCTANCE = "other Hall conductance"
    OTHER_CHERN_NUMBER = "|C| is not 1"
    OTHER_CENTRAL_CHARGE = "other central charge"
    NO_THEORY = "fits no theory"
    NO_ORDINARY_LEVEL = "|C| does not divide the cells"
    TOO_SMALL = "too small a cluster"
    WRONG_STATES = "wrong number of states"
    UNPROVEN = "inconclusive"
    WITHDRAWN = "name withdrawn"
    SPECTRUM_ONLY = "spectrum only"
    NOT_ASKED = "not asked for"
    UNFIT = "filling does not fit"
    FAILED = "failed"
    MISSING = "not measured"

    @property
    def status(self) -> str:
        return _STATUSES.get(self, "unresolved")


_STATUSES = {
    **dict.fromkeys((Verdict.LIQUID, Verdict.PFAFFIAN_OR_ANTI, Verdict.INSULATOR), "ok"),
    # Only what the user's own Hamiltonian shows. A path that closes leaves it "unresolved".
    **dict.fromkeys((Verdict.NOT_ISOLATED, Verdict.FLUX_CLOSES), "gapless"),
    **dict.fromkeys((Verdict.SPECTRUM_ONLY, Verdict.NOT_ASKED, Verdict.UNFIT), "skipped"),
    Verdict.FAILED: "failed",
    Verdict.MISSING: "missing",
}


@dataclass(frozen=True)
class Judgement:
    """A verdict, and the sentence that gives its cause."""

    verdict: Verdict
    reason: str = ""
    has_matrices: bool = False  # whether S and T are worth showing

    @classmethod
    def too_small(cls, why: str, has_matrices: bool = False) -> "Judgement":
        return cls(Verdict.TOO_SMALL, f"{Verdict.TOO_SMALL.value}: {why}", has_matrices)
