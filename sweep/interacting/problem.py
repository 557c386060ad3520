"""`sweep.Interacting`: particles in a band, and what users may get wrong in giving it."""

import re
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from numbers import Rational, Real
from typing import Any

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import is_number, shown
from sweep.interacting.bands.band import Band, zone_grid
from sweep.interacting.bands.continuum import Continuum, ContinuumBand, continuum_band
from sweep.interacting.bands.isolation import BandSummary, gap_above, summarise
from sweep.interacting.bands.landau_level import LandauBand, LandauLevel
from sweep.interacting.bands.lattice import LatticeBand
from sweep.interacting.bands.mesh import MeshBand
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.interactions.density_terms import DensityTerms
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.interactions.landau_terms import LandauTerms
from sweep.interacting.interactions.potential import Potential
from sweep.interacting.system import Definition
from sweep.models import Model
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.waiting import waiting

Bands = Model | Continuum | LandauLevel
Terms = Iterable[tuple[float, Iterable[tuple[int, int, int]]]]
Mixing = int | Iterable[int] | str | None

STATISTICS = ("fermions", "bosons")
_WEAK = 0.5  # an interaction below this share of the band gap hardly mixes the bands
_STRONGEST = 10**6  # over the bands' range; at ten times this, levels are off in their fifth digit
_MIXED_NUMBER = re.compile(r"\s*([0-9]+)\s+([0-9]+\s*/\s*[0-9]+)\s*")


class Interacting(Problem):
    """Fermions or bosons in an isolated band, with an interaction that is projected on it.

    For a `Model` the interaction is a list of terms (V, sites), each V :n n …: summed over all
    cells. A site is (dx, dy, orbital), and a term has two to four; for bosons they may coincide.
    For a `Continuum` it is a function V(q) of the wave number, in energy × area, which may give a
    matrix over the components; q = 0 is left out, as by a neutralising background. For a
    `LandauLevel` it is such a V(q), or a dict of pseudopotentials `{1: 1.0, 3: 0.2}`, which may
    also have "three-body", "four-body", and a V(q) under "potential".

    `filling` counts particles per cell, as "1/3", a `Fraction` or a number. `band` counts from the
    lowest, which is 0. `flat` drops the dispersion of each band. `mixing` lists further bands to
    keep, or is "all", and `promoted` is the most particles that they may hold together.
    """

    model: Bands
    filling: Fraction
    statistics: str
    band: int
    flat: bool
    mixing: tuple[int, ...]
    promoted: int | None
    notes: tuple[str, ...]
    _definition: Definition

    def __init__(
        self,
        model: Bands,
        interaction: Terms | Callable[[Any], Any] | Mapping[int | str, Any],
        filling: str | Fraction | float,
        *,
        statistics: str = "fermions",
        band: int = 0,
        flat: bool = False,
        mixing: Iterable[int] | str | None = None,
        promoted: int | None = None,
    ) -> None:
        if not isinstance(statistics, str) or statistics not in STATISTICS:
            remedy = did_you_mean(shown(statistics).strip("'"), STATISTICS)
            raise InputError(f"statistics is {shown(statistics)}; {remedy}")
        if not isinstance(flat, Real | np.bool_) or flat not in (0, 1):
            raise InputError(f"flat is {shown(flat)}; give True or False")
        bosons, lowest = statistics == "bosons", band_of(_checked_model(model), 0)
        if isinstance(lowest, ContinuumBand) and isinstance(mixing, str) and mixing == "all":
            raise InputError(
                'mixing="all" would keep bands that the plane waves do not resolve; list fewer '
                "bands, such as [1]"
            )
        count = lowest.count
        fraction, index = _checked_filling(filling, bosons), _checked_count("band", band, count - 1)
        others = _checked_mixing(mixing, index, count)
        cap = None if promoted is None else _checked_count("promoted", promoted, MAX_CELLS)
        if cap and mixing is None:
            raise InputError("promoted needs bands to promote to; give mixing too, such as [1]")
        kept = (index,) if cap == 0 else (index, *others)
        with one_thread(), waiting(f"checking band {index}"):
            own, summary, gap, extent, notes = _checked_bands(model, kept, cap is not None)
            terms = _checked_interaction(interaction, own, bosons)
            notes += (*terms.notes(own), *(model.notes if isinstance(model, Model) else ()))
            flattened = _flat_energies(own, kept) if flat else None
            strength = terms.strength(own, bosons)
        if kept[1:] and strength > _STRONGEST * extent:
            raise InputError(
                f"the interaction, about {strength:.3g}, is past the limit of {_STRONGEST:,} times "
                f"the bands' range of {extent:.3g}, which rounding would hide; for a hard core, "
                "1,000 times the hopping is enough"
            )
        if flat and kept[1:]:
            notes += (
                "each band is flattened to its mean energy; flat = false keeps the dispersion",
            )
        elif not flat and strength > _WEAK * gap:
            notes += (
                f"{WARNING}the interaction, about {strength:.3g}, is not small beside the band gap "
                f"of {gap:.3g}, so other bands would mix in; the results are those of the "
                "projected Hamiltonian, and `mixing` lets more bands in",
            )
        definition = Definition(
            own, kept, terms, fraction, bosons, flattened, cap, summary.chern_number
        )
        vars(self).update(model=model, filling=fraction, statistics=statistics, band=index)
        vars(self).update(flat=bool(flat), mixing=others, promoted=cap, notes=notes)
        vars(self).update(_definition=definition)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Interacting is immutable; build a new one")

    def __repr__(self) -> str:
        mixing = f", mixing with {list(self.mixing)}," if self.mixing else ""
        return (
            f"Interacting({self.statistics} at filling {self.filling} of "
            f"{'flat ' if self.flat else ''}band {self.band}{mixing} of {self.model!r})"
        )


