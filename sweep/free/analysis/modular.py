"""The modular matrices and the central charge, from α [point, direction, sector]."""

import numpy as np

from sweep.conventions import wrap
from sweep.free.analysis.sums import EXCHANGED, HANDEDNESS, PARTNER, Values, filled, only

# α = −πc/12 where the twist exchanges sectors, and πc/6 where it does not.
CHARGE_PER_RADIAN = HANDEDNESS[:, None] * np.where(EXCHANGED, -12 / np.pi, 6 / np.pi)
CHARGE_PERIOD = 12


def on_winding_branch(alpha: Values, winding_charge: Values) -> Values:
    """Two exchanged sectors share a phase modulo π. The vacuum's is the one that c leads to."""
    expected = winding_charge[:, None, None] / CHARGE_PER_RADIAN
    return np.where(EXCHANGED, alpha + np.pi * np.rint((wrap(expected) - alpha) / np.pi), alpha)


def modular_matrices(alpha: Values) -> dict[str, Values]:
    """T|sector⟩ = e^{iα}|twisted sector⟩. A matrix that lacks one phase is NaN throughout."""
    pattern = np.arange(PARTNER.shape[1])[:, None] == PARTNER[:, None]
    twists = np.exp(1j * filled(alpha))[:, :, None] * pattern
    twists[np.isnan(alpha).any(axis=-1)] = complex(np.nan, np.nan)
    t_y, t_x = twists.swapaxes(0, 1)
    return {"T_y": t_y, "T_x": t_x, "S": t_y @ t_x.conj().swapaxes(-1, -2) @ t_y}


def central_charge(alpha: Values, error: Values, winding_charge: Values) -> tuple[Values, Values]:
    """α gives c modulo 12, and the winding the branch."""
    estimates, errors = CHARGE_PER_RADIAN * alpha, abs(CHARGE_PER_RADIAN) * error
    charge, error = circular_mean(
        estimates.reshape(len(alpha), -1), errors.reshape(len(alpha), -1), CHARGE_PERIOD
    )
    return charge + CHARGE_PERIOD * np.rint((winding_charge - charge) / CHARGE_PERIOD), error


def circular_mean(
    estimates: Values, errors: Values, period: float | Values
) -> tuple[Values, Values]:
    """The weighted mean along the last axis. The errors are taken as correlated."""
    weight = filled(1 / only(errors, ~np.isnan(estimates)) ** 2)
    total = weight.sum(axis=-1, keepdims=True)
    anchor = np.take_along_axis(estimates, weight.argmax(axis=-1, keepdims=True), -1)
    weight, deviation = weight / only(total, total > 0), wrap(estimates - anchor, period)
    shift = (weight * filled(deviation)).sum(axis=-1, keepdims=True)
    disagreement = filled(abs(deviation - shift) - errors).max(axis=-1).clip(0)
    return (anchor + shift)[..., 0], (weight * filled(errors)).sum(axis=-1) + disagreement
