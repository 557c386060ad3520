"""What was measured on the user's Hamiltonian, by the names of the dataset."""

from typing import Any

import numpy as np

from sweep.conventions import Status
from sweep.interacting.analysis.stored import StoredCase
from sweep.interacting.multiplet import (
    CAPACITANCE_NOTE,
    charge_gap,
    population_notes,
    resolution_note,
)
from sweep.interacting.observed import difference_structure, entanglement_gap
from sweep.interacting.records.levels import AddedPart, FluxPart, SectorPart
from sweep.interacting.records.states import CutPart
from sweep.numerics.arrays import Array

Values = dict[str, Any]


def spectrum_results(case: StoredCase) -> Values:
    spectrum = case.spectrum
    found = {
        "particles": spectrum.particles,
        "statistics": _statistics(spectrum.bosons),
        "chern_number": spectrum.chern_number,
        "flavour_chern_number": spectrum.chern_numbers,
        "aspect_ratio": spectrum.aspect_ratio,
        "reciprocal": spectrum.reciprocal,
        "energy": spectrum.energies,
        "energy_residual": spectrum.resolution,
        "population": spectrum.populations,
        "population_particles": spectrum.solved_populations,
        "population_energy": spectrum.population_energies,
        "flavour_gap": spectrum.flavour_gap,
    }
    if case.size:
        found["degeneracy"] = case.size
        found["splitting"] = case.multiplet.splitting
        found["many_body_gap"] = case.multiplet.gap
    return found


def observable_results(case: StoredCase) -> Values:
    state = case.state
    occupation = state.occupation[:, : case.cluster.cells]
    found = {
        "occupation": np.nansum(occupation, axis=0),
        "band_occupation": occupation.sum(axis=1),
        "flavour_occupation": state.flavour_occupation,
        "structure_factor": state.structure,
        "flavour_structure_factor": state.flavour_structure,
        "flow_excited": state.flow[..., 0],
        "flow_ground": state.flow[..., 1:],
        "flow_sector": state.flow_sectors[..., 1:],
        "hall_conductance": state.hall_conductance,
        "hall_matrix": state.hall_matrix,
        "flux_gap": state.flux_gap,
    }
    if (flavours := len(case.populations)) > 1:
        between = state.flavour_structure[:flavours, :flavours]
        found["difference_structure_factor"] = difference_structure(between).real
    return found


def extra_results(case: StoredCase) -> Values:
    """Those that a store has only if a sweep asked for them, along the store's own axes."""
    found: Values = {}
    if case.holds(FluxPart):
        fluxes = FluxPart.read(case.arrays)
        found["flux_energy"] = _where_done(fluxes.status, fluxes.energies)
    if case.holds(CutPart):
        cuts = CutPart.read(case.arrays)
        levels = _where_done(cuts.status, cuts.energies)
        counts, gaps = np.transpose([entanglement_gap(each) for each in levels])
        found["entanglement_energy"] = levels
        found["entanglement_count"] = np.where(counts > 0, counts, np.nan)
        found["entanglement_gap"] = np.where(counts > 0, gaps, np.nan)
    return found


def with_population_notes(found: Values, case: StoredCase) -> Values:
    """They say where the search over the populations may have missed the ground states."""
    if not case.has_spectrum:
        return found
    stored = case.spectrum.solved_populations[:, : len(case.populations)]
    solved = [tuple(map(int, row)) for row in stored if not np.isnan(row).any()]
    splitting = case.multiplet.splitting if case.size else 0.0
    return _noted(found, population_notes(case.populations, solved, case.flavour_gap, splitting))


def with_added(found: Values, case: StoredCase, added: list[int]) -> Values:
    """`added` are the store's numbers of added particles."""
    if not case.holds(AddedPart):
        return found
    parts = AddedPart.read(case.arrays)
    energies = _where_done(parts.status, parts.energies)
    more: Values = {
        "added_energy": energies,
        "added_population": _where_done(parts.status, parts.populations),
    }
    notes = [
        f"with {count:+d} particles, {doubt}"
        for count, levels, error in zip(added, energies, np.asarray(parts.error), strict=True)
        if error > 0 and np.isfinite(levels).any()
        if (doubt := resolution_note(levels, error, error))
    ]
    if {-1, 1} <= set(added) and case.has_spectrum:
        fewer, further = energies[added.index(-1)], energies[added.index(1)]
        more["charge_gap"] = charge_gap(fewer, case.spectrum.energies, further)
        if case.spectrum.lacks_charging == 1 and np.isfinite(more["charge_gap"]):
            notes.append(CAPACITANCE_NOTE)
    return _noted(found | more, notes)


def with_sectors(found: Values, case: StoredCase) -> Values:
    """Sectors that were solved alone fill in levels, but never a gap or a degeneracy."""
    if not case.holds(SectorPart):
        return found
    sectors = SectorPart.read(case.arrays)
    is_done = np.asarray(sectors.status == Status.OK)
    if not is_done.any():
        return found
    first = tuple(np.argwhere(is_done)[0])
    populations = sectors.populations[first]
    of_the_problem = {
        "particles": np.nansum(populations),
        "population": populations,
        "statistics": _statistics(np.asarray(sectors.bosons)[first]),
        "chern_number": sectors.chern_numbers[first][np.argmax(populations > 0)],
        "flavour_chern_number": sectors.chern_numbers[first],
    }
    energies = _where_done(sectors.status, sectors.energies)
    levels: Values = {}
    for name, alone in (("energy", energies[0]), ("flux_energy", energies[1:])):
        whole = found.get(name, np.nan)
        levels[name] = np.where(np.isnan(whole), alone, whole)
    residuals = _where_done(sectors.status, np.asarray(sectors.resolution))[0]
    levels["energy_residual"] = np.fmax.reduce([*residuals, found.get("energy_residual", np.nan)])
    error = np.fmax.reduce(np.asarray(sectors.error)[is_done])
    notes = [resolution_note(energies, error, error)] if error > 0 else []
    return _noted(of_the_problem | found | levels, notes)


def _noted(found: Values, notes: list[str]) -> Values:
    return found | {"note": "\n".join(filter(None, [found.get("note", ""), *notes]))}


def _statistics(bosons: float) -> str:
    return "bosons" if bosons else "fermions"


def _where_done(status: Any, values: Array) -> Array:
    """An attempt that was cut short may have left numbers without a status."""
    is_done = np.asarray(status == Status.OK)
    return np.where(
        is_done.reshape(is_done.shape + (1,) * (values.ndim - is_done.ndim)), values, np.nan
    )
