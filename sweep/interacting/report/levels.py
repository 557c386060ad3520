"""What `sweep spectrum` prints."""

from fractions import Fraction

import numpy as np
import xarray as xr

from sweep.conventions import WARNING
from sweep.interacting.report.tables import particles_text
from sweep.report.export import json_text
from sweep.report.numbers import plain
from sweep.report.table import Table
from sweep.report.terminal import table_text


def levels_text(name: str, found: xr.Dataset, form: str) -> str:
    """`found` has the dimension `boundary_flux`."""
    found = found.assign_coords(
        momentum=range(found.sizes["momentum"]), level=range(found.sizes["level"])
    )
    notes = found.attrs["notes"].splitlines()
    if form == "json":
        return json_text(
            {**found.attrs, "model": name, **{str(n): found[n].values for n in found.variables}}
        )
    if form == "csv":
        columns = ["flux_1", "flux_2", "momentum", "kx", "ky", "level", "energy"]
        return str(found.energy.to_dataframe().reset_index().dropna()[columns].to_csv(index=False))
    facts = f"{particles_text(found)}: {found.particles.item()} on {found.cells.item()} cells"
    blocks = ["\n  ".join([name, facts, *(note for note in notes if not note.startswith(WARNING))])]
    blocks += [note for note in notes if note.startswith(WARNING)]
    for index in range(found.sizes["boundary_flux"]):
        own = found.isel(boundary_flux=index).dropna("momentum", how="all", subset=["energy"])
        turns = np.transpose([own.kx, own.ky]) / (2 * np.pi)
        rows = [
            [str(sector), *map(_turns, momentum), *(plain(e, ".9g") for e in levels)]
            for sector, momentum, levels in zip(
                own.momentum.values, turns, own.energy.values, strict=True
            )
        ]
        header = ["sector", "kx/2π", "ky/2π", *(f"E{level}" for level in own.level.values)]
        blocks.append(
            table_text(Table(f"Levels at the flux ({own.flux_1:g}, {own.flux_2:g})", header, rows))
        )
    return "\n\n".join(blocks)


def _turns(value: float) -> str:
    near = Fraction(value).limit_denominator(256)
    return str(near) if abs(near - value) < 1e-9 else f"{value:.5f}"
