"""Halperin's states of several components (B. I. Halperin, Helv. Phys. Acta 56, 75 (1983)).

Their wave function vanishes as (z − z′)^K_ab where particles of the components a and b meet.
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from sweep.interacting.theories.k_matrices import anyons_of, signature
from sweep.interacting.theories.parent import LandauInteraction, Pair
from sweep.interacting.theories.theory import Fluid, Theory
from sweep.numerics.arrays import Array

# The fermions' spin singlet at 2/3. Its K has a negative eigenvalue, so no parent is exact.
_SINGLET = np.array([[1, 2], [2, 1]])
_SINGLET_PARENT = {0: 1.0, 1: 0.1}


def halperin(k: Array, bosons: bool) -> Theory | None:
    """For flavours with C = +1. None if no such state has this K and these statistics."""
    if (np.diagonal(k) % 2 == bosons).any() or k.min() < 0:
        return None
    is_exact = signature(k) == len(k)
    if not is_exact and not np.array_equal(k, _SINGLET):
        return None
    inverse = np.linalg.inv(k)
    anyons = anyons_of(k)
    states = len(anyons)
    fillings = [Fraction(round(row.sum() * states), states) for row in inverse]
    fluids = [Fluid(filling, int(k[a, a]), states) for a, filling in enumerate(fillings)]
    pairs: list[Pair] = []
    for a, b in np.transpose(np.triu_indices(len(k))).tolist():
        strengths = dict.fromkeys(range(k[a, b]), 1.0) if is_exact else _SINGLET_PARENT
        # In one component, fermions have only odd m and bosons only even m.
        pairs += [(a, b, m, v) for m, v in strengths.items() if a != b or m % 2 != bosons]
    parent = LandauInteraction(tuple(pairs))
    return Theory(_name(k), bosons, tuple(fluids), inverse, anyons, signature(k), parent, is_exact)


def colour_theories(filling: Fraction, bosons: bool, colours: int) -> list[Theory]:
    """Of one band with C = `colours`, which is that many components with 1/C of its states each.

    The parent cannot tell the colours apart, so it is a local interaction in the band (Y.-L. Wu,
    N. Regnault and B. A. Bernevig, Phys. Rev. Lett. 110, 106802 (2013)).
    """
    matrices = [np.eye(colours, dtype=int) + (1 if bosons else 2)]
    if colours == 2 and not bosons:
        matrices.append(_SINGLET)
    theories = []
    for k in matrices:
        theory = halperin(k, bosons)
        assert theory and theory.parent
        colour = theory.fluids[0]  # its filling of N/C orbitals is also that of the band
        if colour.filling != filling:
            continue
        strengths = theory.parent.between(0, 1) | theory.parent.between(0, 0)
        charges = theory.anyons.charges.sum(axis=1, keepdims=True)
        theories.append(
            replace(
                theory,
                fluids=(replace(colour, chern_number=colours),),
                hall_matrix=np.array([[theory.hall_conductance]]),
                anyons=replace(theory.anyons, charges=charges),
                parent=LandauInteraction.of_one_flavour(dict(sorted(strengths.items()))),
            )
        )
    return theories


def _name(k: Array) -> str:
    """The diagonal, and then the rest: once if it is all the same."""
    between = sorted(k[np.triu_indices(len(k), 1)].tolist(), reverse=True)
    within = sorted(np.diagonal(k).tolist(), reverse=True)
    numbers = within + (between[:1] if len(set(between)) == 1 else between)
    return "Halperin ({})".format(",".join(map(str, numbers)))
