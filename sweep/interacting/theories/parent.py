"""An interaction in a Landau level, as a value: a theory's parent, or a fit to a user's."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Self

import numpy as np

from sweep.interacting.conventions import FITTED_MOMENTA
from sweep.numerics.arrays import Array

Pair = tuple[int, int, int, float]  # flavours a ≤ b, the relative angular momentum m, and V_m
Contact = tuple[int, int, float]  # a flavour, a number of particles, and their energy

# A stored parent is [a, b, term]. The terms are V_0 to V_16, and then these.
_THREE_BODY, _HOLES = 17, 19


@dataclass(frozen=True)
class LandauInteraction:
    """Pseudopotentials V_m between flavours, and contact terms of three or four particles.

    V_m is the energy of two particles with the relative angular momentum m (F. D. M. Haldane,
    Phys. Rev. Lett. 51, 605 (1983)). A contact term is that of the closest state of its particles.
    """

    pairs: tuple[Pair, ...] = ()
    contacts: tuple[Contact, ...] = ()
    holes: tuple[int, ...] = ()  # the flavours whose contact terms act among their holes

    @classmethod
    def of_one_flavour(cls, pseudopotentials: dict[int, float]) -> Self:
        return cls(tuple((0, 0, m, float(v)) for m, v in pseudopotentials.items()))

    @property
    def bodies(self) -> list[int]:
        """The numbers of particles that its terms act on."""
        return ([2] if self.pairs else []) + sorted({body for _, body, _ in self.contacts})

    @property
    def strengths(self) -> list[float]:
        return [term[-1] for term in (*self.pairs, *self.contacts)]

    @property
    def gap_unit(self) -> float:
        """About its gap, if the strongest term is 1. Solvers measure their residuals in this.

        It is far less where terms of any size compete. And it halves with each further power of
        the distance that the terms forbid, as a dilute liquid is nearly a crystal.
        """
        if any(strength != 1 for strength in self.strengths):
            return 0.02
        highest = max((m for _, _, m, _ in self.pairs), default=0)
        return 0.3 * 0.5 ** max(0, highest - 1)

    def between(self, first: int, second: int) -> dict[int, float]:
        """V_m by m, for two flavours in ascending order."""
        return {m: v for a, b, m, v in self.pairs if (a, b) == (first, second)}

    def on_flavours(self, flavours: Sequence[int]) -> "LandauInteraction":
        """With flavour a renamed to `flavours[a]`, which must ascend."""
        return LandauInteraction(
            tuple((flavours[a], flavours[b], m, v) for a, b, m, v in self.pairs),
            tuple((flavours[a], body, v) for a, body, v in self.contacts),
            tuple(flavours[a] for a in self.holes),
        )

    def among_colours(self, colours: int) -> "LandauInteraction":
        """The interaction of one band, between each two of the colours that it is made of."""
        if colours == 1:
            return self
        couples = combinations_with_replacement(range(colours), 2)
        terms = self.between(0, 0).items()
        return LandauInteraction(tuple((a, b, m, v) for a, b in couples for m, v in terms))

    def __add__(self, other: "LandauInteraction") -> "LandauInteraction":
        return LandauInteraction(
            tuple(sorted(self.pairs + other.pairs)),
            tuple(sorted(self.contacts + other.contacts)),
            tuple(sorted(self.holes + other.holes)),
        )

    def has_terms_of(self, other: "LandauInteraction") -> bool:
        """Whether they differ in their strengths alone."""
        ours, theirs = (
            [term[:-1] for term in (*each.pairs, *each.contacts)] for each in (self, other)
        )
        return ours == theirs and self.holes == other.holes

    def normalised(self) -> "LandauInteraction":
        """Without units, and with four digits, so that like points share their work."""
        largest = max(map(abs, self.strengths), default=0) or 1
        return LandauInteraction(
            tuple((a, b, m, round(v / largest, 4) + 0.0) for a, b, m, v in self.pairs),
            tuple((a, body, round(v / largest, 4) + 0.0) for a, body, v in self.contacts),
            self.holes,
        )

    @property
    def table(self) -> Array:
        """[a, b, term], for a store; NaN where there is no term."""
        flavours = 1 + max([b for _, b, _, _ in self.pairs] + [a for a, _, _ in self.contacts])
        table = np.full((flavours, flavours, _HOLES + 1), np.nan)
        for a, b, m, strength in self.pairs:
            table[a, b, m] = strength
        for a, body, strength in self.contacts:
            table[a, a, _THREE_BODY + body - 3] = strength
        table[self.holes, self.holes, _HOLES] = 1
        return table

    @classmethod
    def from_table(cls, table: Array) -> Self:
        places = np.argwhere(np.isfinite(table)).tolist()
        terms = [(int(a), int(b), int(t), float(table[a, b, t])) for a, b, t in places]
        return cls(
            tuple(term for term in terms if term[2] < _THREE_BODY),
            tuple((a, t - _THREE_BODY + 3, v) for a, _, t, v in terms if _THREE_BODY <= t < _HOLES),
            tuple(a for a, _, t, _ in terms if t == _HOLES),
        )

    @property
    def fit(self) -> Array:
        """Of a fit to one flavour: V_0 to V_7, then the three- and the four-body term."""
        numbers = np.full(FITTED_MOMENTA + 2, np.nan)
        for _, _, m, strength in self.pairs:
            numbers[m] = strength
        for _, body, strength in self.contacts:
            numbers[FITTED_MOMENTA + body - 3] = strength
        return numbers

    @classmethod
    def from_fit(cls, numbers: Array) -> Self:
        known = [(place, v) for place, v in enumerate(numbers.tolist()) if np.isfinite(v)]
        return cls(
            tuple((0, 0, m, v) for m, v in known if m < FITTED_MOMENTA),
            tuple((0, at - FITTED_MOMENTA + 3, v) for at, v in known if at >= FITTED_MOMENTA),
        )

    def __str__(self) -> str:
        terms: dict[tuple[int, int], list[str]] = {}
        for a, b, m, strength in self.pairs:
            terms.setdefault((a, b), []).append(f"V{m} = {strength:.4g}")
        for a, body, strength in self.contacts:
            among = " among holes" if a in self.holes else ""
            terms.setdefault((a, a), []).append(f"{body}-body = {strength:.4g}{among}")
        if list(terms) == [(0, 0)]:
            return ", ".join(terms[0, 0])
        return "; ".join(
            ", ".join(listed) + (f" in {a + 1}" if a == b else f" between {a + 1} and {b + 1}")
            for (a, b), listed in sorted(terms.items())
        )
