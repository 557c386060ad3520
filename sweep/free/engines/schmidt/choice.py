"""Which twist keeps furthest from closing the gap. One set of spectra serves them all."""

import numpy as np

from sweep.free.engines.schmidt.modes import potentials
from sweep.free.fermi_sea.entanglement import Spectra
from sweep.free.twist.method import Method
from sweep.free.twist.twists import NAMED_TWISTS, TWISTS, Twist, fitting_first
from sweep.free.twist.verdict import Verdict
from sweep.numerics.arrays import Array

_CLOSED = 1e-7
_WORKABLE = 0.01
_AMPLE = 0.6
_NEARLY_AS_GOOD = 0.75
_COST_OF_A_POTENTIAL = 0.6  # it brings singularities of its own


def choose_twist(parts: list[tuple[Spectra, bool]], method: Method) -> tuple[Twist, Verdict]:
    """`parts` has each component's spectra, and whether it is paired.

    The spectra are at a multiple of 24 even momenta, so every twist's bonds vanish at some of them.
    """
    levels = [(_levels(spectra), paired) for spectra, paired in parts]
    if method.twist != "auto":
        twist = NAMED_TWISTS[method.twist]
        gap = min(_gaps(z, paired, twist)[0] for z, paired in levels)
        return twist, Verdict.GAPPED if gap > _CLOSED else Verdict.TWIST_CLOSES

    paired = any(paired for _, paired in parts)
    allowed = tuple(twist for twist in TWISTS if twist.suits_pairing or not paired)
    scores: dict[Twist, float] = {}
    for group in fitting_first(allowed, method.sizes):
        for twist in group:
            gap = min(min(_gaps(z, paired, twist)) for z, paired in levels)
            scores[twist] = gap / twist.stride * (_COST_OF_A_POTENTIAL if twist.potential else 1)
            if scores[twist] > _AMPLE:
                return twist, Verdict.GAPPED
        if max(scores.values()) > _WORKABLE:
            break
    least = _NEARLY_AS_GOOD * max(scores.values())
    return next(twist for twist, score in scores.items() if score >= least), Verdict.GAPPED


def _levels(spectra: Spectra) -> Array:
    """z = 1 − 2ξ of the modes that are ever strong, and of an empty one."""
    weights = spectra.weights[:, (abs(spectra.weights) > 0.02).any(axis=0)]
    weights = np.hstack([weights, np.zeros((len(weights), 1))])
    return np.asarray(np.where(weights < 0, -1, 1) - 2 * weights)


def _gaps(z: Array, paired: bool, twist: Twist) -> tuple[float, float]:
    """The least gap halfway through a step: at the samples, and where a mode passes between two."""
    turns = np.arange(len(z)) / len(z) + float(twist.turn)
    bond = abs(np.cos(np.pi * twist.stride * turns))
    level = z + potentials(twist, paired, turns)[:, None]
    at_samples = np.sqrt((level**2 + (1 - z**2) * bond[:, None] ** 2).min())
    polarisation = ((1 - z) / 2 - (level < 0)).sum(axis=1)
    passes = abs(np.diff(polarisation, append=polarisation[0])) > 0.5
    between = np.minimum(bond, np.roll(bond, -1)) + 0.01
    return float(at_samples), float(between[passes].min(initial=1))
