"""The spins of symmetry fluxes, and the phases of braiding them.

M twists close the loop of a flux g. Less as many twists of the vacuum, its phase is 2πM·h_g, so h_g
is defined modulo 1/M.
"""

import numpy as np

from sweep.conventions import wrap
from sweep.free.analysis.modular import circular_mean
from sweep.free.analysis.sums import HANDEDNESS, Sums, Values, filled, only
from sweep.free.twist.defects import PARITY, defect_name

SPIN_VARIABLES = ("defect_spin", "defect_spin_error", "defect_period")
_BELOW_ZERO = 1 / 300  # of the period, so that rounding cannot turn 0 into a whole period


def generators(defects: list[str]) -> list[str]:
    return [name for name in defects if name.isidentifier() and name != PARITY]


def defect_spins(sums: Sums) -> dict[str, Values]:
    """Each is [point, defect]."""
    points = sums.points
    twists, steps = points["flux-twists"], points["flux-steps"][..., None]
    loops = twists * steps * (points["flux-step-phase"] - points["flux-vacuum-phase"][..., None])
    spins = HANDEDNESS[:, None] * wrap(loops) / (2 * np.pi * twists)
    errors = np.broadcast_to(points["flux-error"][..., None] / (2 * np.pi), spins.shape)
    period = 1 / np.fmax.reduce(twists, axis=1)
    spin, error = circular_mean(spins.swapaxes(1, 2), errors.swapaxes(1, 2), period[..., None])
    return {
        "defect_spin": _from_zero(spin, period),
        "defect_spin_error": error,
        "defect_period": period,
    }


def braiding_phases(spins: dict[str, Values], defects: list[str]) -> dict[str, Values]:
    """2π(h_gh − h_g − h_h), as [point, generator, generator]."""
    spin, error, period = spins.values()

    def pair(g: str, h: str) -> Values:
        names = [defect_name([g], [2])] if g == h else [f"{g}*{h}", f"{h}*{g}"]
        # g² is the vacuum if the model has no such flux.
        both = np.full((2, len(spin)), 0 if g == h else np.nan)
        for index in (defects.index(name) for name in names if name in defects):
            both = filled(np.array([spin[:, index], error[:, index]]), both)
        own = [defects.index(g), defects.index(h)]
        twists = np.lcm(*np.rint(filled(1 / period[:, own], 1)).astype(int).T)
        turns = _from_zero(both[0] - spin[:, own].sum(axis=1), 1 / twists)
        found = turns, both[1] + error[:, own].sum(axis=1), 1 / twists
        return only(2 * np.pi * np.array(found), ~np.isnan(turns))

    names = generators(defects)
    phases = np.array([[pair(g, h) for h in names] for g in names]).transpose(2, 3, 0, 1)
    return dict(
        zip(("braiding_phase", "braiding_phase_error", "braiding_period"), phases, strict=True)
    )


def _from_zero(values: Values, period: Values) -> Values:
    return np.asarray(values - period * np.floor(values / period + _BELOW_ZERO))