def definition_of(problem: object) -> Definition:
    if isinstance(problem, Continuum | LandauLevel):
        raise InputError(
            f"a {type(problem).__name__} has no particles; give sweep.Interacting(it, potential, "
            "filling)"
        )
    if not isinstance(problem, Interacting):
        raise InputError(f"problem is a {type(problem).__name__}; give a sweep.Interacting")
    return problem._definition


def next_bands(mixing: Mixing, band: int) -> Any:
    """For built-in models, whose parameters are numbers: that many bands above this one."""
    if not isinstance(mixing, Real):
        return mixing
    return [band + 1 + step for step in range(_checked_count("mixing", mixing, MAX_CELLS))]


def band_of(model: Bands, index: int) -> Band:
    if isinstance(model, LandauLevel):
        return LandauBand(model)
    return LatticeBand(model, index) if isinstance(model, Model) else continuum_band(model, index)


@lru_cache(maxsize=64)
def _checked_bands(
    model: Bands, kept: tuple[int, ...], capped: bool
) -> tuple[Band, BandSummary, float, float, tuple[str, ...]]:
    """With the gap to the nearest band that is left out, and the range of those that are kept.

    A scan of the interaction asks once.
    """
    index, notes = kept[0], []
    if isinstance(model, Continuum):
        notes = max(
            (continuum_band(model, each).cutoff() for each in kept), key=lambda c: c.weight
        ).notes()
    band = band_of(model, index)
    summary = summarise(band)
    other = index + (1 if summary.gaps[1] <= summary.gaps[0] else -1)
    if np.isnan(summary.chern_number) and isinstance(band, MeshBand) and summary.gap:
        raise InputError(
            f"the mesh of {len(band.samples)} momenta is too coarse to show the Chern number of "
            f"band {index}; give a finer one, and check that each vector is at its own momentum"
        )
    if np.isnan(summary.chern_number) and (capped or other not in kept):
        if not summary.gap:
            raise InputError(
                f"band {index} touches band {other}, so the interaction cannot be projected on it "
                f"alone; open a gap between them, choose another band, or give mixing=[{other}] "
                "with no cap"
            )
        notes.append(
            f"{WARNING}band {index} comes within {summary.gap:.2g} of band {other}, so its Chern "
            "number is not resolved, and there will be no S or T"
        )
    if not kept[1:]:
        return band, summary, summary.gap, summary.width, tuple(notes)
    for lower in range(band.count - 1):
        if (lower in kept) != (lower + 1 in kept) and not gap_above(band, lower):
            notes.append(
                f"{WARNING}bands {lower} and {lower + 1} touch, but only one of them is kept, so "
                "the projection is ambiguous there; put both into `mixing`"
            )
    energies = _sampled_energies(band, max(kept) + 2)
    distances = abs(energies - energies[:, [index]]).min(axis=0)
    gap = np.delete(distances, kept).min(initial=np.inf)
    return band, summary, gap, np.ptp(energies[:, kept]), tuple(notes)


