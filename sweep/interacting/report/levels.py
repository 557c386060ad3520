"""What `sweep spectrum` prints, and what a long `sweep measure` prints first."""

import numpy as np
import xarray as xr

from sweep.conventions import WARNING
from sweep.inputs.scalars import fraction_text
from sweep.interacting.conventions import LEVELS
from sweep.interacting.multiplet import lowest_states
from sweep.interacting.records.levels import SpectrumPart
from sweep.interacting.report.point import particles_text
from sweep.report.export import json_text
from sweep.report.numbers import plain
from sweep.report.table import Table
from sweep.report.terminal import table_text

_DIGITS = ".9g"  # the solver's error is about 10⁻⁸ of the levels' range
_FEWEST_SHOWN = 6
_FINEST_TURN = 256  # the largest denominator of a momentum that is shown as a fraction


def levels_text(name: str, found: xr.Dataset, form: str) -> str:
    """As "text", "json" or "csv". `found` is from `spectrum`, with a list of fluxes."""
    found = found.assign_coords({dim: range(found.sizes[dim]) for dim in ("momentum", "level")})
    if form == "json":
        values = {str(variable): found[variable].values for variable in found.variables}
        return json_text({**found.attrs, "model": name, **values})
    if form == "csv":
        return _csv(found)
    notes = found.attrs["notes"].splitlines()
    warnings = [note for note in notes if note.startswith(WARNING)]
    facts = f"{particles_text(found)}: {found.particles.item()} on {found.cells.item()} cells"
    blocks = ["\n  ".join([name, facts, *(note for note in notes if note not in warnings)])]
    blocks += warnings
    for index in range(found.sizes["boundary_flux"]):
        at_flux = found.isel(boundary_flux=index)
        if at_flux.sizes.get("solved_population", 1) > 1:
            blocks.append(_populations(at_flux))
        blocks.append(_sectors(at_flux))
    return "\n\n".join(blocks)


def lowest_levels_text(part: SpectrumPart) -> str:
    """The lowest levels of all sectors, up to a few above the ground states."""
    order = np.argsort(part.energies, axis=None, kind="stable")
    count = min(max(_FEWEST_SHOWN, int(part.states) + 2), LEVELS, np.isfinite(part.energies).sum())
    sectors, levels = np.unravel_index(order[:count], part.energies.shape)
    rows = [
        [str(sector), plain(part.energies[sector, level], _DIGITS)]
        for sector, level in zip(sectors, levels, strict=True)
    ]
    particles = " + ".join(str(int(each)) for each in part.populations)
    lines = [
        table_text(Table(f"The lowest levels of {particles} particles", ["sector", "E"], rows))
    ]
    if part.states:
        gap = plain(lowest_states(part.energies, int(part.states)).gap, ".6g")
        lines.append(f"  The ground states are the first {int(part.states)}, below a gap of {gap}.")
    else:
        lines.append("  No ground states are isolated.")
    if not np.isnan(part.flavour_gap):
        lines.append(f"  The flavour gap is {plain(part.flavour_gap, '.6g')}.")
    return "\n".join(lines)


def _csv(found: xr.Dataset) -> str:
    """A row for each level, of every population."""
    if "flavour" not in found.dims:
        columns = ["flux_1", "flux_2", "momentum", "kx", "ky", "level", "energy"]
        return str(found.energy.to_dataframe().reset_index().dropna()[columns].to_csv(index=False))
    fluxes = {"flux_1": found.flux_1, "flux_2": found.flux_2}
    if "flavour" in found.flux_1.dims:
        fluxes = {
            f"{period}_{flavour}": turns.sel(flavour=flavour, drop=True).variable
            for flavour in found.flavour.values
            for period, turns in fluxes.items()
        }
    energy = found.population_energy.assign_coords(fluxes).rename("energy")
    columns = [*fluxes, "solved_population", "momentum", "kx", "ky", "level", "energy"]
    return str(energy.to_dataframe().reset_index().dropna()[columns].to_csv(index=False))


def _populations(found: xr.Dataset) -> str:
    lowest = found.population_energy.isel(level=0).dropna("solved_population", how="all")
    rows = [
        [label.replace(",", " + "), plain(np.nanmin(row), _DIGITS), str(np.nanargmin(row))]
        for label, row in zip(lowest.solved_population.values, lowest.values, strict=True)
    ]
    header = [" + ".join(found.flavour.values), "E0", "sector"]
    text = table_text(Table(f"Populations at the flux {_flux(found)}", header, rows))
    if found.flavour_gap.notnull():
        text += f"\n  The flavour gap is {plain(found.flavour_gap, '.6g')}."
    return text + "\n  --particles gives the levels of one population, and --csv those of all."


def _sectors(found: xr.Dataset) -> str:
    solved = found.dropna("momentum", how="all", subset=["energy"])
    turns = np.transpose([solved.kx, solved.ky]) / (2 * np.pi)
    rows = [
        [
            str(sector),
            *(fraction_text(turn, _FINEST_TURN, ".5f") for turn in momentum),
            *(plain(energy, _DIGITS) for energy in levels),
        ]
        for sector, momentum, levels in zip(
            solved.momentum.values, turns, solved.energy.values, strict=True
        )
    ]
    header = ["sector", "kx/2π", "ky/2π", *(f"E{level}" for level in solved.level.values)]
    whose = ""
    if "population" in found:
        counts = zip(found.population.values, found.flavour.values, strict=True)
        whose = " of " + " + ".join(f"{count} {flavour}" for count, flavour in counts)
    text = table_text(Table(f"Levels{whose} at the flux {_flux(found)}", header, rows))
    if found.energy.max() > found.complete_up_to:
        text += (
            f"\n  Above {plain(found.complete_up_to, _DIGITS)}, some levels may be missing between "
            "those shown; --levels gives more."
        )
    return text


def _flux(found: xr.Dataset) -> str:
    pairs = np.transpose([found.flux_1, found.flux_2]).reshape(-1, 2)
    return " and ".join("({:g}, {:g})".format(*pair) for pair in pairs)
