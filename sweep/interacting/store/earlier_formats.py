"""The adapter that makes stores of formats 3 and 4 read as today's.

Format 4 knew one flavour. Format 3 also lacks the observables, the Hall conductance and c, and its
path was another; analysis/earlier_path.py judges such paths. A store that has grown has today's
format and still holds its old cases, so most of this is decided case by case.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.conventions import Status
from sweep.interacting.records.levels import SpectrumPart
from sweep.interacting.records.states import StatePart
from sweep.numerics.arrays import Array

if TYPE_CHECKING:
    from sweep.interacting.system import Definition

Block = dict[str, Array]  # a store's arrays [point, cluster, ...] for a few points

_IN_FORMAT_3 = {
    *("level-energy", "case-facts", "spectrum-status"),
    *("node-position", "node-ground", "node-excited", "node-error"),
    *("link-overlap", "smooth-overlap", "path-status"),
}
_IN_FORMAT_4 = _IN_FORMAT_3 | {
    *("model-fingerprint", "band-metric", "zone-vectors", "spectrum-facts"),
    *("state-occupation", "state-structure", "form-factor", "flow-energy"),
    *("state-facts", "state-status"),
    *("fitted-level", "target-level", "twist-phase", "twist-phase-error", "path-facts"),
    *("flux-energy", "flux-levels", "flux-status", "cut-energy", "cut-status", "kept-status"),
}
_SETTINGS = ("cells", "tolerance", "spectrum_only", "levels", "fluxes", "keep_states")
_FINGERPRINT_PARTS = 5  # in format 4


def has_array(version: int, name: str) -> bool:
    return name in {3: _IN_FORMAT_3, 4: _IN_FORMAT_4}.get(version, {name})


def todays_request(request: dict[str, Any]) -> dict[str, Any]:
    """A manifest's request, in which the earlier formats mixed the settings with all else."""
    if "settings" in request:
        return request
    settings = {key: request[key] for key in _SETTINGS if request.get(key)}
    settings["entanglement"] = request.get("cuts", [])
    kept = ("parameters", "listed", "notes", "fillings", "bands", "cut_levels")
    rest = {key: request[key] for key in kept if key in request}
    return rest | {"settings": settings, "fingerprint_parts": _FINGERPRINT_PARTS}


def may_hold_uncounted(fillings_of_first_request: Sequence[str]) -> bool:
    """Whether the store began in format 3, whose parts did not count their values."""
    return not fillings_of_first_request


def is_whole_uncounted(block: Block, names: Sequence[str], status: Array) -> Array:
    """Which of a group's parts are of format 3, and have something in each of their arrays."""
    old = [name for name in names if name in _IN_FORMAT_3]
    if not old:
        return np.zeros(status.shape, bool)

    def is_written(name: str, shape: tuple[int, ...]) -> Array:
        return np.asarray(~np.isnan(block[name]).reshape(*shape, -1).all(axis=-1))

    intact = np.all([is_written(name, status.shape) for name in old], axis=0)
    cases = status.shape[:2]
    is_later = np.any([is_written(name, cases) for name in names if name not in old], axis=0)
    is_later = is_later.reshape(*cases, *[1] * (status.ndim - 2))
    return np.asarray((intact | (status == Status.GAPLESS)) & ~is_later)


def is_earlier(spectrum: SpectrumPart) -> Array:
    """Whether that spectrum was solved, and its ground states counted, by an earlier release."""
    return np.asarray((spectrum.status == Status.OK) & np.isnan(spectrum.error))


def add_lists_of_one(block: Block) -> None:
    """Give the old cases what today's have for each flavour, from what they have for their one."""
    spectrum = SpectrumPart.read(block)
    old = is_earlier(spectrum)
    particles = np.asarray(spectrum.particles)[old]
    spectrum.populations[old, 0] = particles
    spectrum.solved_populations[old, 0, 0] = particles
    spectrum.chern_numbers[old, 0] = np.asarray(spectrum.chern_number)[old]
    spectrum.population_energies[old, 0] = spectrum.energies[old]

    state = StatePart.read(block)
    endings = np.asarray(state.flavour_ending)
    old = (state.status == Status.OK) & np.isnan(endings)
    endings[old] = np.asarray(state.flux_ending)[old]
    state.hall_matrix[old, 0, 0] = np.asarray(state.hall_conductance)[old]
    state.flavour_structure[old, 0, 0] = state.structure[old]
    occupation = state.occupation[old]
    is_padding = np.isnan(occupation[:, 0])
    state.flavour_occupation[old, 0] = np.where(is_padding, np.nan, np.nansum(occupation, axis=1))


def as_tasks(block: Mapping[str, Array], version: int) -> Block:
    """For `sweep status`: format 3 too had three tasks, its spectrum and its two twists."""
    tasks = dict(block)
    if version == 3:
        tasks["state-status"] = block["path-status"][..., 0]
        tasks["spectrum-facts"] = np.zeros_like(block["spectrum-facts"])  # no levels were asked
    return tasks


def single_fingerprint(definition: Definition) -> float:
    """The one number by which format 3 knew its model; NaN for a problem beyond it."""
    if definition.bands[1:] or definition.flavours[1:]:
        return np.nan
    band = definition.band
    states = band.states(band.samples)
    terms = getattr(definition.interaction, "terms", None)
    if isinstance(terms, tuple):  # of a lattice
        strengths = np.concatenate([np.append(strength, sites) for strength, sites in terms])
    else:
        strengths = definition.interaction.numbers(band)[0]
    is_flat = definition.flavours[0].flattened is not None
    choices = float(definition.filling), is_flat, definition.bosons
    total = 0.0
    for part in (states.energies, states.vectors.view(float), strengths, choices):
        numbers = np.ravel(part)
        weights = np.cos(np.arange(1, len(numbers) + 1) ** 1.5)
        total += float(numbers @ weights + 2 * abs(numbers).sum())
    return total
