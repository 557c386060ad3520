"""The tables of one point: its name, and the evidence for it."""

import numpy as np
import xarray as xr

from sweep.interacting.analysis.verdict import Verdict
from sweep.interacting.conventions import (
    LARGEST_RESIDUAL,
    LEAST_FLUX_GAP,
    LEAST_OVERLAP,
    LEAST_PATH_GAP,
)
from sweep.interacting.report.point import (
    ONLY_THE_PATH_FAILS,
    Point,
    exact_text,
    known,
    population_text,
    spins_text,
)
from sweep.interacting.report.units import energy_unit
from sweep.report.numbers import NOT_KNOWN, polar, with_error
from sweep.report.table import Table

Rows = list[list[str]]

_WIDEST_MATRIX = 6  # columns of S that fit a terminal
_LEVELS_SHOWN = 4
_PRINTED_ERROR = 1e-4  # so that an exact S is not printed to nine digits


def details(point: Point) -> list[Table]:
    """Each table says on what it was measured: the user's Hamiltonian, or the Landau level."""
    unit = energy_unit(point.data)
    of_hamiltonian = [*_levels(point), *_other_gaps(point), *_checks(point), *_observables(point)]
    level = point.data.landau_level.item() or "smoothed"
    tables = [
        Table("", [], _answer(point)),
        Table("Measured on this Hamiltonian" + f", in {unit}" * bool(unit), [], of_hamiltonian),
        *_flavour_matrices(point),
        Table(f"Measured on the Landau level ({level})", [], _of_the_level(point)),
    ]
    if point.is_named and point.verdict is Verdict.LIQUID:
        tables.append(_anyon_table(point))
        if point.anyons.sizes["anyon"] <= _WIDEST_MATRIX:
            tables.append(_s_table(point.anyons))
    return [table for table in tables if table.rows]


def _answer(point: Point) -> Rows:
    data = point.data
    if point.is_named:
        rows = [["phase", ", ".join(filter(None, [point.theory, point.polarisation_text()]))]]
    elif point.phase == ONLY_THE_PATH_FAILS:
        rows = [["phase", point.phase], ["no name", point.anyons.reason]]
    else:
        rows = [["phase", point.anyons.reason]]
    if point.verdict is Verdict.PFAFFIAN_OR_ANTI:
        rows.append(["but", data.reason.item()])
    rows += [["note", note] for note in data.note.item().splitlines()]
    return [*rows, ["converged", "yes" if data.converged else "no"]]


def _levels(point: Point) -> Rows:
    data = point.data
    rows = []
    if point.has_flavours and point.population.sum() > 0:
        counts = zip(point.flavours, point.population, strict=True)
        text = ", ".join(f"{count:.0f} in {name}" for name, count in counts)
        if len(point.solved_populations) > 1:
            text += f"; the lowest of {len(point.solved_populations)} populations"
        rows.append(["population", text])
    if data.degeneracy > 0:
        states = f"{data.degeneracy:.0f}, with {data.particles:.0f} particles"
        splitting = f"split by {point.splitting:.5g}, " * bool(data.degeneracy > 1)
        rows.append(
            ["ground states", f"{states}, {splitting}below a gap of {data.many_body_gap:.5g}"]
        )
    if data.energy.count():
        lowest = np.sort(known(data.energy.values))[:_LEVELS_SHOWN]
        rows.append(["lowest levels", ", ".join(f"{level:.8g}" for level in lowest)])
    return rows


def _other_gaps(point: Point) -> Rows:
    rows = []
    if np.isfinite(gap := point.number("flavour_gap")):
        rows.append(["flavour gap", f"{gap:.5g}, to the lowest level of another population"])
    if np.isfinite(gap := point.number("charge_gap")):
        rows.append(["charge gap", f"{gap:.5g} = E(n + 1) + E(n − 1) − 2E(n)"])
    if "added_energy" in point.data:
        for index, added in enumerate(point.data.added.values):
            sector = point.data.isel(added=index)
            if sector.added_energy.count():
                text = f"lowest level {sector.added_energy.min().item():.8g}"
                if point.has_flavours:
                    text += f", with {population_text(sector.added_population.values)}"
                rows.append([f"n {'+' if added > 0 else '−'} {abs(added)} particles", text])
    return rows


