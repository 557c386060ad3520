"""What is read off the observables, with no need of the states or the solver."""

import numpy as np

from sweep.numerics.arrays import Array

# An eigenvalue of a density matrix below this is noise: about the square of a vector's error.
LEAST_WEIGHT = 1e-10


def entanglement_gap(levels: Array) -> tuple[int, float]:
    """How many of the levels [momentum, level] lie below the widest gap, and its width.

    Levels of weight zero are infinite. An exclusion rule, as in a model state, holds in every cell
    and so gives at least one for each momentum. Fewer are accidents of symmetry, and set no gap.
    """
    ascending = np.sort(levels[~np.isnan(levels)])
    momenta = (~np.isnan(levels)).any(axis=-1).sum()
    if np.isinf(ascending).sum() < momenta:
        ascending = ascending[np.isfinite(ascending)]
    if len(ascending) < 2:
        return len(ascending), np.nan
    count = int(np.diff(ascending.clip(max=-np.log(LEAST_WEIGHT))).argmax()) + 1
    return count, float(ascending[count] - ascending[count - 1])


def difference_structure(flavour_structure: Array) -> Array:
    """[q], from [f, g, q]: the structure factor of ρ_f − ρ_g, summed over all pairs f < g."""
    flavours = len(flavour_structure)
    return np.asarray(flavours * np.trace(flavour_structure) - flavour_structure.sum(axis=(0, 1)))
