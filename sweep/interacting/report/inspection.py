"""What `sweep inspect` shows of an interacting problem, or of its bands alone."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from sweep.conventions import WARNING
from sweep.errors import InputError
from sweep.interacting.bands.band import Band
from sweep.interacting.bands.geometry import Geometry
from sweep.interacting.bands.isolation import BandSummary, summarise, summarise_roughly
from sweep.interacting.bands.sources import Source, band_of
from sweep.interacting.flavours import named_sources
from sweep.interacting.plan.remedies import suggested_clusters
from sweep.interacting.problem import Bands, Interacting, definition_of
from sweep.interacting.system import Definition
from sweep.numerics.arrays import Array
from sweep.numerics.process import one_thread
from sweep.report.numbers import NOT_KNOWN
from sweep.waiting import waiting

if TYPE_CHECKING:
    from sweep.report.figures.of_bands import Row

_SHOWN_BANDS = 4
_PLOTTED_KX = 18
_PLOTTED_KY = 48
_TABLE_ROW = "{:>4} {:>10} {:>10} {:>10} {:>10} {:>6}"


def describe(title: str, subject: Interacting | Bands) -> str:
    sources, index = _sources_and_band(subject)
    bands = {name: band_of(source, index) for name, source in sources.items()}
    with one_thread():
        if isinstance(subject, Interacting):
            notes = list(subject.notes)
            lines = _aligned(_particle_facts(definition_of(subject)))
        else:
            notes = list(dict.fromkeys(note for band in bands.values() for note in _faults(band)))
            lines = []
        lines += [note for note in notes if not note.startswith(WARNING)]
        for band in dict.fromkeys(bands.values()):  # equal flavours share one
            names = [name for name in bands if bands[name] is band]
            if any(names):
                lines += ["", *_aligned({"flavour": ", ".join(names)})]
            lines += _band_lines(sources[names[0]], band)
    lines.append("Gaps are direct. A band that touches another, or nearly, has no Chern number C.")
    warnings = [note for note in notes if note.startswith(WARNING)]
    return "\n".join([title, *(f"  {line}".rstrip() for line in lines), *warnings])


def band_rows(title: str, subject: Interacting | Bands) -> list["Row"]:
    """One for each flavour."""
    sources, index = _sources_and_band(subject)
    return [
        _band_row(f"{title}, {name}" if name else title, band_of(source, index))
        for name, source in sources.items()
    ]


def _band_row(title: str, band: Band) -> "Row":
    from sweep.report.figures.of_bands import Row  # only figures need matplotlib
    from sweep.report.figures.of_zones import ZoneMap

    with one_thread(), waiting("drawing the bands"):
        geometry = Geometry.of(band)
        ky, energies = _projected_bands(band)
    zone = band.shortest @ band.reciprocal
    momenta = (geometry.momenta - band.zones(geometry.momenta)) @ band.reciprocal
    maps = [
        ZoneMap(f"Berry curvature of band {band.index}", zone, momenta, geometry.curvature),
        ZoneMap(f"trace of the metric of band {band.index}", zone, momenta, geometry.trace),
    ]
    return Row(title, ky, energies, None, None, has_fermi_level=False, maps=maps)


def _sources_and_band(subject: Interacting | Bands) -> tuple[dict[str, Source], int]:
    if isinstance(subject, Interacting):
        return named_sources(subject.model), subject.band
    sources = named_sources(subject)
    return sources, _band_to_show(band_of(next(iter(sources.values())), 0))


def _band_to_show(lowest: Band) -> int:
    """Band 0, unless the cutoff makes it, as with Dirac's cones. Then the last one below zero."""
    try:
        lowest.basis_notes([0])
    except InputError:
        energies = lowest.solve(lowest.samples[0], range(lowest.count))[0]
        below_zero = int((energies < 0).sum())
        if lowest.count / 4 < below_zero < lowest.count:  # a potential binds far fewer
            return below_zero - 1
    return 0


def _aligned(facts: Mapping[str, str]) -> list[str]:
    return [f"{name:<12} {fact}" for name, fact in facts.items()]