def _flat_energies(band: Band, kept: tuple[int, ...]) -> tuple[float, ...]:
    """Each band's mean, counted from the first's."""
    means = _sampled_energies(band).mean(axis=0)[list(kept)] if kept[1:] else np.zeros(1)
    return tuple(means - means[0])


def _sampled_energies(band: Band, most: int | None = None) -> Array:
    momenta = band.samples if isinstance(band, MeshBand) else zone_grid(12).reshape(-1, 2)
    return band.solve(momenta, range(band.count)[:most])[0]


def _checked_interaction(given: object, band: Band, bosons: bool) -> Interaction:
    if isinstance(band, LandauBand):
        return LandauTerms.checked(given, band)
    if isinstance(band, PlaneWaveBand):
        return Potential.checked(given, band)
    return DensityTerms.checked(given, band.count, bosons)


def _checked_model(model: object) -> Bands:
    if not isinstance(model, Bands):
        raise InputError(
            f"model is a {type(model).__name__}; give a sweep.Model or sweep.Continuum, or a "
            "sweep.LandauLevel"
        )
    if isinstance(model, Model) and model.pairings:
        raise InputError(
            "a model with pairing does not conserve particles, so it has no band to fill; "
            "drop the pairings, or give the model itself to sweep.measure"
        )
    if isinstance(model, Model) and model.disorder:
        raise InputError("a disordered model has no bands; give the clean one")
    return model


def _checked_count(name: str, value: object, most: int) -> int:
    if isinstance(value, bool) or not is_number(value) or value not in range(most + 1):
        raise InputError(f"{name} is {shown(value)}; give a whole number from 0 to {most}")
    return int(value)  # type: ignore[call-overload,no-any-return]


def _checked_mixing(mixing: object, index: int, count: int) -> tuple[int, ...]:
    if mixing is None:
        return ()
    if isinstance(mixing, str) and mixing == "all":
        mixing = range(count)
    if isinstance(mixing, str) or not isinstance(mixing, Iterable):
        raise InputError(f'mixing is {shown(mixing)}; give a list of bands, such as [1], or "all"')
    listed = {
        _checked_count("a band in mixing", each, count - 1) for each in islice(mixing, count + 1)
    }
    return tuple(sorted(listed - {index}))


def _checked_filling(filling: object, bosons: bool) -> Fraction:
    if (exact := as_fraction(filling)) is None:
        raise InputError(f'filling is {shown(filling)}; give the particles per cell, such as "1/3"')
    fraction = exact.limit_denominator(MAX_CELLS)
    if abs(fraction - exact) > 1e-9:
        raise InputError(
            f"filling is {shown(filling)}, which fits no cluster of up to {MAX_CELLS} cells; "
            f'give a fraction, such as "{exact.limit_denominator(12) or "1/3"}"'
        )
    if fraction <= 0:
        raise InputError(f'filling is {shown(filling)}; give a positive one, such as "1/3"')
    if fraction >= 1 and not bosons:
        raise InputError(
            f"filling is {shown(filling)}, but a band is full at one fermion per cell; give less "
            "than 1, and count from the band's own bottom"
        )
    return fraction


def as_fraction(filling: object) -> Fraction | None:
    try:
        if isinstance(filling, str):
            if mixed := _MIXED_NUMBER.fullmatch(filling):
                return int(mixed[1]) + Fraction("".join(mixed[2].split()))
            # Fraction would expand any exponent, however large.
            text = re.sub(r"\s*/\s*", "/", filling)
            filling = Fraction(text) if "/" in text else float(text)
        if isinstance(filling, bool) or not is_number(filling):
            return None
        return Fraction(filling if isinstance(filling, Rational) else float(filling))  # type: ignore[arg-type]
    except (ValueError, ZeroDivisionError):
        return None
