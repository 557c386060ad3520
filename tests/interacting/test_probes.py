"""Overlaps with Slater determinants, against LAPACK's pivoted determinants."""

import numpy as np
import pytest

from sweep.interacting.cluster import Cluster
from sweep.interacting.manybody.probes import probed, random_probes
from sweep.interacting.manybody.space import FockSpace


@pytest.mark.parametrize(
    "cells, populations", [((4, 3), (1,)), ((4, 3), (5,)), ((3, 2), (3, 2)), ((6, 3), (16,))]
)
def test_a_probe_gives_each_configuration_its_determinant(cells, populations):
    space = FockSpace(Cluster.of(cells), populations, bosons=False)
    probes = random_probes(space, 3)
    states = space.states(1)
    expected = np.linalg.det(probes[:, :, states].swapaxes(1, 2))
    found = probed(space, 1, probes, np.eye(len(states)))
    np.testing.assert_allclose(found, expected, atol=1e-12 * abs(expected).max())