def _band_lines(source: Source, band: Band) -> list[str]:
    """The basis and the geometry of a band, and a table of it with its neighbours."""
    shown = _shown(band)
    with waiting("inspecting") as tell:
        tell(f"bands {shown[0]} to {shown[-1]}")
        neighbours = [band_of(source, index) for index in shown]
        summaries = dict(zip(shown, summarise_roughly(neighbours), strict=True))
        tell(f"band {band.index}")
        summaries[band.index] = summarise(band)
        tell(f"the geometry of band {band.index}")
        facts = band.facts()
        if np.isfinite(summaries[band.index].chern_number):
            facts |= _geometry_facts(Geometry.of(band))
    heading = _TABLE_ROW.format("band", "from", "to", "width", "gap above", "C")
    return [*_aligned(facts), "", heading, *map(_table_row, summaries, summaries.values())]


def _table_row(index: int, summary: BandSummary) -> str:
    energies = (summary.bottom, summary.top, summary.width, summary.gaps[1])
    cells = [f"{energy:.5g}" if energy < np.inf else NOT_KNOWN for energy in energies]
    chern_number = NOT_KNOWN if np.isnan(summary.chern_number) else f"{summary.chern_number:g}"
    return _TABLE_ROW.format(index, *cells, chern_number)


def _particle_facts(definition: Definition) -> dict[str, str]:
    first, *further = definition.bands
    where = f"{'the flattened ' if definition.is_flat else ''}band {first}"
    if further:
        most = "any number" if definition.promoted is None else f"up to {definition.promoted}"
        where += f", with {most} in {further}"
    facts = {"particles": f"{definition.statistics} at {definition.filling} of {where}"}
    if len(definition.flavours) > 1:
        facts["populations"] = _populations_text(definition)
    bodies = " and ".join(f"{body}-body" for body in definition.interaction.bodies)
    strength = definition.interaction.strength(definition.band, definition.bosons)
    facts["interaction"] = f"{bodies}, about {strength:.3g}" if strength else bodies
    if definition.has_background:
        facts["background"] = ", ".join(
            f"{occupation:g} in band {band}" + (f" of {flavour.name}" if flavour.name else "")
            for flavour in definition.flavours
            for band, occupation in flavour.background
        )
    facts["cells"] = f"such as {suggested_clusters(definition, 12)}"
    return facts


def _populations_text(definition: Definition) -> str:
    if definition.fillings is not None:
        pairs = zip(definition.fillings, definition.flavour_names, strict=True)
        return ", ".join(f"{filling} in {name}" for filling, name in pairs)
    return "searched" if definition.flips is None else f"searched, with flips = {definition.flips}"


def _geometry_facts(geometry: Geometry) -> dict[str, str]:
    def spread(values: Array) -> str:
        return (
            f"{values.mean():.3f} on average, from {values.min():.3f} to {values.max():.3f}, "
            f"deviation {values.std():.3f}"
        )

    excess = round(geometry.trace_excess, 4) + 0.0  # so that −0 is shown as 0
    return {
        "curvature": f"{spread(geometry.curvature)}; scaled so that the mean is C",
        "metric": f"its trace is {spread(geometry.trace)}",
        "trace excess": f"{excess:.4f}: the mean trace less |C|, which is 0 in an ideal band",
    }


def _projected_bands(band: Band) -> tuple[Array, Array]:
    """ky, and the energies [least or greatest over kx, ky, band]."""
    axes = np.meshgrid(np.arange(_PLOTTED_KX) / _PLOTTED_KX, np.arange(_PLOTTED_KY) / _PLOTTED_KY)
    momenta = band.survey(np.stack(axes, axis=-1).reshape(-1, 2))
    centred = ((momenta[:, 1] + 0.5 + 1e-9) % 1).round(6) - 0.5  # from −½, whatever the rounding
    ky, rows = np.unique(centred, return_inverse=True)
    energies = band.solve(momenta, _shown(band))[0]
    periodic_rows = [*range(len(ky)), 0]
    edges = [
        [edge(energies[rows == row], axis=0) for row in periodic_rows] for edge in (np.min, np.max)
    ]
    return 2 * np.pi * np.append(ky, ky[0] + 1), np.array(edges)


def _shown(band: Band) -> range:
    """The band, the one above it, and as many below as there is room for."""
    first = max(0, band.index + 2 - _SHOWN_BANDS)
    return range(first, min(band.count, first + _SHOWN_BANDS))


def _faults(band: Band) -> list[str]:
    try:
        return band.basis_notes([band.index])
    except InputError as error:
        return [f"{WARNING}{error}"]
