"""The one number by which stores of format 3 know their model."""

from typing import Any

import numpy as np

from sweep.interacting.interactions.density_terms import DensityTerms
from sweep.interacting.system import Definition, weighted_total


def earlier_fingerprint(own: Definition) -> float:
    """NaN for a problem that format 3 could not hold."""
    if own.bands[1:]:
        return np.nan
    states, numbers = own.band.states(own.band.samples), own.interaction.numbers(own.band)[0]
    if isinstance(own.interaction, DensityTerms):
        numbers = np.concatenate([np.append(v, sites) for v, sites in own.interaction.terms])
    choices = float(own.filling), own.flattened is not None, own.bosons
    parts: list[Any] = [states.energies, states.vectors.view(float), numbers, choices]
    return sum(weighted_total(part) for part in parts)
