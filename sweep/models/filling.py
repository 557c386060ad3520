"""The gaps between a model's bands, and the Fermi level that fills the bands below one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from math import floor, log10
from numbers import Real

import numpy as np
from threadpoolctl import ThreadpoolController

from sweep.errors import InputError
from sweep.models.hamiltonian import Hamiltonian
from sweep.numerics.spectrum import Spectrum

FILLING_NOTE = "filling: "
_CLOSED = 1e-6  # of the bands' range; a file's rounding splits degenerate levels by less
_MOST_LISTED = 12
# Not the engines' controller, which must not be made before their libraries are loaded.
_numpy_threads = cache(ThreadpoolController)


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
    gaps = (gap_above(model, filled) for filled in range(1, _spectrum(model).size))
    return [gap for gap in gaps if gap]


def band_range(model: Hamiltonian) -> tuple[float, float]:
    """The bottom of the lowest band and the top of the highest."""
    spectrum = _spectrum(model)
    with _numpy_threads().limit(limits=1):
        return spectrum.gap_edges(0).upper, spectrum.gap_edges(spectrum.size).lower


def gap_above(model: Hamiltonian, filled: int) -> Gap | None:
    """None if band number `filled`, counted from one, touches or overlaps the next."""
    spectrum = _spectrum(model)
    grid, closed = spectrum.grid, _CLOSED * np.ptp(spectrum.grid) + spectrum.precision
    if grid[..., filled].min() - grid[..., filled - 1].max() <= closed:
        return None
    with _numpy_threads().limit(limits=1):
        edges = spectrum.gap_edges(filled)
    return Gap(filled, edges.lower, edges.upper) if edges.upper - edges.lower > closed else None


def fermi_gap(model: Hamiltonian) -> Gap | None:
    """The gap in which the Fermi level lies, if there is one."""
    spectrum = _spectrum(model)
    filled = int((spectrum.grid[0, 0] < 0).sum())
    gap = gap_above(model, filled) if 0 < filled < spectrum.size else None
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


def checked_gap(model: Hamiltonian, filled: object) -> Gap:
    """The gap above `filled` bands, or else an error that says which fillings have one."""
    if model.pairings:
        raise InputError(
            "a model with pairing has no filling, since its particle number is not conserved; "
            "put the chemical potential into onsite"
        )
    if isinstance(filled, bool) or not isinstance(filled, Real) or float(filled) % 1:
        raise InputError(f"filled is {filled!r}; give a whole number of bands")
    count = int(float(filled))
    if not 0 < count < model.orbitals:
        cause = f"filled is {count}, but some of the {model.orbitals} bands must lie on each side"
    elif gap := gap_above(model, count):
        return gap
    else:
        cause = f"filled = {count} leaves no gap, as bands {count} and {count + 1} touch or overlap"
    raise InputError(f"{cause}; {describe_gaps(band_gaps(model))}")


def filling_note(gap: Gap, bands: int) -> str:
    return (
        f"{FILLING_NOTE}{gap.filled} of {bands} bands, with the Fermi level at "
        f"{gap.format(gap.middle)} in the gap {gap}"
    )


@lru_cache(maxsize=2)
def _spectrum(model: Hamiltonian) -> Spectrum:
    with _numpy_threads().limit(limits=1):
        return Spectrum(*model._harmonics)
