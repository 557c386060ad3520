"""`sweep.Interacting`: particles in one Chern band."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError, did_you_mean
from sweep.interacting.bands.band import Band
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.bands.cutoff import Cutoff
from sweep.interacting.bands.isolation import BandSummary, proven, summarise
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.shear.density_terms import DensityTerms
from sweep.interacting.shear.potential import Potential
from sweep.interacting.shear.projection import Interaction
from sweep.models import Model
from sweep.models.problem import Problem
from sweep.numerics.process import one_thread

STATISTICS = ("fermions", "bosons")
_WEAK = 0.5  # an interaction below this share of the band gap hardly mixes the bands


class Interacting(Problem):
    """Fermions or bosons in one isolated band with Chern number ±1, and an interaction projected on it.

    For a `Model` the interaction is a list of terms (V, sites), each V :n n …: summed over all
    cells. A site is (dx, dy, orbital), and a term has two to four; for bosons they may coincide.
    For a `Continuum` it is a function V(q) of the wave number, in energy × area; q = 0 is left
    out, as by a neutralising background.

    `filling` counts particles per cell, as "1/3", a `Fraction` or a number. `band` counts from the
    lowest, which is 0. `flat` drops the band's dispersion.
    """  # noqa: E501

    model: Model | Continuum
    filling: Fraction
    statistics: str
    band: int
    flat: bool
    notes: tuple[str, ...]
    _band: Band
    _interaction: Interaction
    _summary: BandSummary

    def __init__(
        self,
        model: Model | Continuum,
        interaction: Iterable[tuple[float, Iterable[tuple[int, int, int]]]] | Callable[[Any], Any],
        filling: str | Fraction | float,
        *,
        statistics: str = "fermions",
        band: int = 0,
        flat: bool = False,
    ) -> None:
        if not isinstance(statistics, str) or statistics not in STATISTICS:
            raise InputError(
                f"statistics is {statistics!r}; {did_you_mean(statistics, STATISTICS)}"
            )
        if not isinstance(flat, Real | np.bool_) or flat not in (0, 1):
            raise InputError(f"flat is {flat!r}; give True or False")
        bosons = statistics == "bosons"
        fraction, index = _checked_filling(filling, bosons), _checked_index(model, band)
        with one_thread():
            own, summary, notes = _chern_band(model, index)
        notes += model.notes if isinstance(model, Model) else ()
        terms = (
            DensityTerms.checked(interaction, model.orbitals, bosons)
            if isinstance(model, Model)
            else Potential.checked(interaction, own)
        )
        if not flat and (strength := terms.strength(own, bosons)) > _WEAK * summary.gap:
            notes += (
                f"{WARNING}the interaction, about {strength:.3g}, is not small beside the band gap "
                f"of {summary.gap:.3g}, so the other bands would mix in; the results are those of "
                "the projected Hamiltonian",
            )
        vars(self).update(model=model, filling=fraction, statistics=statistics, band=index)
        vars(self).update(flat=bool(flat), notes=notes)
        vars(self).update(_band=own, _interaction=terms, _summary=summary)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Interacting is immutable; build a new one")

    def __repr__(self) -> str:
        return (
            f"Interacting({self.statistics} at filling {self.filling} of "
            f"{'flat ' * self.flat}band {self.band} of {self.model!r})"
        )


def fingerprint(problem: Interacting) -> float:
    """A number that changes with the problem but, unlike a hash, survives rounding."""
    band = problem._band
    states = band.states(np.array([(0.11, 0.23), (0.37, -0.19), (-0.29, 0.41)]))
    choices = float(problem.filling), problem.flat, STATISTICS.index(problem.statistics)
    parts = states.energies, states.vectors.view(float), problem._interaction.numbers(band), choices
    total = 0.0
    for numbers in (np.asarray(part).ravel() for part in parts):
        total += float(numbers @ np.cos(np.arange(1, len(numbers) + 1) ** 1.5))
        total += 2 * float(abs(numbers).sum())
    return total


def band_count(model: Model | Continuum) -> int:
    return model.orbitals if isinstance(model, Model) else model.components * len(model.waves)


def band_of(model: Model | Continuum, index: int) -> Band:
    return LatticeBand(model, index) if isinstance(model, Model) else PlaneWaveBand(model, index)


def band_summary(model: Model | Continuum, index: int) -> BandSummary:
    summary = summarise(band_of(model, index), band_count(model))
    return proven(summary, model, index) if isinstance(model, Model) else summary


@lru_cache(maxsize=64)
def _chern_band(model: Model | Continuum, index: int) -> tuple[Band, BandSummary, tuple[str, ...]]:
    """A scan of the interaction then checks its band once."""
    band = band_of(model, index)
    notes = Cutoff.of(band).notes() if isinstance(band, PlaneWaveBand) else []
    summary = band_summary(model, index)
    if np.isnan(summary.chern_number):
        other = index + (1 if summary.gaps[1] <= summary.gaps[0] else -1)
        how = f"comes within {summary.gap:.2g} of" if summary.gap else "touches"
        raise InputError(
            f"band {index} {how} band {other}, so the interaction cannot be projected on it alone; "
            "open a gap between them, or choose another band"
        )
    if abs(summary.chern_number) != 1:
        raise InputError(
            f"band {index} has the Chern number {summary.chern_number:g}, but the shear needs ±1; "
            "choose another band or other parameters"
        )
    return band, summary, tuple(notes)


def _checked_index(model: object, band: object) -> int:
    if not isinstance(model, Model | Continuum):
        raise InputError(
            f"model is a {type(model).__name__}; give a sweep.Model or sweep.Continuum"
        )
    if isinstance(model, Model) and model.pairings:
        raise InputError(
            "a model with pairing does not conserve particles, so it has no band to fill; "
            "drop the pairings, or give the model itself to sweep.measure"
        )
    if isinstance(model, Model) and model.disorder:
        raise InputError("a disordered model has no bands; give the clean one")
    count = band_count(model)
    if isinstance(band, bool) or not isinstance(band, Real) or band not in range(count):
        raise InputError(f"band is {band!r}; give a whole number from 0 to {count - 1}")
    return int(float(band))


def _checked_filling(filling: object, bosons: bool) -> Fraction:
    try:
        if isinstance(filling, bool) or not isinstance(filling, str | Real):
            raise ValueError
        exact = Fraction(filling.replace(" ", "") if isinstance(filling, str) else float(filling))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise InputError(
            f'filling is {filling!r}; give the particles per cell, such as "1/3"'
        ) from None
    fraction = exact.limit_denominator(MAX_CELLS)
    if abs(fraction - exact) > 1e-9:
        raise InputError(
            f"filling is {filling!r}, which fits no cluster of up to {MAX_CELLS} cells; "
            f'give a fraction, such as "{exact.limit_denominator(12) or "1/3"}"'
        )
    if fraction <= 0:
        raise InputError(f'filling is {filling!r}; give a positive one, such as "1/3"')
    if fraction >= 1 and not bosons:
        raise InputError(
            f"filling is {filling!r}, but a band is full at one fermion per cell; give less than "
            "1, and count from the band's own bottom"
        )
    return fraction