def _checks(point: Point) -> Rows:
    data = point.data
    rows = []
    if data.hall_conductance.notnull():
        conductance = exact_text(data.hall_conductance)
        rows.append(["Hall conductance", f"{conductance}, from twisted boundaries"])
    rival = f"; {data.rival_overlap:.4f} with its conjugate" if data.rival_overlap >= 0 else ""
    overlap_needed = f"at least {LEAST_OVERLAP}, or more for few particles"
    proven = data.leg_gap_bound.where(data.leg_gap_bound > 0)
    checks = {
        "gap under flux": (data.flux_gap, f"of the gap (at least {LEAST_FLUX_GAP})"),
        "gap on the leg": (proven, f"or more, proven (at least {LEAST_PATH_GAP})"),
        "path gap": (data.path_gap, "at the nodes"),
        "overlap": (data.smooth_overlap, f"with the level ({overlap_needed}){rival}"),
    }
    rows += [[name, f"{value:.4f} {need}"] for name, (value, need) in checks.items() if value >= 0]
    names = [f"V{m}" for m in data.relative_momentum.values]
    names += [f"{body}-body" for body in data.body.values]
    terms = zip(names, [*data.pseudopotential.values, *data.contact.values], strict=True)
    if fitted := [f"{name} = {value:.4g}" for name, value in terms if np.isfinite(value)]:
        rows.append(["fitted level", ", ".join(fitted)])
    return rows


def _observables(point: Point) -> Rows:
    rows = []
    in_bands = known(point.data.band_occupation.values)
    if len(in_bands) > 1:
        rows.append(["in each band", ", ".join(f"{count:.4f}" for count in in_bands)])
    for cut in point.cuts:
        count = cut.data.entanglement_count.item()
        gap = cut.data.entanglement_gap.item()
        rows.append(["entanglement", f"{count:.0f} levels of {cut}, below a gap of {gap:.3g}"])
    return rows


def _flavour_matrices(point: Point) -> list[Table]:
    """The Hall matrix and its inverse K."""
    if not point.has_flavours or point.data.hall_conductance.isnull():
        return []
    hall = point.data.hall_matrix.values
    notes = []
    if np.isnan(hall).any():
        notes.append(f"{NOT_KNOWN}: under these fluxes the gap closes, or the result is not whole.")
    tables = [_between_flavours("Hall matrix σ, from each flavour's fluxes", point, hall, notes)]
    if "K" in point.anyons and point.anyons.K.notnull().any():
        tables.append(_between_flavours("K = σ⁻¹", point, point.anyons.K.values, []))
    return tables


def _between_flavours(title: str, point: Point, matrix: np.ndarray, notes: list[str]) -> Table:
    rows = [[name, *map(exact_text, row)] for name, row in zip(point.flavours, matrix, strict=True)]
    return Table(title, ["", *point.flavours], rows, notes)


def _of_the_level(point: Point) -> Rows:
    data = point.data
    if np.isnan(data.spins_error):
        return []
    anyons = point.anyons
    rows = [
        ["spins of T", f"{spins_text(data)}, up to a common shift"],
        ["modular residual", f"{data.modular_residual:.4f} (at most {LARGEST_RESIDUAL})"],
    ]
    if data["shift"].notnull():
        exact = f" (exactly {anyons.exact_shift:.4g})" if np.isfinite(anyons.exact_shift) else ""
        rows.append(["shift", with_error(float(data["shift"]), float(data.shift_error)) + exact])
    if np.isfinite(anyons.central_charge):
        value = with_error(anyons.central_charge, anyons.central_charge_error)
        if np.isfinite(anyons.exact_central_charge):
            value += f" (exactly {anyons.exact_central_charge:.4g})"
        rows.append(["central charge", f"{value}, with the theory's shift and spins"])
    return rows


def _anyon_table(point: Point) -> Table:
    anyons = point.anyons
    by_flavour = point.has_flavours and "flavour_charge" in anyons
    rows = []
    for index in range(anyons.sizes["anyon"]):
        anyon = anyons.isel(anyon=index)
        spin = with_error(float(anyon.topological_spin), anyons.spins_error).partition(" ± ")[0]
        charges = [anyon.charge, *(anyon.flavour_charge.values if by_flavour else ())]
        dimensions = [f"{anyon.quantum_dimension:.4f}", f"{anyon.exact_dimension:.4f}"]
        exact_spin = exact_text(anyon.exact_spin)
        rows.append([anyon.anyon.item(), *map(exact_text, charges), *dimensions, spin, exact_spin])
    flavours = [f"in {name}" for name in point.flavours] if by_flavour else []
    note = "The charges are the theory's"
    if point.data.statistics.item() == "fermions":
        note += ", and so is the share of the π flux that each spin is corrected by"
    header = ["", "charge", *flavours, "dimension", "exact", "spin", "exact"]
    return Table("Anyons", header, rows, [f"{note}."])


def _s_table(anyons: xr.Dataset) -> Table:
    names = anyons.anyon.values.tolist()
    error = max(anyons.residual, _PRINTED_ERROR)
    rows = [
        [name, *(polar(element, error) for element in row)]
        for name, row in zip(names, anyons.S.values, strict=True)
    ]
    note = f"No element of S or T is further than {error:.2g} from the theory's."
    return Table("S in the anyon basis", ["", *names], rows, [note])
