"""The gaps between a model's bands, and the Fermi level that fills the bands below one."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import floor, log10
from typing import Any

import numpy as np

from sweep.errors import InputError
from sweep.inputs.scalars import as_whole, shown
from sweep.models.fermi_level import separated
from sweep.models.hamiltonian import Hamiltonian, lowered
from sweep.models.overlap import overlapping_gap
from sweep.models.search import closed_gap, energy_bands, energy_edges, round_zero, single_thread
from sweep.waiting import waiting

FILLING_NOTE = "filling: "
NO_GAP_NOTE = f"{FILLING_NOTE}the Fermi level is in no gap between bands"
_MOST_LISTED = 12


@dataclass(frozen=True)
class Gap:
    """The energies between the lowest `filled` bands and the rest."""

    filled: int
    lower: float
    upper: float

    @property
    def middle(self) -> float:
        return (self.lower + self.upper) / 2

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def format(self, energy: float) -> str:
        """With enough digits to tell the edges apart."""
        decimals = max(0, 2 - floor(log10(self.width)))
        return f"{round(energy, decimals) + 0.0:.{decimals}f}"

    def __str__(self) -> str:
        return f"from {self.format(self.lower)} to {self.format(self.upper)}"


def band_gaps(model: Hamiltonian) -> list[Gap]:
    """Every gap of the clean model, from the lowest. With pairing, the bands are Nambu's."""
    bands, gaps = energy_bands(model).size, []
    with waiting("searching for the gaps") as tell:
        for filled in range(1, bands):
            tell(f"above band {filled} of {bands}")
            gaps.append(gap_above(model, filled))
    return [gap for gap in gaps if gap]


def band_range(model: Hamiltonian) -> tuple[float, float]:
    """The bottom of the lowest band and the top of the highest."""
    return energy_edges(model, 0).upper, energy_edges(model, energy_bands(model).size).lower


def gap_above(model: Hamiltonian, filled: int) -> Gap | None:
    """None if band number `filled`, counted from one, touches or overlaps the next.

    It is searched for, and not proven.
    """
    if not _apart_on_grid(model, filled):
        return None
    found = energy_edges(model, filled)
    gap = Gap(filled, found.lower, found.upper)
    return gap if gap.width > closed_gap(model) else None


def fermi_gap(model: Hamiltonian) -> Gap | None:
    """The gap in which the Fermi level lies, if there is one."""
    at_gamma = energy_bands(model).grid[0, 0]
    filled = int((at_gamma < 0).sum())
    gap = gap_above(model, filled) if 0 < filled < len(at_gamma) else None
    return gap if gap and gap.lower < 0 < gap.upper else None


def describe_gaps(gaps: Sequence[Gap]) -> str:
    """A clause for a one-line message. Of very many gaps it names the widest."""
    if not gaps:
        return "there is no gap between the bands"
    widest = sorted(gaps, key=lambda gap: -gap.width)[:_MOST_LISTED]
    listed = ", ".join(f"filled = {gap.filled} ({gap})" for gap in gaps if gap in widest)
    if len(gaps) > len(widest):
        return f"the widest of the {len(gaps)} gaps are at {listed}"
    return f"the only gap is at {listed}" if len(gaps) == 1 else f"the gaps are at {listed}"


def fill(
    model: Hamiltonian, filled: object, direct: object, *, allow_gapless: bool = False
) -> tuple[Hamiltonian, list[str]]:
    """The terms with `filled` bands below zero, and notes on them.

    Where there is no gap, it raises an error that says which fillings have one. With
    `allow_gapless` it puts the Fermi level where the two bands meet instead.
    """
    count = _checked_count(model, filled)
    if not isinstance(direct, bool | np.bool_):
        raise InputError(f"direct is {shown(direct)}; give True or False")
    gap = None
    if _apart_on_grid(model, count):
        with waiting(f"proving the gap above {count} bands"):
            gap, level = _proven(model, _between(model, count))
        if gap.width > closed_gap(model):
            return lowered(model, level), [
                f"{FILLING_NOTE}{count} of {model.orbitals} bands, with the Fermi level at "
                f"{gap.format(level)} in the gap {gap}"
            ]
    cause = f"filled = {count} leaves no gap, as bands {count} and {count + 1} touch"
    if direct:
        with single_thread(), waiting(f"separating bands {count} and {count + 1}"):
            found = separated(model, count)
        if found.terms is not None:
            return found.terms, [
                f"{FILLING_NOTE}the lowest {count} of {model.orbitals} bands at every momentum",
                f"direct: the system is a metal, as bands {count} and {count + 1} overlap in "
                f"energy, but stay about {found.distance:.2g} apart; c is that of the lower ones "
                "as a bundle, and energies count from a level between them that varies with k",
            ]
        cause += " at k = ({:.3f}, {:.3f})".format(*found.momentum)
    else:
        cause += " or overlap (if they only overlap in energy, direct measures the lower ones)"
    if allow_gapless:
        return lowered(model, (gap or _between(model, count)).middle), [f"no gap: {cause}"]
    others = [each for each in band_gaps(model) if each.filled != count]
    raise InputError(f"{cause}; {describe_gaps(others)}")


def _checked_count(model: Hamiltonian, filled: Any) -> int:
    if model.pairings:
        raise InputError(
            "a model with pairing has no filling, since its particle number is not conserved; "
            "put the chemical potential into onsite"
        )
    if (count := as_whole(filled)) is None:
        raise InputError(f"filled is {shown(filled)}; give a whole number of bands")
    if not 0 < count < model.orbitals:
        raise InputError(
            f"filled is {count}, but some of the {model.orbitals} bands must lie on each side; "
            f"{describe_gaps(band_gaps(model))}"
        )
    return count


def _apart_on_grid(model: Hamiltonian, filled: int) -> bool:
    with single_thread():
        grid = energy_bands(model).grid
    return bool(grid[..., filled].min() - grid[..., filled - 1].max() > closed_gap(model))


def _proven(model: Hamiltonian, gap: Gap) -> tuple[Gap, float]:
    """The gap, or what is left of it once no pocket can hide in it, and the Fermi level.

    Stores hold that level, so it moves only if it must. Should the proof take too long, the
    measurement says so.
    """
    while model._overlap is None and gap.width > closed_gap(model):  # or else it is proven already
        level = gap.middle
        found, _ = round_zero(lowered(model, level), gap.filled)
        lower, upper = max(gap.lower, found.lower + level), min(gap.upper, found.upper + level)
        gap = Gap(gap.filled, lower, upper)
        if abs(level - gap.middle) < gap.width / 4:
            return gap, level
    return gap, gap.middle


def _between(model: Hamiltonian, filled: int) -> Gap:
    """Its width is negative if the bands overlap."""
    if model._overlap is not None:
        return Gap(filled, *overlapping_gap(model, filled))
    found = energy_edges(model, filled)
    return Gap(filled, found.lower, found.upper)
