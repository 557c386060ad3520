"""Rational approximation."""

import numpy as np
import pytest

from sweep.numerics.zolotarev import sign_poles


@pytest.mark.parametrize("lowest", [0.9, 0.1, 1e-3])
def test_sign_function(lowest):
    frequencies, weights = sign_poles(lowest, 1.0)
    energies = np.geomspace(lowest, 1, 500)[:, None]
    assert abs((weights * energies / (energies**2 + frequencies**2)).sum(axis=1) - 1).max() < 2e-14
