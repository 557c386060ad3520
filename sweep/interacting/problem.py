"""`sweep.Interacting`: particles in bands, and what users may get wrong in giving them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError, did_you_mean
from sweep.inputs.scalars import as_switch, shown, whole_number
from sweep.interacting.bands.band import Band
from sweep.interacting.bands.continuum import Continuum
from sweep.interacting.bands.kept import KeptBands, checked_bands, edge_notes
from sweep.interacting.bands.landau_level import LandauLevel
from sweep.interacting.bands.plane_waves import PlaneWaveBand
from sweep.interacting.bands.sources import Source, band_of, placed_together
from sweep.interacting.choices import (
    check_room,
    checked_backgrounds,
    checked_fillings,
    checked_mixing,
)
from sweep.interacting.cluster import MAX_CELLS
from sweep.interacting.flavours import Flavours, as_it_is_now, named_sources
from sweep.interacting.interactions.density_terms import DensityTerms, Site
from sweep.interacting.interactions.interaction import Interaction
from sweep.interacting.interactions.landau_terms import LandauTerms
from sweep.interacting.interactions.potential import Potential
from sweep.interacting.system import Definition, Flavour
from sweep.models import Model
from sweep.models.problem import Problem
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.waiting import waiting

Bands = Source | Flavours
Terms = Iterable[tuple[float, Iterable[Site]]]
Filling = str | Fraction | float

STATISTICS = ("fermions", "bosons")
_WEAK = 0.5  # an interaction below this share of the band gap hardly mixes the bands
_STRONGEST = 10**6  # over the bands' range; at ten times this, levels are off in their fifth digit
_ROUNDING = 1e-9  # the relative difference of two numbers that are meant to be equal


class Interacting(Problem):
    """Fermions or bosons in some bands of a model, with an interaction that is projected on them.

    `model` is a `Model`, a `Continuum`, a `LandauLevel`, or `Flavours` of one of these.
    `statistics` is "fermions" or "bosons".

    For a `Model` the `interaction` is a list of terms (V, sites), each V :n n …: summed over all
    cells. A site is (dx, dy, orbital), and a term has two to four; for bosons they may coincide. A
    site counts all flavours, unless it is (dx, dy, orbital, flavour).
    For a `Continuum` it is a function V(q) of the wave number, in energy × area, which may give a
    matrix over the components; q = 0 is left out, as by a neutralising background. For a
    `LandauLevel` it is such a V(q), or a dict of pseudopotentials `{1: 1.0, 3: 0.2}`, which may
    also have "three-body", "four-body", and a V(q) under "potential". One of these serves all
    flavours, or a dict has one for each pair that interacts, under keys such as ("up", "down").

    `filling` counts particles per cell, as "1/3", a `Fraction` or a number. With flavours it is a
    dict of each one's, or else their total, and then all populations are searched. `flips` limits
    that search to so many particles outside the fullest flavour, beyond those that do not fit in.

    `band` counts from the lowest, which is 0. `flat` drops the dispersion of each band. `mixing`
    lists further bands to keep, or is "all", and `promoted` is the most particles of a flavour
    that they may hold together. `background` adds the Hartree and Fock potentials of bands with
    fixed occupations, as `{0: 1}` for a full band 0; a key may also be (flavour, band).

    >>> hubbard = [(0.5, [(0, 0, orbital)] * 2) for orbital in (0, 1)]  # n(n − 1)/2
    >>> model = sweep.models.haldane(t2=0.4, phi=0.65)
    >>> problem = sweep.Interacting(model, hubbard, "1/2", statistics="bosons", flat=True)
    >>> sweep.measure(problem, cells=(4, 2)).theory.item()
    'Laughlin 1/2'
    """

    model: Bands
    filling: Fraction
    statistics: str
    band: int
    flat: bool
    mixing: tuple[int, ...]
    promoted: int | None
    flips: int | None
    notes: tuple[str, ...]
    built_in = ""  # the name of the built-in model that made it
    _definition: Definition
    _probes: list[Array]  # of each flavour's h(k), as it was when the bands were checked

    def __init__(
        self,
        model: Bands,
        interaction: Terms | Callable[[Any], Any] | Mapping[Any, Any],
        filling: Filling | Mapping[str, Filling],
        *,
        statistics: str = "fermions",
        band: int = 0,
        flat: bool = False,
        mixing: Iterable[int] | str | None = None,
        promoted: int | None = None,
        flips: int | None = None,
        background: Mapping[Any, float] | None = None,
    ) -> None:
        if not isinstance(statistics, str) or statistics not in STATISTICS:
            remedy = did_you_mean(shown(statistics).strip("'"), STATISTICS)
            raise InputError(f"statistics is {shown(statistics)}; {remedy}")
        if as_switch(flat) is None:
            raise InputError(f"flat is {shown(flat)}; give True or False")
        bosons = statistics == "bosons"
        sources = named_sources(model)
        names = tuple(sources)
        models = list(sources.values())
        total, fillings = checked_fillings(filling, names)
        count = min(band_of(each, 0).count for each in models)
        index = whole_number("band", band, 0, count - 1)
        bands = [band_of(each, index) for each in models]
        _check_all_can_be_kept(mixing, models[0], bands[0])
        further = checked_mixing(mixing, index, count)
        cap = _checked_cap(promoted, mixing)
        kept = (index,) if cap == 0 else (index, *further)
        if not bosons:
            check_room(total, fillings, len(names), len(kept))
        most_flips = _checked_flips(flips, fillings)
        backgrounds = checked_backgrounds(background, names, count)

        with one_thread(), waiting(f"checking band {index}"):
            found = [
                _checked_flavour(*named, kept, cap) for named in zip(names, bands, strict=True)
            ]
            terms = _checked_interaction(interaction, models[0], bands, names, bosons)
            energies = _flat_energies(found) if flat else [None] * len(names)
            chern_numbers = [each.chern_number for each in found]
            placed = placed_together(models, index, terms.joins)
            flavours = tuple(map(Flavour, names, placed, energies, chern_numbers, backgrounds))
            definition = Definition(flavours, kept, terms, total, bosons, cap, fillings, most_flips)
            _check_interaction_suits(definition)
            notes = [note for each in found for note in each.notes]
            notes += terms.notes(bands)
            notes += [note for each in models if isinstance(each, Model) for note in each.notes]
            notes += _projection_notes(definition, found)
            notes += _background_notes(definition)

        vars(self).update(
            model=as_it_is_now(model),
            filling=total,
            statistics=statistics,
            band=index,
            flat=bool(flat),
            mixing=further,
            promoted=cap,
            flips=most_flips,
            notes=tuple(dict.fromkeys(notes)),
            _definition=definition,
            _probes=[each.probe() for each in bands],
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Interacting is immutable; build a new one")

    def __repr__(self) -> str:
        mixing = f", mixing with {list(self.mixing)}," if self.mixing else ""
        filling = " + ".join(map(str, self._definition.fillings or [self.filling]))
        return (
            f"Interacting({self.statistics} at filling {filling} of "
            f"{'flat ' if self.flat else ''}band {self.band}{mixing} of {self.model!r})"
        )


def definition_of(problem: object) -> Definition:
    if isinstance(problem, Continuum | LandauLevel | Flavours):
        raise InputError(
            f"a {type(problem).__name__} has no particles; give sweep.Interacting(it, potential, "
            "filling)"
        )
    if not isinstance(problem, Interacting):
        raise InputError(f"problem is a {type(problem).__name__}; give a sweep.Interacting")
    for flavour, probe in zip(problem._definition.flavours, problem._probes, strict=True):
        change = abs(flavour.band.probe() - probe).max(initial=0)
        if change > _ROUNDING * abs(probe).max(initial=0):
            raise InputError(
                "h(kx, ky) has changed since this Interacting was built, so its Chern number and "
                "its checks are those of another model; build it again"
            )
    return problem._definition


def _check_all_can_be_kept(mixing: object, model: Source, band: Band) -> None:
    is_all = isinstance(mixing, str) and mixing == "all"
    if is_all and isinstance(model, Continuum) and not band.is_on_mesh:
        raise InputError(
            'mixing="all" would keep bands that the plane waves do not resolve; list fewer '
            "bands, such as [1]"
        )


def _checked_cap(promoted: object, mixing: object) -> int | None:
    if promoted is None:
        return None
    cap = whole_number("promoted", promoted, 0, MAX_CELLS)
    if cap and mixing is None:
        raise InputError("promoted needs bands to promote to; give mixing too, such as [1]")
    return cap


def _checked_flips(flips: object, fillings: Sequence[Fraction] | None) -> int | None:
    if flips is None:
        return None
    if fillings is not None:
        remedy = "give the total filling" if fillings[1:] else "give the model as sweep.Flavours"
        raise InputError(
            f"flips limits a search over populations, but here they are fixed; drop it, or {remedy}"
        )
    return whole_number("flips", flips, 0, MAX_CELLS)


def _checked_flavour(name: str, band: Band, kept: tuple[int, ...], cap: int | None) -> KeptBands:
    try:
        return checked_bands(band, kept, cap is not None)
    except InputError as error:
        if not name:
            raise
        raise InputError(f"in the flavour {name!r}, {error}") from None


def _checked_interaction(
    given: object, model: Source, bands: Sequence[Band], names: tuple[str, ...], bosons: bool
) -> Interaction[Any]:
    """Each kind of model takes its own form of interaction."""
    if isinstance(model, LandauLevel):
        return LandauTerms.checked(given, names)
    if isinstance(model, Continuum):
        return Potential.checked(given, cast(Sequence[PlaneWaveBand], bands), names)
    return DensityTerms.checked(given, model.orbitals, names, bosons)


def _flat_energies(found: Sequence[KeptBands]) -> list[tuple[float, ...]]:
    """Each band's mean, counted from the first flavour's first. So a Zeeman splitting stays."""
    means = np.array([each.means for each in found])
    energies = means - means[0, 0]
    # Time-reversed partners must have the very same energies, or their symmetry is lost.
    scale = max(abs(means).max(), *(each.extent for each in found))
    energies[abs(energies) <= _ROUNDING * scale] = 0
    return list(map(tuple, energies.tolist()))


def _check_interaction_suits(definition: Definition) -> None:
    interaction = definition.interaction
    if definition.fillings is None and interaction.leaves_out_charging:
        share = definition.filling / len(definition.flavours)
        example = shown(dict.fromkeys(definition.flavour_names, str(share)))
        raise InputError(
            "V(q) differs between the flavours, and leaving out q = 0 drops the energy of charging "
            "one against another, so populations cannot be compared; give each flavour's filling, "
            f"such as {example}"
        )
    if definition.has_background and interaction.bodies != [2]:
        raise InputError(
            "a background is the potential of an interaction between pairs, but this one has terms "
            f"of {max(interaction.bodies)} particles; drop them, or keep those bands with `mixing`"
        )


def _projection_notes(definition: Definition, found: Sequence[KeptBands]) -> list[str]:
    """Of the interaction's strength beside the bands. It raises if rounding would hide them."""
    strength = definition.interaction.strength(definition.band, definition.bosons)
    extent = max(each.extent for each in found)
    gap = min(each.gap for each in found)
    has_mixing = len(definition.bands) > 1
    if has_mixing and strength > _STRONGEST * extent:
        raise InputError(
            f"the interaction, about {strength:.3g}, is past the limit of {_STRONGEST:,} times "
            f"the bands' range of {extent:.3g}, which rounding would hide; for a hard core, "
            "1,000 times the hopping is enough"
        )
    if definition.is_flat and has_mixing:
        return ["each band is flattened to its mean energy; flat = false keeps the dispersion"]
    if not definition.is_flat and strength > _WEAK * gap:
        return [
            f"{WARNING}the interaction, about {strength:.3g}, is not small beside the band gap "
            f"of {gap:.3g}, so other bands would mix in; the results are those of the "
            "projected Hamiltonian, and `mixing` lets more bands in"
        ]
    return []


def _background_notes(definition: Definition) -> list[str]:
    notes = []
    for flavour in definition.flavours:
        occupations = dict(flavour.background)
        for occupation in set(occupations.values()):
            alike = tuple(band for band in occupations if occupations[band] == occupation)
            notes += edge_notes(flavour.band, alike, "is in the background", "background")
        if occupations:
            notes += flavour.band.basis_notes(list(occupations))
    if definition.has_background:
        return notes
    if definition.band.is_on_mesh:
        return [
            "the arrays' energies are taken as those of free particles; if they are Hartree-Fock "
            "energies, take the potential of each full band out with background={band: -1}"
        ]
    if lowest := min(definition.bands):
        return [f"the bands below {lowest} exert no potential; if they are full, give `background`"]
    return []
